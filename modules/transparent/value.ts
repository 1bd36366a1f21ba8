import { readNumber } from "xbee/frame/address";
import { hexDigit } from "xbee/frame/hex";
import type { Line } from "xbee/setup/line";

/** The width of each line of a node record, with 0 for the name. DD, the last, is there only with NO bit 0. */
const recordWidths: readonly number[] = Object.freeze([2, 4, 4, 0, 2, 1, 1, 2, 2, 4]);

const enum Size {
	/** A node record with a name of 20 characters has 43. */
	Value = 64,
	RecordLines = 9,
}

/** Puts big-endian bytes as a parameter: hex without leading zeros. */
export function putHex(line: Line, bytes: Uint8Array, start: number, end: number): void {
	for (let at = 2 * start, begun = false; at < 2 * end; at++) {
		const digit = bytes[at >> 1] >> (at & 1 ? 0 : 4) & 0xf;
		if ((begun ||= digit !== 0 || at === 2 * end - 1)) line.put(digit + (digit < 10 ? 0x30 : 0x37));
	}
}

/** Gathers the lines of a reply into the bytes that a frame would have had. Each `add…` is false for a garbled line. */
export class Value {
	readonly bytes = new Uint8Array(Size.Value);
	length = 0;
	lines = 0;

	clear(): void {
		this.length = this.lines = 0;
	}

	get number(): number {
		return readNumber(this.bytes, 0, this.length);
	}

	/** Whether the lines so far make a whole IO sample, going by its masks. */
	get isSample(): boolean {
		if (this.lines < 3) return false;
		let lines = this.bytes[1] | this.bytes[2] ? 4 : 3;
		for (let mask = this.bytes[3]; mask; mask &= mask - 1) lines++;
		return this.lines === lines;
	}

	get isRecord(): boolean {
		return this.lines >= Size.RecordLines;
	}

	/** Whether the next line of a node record is the name, which may be empty. */
	get atName(): boolean {
		return recordWidths[this.lines] === 0;
	}

	/** With a `width` of 0 the number is as wide as its digits. */
	addHex(text: Uint8Array, count: number, width: number): boolean {
		const { bytes, length } = this;
		const end = length + (width || count + 1 >> 1);
		if (!count || count > 2 * (end - length) || end > Size.Value) return false;
		bytes.fill(0, length, end);
		for (let i = 0, at = 2 * end - count; i < count; i++, at++) {
			const digit = hexDigit(text[i]);
			if (digit < 0) return false;
			bytes[at >> 1] |= at & 1 ? digit : digit << 4;
		}
		this.length = end;
		this.lines++;
		return true;
	}

	addText(text: Uint8Array, count: number): boolean {
		if (this.length + count >= Size.Value) return false;
		for (let i = 0; i < count; i++) this.bytes[this.length++] = text[i];
		this.lines++;
		return true;
	}

	addToSample(text: Uint8Array, count: number): boolean {
		return this.addHex(text, count, this.lines === 0 || this.lines === 2 ? 1 : 2);
	}

	addToRecord(text: Uint8Array, count: number): boolean {
		if (!this.atName) return this.lines < recordWidths.length && this.addHex(text, count, recordWidths[this.lines]);
		if (!this.addText(text, count)) return false;
		this.bytes[this.length++] = 0;
		return true;
	}
}
