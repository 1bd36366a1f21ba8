import type { Settings } from "xbee/at/commands";
import { LineFunction, type Lines, lineSettings } from "xbee/sample/lines";

type Wire = "commission" | "associate" | "cts";

/** The part of the driver's options that bears on the radio's registers. Of a wire, it matters only that it is there. */
export interface Declaration extends Partial<Record<Wire | "sleepRequest", unknown>> {
	readonly serial: { readonly device?: string };
	readonly settings?: Settings;
	readonly lines?: Lines;
}

/** The registers that the options call for: those of the lines, the wires and `settings`. Throws where they clash. */
export function declaredSettings(options: Declaration): Settings {
	const settings = { ...options.lines && lineSettings(options.lines), ...options.settings };
	const wire = (name: Wire, register: "D0" | "D5" | "D7"): void => {
		if (options[name] !== undefined && (settings[register] ??= LineFunction.Special) !== LineFunction.Special)
			throw new RangeError(`the ${name} wire needs ${register}=1, so that line cannot be anything else`);
	};
	wire("commission", "D0");
	wire("associate", "D5");
	wire("cts", "D7");
	// A USB adapter holds pin 9 low with DTR.
	if (settings.SM === 1 && options.sleepRequest === undefined && options.serial.device === undefined)
		throw new RangeError("SM=1 needs the sleepRequest wire, or the radio would never wake");
	if (settings.AP === 0 || settings.AP === 4) throw new RangeError("the driver needs AP=1 or AP=2");
	return settings;
}
