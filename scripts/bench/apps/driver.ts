import config from "mc/config";
import { XBee, coordinator } from "xbee";
import host from "xbee-host";

/** The driver with two wires. It counts packets where the bench can see it, and answers an empty one with 84 bytes. */
export default function (): void {
	const { transmit, receive } = config.pins as { transmit: number; receive: number };
	const packets = new Int32Array(host.retained(), 0, 1).fill(0);
	const payload = Uint8Array.from(config.payload as number[]);
	new XBee({
		serial: { io: host.Serial, transmit, receive, baud: Number(config.baud) },
		onJoined() {
			host.log("joined");
		},
		onPacket(packet) {
			if (packet.length)
				return void packets[0]++;
			host.log("sending");
			this.send(coordinator, payload);
		},
	});
}
