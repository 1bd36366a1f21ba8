/** The module's pins that a host can wire, by Digi's names: 9, 13, 12, 16, 5, 20 and 15. */
export type InputPin = "sleepRequest" | "rts" | "reset" | "commission";
export type OutputPin = "onSleep" | "cts" | "associate";

/** A module as seen from the board that it is wired to. Time is that of the network's `Timeline`. */
export interface Wire {
	/**
	 * Queues bytes on DIN, as a UART at `baud` would send them: they arrive one character time apart, behind those
	 * already queued. At another rate than the module's they arrive as garbage.
	 */
	write(bytes: Uint8Array, baud: number): void;
	/** Drops what is queued behind the byte that is on the line, as a reset of the host does. */
	stopSending?(): void;
	/** Called as each byte on DOUT ends, with the rate at which the module sent it. */
	onByte?: (byte: number, baud: number) => void;
	/** Holds DIN low, or lets it go. */
	setBreak(on: boolean): void;
	/** `undefined` leaves the pin to the module's pull-up. */
	drive(pin: InputPin, level: 0 | 1 | undefined): void;
	level(pin: OutputPin): 0 | 1;
	onLevel?: (pin: OutputPin, level: 0 | 1) => void;
	/**
	 * Set it to false when nothing is wired to pin 15. `onLevel` then misses its blinking, which otherwise costs four
	 * events a second for as long as the module is awake. `level` is right either way.
	 */
	associateWired?: boolean;
}
