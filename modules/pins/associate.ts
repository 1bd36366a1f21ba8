/** What the radio's Associate pin is saying. */
export const enum AssociateSignal {
	/** The radio is asleep, or has not been watched for long enough. */
	Unknown,
	NotJoined,
	Joined,
	/** It has blinked the reason why it is not joined. */
	Code,
	/** It has heard another node identify itself. */
	Identify,
}

export const enum Associate {
	/** Short enough to see the fastest blinking. */
	SampleMs = 20,
	/** A longer gap between two samples may hide an edge. */
	MaxGapMs = 60,
	/** A code is AI less this. */
	CodeBase = 0x20,
	MaxCode = 15,
}

/** Reads the Associate pin from samples of its level. It does no IO, and is handed the time. */
export class AssociateDecoder {
	signal = AssociateSignal.Unknown;
	/** The AI value that was last blinked. */
	indication = 0;
	/** How long the pin stays at each level when joined: LT, or the role's default. */
	halfPeriodMs = 250;
	private level = -1;
	/** How long the pin has been at that level. */
	private heldMs = 0;
	/** Whether the edge that began it was seen on time. */
	private timed = false;
	/** The spans in a row that fit being joined, or as a negative number those that were much shorter. */
	private run = 0;
	/** The dips since the pin was last steady, or -1 if some may have been missed. */
	private dips = -1;

	/** The radio is asleep, or nobody is watching. */
	pause(): void {
		this.signal = AssociateSignal.Unknown;
		this.level = this.dips = -1;
		this.run = this.heldMs = 0;
	}

	/**
	 * Takes the level, `elapsedMs` after the last sample, and returns whether `signal` has changed. Digi does not
	 * publish the timing of a code, which may be that of being joined: `joined` is what the serial line says.
	 */
	sample(level: number, elapsedMs: number, joined: boolean): boolean {
		const before = this.signal;
		const missed = elapsedMs > Associate.MaxGapMs;
		if (missed || joined) this.dips = -1;
		this.heldMs = missed ? 0 : this.heldMs + elapsedMs;
		if (missed) this.timed = false;

		if (level !== this.level) {
			if (this.timed && this.level >= 0) this.onSpan(joined);
			if (!level && this.dips >= 0) this.dips++;
			this.timed = !missed && this.level >= 0;
			this.level = level;
			this.heldMs = 0;
		}
		else if (this.heldMs > 3 * this.halfPeriodMs) this.onSteady();
		return this.signal !== before;
	}

	private onSpan(joined: boolean): void {
		const share = this.heldMs / this.halfPeriodMs;
		if (share < 0.6) this.run = Math.min(this.run, 0) - 1;
		else this.run = share > 0.75 && share < 1.25 ? Math.max(this.run, 0) + 1 : 0;

		const mayBeCode = this.dips >= 0 && this.dips <= Associate.MaxCode;
		if (this.run >= 3 && !mayBeCode) this.signal = AssociateSignal.Joined;
		else if (this.run <= -4 && (joined || this.signal === AssociateSignal.Joined)) this.signal = AssociateSignal.Identify;
	}

	private onSteady(): void {
		const dips = this.dips;
		this.run = 0;
		this.dips = this.level ? 0 : -1;
		if (!this.level) this.signal = AssociateSignal.Unknown;
		else if (dips <= 0 || dips > Associate.MaxCode) this.signal = AssociateSignal.NotJoined;
		else {
			this.signal = AssociateSignal.Code;
			this.indication = Associate.CodeBase + dips;
		}
	}
}
