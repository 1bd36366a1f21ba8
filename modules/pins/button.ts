import type { Alarm, Clock } from "xbee/clock/clock";
import { type DigitalPin, type PinOptions, openInput } from "xbee/pins/io";

const enum Timing {
	DebounceMs = 20,
	/** A run of presses is over after this long with no change. */
	GapMs = 700,
}

/** A push button to ground, which counts the presses in a run. One that is down from the start is not a press. */
export class Button {
	private down: boolean;
	private presses = 0;
	private readonly debounce: Alarm;
	private readonly gap: Alarm;
	private readonly pin: DigitalPin;

	constructor(options: PinOptions, clock: Clock, onPresses: (count: number) => void) {
		this.debounce = clock.alarm(() => this.onSteady());
		this.gap = clock.alarm(() => {
			const count = this.presses;
			this.presses = 0;
			onPresses(count);
		});
		this.pin = openInput(options, options.io.InputPullUp, () => this.debounce.set(Timing.DebounceMs));
		this.down = !this.pin.read();
	}

	/** Whether a run is being counted. A stuck button does not keep this true. */
	get busy(): boolean {
		return this.debounce.armed || this.gap.armed;
	}

	get level(): number {
		return this.pin.read();
	}

	/** Counts a press, such as the one that woke the MCU before this existed. */
	count(): void {
		this.presses++;
		this.gap.set(Timing.GapMs);
	}

	close(): void {
		this.pin.close();
	}

	private onSteady(): void {
		const down = !this.pin.read();
		if (down === this.down) return;
		this.down = down;
		if (down) this.count();
		else if (this.presses) this.gap.set(Timing.GapMs);
	}
}
