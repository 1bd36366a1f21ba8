/*
 * XS wraps a string in an object to read any property of it, so `text.length` and `text.charCodeAt(i)` allocate.
 * Handing the string to the method as its `this` does not. On a chip a built-in function is wrapped in the same way
 * to read its `call`, so that is done here, once.
 */

// Any function has it, and naming `Function` would bring the compiler into flash.
const call = codeAt.call as (this: unknown, text: string, argument: unknown) => number;
const charCodeAt: (text: string, index: number) => number = call.bind(String.prototype.charCodeAt);

export const indexIn: (text: string, part: string) => number = call.bind(String.prototype.indexOf);

/** The code of a character, or -1 past the end. */
export function codeAt(text: string, index: number): number {
	const code = charCodeAt(text, index);
	return code >= 0 ? code : -1;
}

/** A name of two characters as one number, the first in the high byte; or -1 for anything else. */
export function commandCode(name: string): number {
	if (typeof name !== "string" || codeAt(name, 2) >= 0) return -1;
	const first = codeAt(name, 0);
	const second = codeAt(name, 1);
	return (first | second) >>> 7 ? -1 : first << 8 | second;
}

/** Changes the case of ASCII letters. The built-in methods would bring 12 KB of Unicode tables into flash. Allocates. */
export function inCase(text: string, upper: boolean): string {
	let result = "";
	for (let i = 0, code: number; (code = codeAt(text, i)) >= 0; i++) {
		const letter = (code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a;
		result += String.fromCharCode(!letter ? code : upper ? code & ~0x20 : code | 0x20);
	}
	return result;
}
