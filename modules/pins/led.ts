import type { Alarm, Clock } from "xbee/clock/clock";
import { type DigitalPin, type PinOptions, openOutput } from "xbee/pins/io";

const enum Pattern {
	FlashMs = 15,
	JoinedGapMs = 1985,
	NotJoinedGapMs = 485,
	CodeOnMs = 150,
	CodeGapMs = 350,
	IdentifyOnMs = 30,
	IdentifyGapMs = 70,
	/** Sets a count off from the flashes around it. */
	PauseMs = 1000,
}

/** An LED that is lit in short flashes only: every 2 s when joined, and twice a second when not. */
export class Led {
	/** Whether to show the state at all. A code or an identification is shown regardless. */
	private showing = false;
	private joined = false;
	private lit = false;
	/** The blinks left of a code or an identification, and their timing. */
	private blinks = 0;
	private onMs = 0;
	private gapMs = 0;
	private readonly alarm: Alarm;
	private readonly pin: DigitalPin;

	constructor(options: PinOptions, clock: Clock) {
		this.alarm = clock.alarm(() => this.step());
		this.pin = openOutput(options, options.io.Output, 0);
	}

	get busy(): boolean {
		return this.lit || this.blinks > 0;
	}

	show(showing: boolean, joined: boolean): void {
		if (!showing && !this.showing) return;
		this.showing = showing;
		this.joined = joined;
		if (showing ? !this.alarm.armed : !this.busy) this.step();
	}

	/** Blinks slowly enough to be counted. */
	code(count: number): void {
		this.blink(count, Pattern.CodeOnMs, Pattern.CodeGapMs, Pattern.PauseMs);
	}

	/** Flickers for this long. 0 stops it. */
	identify(ms: number): void {
		this.blink(Math.ceil(ms / (Pattern.IdentifyOnMs + Pattern.IdentifyGapMs)), Pattern.IdentifyOnMs, Pattern.IdentifyGapMs, 1);
	}

	close(): void {
		this.pin.write(0);
		this.pin.close();
	}

	private blink(count: number, onMs: number, gapMs: number, delayMs: number): void {
		this.blinks = count;
		this.onMs = onMs;
		this.gapMs = gapMs;
		this.lit = false;
		this.pin.write(0);
		this.alarm.set(delayMs);
	}

	private step(): void {
		const lit = this.lit = !this.lit && (this.showing || this.blinks > 0);
		this.pin.write(lit ? 1 : 0);
		if (lit) this.alarm.set(this.blinks ? this.onMs : Pattern.FlashMs);
		else if (this.blinks) this.alarm.set(--this.blinks ? this.gapMs : Pattern.PauseMs);
		else if (this.showing) this.alarm.set(this.joined ? Pattern.JoinedGapMs : Pattern.NotJoinedGapMs);
		else this.alarm.clear();
	}
}
