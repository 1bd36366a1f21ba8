import type { Frame } from "xbee/frame/frame";
import { ReceiveOption } from "xbee/frame/types";
import type { XBee } from "xbee/radio/xbee";
import { Writer } from "xbee/zigbee/payload";

/** Sends a reply to where a request came from. */
export class Replier {
	/** Whether the request went to more than one node, so that it must draw no error. */
	broadcast = false;
	/** Replies for which the driver had no room. */
	dropped = 0;
	readonly out = new Writer();
	readonly to = { high: 0, low: 0, address16: 0 };
	private readonly fields = { length: 0, clusterId: 0, profileId: 0, sourceEndpoint: 0, destinationEndpoint: 0 };
	private readonly xbee: XBee;

	constructor(xbee: XBee) {
		this.xbee = xbee;
	}

	answer(request: Frame): void {
		const { high, low, address16 } = request.address;
		const { to } = this;
		// The coordinator has an address of its own for when the radio has not learnt the real one.
		const nameless = high === 0xffffffff && address16 === 0;
		to.high = nameless ? 0 : high;
		to.low = nameless ? 0 : low;
		to.address16 = address16;
		this.fields.destinationEndpoint = request.sourceEndpoint;
		this.broadcast = (request.options & ReceiveOption.Broadcast) !== 0;
	}

	send(profileId: number, endpoint: number, clusterId: number): void {
		const { fields, out } = this;
		fields.length = out.length;
		fields.profileId = profileId;
		fields.sourceEndpoint = endpoint;
		fields.clusterId = clusterId;
		if (!this.xbee.send(this.to, out.bytes, undefined, fields)) this.dropped++;
	}
}
