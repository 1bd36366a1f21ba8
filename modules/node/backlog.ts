import type { Layout } from "xbee/node/layout";
import { Kept, type Memory } from "xbee/node/memory";

/** The readings that have not been confirmed, oldest first, in a ring in retained memory. */
export class Backlog {
	/** Copies of what is kept, which are quicker to read. */
	private firstSeq: number;
	private nextSeq: number;
	readonly capacity: number;
	/** @internal */
	readonly layout: Layout;
	/** @internal Holds each reading at `offsetOf`. */
	readonly view: DataView;
	private readonly kept: Float64Array;

	constructor(memory: Memory, layout: Layout) {
		this.firstSeq = memory.kept[Kept.First];
		this.nextSeq = memory.kept[Kept.Next];
		this.capacity = memory.capacity;
		this.layout = layout;
		this.view = memory.readings;
		this.kept = memory.kept;
	}

	get count(): number {
		return this.nextSeq - this.firstSeq;
	}

	/** Drawn at random whenever retained memory is lost. */
	get session(): number {
		return this.kept[Kept.Session];
	}

	/** The sequence number of the oldest reading. A report has its low 32 bits. */
	get first(): number {
		return this.firstSeq;
	}

	/** The sequence number of the next reading, which is also how many this session has taken. */
	get next(): number {
		return this.nextSeq;
	}

	/** How many readings of this session were pushed out by newer ones. */
	get dropped(): number {
		return this.kept[Kept.Dropped];
	}

	/** @internal */
	offsetOf(seq: number): number {
		return (seq % this.capacity | 0) * this.layout.bytes;
	}

	/** @internal Makes room for the next reading, and returns its offset. It counts from `commit` on. */
	reserve(): number {
		if (this.count === this.capacity) {
			this.kept[Kept.Dropped]++;
			this.kept[Kept.First] = ++this.firstSeq;
		}
		return this.offsetOf(this.nextSeq);
	}

	/** @internal */
	commit(): void {
		this.kept[Kept.Next] = ++this.nextSeq;
	}

	/** @internal The readings before this one have arrived. Some may have been dropped while they were on their way. */
	confirm(seq: number): void {
		if (seq > this.firstSeq) this.kept[Kept.First] = this.firstSeq = seq;
	}
}
