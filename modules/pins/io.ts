/**
 * The parts of ECMA-419 Digital that the driver uses. They are stated here because the SDK's typings differ
 * from release to release, and so that any class of this shape will do.
 */
export interface DigitalPin {
	read(): number;
	write(value: 0 | 1): void;
	close(): void;
}

export interface DigitalClass {
	// eslint-disable-next-line @typescript-eslint/no-explicit-any -- each port has options of its own
	new (options: any): DigitalPin;
	readonly Input: unknown;
	readonly InputPullUp: unknown;
	readonly Output: unknown;
	readonly OutputOpenDrain: unknown;
	readonly Rising: number;
	readonly Falling: number;
}

/** One wire. Further properties go to the constructor of `io` unchanged. */
export interface PinOptions {
	readonly io: DigitalClass;
	readonly pin: number | string;
	readonly [option: string]: unknown;
}

/** `onEdge`, if given, runs after one or more edges of either kind. */
export function openInput(options: PinOptions, mode: unknown, onEdge?: () => void): DigitalPin {
	const io = options.io;
	return new io(onEdge ? { mode, ...options, edge: io.Rising | io.Falling, onReadable: onEdge } : { mode, ...options });
}

/** An output starts low unless it is told otherwise, and low is a button press or a reset to the radio. */
export function openOutput(options: PinOptions, mode: unknown, initialValue: 0 | 1): DigitalPin {
	const pin = new options.io({ mode, ...options, initialValue });
	pin.write(initialValue);
	return pin;
}
