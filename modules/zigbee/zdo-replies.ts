/** Views of what a ZDO answers. Each is reused once the callback that got it returns. */
import type { Reader } from "xbee/zigbee/payload";

/** Bits of a node's capability. */
export const enum Capability {
	CanCoordinate = 0x01,
	Router = 0x02,
	Mains = 0x04,
	ReceiverOn = 0x08,
	Security = 0x40,
	WantsAddress = 0x80,
}

export const enum Role {
	Coordinator,
	Router,
	EndDevice,
	Unknown,
}

/** What a neighbour is to the node that lists it. */
export const enum Relation {
	Parent,
	Child,
	Sibling,
	None,
	FormerChild,
}

export const enum RouteState {
	Active,
	Discovering,
	Failed,
	Inactive,
	Validating,
}

export interface Reply {
	read(reader: Reader): void;
}

/** A node's two addresses. It can be handed to any request. */
export class NodeAddress implements Reply {
	high = 0;
	low = 0;
	address16 = 0;

	/** @internal */
	read(reader: Reader): void {
		reader.address(this);
		this.address16 = reader.uint(2);
	}
}

export class Announcement extends NodeAddress {
	/** `Capability` bits. */
	capability = 0;

	/** @internal */
	override read(reader: Reader): void {
		this.address16 = reader.uint(2);
		reader.address(this);
		this.capability = reader.uint(1);
	}
}

/** A counted list of endpoints, clusters or energies. */
export class List {
	length = 0;
	private start = 0;
	private reader: Reader | undefined = undefined;
	private readonly width: number;

	constructor(width: number) {
		this.width = width;
	}

	/** Throws outside the list. */
	at(index: number): number {
		if (index !== index >>> 0 || index >= this.length)
			throw new RangeError(`there is no item ${index} among ${this.length}`);
		const { bytes } = this.reader!;
		const at = this.start + index * this.width;
		return this.width === 1 ? bytes[at] : bytes[at] | bytes[at + 1] << 8;
	}

	/** @internal */
	read(reader: Reader): void {
		const length = reader.uint(1);
		this.reader = reader;
		this.start = reader.at;
		this.length = reader.skip(length * this.width) ? length : 0;
	}
}

/** A node's active endpoints, or those that match. */
export class Endpoints extends List implements Reply {
	address16 = 0;

	constructor() {
		super(1);
	}

	/** @internal */
	override read(reader: Reader): void {
		this.address16 = reader.uint(2);
		super.read(reader);
	}
}

export class NodeDescriptor implements Reply {
	role = Role.Unknown;
	/** `Capability` bits. */
	capability = 0;
	manufacturerCode = 0;
	/** The most bytes in one packet, and in one message in each direction. */
	maxPacketBytes = 0;
	maxIncomingBytes = 0;
	maxOutgoingBytes = 0;
	serverMask = 0;

	/** @internal */
	read(reader: Reader): void {
		reader.skip(2);
		this.role = Math.min(reader.uint(2) & 7, Role.Unknown);
		this.capability = reader.uint(1);
		this.manufacturerCode = reader.uint(2);
		this.maxPacketBytes = reader.uint(1);
		this.maxIncomingBytes = reader.uint(2);
		this.serverMask = reader.uint(2);
		this.maxOutgoingBytes = reader.uint(2);
	}
}

export class SimpleDescriptor implements Reply {
	endpoint = 0;
	profileId = 0;
	deviceId = 0;
	version = 0;
	/** The input clusters, and the output ones. */
	readonly servers = new List(2);
	readonly clients = new List(2);

	/** @internal */
	read(reader: Reader): void {
		reader.skip(3);
		this.endpoint = reader.uint(1);
		this.profileId = reader.uint(2);
		this.deviceId = reader.uint(2);
		this.version = reader.uint(1) & 15;
		this.servers.read(reader);
		this.clients.read(reader);
	}
}

export class Neighbour extends NodeAddress {
	role = Role.Unknown;
	relation = Relation.None;
	depth = 0;
	/** How well the node that lists it hears it, from 0 to 255. Each maker has a scale of its own. */
	linkQuality = 0;

	/** @internal */
	override read(reader: Reader): void {
		reader.skip(8);
		super.read(reader);
		const flags = reader.uint(2);
		this.role = flags & 3;
		this.relation = flags >> 4 & 7;
		this.depth = reader.uint(1);
		this.linkQuality = reader.uint(1);
	}
}

export class Route implements Reply {
	destination16 = 0;
	nextHop16 = 0;
	state = RouteState.Inactive;
	manyToOne = false;

	/** @internal */
	read(reader: Reader): void {
		this.destination16 = reader.uint(2);
		const flags = reader.uint(1);
		this.state = flags & 7;
		this.manyToOne = (flags & 0x10) !== 0;
		this.nextHop16 = reader.uint(2);
	}
}

export class EnergyScan implements Reply {
	/** Bit n is channel n. */
	channels = 0;
	/** The node's own counts of its transmissions. */
	sent = 0;
	failed = 0;
	private readonly energies = new List(1);

	/** From 0 to 255, or -1 if the channel was not scanned. On an XBee, dBm is this less 154. */
	energy(channel: number): number {
		if ((channel & 31) !== channel || !(this.channels >> channel & 1)) return -1;
		let index = 0;
		while (channel--) index += this.channels >> channel & 1;
		return index < this.energies.length ? this.energies.at(index) : -1;
	}

	/** @internal */
	read(reader: Reader): void {
		this.channels = reader.uint(4);
		this.sent = reader.uint(2);
		this.failed = reader.uint(2);
		this.energies.read(reader);
	}
}
