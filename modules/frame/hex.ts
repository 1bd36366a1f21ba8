import { codeAt, inCase } from "xbee/frame/text";

/** The value of a hex digit's character code, or -1. */
export function hexDigit(code: number): number {
	if (code >= 0x30 && code <= 0x39) return code - 0x30;
	code |= 0x20;
	return code >= 0x61 && code <= 0x66 ? code - 0x57 : -1;
}

/**
 * Writes hex, as people type it, at `out[at]`: either case, any `0x`, and spaces or colons between digits.
 * Returns the offset after it, or -1 if the text is empty or not hex. Bytes past the end of `out` are dropped.
 */
export function writeHex(out: Uint8Array, at: number, text: string): number {
	// The first pass counts, since an odd number of digits leaves the first byte half full.
	let nibble = 0;
	for (let pass = 0; pass < 2; pass++) {
		let byte = 0;
		let startsGroup = true;
		for (let i = 0, code: number; (code = codeAt(text, i)) >= 0; i++) {
			const separates = code === 0x20 || code === 0x3a;
			if (startsGroup && code === 0x30 && (codeAt(text, i + 1) | 0x20) === 0x78) i++;
			else if (!separates) {
				const digit = hexDigit(code);
				if (digit < 0) return -1;
				byte = (byte << 4 | digit) & 0xff;
				if (nibble++ & pass) out[at++] = byte;
			}
			startsGroup = separates;
		}
		if (nibble === 0) return -1;
		nibble &= 1;
	}
	return at;
}

/** Upper case, with leading zeros. Allocates. */
export function formatHex(value: number, digits: number): string {
	return inCase(value.toString(16), true).padStart(digits, "0");
}
