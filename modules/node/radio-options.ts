import type { Settings } from "xbee/at/commands";
import type { NodeConfig } from "xbee/node/config";
import type { Host, PinName } from "xbee/node/host";
import type { PinOptions } from "xbee/pins/io";
import { SleepMode } from "xbee/pins/sleep";
import type { XBeeOptions } from "xbee/radio/options";
import type { Lines } from "xbee/sample/lines";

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

/** Off, so that an earlier config leaves nothing driven. P0 would otherwise give the RSSI as PWM. */
const spareLines: Lines = Object.freeze({ D1: "off", D2: "off", D3: "off", D4: "off", P0: "off", P1: "off", P2: "off" });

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
		lines: { ...spareLines, ...config.lines },
		// V+ at its highest puts the supply in every sample.
		settings: { "V+": 0xffff, ...sleepSettings(config), ...profileSettings, ...config.radio },
		// A sleeper hears its acknowledgement only by polling, and the factory's 100 ms would double its time awake.
		preferences: config.mode === "always-on" ? {} : { PO: 1 },
		minSaveMillivolts: config.lowSupplyMillivolts,
		retry: false,
	};
}
