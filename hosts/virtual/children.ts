import type { VirtualXBee } from "xbee-virtual/module";
import { MS, SECOND } from "xbee-virtual/timeline";

/** Something on its way to a node: a packet, or an acknowledgement. */
export interface Parcel {
	readonly bytes: number;
	arrive(module: VirtualXBee): void;
}

interface Held {
	parcel: Parcel;
	untilUs: number;
}

interface Child {
	heardUs: number;
	held: Held[];
	broadcast?: Held;
}

/** A coordinator or router as a parent: its join window, its child table, and what it holds for sleepers. */
export class Children {
	private readonly module: VirtualXBee;
	private readonly table = new Map<VirtualXBee, Child>();
	private openUntilUs = 0;

	constructor(module: VirtualXBee) {
		this.module = module;
	}

	get open(): boolean {
		return this.module.registers.get("NJ") === 0xff || this.module.timeline.nowUs < this.openUntilUs;
	}

	/** NC. */
	get freeSlots(): number {
		return (this.module.role === "coordinator" ? 10 : 12) - this.list().length;
	}

	permitJoining(seconds: number): void {
		this.openUntilUs = seconds === 0xff ? Infinity : this.module.timeline.nowUs + seconds * SECOND;
	}

	/** Starts NJ. */
	restartWindow(): void {
		this.permitJoining(this.module.registers.get("NJ") % 0xff);
	}

	list(): VirtualXBee[] {
		return [...this.table.keys()].filter((child) => this.has(child));
	}

	/** A child that has been silent for too long is dropped here, when somebody first asks. */
	has(module: VirtualXBee): boolean {
		const { registers, timeline } = this.module;
		const child = this.table.get(module);
		if (!child) return false;
		const silentUs = timeline.nowUs - child.heardUs;
		if (silentUs <= 5 * SECOND || silentUs <= 3 * registers.get("SP") * 10 * MS * registers.get("SN")) return true;
		this.drop(module);
		return false;
	}

	adopt(module: VirtualXBee): void {
		this.table.set(module, { heardUs: this.module.timeline.nowUs, held: [] });
	}

	drop(module: VirtualXBee): void {
		this.table.delete(module);
	}

	dropAll(): void {
		this.table.clear();
	}

	/** The table survives a reset; what was held does not. */
	restart(): void {
		for (const child of [...this.table.keys()]) this.adopt(child);
	}

	/** A retry replaces the copy that is still waiting. */
	hold(module: VirtualXBee, parcel: Parcel): void {
		const child = this.table.get(module);
		if (child) child.held = [...this.fresh(child).filter((held) => held.parcel !== parcel), this.keep(parcel)];
	}

	holdBroadcast(parcel: Parcel, sender: VirtualXBee): void {
		for (const [module, child] of this.table) if (module !== sender) child.broadcast = this.keep(parcel);
	}

	/** Answers a child's poll with the next thing held for it. */
	poll(module: VirtualXBee): Parcel | undefined {
		const child = this.table.get(module);
		if (!child) return undefined;
		child.heardUs = this.module.timeline.nowUs;
		if (child.held.length > 0) child.held = this.fresh(child);
		if (child.held.length > 0) return child.held.shift()?.parcel;
		const { broadcast } = child;
		child.broadcast = undefined;
		return broadcast && broadcast.untilUs >= child.heardUs ? broadcast.parcel : undefined;
	}

	holdsMore(module: VirtualXBee): boolean {
		const child = this.table.get(module);
		return child !== undefined && (child.held.length > 0 || child.broadcast !== undefined);
	}

	private fresh(child: Child): Held[] {
		return child.held.filter((held) => held.untilUs >= this.module.timeline.nowUs);
	}

	private keep(parcel: Parcel): Held {
		const holdMs = Math.min(30_000, Math.max(1200, 12 * this.module.registers.get("SP")));
		return { parcel, untilUs: this.module.timeline.nowUs + holdMs * MS };
	}
}
