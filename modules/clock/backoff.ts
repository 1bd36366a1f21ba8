/** Mixes one more value into a 32-bit hash. It is no secret-keeping function. */
export function mix(hash: number, value: number): number {
	hash = Math.imul(hash ^ value, 0x9e3779b1);
	return (hash ^ hash >>> 15) >>> 0;
}

/**
 * How long to wait after this many failures in a row: 15 s, doubling up to an hour, less a random share of up to a
 * third. Nodes with different seeds that failed together do not try again together.
 */
export function backoffMs(failures: number, seed: number): number {
	const ms = Math.min(7500 << Math.min(failures, 9), 3_600_000);
	return ms - mix(mix(seed, failures), 0) % (ms / 3);
}
