import config from "mc/config";
import host from "xbee-host";

const enum State { Delimiter, LengthHigh, LengthLow, Content, Checksum }

/** The parser that most XBee libraries have: one call for each byte, with its state in fields. */
class UsualParser {
	private state = State.Delimiter;
	private length = 0;
	private count = 0;
	private sum = 0;
	private readonly content = new Uint8Array(300);
	private readonly packets = new Int32Array(host.retained(), 0, 1).fill(0);

	push(byte: number): void {
		switch (this.state) {
			case State.Delimiter:
				if (byte === 0x7e) this.state = State.LengthHigh;
				break;
			case State.LengthHigh:
				this.length = byte << 8;
				this.state = State.LengthLow;
				break;
			case State.LengthLow:
				this.length |= byte;
				this.count = this.sum = 0;
				this.state = this.length && this.length <= this.content.length ? State.Content : State.Delimiter;
				break;
			case State.Content:
				this.content[this.count++] = byte;
				this.sum += byte;
				if (this.count === this.length) this.state = State.Checksum;
				break;
			case State.Checksum:
				if ((this.sum + byte & 0xff) === 0xff) this.packets[0]++;
				this.state = State.Delimiter;
		}
	}
}

export default function (): void {
	const { transmit, receive } = config.pins as { transmit: number; receive: number };
	const parser = new UsualParser();
	new host.Serial({
		transmit, receive, baud: 115200, format: "number",
		onReadable(this: { read(): number }, count: number) {
			while (count--) parser.push(this.read());
		},
	});
}
