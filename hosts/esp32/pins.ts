import type { PinName, Wiring } from "xbee/node/host";

// For the original ESP32. GPIO 1 and 3 are the console, 6 to 11 the flash, and 0 and 12 choose how the chip boots.
// GPIO 34 to 39 are inputs with no pull-up. Only RTC pads can wake the chip, or hold a level while it sleeps and boots.

/** RTC pads that are neither driven nor pulled down during a reset, which the radio could take for a press. */
const HELD = Object.freeze([25, 26, 27, 32, 33]);
const OUTPUTS = Object.freeze([4, 13, 14, 16, 17, 18, 19, 21, 22, 23, 25, 26, 27, 32, 33]);
const INPUTS = Object.freeze([...OUTPUTS, 34, 35, 36, 39]);
const WAKING_WITH_PULL_UP = Object.freeze([4, 13, 14, 25, 26, 27, 32, 33]);
const WAKING = Object.freeze([...WAKING_WITH_PULL_UP, 34, 35, 36, 39]);
const LEDS = Object.freeze([2, 5, 15, ...OUTPUTS].sort((a, b) => a - b));
const NONE = Object.freeze([]);

export function allowedPins(name: PinName, wiring: Wiring, wakes: boolean): readonly number[] {
	switch (name) {
		case "sleepRequest":
		case "reset":
		case "commission":
			return HELD;
		case "transmit":
			return OUTPUTS;
		case "led":
			return LEDS;
		case "button":
		case "watch":
			return wakes ? WAKING_WITH_PULL_UP : OUTPUTS;
		case "onSleep":
			if (!wakes)
				return INPUTS;
			// The chip's two wake units can wait for two low levels, or for one low and any high, and no more.
			return wiring.button !== undefined && wiring.watch !== undefined ? NONE : WAKING;
		default:
			return INPUTS;
	}
}
