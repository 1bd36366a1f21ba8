import { Random } from "xbee-virtual/random";

export type ApiMode = 1 | 2;

export const PAYLOAD_BYTES = 84;
const CHUNK_BYTES = 32;

const SOURCE = [0x00, 0x13, 0xa2, 0x00, 0x40, 0x52, 0x2b, 0xaa, 0x7d, 0x84];
const ESCAPED = [0x7e, 0x7d, 0x11, 0x13];

export function randomBytes(count: number, random: Random): number[] {
	return Array.from({ length: count }, () => Math.floor(random.next() * 256));
}

/** Frames a type and body, with none of the code that is being measured. */
function frame(content: readonly number[], mode: ApiMode): number[] {
	const bytes = [content.length >> 8, content.length & 0xff, ...content, ~content.reduce((sum, byte) => sum + byte) & 0xff];
	return [0x7e, ...bytes.flatMap((byte) => (mode === 2 && ESCAPED.includes(byte) ? [0x7d, byte ^ 0x20] : [byte]))];
}

/** `count` 0x90 frames, back to back, each with random payload. The same on every run. */
export function packets(count: number, mode: ApiMode): number[] {
	const random = new Random(1);
	const packet = (): number[] => frame([0x90, ...SOURCE, 0x01, ...randomBytes(PAYLOAD_BYTES, random)], mode);
	return Array.from({ length: count }, packet).flat();
}

export function chunks(bytes: readonly number[]): Buffer[] {
	return Array.from({ length: Math.ceil(bytes.length / CHUNK_BYTES) },
		(_, index) => Buffer.from(bytes.slice(index * CHUNK_BYTES, (index + 1) * CHUNK_BYTES)));
}
