import type { Alarm, Clock } from "xbee/clock/clock";
import { type DigitalPin, type PinOptions, openOutput } from "xbee/pins/io";

/** Pulls one of the radio's active-low inputs down, RESET or the commissioning pin, and otherwise lets it float. */
export class Pulser {
	/** The changes of level still to make. */
	private edges = 0;
	private readonly widthMs: number;
	private readonly alarm: Alarm;
	private readonly pin: DigitalPin;

	/** `widthMs` is the length of a pulse, and of the gap after it. */
	constructor(options: PinOptions, clock: Clock, widthMs: number) {
		this.widthMs = widthMs;
		this.alarm = clock.alarm(() => this.step());
		this.pin = openOutput(options, options.io.OutputOpenDrain, 1);
	}

	get busy(): boolean {
		return this.edges > 0;
	}

	pulse(count: number): void {
		this.edges = 2 * count;
		this.step();
	}

	close(): void {
		this.pin.write(1);
		this.pin.close();
	}

	private step(): void {
		this.pin.write(--this.edges & 1 ? 0 : 1);
		if (this.edges) this.alarm.set(this.widthMs);
	}
}
