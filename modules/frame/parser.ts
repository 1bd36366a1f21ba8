import { sumFrame } from "xbee/frame/checksum";
import { Frame } from "xbee/frame/frame";
import { Damage, Framing } from "xbee/frame/types";

export interface FrameSink {
	/** Must not throw, nor give the parser more input. */
	onFrame(frame: Frame): void;
	/** `offset` counts the bytes of input before the damage. */
	onDamage(damage: Damage, offset: number): void;
}

export const enum Parser {
	/** `append` takes this many bytes between two calls of `parse`: all that a chip's port can hold. */
	MaxChunk = 128,
	/** A delivered frame is kept until more input comes; and one word more, for the sentinel. */
	Capacity = Framing.MaxBytes + MaxChunk + 4,
}

/**
 * Turns bytes, split anywhere, into frames. After damage it looks for a frame at every later 7E, so the good frames
 * behind a false start are never lost.
 *
 * The frame in hand always starts at `bytes[0]`. That lets input move in bulk, and be searched and summed by words.
 */
export class FrameParser {
	/** AP=2. */
	escaped = false;
	/** The number of bytes held. */
	private end = 0;
	/** The size of the frame at the front, if it has been delivered; else 0. */
	private delivered = 0;
	/** AP=2: the bytes before this one are unescaped already. */
	private clean = 1;
	/** AP=2: the escapes taken out of those bytes. */
	private escapes = 0;
	/** The position of `bytes[0]` in the input. */
	private offset = 0;
	/** Whether the bytes up to the next delimiter belong to damage that has been reported. */
	private skipping = false;
	private readonly bytes = new Uint8Array(Parser.Capacity);
	private readonly words = new Int32Array(this.bytes.buffer);
	private readonly frame = new Frame(this.bytes);
	private readonly sink: FrameSink;

	constructor(sink: FrameSink) {
		this.sink = sink;
	}

	/** Whether part of a frame is waiting for the rest. */
	get pending(): boolean {
		return this.end > this.delivered;
	}

	/** Appends and parses input of any length. It allocates only for more than `Parser.MaxChunk` bytes. */
	push(input: Uint8Array): void {
		for (let at = 0; at < input.length; at += Parser.MaxChunk) {
			this.append(input.length > Parser.MaxChunk ? input.subarray(at, at + Parser.MaxChunk) : input);
			this.parse();
		}
	}

	append(input: Uint8Array): void {
		const end = this.end;
		this.bytes.set(input, end);
		this.end = end + input.length;
	}

	/** Delivers every whole frame that is held. */
	parse(): void {
		const bytes = this.bytes;
		while (this.end > this.delivered) {
			if (this.delivered) {
				this.drop(bytes[this.delivered] === Framing.Delimiter ? this.delivered : this.findSwallowed());
				continue;
			}
			if (bytes[0] !== Framing.Delimiter) {
				this.reject(Damage.Noise);
				continue;
			}
			this.skipping = false;

			let available = this.end;
			let cut = false;
			if (this.escaped) {
				cut = this.unescape();
				available = this.clean;
			}
			const length = available < Framing.TypeOffset ? 1 : bytes[1] << 8 | bytes[2];
			const size = length + Framing.Overhead;
			if (length === 0 || length > Framing.MaxLength) this.reject(Damage.Length);
			else if (available < size) {
				if (!cut) return;
				this.reject(Damage.Truncated);
			}
			else if (sumFrame(this.words, size) !== 0xff) this.reject(Damage.Checksum);
			else if (!this.frame.load(size - 1)) this.reject(Damage.Malformed);
			else {
				// The sink may change the mode, which holds from the next frame on.
				const escaped = this.escaped;
				this.sink.onFrame(this.frame);
				if (!escaped) this.delivered = size;
				else {
					const followedByNoise = available > size;
					this.drop(available);
					if (followedByNoise) this.report(Damage.Noise, size - available);
				}
			}
		}
	}

	/** The line has gone quiet: gives up on the frame in hand, and delivers any good ones that it was hiding. */
	flush(): void {
		while (this.pending) {
			this.reject(Damage.Truncated);
			this.parse();
		}
		this.drop(this.end);
		this.skipping = false;
	}

	/** Unescapes in place as far as the input goes. Returns true if it stopped at the next frame's delimiter. */
	private unescape(): boolean {
		const { bytes, words } = this;
		let { clean: at, end } = this;
		for (;;) {
			// The sentinel ends the search, so that the inner loop needs no test of its own.
			bytes[end] = Framing.Delimiter;
			// In each byte of the word, bit 6 of `hits` comes out set for 7C to 7F alone.
			let i = at >> 2;
			let hits = (words[i] >> 2 & 0x3f3f3f3f ^ 0x20202020) + 0x01010101 & 0x40404040 & -1 << (at << 3 & 24);
			while (!hits) hits = (words[++i] >> 2 & 0x3f3f3f3f ^ 0x20202020) + 0x01010101 & 0x40404040;
			at = (i << 2) + (hits & 0xff ? 0 : hits & 0xff00 ? 1 : hits & 0xff0000 ? 2 : 3);

			const byte = bytes[at];
			if (byte === Framing.Delimiter) break;
			if (byte === Framing.Escape) {
				const next = bytes[at + 1];
				if (next === Framing.Delimiter) {
					this.clean = at;
					this.end = end;
					return at + 1 < end;
				}
				bytes.copyWithin(at, at + 1, end--);
				bytes[at] = next ^ Framing.EscapeMask;
				this.escapes++;
			}
			at++;
		}
		this.clean = at;
		this.end = end;
		return at < end;
	}

	/**
	 * AP=1: something other than a delimiter follows the frame just delivered. One damaged frame in 256 passes its
	 * checksum, and if it was cut short it took the frames behind it for its own tail. Returns the start of a run of
	 * frames that crosses its end, or else its end.
	 */
	private findSwallowed(): number {
		const { bytes, delivered, end } = this;
		for (let start = 2; start < delivered; start++) {
			let at = start;
			while (at < delivered && bytes[at] === Framing.Delimiter) {
				const length = bytes[at + 1] << 8 | (at + 2 < end ? bytes[at + 2] : 1);
				if (length === 0 || length > Framing.MaxLength) break;
				at += length + Framing.Overhead;
			}
			if (at > delivered) return start;
		}
		return delivered;
	}

	/** Drops the bytes before the next delimiter. */
	private reject(damage: Damage): void {
		this.report(damage, 0);
		const { bytes, end } = this;
		bytes[end] = Framing.Delimiter;
		this.drop(bytes.indexOf(Framing.Delimiter, this.escaped ? this.clean : 1));
	}

	private report(damage: Damage, at: number): void {
		if (!this.skipping) this.sink.onDamage(damage, this.offset + at);
		this.skipping = true;
	}

	private drop(count: number): void {
		const end = this.end;
		this.bytes.copyWithin(0, count, end);
		this.end = end - count;
		this.offset += count + this.escapes;
		this.delivered = this.escapes = 0;
		this.clean = 1;
	}
}
