import { type DigitalPin, type PinOptions, openOutput } from "xbee/pins/io";
import type { SerialOptions } from "xbee/radio/port";

export interface StrapOptions {
	readonly serial: SerialOptions;
	/** To pin 5. With it the update puts the radio in its bootloader by itself. */
	readonly reset?: PinOptions;
	/** To pin 9, which has to be low for that. An adapter uses DTR. */
	readonly sleepRequest?: PinOptions;
	/** To pin 16, which has to be high, as its pull-up leaves it. An adapter uses RTS. */
	readonly rts?: PinOptions;
}

/** @internal The pins that start the bootloader: a reset, with Sleep_RQ low, RTS high and DIN low. */
export class Strap {
	reset: DigitalPin | undefined = undefined;
	private sleepRequest: DigitalPin | undefined = undefined;
	private rts: DigitalPin | undefined = undefined;
	private din: DigitalPin | undefined = undefined;

	/** A chip's port has no break, so its transmit pin is an output until the port is opened. */
	open({ reset, rts, serial, sleepRequest }: StrapOptions): void {
		this.sleepRequest = sleepRequest && openOutput(sleepRequest, sleepRequest.io.Output, 0);
		this.rts = rts && openOutput(rts, rts.io.Output, 1);
		if (!reset) return;
		if (serial.device === undefined)
			this.din = openOutput({ io: reset.io, pin: serial.transmit as number }, reset.io.Output, 0);
		this.reset = openOutput(reset, reset.io.OutputOpenDrain, 1);
	}

	/** Ends the break, and lets the radio speak. */
	release(): void {
		this.din?.close();
		this.din = undefined;
		this.rts?.write(0);
	}

	close(): void {
		this.reset?.write(1);
		this.release();
		this.reset?.close();
		this.sleepRequest?.close();
		this.rts?.close();
		this.reset = this.sleepRequest = this.rts = undefined;
	}
}
