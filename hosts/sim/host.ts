import type { Host } from "xbee/node/host";

/** Made by ./main.ts before the node starts. This module may be preloaded, and so holds no state. */
declare const xbeeWorkbench: Pick<Host, "Serial" | "Digital" | "retained" | "nowMs" | "log">;

/** They are only labels here. */
const PINS = Object.freeze(Array.from({ length: 256 }, (_, pin) => pin));

const host: Host = {
	get Serial() {
		return xbeeWorkbench.Serial;
	},
	get Digital() {
		return xbeeWorkbench.Digital;
	},
	allowedPins: () => PINS,
	retained: () => xbeeWorkbench.retained(),
	nowMs: () => xbeeWorkbench.nowMs(),
	log: (text) => xbeeWorkbench.log(text),
	random: () => Math.random() * 2 ** 32 >>> 0,

	// A desktop has no watchdog, and its event loop already rests until the next timer or edge.
	feedWatchdog() {},
	sleep() {},
	wakeOn() {},
	keep() {},
	resumed: () => false,
	wokenBy: () => false,
};

export default Object.freeze(host);
