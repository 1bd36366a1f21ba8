/**
 * The low byte of the sum of a frame's bytes, from its type up to offset `end`, which is at most `Framing.MaxBytes`.
 * `words` is a little-endian view of a buffer that starts with the frame.
 *
 * Reading an element is most of the cost in XS, so this reads four bytes at a time and adds them in two 16-bit lanes.
 */
export function sumFrame(words: Int32Array, end: number): number {
	const last = end >> 2;
	let sum = words[0] >> 24 & 0xff;
	let word: number;
	let i = 1;
	while (i < last) sum += ((word = words[i++]) & 0xff00ff) + (word >> 8 & 0xff00ff);
	word = words[last] & (1 << (end << 3 & 24)) - 1;
	sum += (word & 0xff00ff) + (word >> 8 & 0xff);
	return (sum & 0xff) + (sum >> 16) & 0xff;
}
