/**
 * What a scenario imports. A scenario is any file in ../scenarios, and runs on XS, so it cannot use Node.js or Jest:
 *
 *     const { xbee, done, run, seen } = joinedDriver();   // from ./driver; start-up may allocate
 *     metered(() => {
 *         xbee.send(coordinator, payload, done);
 *         run(1);
 *     });
 *     seen.witness(`status ${Status.Ok}`);                // proof that the path was taken
 *
 * It passes if no line of firmware allocates inside `metered`, and every witness holds. To run it alone:
 * `npm test -- tests/xs -t NAME`. A failure lists each line that allocated.
 */

declare function setMetering(on: boolean): void;
declare function printLine(text: string): void;

export interface Witness {
	what: string;
	count: number;
	atLeast: number;
}

export function metered(work: () => void): void {
	setMetering(true);
	try {
		work();
	} finally {
		setMetering(false);
	}
}

/** The scenario fails unless `what` happened often enough. */
export function witness(what: string, count: number, atLeast = 1): void {
	printLine(JSON.stringify({ witness: { what, count, atLeast } }));
}

/** Counts events by name, for `witness`. */
export class Tally {
	readonly #counts = new Map<string, number>();

	add(what: string): void {
		this.#counts.set(what, this.of(what) + 1);
	}

	of(what: string): number {
		return this.#counts.get(what) ?? 0;
	}

	clear(): void {
		this.#counts.clear();
	}

	/** Each of these has to have happened. */
	witness(...whats: string[]): void {
		for (const what of whats) witness(what, this.of(what));
	}
}

/** Calls every getter of a view, so that one added later is metered too. */
export function readAll(view: object): void {
	for (const name of Object.getOwnPropertyNames(Object.getPrototypeOf(view))) void view[name];
}
