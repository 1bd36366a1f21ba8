// Sends the coordinator a count, every ten seconds. Only DIN and DOUT are wired.
import Serial from "embedded:io/serial";
import Timer from "timer";
import { XBee, coordinator } from "xbee";

export default function (): void {
	const xbee = new XBee({
		serial: { io: Serial, transmit: 4, receive: 5 },
		settings: { NI: "sender" },
		onError: (error) => trace(error.message, "\n"),
	});

	const count = new Uint8Array(1);
	Timer.repeat(() => {
		if (xbee.joined && xbee.send(coordinator, count)) count[0]++;
	}, 10_000);
}
