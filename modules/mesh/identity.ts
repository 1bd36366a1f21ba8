/** The frames in which a node says who it is. */
import type { Frame } from "xbee/frame/frame";
import { Digi, FrameType } from "xbee/frame/types";

/** Whether it is a node identification, with AO=0 or not. */
export function isIdentification(frame: Frame): boolean {
	return frame.clusterId === FrameType.NodeIdentification && frame.profileId === Digi.Profile
		&& frame.destinationEndpoint === Digi.Endpoint;
}

/** Reads a reply to DN. False, with nothing changed, if it is too short. */
export function readResolved(reply: Frame, into: { high: number; low: number; address16: number }): boolean {
	if (reply.length < 10) return false;
	into.address16 = reply.uint16(0);
	into.high = (reply.uint16(2) << 16 | reply.uint16(4)) >>> 0;
	into.low = (reply.uint16(6) << 16 | reply.uint16(8)) >>> 0;
	return true;
}
