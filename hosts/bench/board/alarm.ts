import type { Scheduled, Timeline } from "xbee-virtual/timeline";

/** One time at which to ring, which can be moved. Moving it later, as each received byte does, schedules nothing. */
export class Alarm {
	readonly #timeline: Timeline;
	readonly #ring: () => void;
	#atUs = Infinity;
	#event?: Scheduled;

	constructor(timeline: Timeline, ring: () => void) {
		this.#timeline = timeline;
		this.#ring = ring;
	}

	/** A time in the past means now, and `Infinity` never. */
	set(atUs: number): void {
		this.#atUs = Math.max(atUs, this.#timeline.nowUs);
		if (this.#event && this.#event.atUs <= this.#atUs && atUs !== Infinity) return;
		this.#event?.cancel();
		this.#event = atUs === Infinity ? undefined : this.#timeline.at(atUs, this.#check);
	}

	clear(): void {
		this.set(Infinity);
	}

	readonly #check = (): void => {
		this.#event = undefined;
		if (this.#atUs > this.#timeline.nowUs) this.set(this.#atUs);
		else this.#ring();
	};
}
