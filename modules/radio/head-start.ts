import { FrameType, Framing } from "xbee/frame/types";
import { Fact } from "xbee/radio/facts";

const enum Head {
	/** About what the line carries while a command is answered. A report is the same this far from one wake to the next. */
	Words = 6,
	Bytes = 4 * Words,
	/** A command with no parameter, which ends on a word. */
	CommandBytes = 8,
	Filler = 0xff,
}

/**
 * Uses both directions of the line at once. Where a query is nearly always followed by the same kind of transmit, the
 * start of the last such transmit goes out right behind the query, while the reply is coming in. At 9600 baud that
 * takes a fifth off a sensor's wake.
 *
 * It is only a guess. If the next frame turns out to start otherwise, the radio first gets filler, which finishes the
 * guessed frame with a wrong checksum. For AP=1.
 */
export class HeadStart {
	/** Whether the next frame is such a query, and whether the next transmit is one to guess from. */
	expected = false;
	/** How many bytes the radio needs to finish the guessed frame. */
	owed = 0;
	/** False once some of the guess may have been held back. */
	intact = false;
	private readonly out: Uint8Array;
	private readonly words: Int32Array;
	private readonly head: Int32Array;

	/** `words` is a view of `out`. The guess is kept among the `facts`, so that it outlasts the MCU's sleep. */
	constructor(out: Uint8Array, words: Int32Array, facts: Uint32Array) {
		this.out = out;
		this.words = words;
		this.head = new Int32Array(facts.buffer, facts.byteOffset + 4 * Fact.Head, Head.Words);
	}

	/** Turns the sealed frame in `out` into the bytes to send, and returns how many those are. */
	adjust(size: number, mayGuess: boolean): number {
		const out = this.out, words = this.words, head = this.head, owed = this.owed;
		let i = 0;
		this.owed = 0;
		if (owed && this.intact) {
			while (i < Head.Words && words[i] === head[i]) i++;
			if (i === Head.Words) {
				this.expected = false;
				out.copyWithin(0, Head.Bytes, size);
				return size - Head.Bytes;
			}
		}
		const extra = owed && this.spoiler(owed);
		if (this.expected && out[Framing.TypeOffset] === FrameType.Transmit) {
			this.expected = false;
			if (mayGuess && size > Head.Bytes) for (i = 0; i < Head.Words; i++) head[i] = words[i];
		}
		else if (this.expected && mayGuess && !owed && size === Head.CommandBytes && head[0]) return this.guess();
		if (owed) out.copyWithin(owed, 0, size).fill(Head.Filler, 0, owed)[0] = extra;
		return size + owed;
	}

	private guess(): number {
		const out = this.out, head = this.head;
		// Frame IDs count up, and go round to 2.
		head[1] = head[1] & ~0xff | (out[4] + 1 & 0xff || 2);
		this.words.set(this.head, Head.CommandBytes / 4);
		this.owed = (out[Head.CommandBytes + 1] << 8 | out[Head.CommandBytes + 2]) + Framing.Overhead - Head.Bytes;
		this.intact = true;
		return Head.CommandBytes + Head.Bytes;
	}

	/** The first byte of filler: one with which the guessed frame's bytes do not add up. */
	private spoiler(owed: number): number {
		let sum = owed * Head.Filler;
		for (let at: number = Framing.TypeOffset; at < Head.Bytes; at++) sum += this.head[at >> 2] >> (at << 3 & 24) & 0xff;
		return (sum & 0xff) === 0xff ? Head.Filler - 1 : Head.Filler;
	}
}
