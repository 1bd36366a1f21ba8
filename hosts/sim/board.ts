import type { PinName, Wiring } from "xbee/node/host";
import type { DigitalClass, DigitalPin } from "xbee/pins/io";
import type { RealTime } from "xbee-sim/real-time";

export type Level = 0 | 1;

const MODES = { Input: 0, InputPullUp: 1, Output: 8, OutputOpenDrain: 9, Rising: 1, Falling: 2 };

interface DigitalOptions {
	pin: number;
	mode: number;
	edge?: number;
	initialValue?: Level;
	onReadable?: () => void;
}

/** One wire between the firmware and the radio or the panel. It is high while nothing drives it. */
export class Line {
	/** For the far end. `undefined` means that the firmware has let go. */
	onOutput?: (level: Level | undefined) => void;
	/** For the firmware's Digital. */
	onEdge?: (level: Level) => void;
	private external?: Level;

	get level(): Level {
		return this.external ?? 1;
	}

	/** Drives it from the far end. */
	drive(level: Level | undefined): void {
		const before = this.level;
		this.external = level;
		if (this.level !== before) this.onEdge?.(this.level);
	}
}

/** The simulator has no GPIO. This gives it ECMA-419 Digital, with each pin leading to the line of its name. */
export class Board {
	readonly Digital: DigitalClass;
	private readonly lines = new Map<PinName, Line>();

	constructor(time: RealTime, wiring: Wiring) {
		const lineOn = (pin: number): Line => {
			const name = Object.entries(wiring).find(([, each]) => each === pin)?.[0];
			return name ? this.line(name as PinName) : new Line();
		};

		class Digital implements DigitalPin {
			private readonly line: Line;
			private readonly mode: number;

			constructor({ pin, mode, edge = 0, initialValue = 0, onReadable }: DigitalOptions) {
				const line = this.line = lineOn(pin);
				this.mode = mode;
				if (mode >= MODES.Output) this.write(initialValue);
				const notify = (): void => line.onEdge && onReadable?.call(this);
				line.onEdge = (level) => {
					if (edge & (level ? MODES.Rising : MODES.Falling)) time.post(notify);
				};
			}

			read(): Level {
				return time.now(() => this.line.level);
			}

			write(value: Level): void {
				const floats = value && this.mode === MODES.OutputOpenDrain;
				time.now(() => this.line.onOutput?.(floats ? undefined : value ? 1 : 0));
			}

			close(): void {
				this.line.onEdge = undefined;
				time.now(() => this.line.onOutput?.(undefined));
			}
		}
		this.Digital = Object.assign(Digital, MODES);
	}

	line(name: PinName): Line {
		if (!this.lines.has(name)) this.lines.set(name, new Line());
		return this.lines.get(name)!;
	}
}
