import type { Host, Wiring } from "xbee/node/host";
import { Kept } from "xbee/node/memory";

/** Puts the MCU to sleep, with the radio's inputs held and each wake source armed. */
export function nap(host: Host, pins: Wiring, kept: Float64Array, ms: number, onWatch: boolean, onRadio: boolean): void {
	if (pins.sleepRequest !== undefined) host.keep(pins.sleepRequest, 1);
	if (pins.reset !== undefined) host.keep(pins.reset, 1);
	if (pins.commission !== undefined) host.keep(pins.commission, 1);
	// The other level, so that a stuck button does not keep it awake.
	if (pins.button !== undefined) host.wakeOn(pins.button, kept[Kept.Button] ? 0 : 1);
	if (onWatch) host.wakeOn(pins.watch!, kept[Kept.Watched] ? 0 : 1);
	if (onRadio) host.wakeOn(pins.onSleep!, 1);
	host.sleep(ms);
}
