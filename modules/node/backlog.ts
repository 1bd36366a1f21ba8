import type { Layout } from "xbee/node/layout";
import { Kept, type Memory } from "xbee/node/memory";

/** The readings that have not been confirmed, oldest first, in a ring in retained memory. */
export class Backlog {
	readonly capacity: number;
	/** @internal */
	readonly layout: Layout;
	/** @internal Holds each reading at `offsetOf`. */
	readonly view: DataView;
	private readonly kept: Float64Array;

	constructor(memory: Memory, layout: Layout) {
		this.capacity = memory.capacity;
		this.layout = layout;
		this.view = memory.readings;
		this.kept = memory.kept;
	}

	get count(): number {
		return this.kept[Kept.Next] - this.kept[Kept.First];
	}

	/** Drawn at random whenever retained memory is lost. */
	get session(): number {
		return this.kept[Kept.Session];
	}

	/** The sequence number of the oldest reading. A report has its low 32 bits. */
	get first(): number {
		return this.kept[Kept.First];
	}

	/** The sequence number of the next reading, which is also how many this session has taken. */
	get next(): number {
		return this.kept[Kept.Next];
	}

	/** How many readings of this session were pushed out by newer ones. */
	get dropped(): number {
		return this.kept[Kept.Dropped];
	}

	/** @internal */
	offsetOf(seq: number): number {
		return seq % this.capacity * this.layout.bytes;
	}

	/** @internal Makes room for the next reading, and returns its offset. It counts from `commit` on. */
	reserve(): number {
		const kept = this.kept;
		if (this.count === this.capacity) {
			kept[Kept.Dropped]++;
			kept[Kept.First]++;
		}
		return this.offsetOf(kept[Kept.Next]);
	}

	/** @internal */
	commit(): void {
		this.kept[Kept.Next]++;
	}

	/** @internal The readings before this one have arrived. Some may have been dropped while they were on their way. */
	confirm(seq: number): void {
		if (seq > this.first) this.kept[Kept.First] = seq;
	}
}
