export const MS = 1000;
export const SECOND = 1_000_000;

/** Something that is going to happen. */
export class Scheduled {
	readonly atUs: number;
	readonly order: number;
	/** Gone once the event has run or been cancelled. */
	action: (() => void) | undefined;

	constructor(atUs: number, order: number, action: () => void) {
		this.atUs = atUs;
		this.order = order;
		this.action = action;
	}

	/** Safe to call twice, or after the event. */
	cancel(): void {
		this.action = undefined;
	}
}

function precedes(a: Scheduled, b: Scheduled): boolean {
	return a.atUs < b.atUs || (a.atUs === b.atUs && a.order < b.order);
}

/**
 * Virtual time in microseconds. Events of the same instant run in the order in which they were scheduled.
 * To follow another clock (an emulator's, or the wall's), call `runUntil` with its time before touching the model,
 * and again when it reaches `nextUs`.
 */
export class Timeline {
	/** Only the timeline moves it. */
	nowUs = 0;
	private readonly heap: Scheduled[] = [];
	private scheduled = 0;

	/** A time in the past means now. */
	at(timeUs: number, action: () => void): Scheduled {
		if (timeUs !== timeUs) throw new RangeError("the time of an event is not a number");
		const event = new Scheduled(timeUs > this.nowUs ? timeUs : this.nowUs, this.scheduled++, action);
		const heap = this.heap;
		let index = heap.length;
		while (index > 0 && precedes(event, heap[(index - 1) >> 1])) {
			heap[index] = heap[(index - 1) >> 1];
			index = (index - 1) >> 1;
		}
		heap[index] = event;
		return event;
	}

	after(delayUs: number, action: () => void): Scheduled {
		return this.at(this.nowUs + delayUs, action);
	}

	/** When the next event is due; `Infinity` if there is none. */
	get nextUs(): number {
		const heap = this.heap;
		while (heap.length > 0 && !heap[0].action) this.removeFirst();
		return heap.length > 0 ? heap[0].atUs : 1 / 0;
	}

	/** Runs the next event if it is due by `limitUs`, and tells whether there was one. */
	step(limitUs: number = Infinity): boolean {
		if (this.nextUs > limitUs || this.heap.length === 0) return false;
		const event = this.heap[0];
		const action = event.action;
		this.removeFirst();
		event.action = undefined;
		this.nowUs = event.atUs;
		action?.();
		return true;
	}

	/** Runs every event up to and including `timeUs`, and leaves the clock there. It never goes back. */
	runUntil(timeUs: number): void {
		while (this.step(timeUs));
		if (timeUs > this.nowUs) this.nowUs = timeUs;
	}

	runFor(durationUs: number): void {
		this.runUntil(this.nowUs + durationUs);
	}

	/** Runs until `condition` holds, for `limitUs` at most, and tells whether it came to hold. */
	waitFor(condition: () => unknown, limitUs: number): boolean {
		const endUs = this.nowUs + limitUs;
		while (!condition()) {
			if (this.step(endUs)) continue;
			this.runUntil(endUs);
			return Boolean(condition());
		}
		return true;
	}

	private removeFirst(): void {
		const heap = this.heap;
		const last = heap.pop();
		if (!last || heap.length === 0) return;
		let index = 0;
		for (let child = 1; child < heap.length; child = 2 * index + 1) {
			if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
			if (!precedes(heap[child], last)) break;
			heap[index] = heap[child];
			index = child;
		}
		heap[index] = last;
	}
}
