import { type Address, Address16 } from "xbee/frame/address";
import type { Frame } from "xbee/frame/frame";
import { FrameType } from "xbee/frame/types";
import type { AddressTable } from "xbee/mesh/addresses";
import type { XBee } from "xbee/radio/xbee";

const enum Hops {
	/** The most that the radio's source route holds. */
	Max = 10,
	Unknown = -1,
}

/**
 * A collector's source routes: the last route record from each node of the address table, at 22 bytes a node.
 * The radio holds one route at a time, so this also keeps track of which.
 */
export class SourceRoutes {
	private readonly counts: Int8Array;
	/** For each node, `Hops.Max` relays, with its own neighbour first. */
	private readonly hops: Uint16Array;
	/** For each node, goes up with each record. */
	private readonly editions: Uint8Array;
	/** The radio's route: its relays, and the node at its end. */
	private readonly held = new Uint16Array(Hops.Max);
	private heldCount = 0;
	private heldEnd: number = Address16.Unknown;
	/** Whether a send has failed since then, so that the radio's route may be broken, or may never have reached it. */
	private suspect = false;
	private readonly nowhere = { high: 0, low: 0, address16: Address16.Unknown };
	private readonly xbee: XBee;
	private readonly table: AddressTable;

	constructor(xbee: XBee, table: AddressTable) {
		this.xbee = xbee;
		this.table = table;
		this.counts = new Int8Array(table.capacity).fill(Hops.Unknown);
		this.hops = new Uint16Array(table.capacity * Hops.Max);
		this.editions = new Uint8Array(table.capacity);
		table.onChange = (index) => void (this.counts[index] = Hops.Unknown);
		// The table was listening first, so it has the sender by now.
		xbee.listen({ onFrame: (frame) => this.onFrame(frame), onReady: () => this.distrust() });
	}

	/** How many relays the route to the table's node has, or -1 if there is none. */
	countOf(index: number): number {
		return index < 0 ? Hops.Unknown : this.counts[index];
	}

	editionOf(index: number): number {
		return index < 0 ? -1 : this.editions[index];
	}

	/** Makes the radio's route the right one for the table's node. False if the driver has no slot for that. */
	prepare(index: number, to: Required<Address>): boolean {
		const { held, hops } = this;
		const count = this.countOf(index);
		const first = index * Hops.Max;
		const heldRelays = this.relaysTo(to.address16);
		if (count <= 0) {
			const misleads = this.suspect || (count === 0 && heldRelays > 0);
			return this.heldCount && misleads ? this.displace() : true;
		}

		let same = !this.suspect && heldRelays === count;
		for (let i = 0; same && i < count; i++) same = hops[first + i] === held[this.heldCount - count + i];
		if (same) return true;
		for (let i = 0; i < count; i++) held[i] = hops[first + i];
		this.heldCount = count;
		this.heldEnd = to.address16;
		this.suspect = true;
		this.suspect = !this.xbee.sourceRoute(to, held, count);
		return !this.suspect;
	}

	/** The next send gives the radio its route afresh. */
	distrust(): void {
		this.suspect = true;
	}

	/** How many relays the radio's route puts before this node, which may be one of them; or -1 if it is not on it. */
	private relaysTo(address16: number): number {
		if (address16 === this.heldEnd) return this.heldCount;
		for (let i = 0; i < this.heldCount; i++) if (this.held[i] === address16) return this.heldCount - 1 - i;
		return -1;
	}

	/** The radio never repairs its route, and has no command to drop it. A route that leads to no node replaces it. */
	private displace(): boolean {
		const { held, nowhere, xbee } = this;
		nowhere.high = xbee.address.high;
		nowhere.low = xbee.address.low;
		held[0] = Address16.Unknown;
		this.suspect = true;
		if (!xbee.sourceRoute(nowhere, held, 1)) return false;
		this.heldCount = 0;
		this.heldEnd = Address16.Unknown;
		return true;
	}

	private onFrame(frame: Frame): void {
		if (frame.type !== FrameType.RouteRecord) return;
		const index = this.table.indexOf(frame.address);
		if (index < 0) return;
		const count = frame.header(15);
		this.editions[index]++;
		// A longer route is left to the radio's own discovery.
		this.counts[index] = count > Hops.Max ? Hops.Unknown : count;
		for (let i = 0; i < this.counts[index]; i++) this.hops[index * Hops.Max + i] = frame.uint16(2 * i);
	}
}
