import { Address16 } from "xbee/frame/address";
import type { Frame } from "xbee/frame/frame";

export const enum DeviceType {
	Coordinator,
	Router,
	EndDevice,
}

/** What a node says about itself, in a reply to ND or in a node identification. It is an `Address` too. */
export class NodeRecord {
	high = 0;
	low = 0;
	address16: number = Address16.Unknown;
	parent16: number = Address16.Unknown;
	deviceType: DeviceType = DeviceType.Coordinator;
	/** 0 in a reply to ND; else 1 button, 2 joined, 3 power cycle. */
	sourceEvent = 0;
	profileId = 0;
	manufacturerId = 0;
	/** DD, or -1 if it was not appended (NO bit 0). */
	deviceTypeId = -1;
	/** NI is the first `nameLength` of these bytes. A longer name than NI allows is cut. */
	readonly nameBytes = new Uint8Array(20);
	nameLength = 0;

	/** Fills this from the frame's data. False, with nothing changed, if that is too short for a record. */
	read(frame: Frame): boolean {
		const end = frame.nameEnd;
		if (frame.length < end + 9) return false;
		this.address16 = frame.uint16(0);
		this.high = uint32(frame, 2);
		this.low = uint32(frame, 6);
		const nameLength = this.nameLength = Math.min(end - 10, this.nameBytes.length);
		for (let i = 0; i < this.nameBytes.length; i++) this.nameBytes[i] = i < nameLength ? frame.byte(10 + i) : 0;
		this.parent16 = frame.uint16(end + 1);
		this.deviceType = frame.byte(end + 3);
		this.sourceEvent = frame.byte(end + 4);
		this.profileId = frame.uint16(end + 5);
		this.manufacturerId = frame.uint16(end + 7);
		this.deviceTypeId = frame.length >= end + 13 ? uint32(frame, end + 9) : -1;
		return true;
	}

	/** NI as a string, a character for each byte. Allocates. */
	get name(): string {
		return String.fromCharCode(...this.nameBytes.subarray(0, this.nameLength));
	}
}

function uint32(frame: Frame, at: number): number {
	return (frame.uint16(at) << 16 | frame.uint16(at + 2)) >>> 0;
}
