/** The Zigbee Device Object: endpoint 0 of profile 0. */
import type { Frame } from "xbee/frame/frame";

/** A refusal by a node's ZDO. The low byte is the code on the air; the rest keeps it apart from a `Status`. */
export const enum ZdoStatus {
	Ok = 0,
	Base = 0x300,
	BadRequest = 0x380,
	DeviceNotFound = 0x381,
	BadEndpoint = 0x382,
	NotActive = 0x383,
	NotSupported = 0x384,
	Timeout = 0x385,
	NoMatch = 0x386,
	NoEntry = 0x388,
	NoDescriptor = 0x389,
	NoSpace = 0x38a,
	NotPermitted = 0x38b,
	TableFull = 0x38c,
	NotAuthorised = 0x38d,
}

export const enum ZdoCluster {
	NetworkAddress = 0x0000,
	IeeeAddress = 0x0001,
	NodeDescriptor = 0x0002,
	SimpleDescriptor = 0x0004,
	ActiveEndpoints = 0x0005,
	MatchDescriptor = 0x0006,
	Announce = 0x0013,
	Bind = 0x0021,
	Unbind = 0x0022,
	Neighbours = 0x0031,
	Routes = 0x0032,
	Bindings = 0x0033,
	Leave = 0x0034,
	PermitJoining = 0x0036,
	NetworkUpdate = 0x0038,
	/** Added to the cluster of a request. */
	Reply = 0x8000,
}

export const enum Zdo {
	/** The address modes of a binding's destination. */
	ToGroup = 1,
	ToEndpoint = 3,
	/** As the address that a request asks about: every node whose receiver is on. */
	Everyone = 0xfffd,
}

export function isZdo(packet: Frame): boolean {
	return packet.profileId === 0 && packet.destinationEndpoint === 0;
}
