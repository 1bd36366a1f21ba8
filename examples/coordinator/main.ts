// Forms a network that waits for sleeping nodes, and logs what they send to xsbug. It needs coordinator API firmware.
// The network is closed to new nodes, but for a minute after a start or two presses of the button.
import Digital from "embedded:io/digital";
import Serial from "embedded:io/serial";
import { XBee, formatAddress } from "xbee";

export default function (): void {
	const payload = new Uint8Array(255);

	new XBee({
		serial: { io: Serial, transmit: 4, receive: 5 },
		button: { io: Digital, pin: 15 },
		led: { io: Digital, pin: 25 },
		ledAlways: true,
		// A child is dropped after 3 × SP × SN of silence: 3 × 28 s × 50 is 70 minutes.
		settings: { ID: "2234", NJ: 60, SP: 2800, SN: 50 },

		onJoined() {
			trace("the network is up\n");
		},
		onPacket(packet) {
			// Text allocates, which a coordinator on mains can afford.
			const bytes = Array.from(payload.subarray(0, packet.copyTo(payload)));
			trace(`${formatAddress(packet.address)} sent ${bytes.join(" ")}\n`);
		},
		onError(error) {
			trace(error.message, "\n");
		},
	});
}
