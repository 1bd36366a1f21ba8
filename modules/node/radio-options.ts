import type { Settings } from "xbee/at/commands";
import type { NodeConfig } from "xbee/node/config";
import type { Host, PinName } from "xbee/node/host";
import type { PinOptions } from "xbee/pins/io";
import { SleepMode } from "xbee/pins/sleep";
import type { XBeeOptions } from "xbee/radio/options";

const enum Cyclic {
	/** In tens of milliseconds, as SP is. */
	MaxPeriod = 2800,
	Resolution = 25,
	/** SO: stay awake for ST on every wake, and sleep all of SP × SN without polling. */
	Options = 6,
	/** ST. The node ends each wake with SI, so this is spent only when the MCU fails to wake. */
	StayMs = 5000,
	/** WH: outlasts an ESP32's boot, so that nothing is said while it cannot hear. */
	HostWakeMs = 500,
}

/**
 * The node works without any of these. Spare lines are off, so that an earlier config leaves nothing driven, and P0 gives
 * no RSSI. V+ at its highest puts the supply in every sample.
 */
const preferences: Settings = Object.freeze({ "D1": 0, "D2": 0, "D3": 0, "D4": 0, "P0": 0, "P1": 0, "P2": 0, "V+": 0xffff });

/** The longest period that divides the interval, where there is one. */
function cyclicSleep(intervalSeconds: number, SM: SleepMode): Settings {
	const total = 100 * intervalSeconds;
	let SP: number = Cyclic.MaxPeriod;
	while (total % SP) SP -= Cyclic.Resolution;
	if (total / SP > 0xffff) SP = Cyclic.MaxPeriod;
	return { SM, SP, SN: total / SP + 0.5 | 0, SO: Cyclic.Options, ST: Cyclic.StayMs, WH: Cyclic.HostWakeMs };
}

function sleepSettings({ intervalSeconds, mode, pins }: NodeConfig): Settings {
	const wakeable = pins.sleepRequest !== undefined;
	if (mode === "always-on") return { SM: SleepMode.Never };
	if (mode === "radio-timed") return cyclicSleep(intervalSeconds, wakeable ? SleepMode.CyclicWithPin : SleepMode.Cyclic);
	// With no wire to wake it, the radio is left to sleep as it does.
	return wakeable ? { SM: SleepMode.Pin } : {};
}

/** The driver's options for this config. What the user gives under `radio` overrides the rest. */
export function radioOptions(config: NodeConfig, host: Host, profileSettings: Settings): XBeeOptions {
	const { baud, device, pins, port } = config;
	const wire = (name: PinName): PinOptions | undefined => pins[name] === undefined ? undefined : { io: host.Digital, pin: pins[name] };
	const where = device === undefined ? { transmit: pins.transmit, receive: pins.receive, ...port !== undefined && { port } } : { device };
	return {
		serial: { io: host.Serial, baud, ...where },
		cts: wire("cts"),
		sleepRequest: wire("sleepRequest"),
		onSleep: wire("onSleep"),
		reset: wire("reset"),
		commission: wire("commission"),
		associate: wire("associate"),
		button: wire("button"),
		led: wire("led"),
		ledAlways: config.mode === "always-on",
		lines: config.lines,
		settings: { ...sleepSettings(config), ...profileSettings, ...config.radio },
		// A sleeper hears its acknowledgement only by polling, and the factory's 100 ms would double its time awake.
		preferences: config.mode === "always-on" ? preferences : { ...preferences, PO: 1 },
		minSaveMillivolts: config.lowSupplyMillivolts,
		retry: false,
	};
}
