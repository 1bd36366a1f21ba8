/** A seeded xorshift generator: one seed gives one run, on every engine. */
export class Random {
	private state: number;

	constructor(seed: number) {
		this.state = Math.imul(seed + 1, 0x9e3779b1) || 1;
		// Neighbouring seeds start out alike.
		for (let round = 0; round < 8; round++) this.next();
	}

	/** From 0 up to, but not including, 1. */
	next(): number {
		this.state ^= this.state << 13;
		this.state ^= this.state >>> 17;
		this.state ^= this.state << 5;
		return (this.state >>> 0) / 0x1_0000_0000;
	}

	/** A whole number from 0 up to, but not including, `limit`. */
	below(limit: number): number {
		return Math.floor(this.next() * limit);
	}

	chance(probability: number): boolean {
		return probability > 0 && this.next() < probability;
	}
}
