import { Status } from "xbee/at/status";
import type { Address } from "xbee/frame/address";
import type { Frame } from "xbee/frame/frame";
import { type Scale, scaleOf, supplyToMillivolts } from "xbee/sample/sample";
import { type Commander, type Ended, Task } from "xbee/setup/task";

/** The reply to DB in dBm, or `undefined` if the radio has heard nothing yet. */
export function readRssi(reply: Frame): number | undefined {
	return reply.value ? -reply.value : undefined;
}

/** The signal strength that the RSSI pin (6, with P0=1) shows, from the share of the time that it is high. */
export function pwmToDbm(duty: number): number {
	return Math.round((2400 * duty + 5928) / 41) - 256;
}

/** A radio's own measurements, here or on another node. One at a time: a method returns false while one is under way. */
export class Diagnostics {
	private scale: Scale = scaleOf(0);
	private readonly task: Task<number>;

	constructor(commander: Commander) {
		this.task = new Task(commander, (status, reply) => this.onReply(status, reply));
	}

	/** In dBm, for the last hop of the last packet that the radio heard. On another node, that packet is this request. */
	rssi(done: Ended<number>, remote?: Address): boolean {
		return this.task.begin(done, remote, "DB");
	}

	/** In millivolts. It asks for HV first, since the unit of %V differs between modules. */
	supply(done: Ended<number>, remote?: Address): boolean {
		return this.task.begin(done, remote, "HV");
	}

	/** In °C, to within 7. A module without the sensor, such as a plain S2, ends it as `UnknownCommand`. */
	temperature(done: Ended<number>, remote?: Address): boolean {
		return this.task.begin(done, remote, "TP");
	}

	private onReply(status: Status, reply: Frame): void {
		const { task } = this;
		if (status || !reply.length) return task.finish(status || Status.BadReply);
		switch (task.name) {
			case "HV":
				this.scale = scaleOf(reply.value);
				return task.ask("%V");
			case "%V": return task.finish(status, supplyToMillivolts(reply.value, this.scale));
			case "TP": return task.finish(status, reply.value << 16 >> 16);
			default: return task.finish(status, readRssi(reply));
		}
	}
}
