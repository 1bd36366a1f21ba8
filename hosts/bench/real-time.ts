import { MS, type Timeline } from "xbee-virtual/timeline";

/** Events scheduled from outside `enter`, as after an `await`, are noticed within this time. */
const MAX_NAP_MS = 20;

/** Moves a timeline along with the wall clock. */
export class RealTime {
	readonly timeline: Timeline;
	#originUs = 0;
	#endUs = Infinity;
	#timer?: NodeJS.Timeout;
	#settle?: { resolve(): void; reject(error: unknown): void };

	constructor(timeline: Timeline) {
		this.timeline = timeline;
	}

	/** Runs for this long, or until `stop`. Rejects with anything that an event throws. */
	run(durationUs = Infinity): Promise<void> {
		this.#originUs = wallUs() - this.timeline.nowUs;
		this.#endUs = this.timeline.nowUs + durationUs;
		return new Promise((resolve, reject) => {
			this.#settle = { resolve, reject };
			this.enter();
		});
	}

	/** Ends `run`; with an error, makes it reject. */
	stop(error?: unknown): void {
		clearTimeout(this.#timer);
		if (error === undefined) this.#settle?.resolve();
		else this.#settle?.reject(error);
		this.#settle = undefined;
	}

	/** For an event from the real world: brings the timeline up to the present, and then runs `work`. */
	enter(work?: () => void): void {
		const { timeline } = this;
		if (!this.#settle) return;
		try {
			timeline.runUntil(Math.min(wallUs() - this.#originUs, this.#endUs));
			work?.();
		} catch (error) {
			return this.stop(error);
		}
		if (!this.#settle || timeline.nowUs >= this.#endUs) return this.stop();
		clearTimeout(this.#timer);
		this.#timer = setTimeout(() => this.enter(), Math.min((timeline.nextUs - timeline.nowUs) / MS, MAX_NAP_MS));
	}
}

function wallUs(): number {
	return Math.round(performance.now() * MS);
}
