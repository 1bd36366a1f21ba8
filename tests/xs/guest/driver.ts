import { XBee, type XBeeOptions } from "xbee";
import { FarEnd } from "xbee-virtual/far-end";
import type { ModuleOptions } from "xbee-virtual/module";
import { Network, type NetworkOptions } from "xbee-virtual/network";
import { SECOND } from "xbee-virtual/timeline";
import type { BoardKind, WireName } from "../../../hosts/bench/board/chips";
import { meteredBoard } from "./board";
import { readAll, Tally } from "./scenario";

const EVENTS = [
	"onReady", "onJoined", "onLeft", "onPacket", "onSample", "onSensorReading", "onModemStatus", "onFrame", "onButton",
	"onWake",
];
export const EVERY_WIRE: WireName[] = ["sleepRequest", "onSleep", "cts", "reset", "commission", "associate", "button", "led"];

export interface RigOptions {
	kind?: BoardKind;
	network?: NetworkOptions;
	/** Default: a router. */
	radio?: ModuleOptions;
}

/** A board, its radio, and a coordinator that waits for sleeping children. */
export function rig({ kind, network: networkOptions, radio: radioOptions = { role: "router" } }: RigOptions = {}) {
	const network = new Network(networkOptions);
	const { timeline } = network;
	const farEnd = new FarEnd(network.add({ role: "coordinator", settings: { SP: 0xaf0, SN: 0xffff } }));
	const radio = network.add(radioOptions, [farEnd.module]);
	/** Runs the clock. */
	const run = (seconds: number) => timeline.runFor(seconds * SECOND);
	/** Runs it until the condition holds, and throws if ten minutes are not enough. */
	const until = (condition: () => unknown) => {
		if (!timeline.waitFor(condition, 600 * SECOND)) throw new Error(`waited in vain for ${condition.name || "a condition"}`);
	};
	return { network, farEnd, radio, run, until, board: { timeline, kind, wire: radio.wire } };
}

/**
 * A driver that has started and joined. `seen` counts each event by its name, each error as `error <status>`, and
 * each call of `done` as `status <status>`.
 */
export function joinedDriver(options: RigOptions & { wires?: WireName[]; driver?: Partial<XBeeOptions> } = {}) {
	const parts = rig(options);
	const board = meteredBoard(parts.board);
	const seen = new Tally();
	const note = (what: string, view?: unknown) => {
		seen.add(what);
		if (view instanceof Object) readAll(view);
	};
	const xbee = new XBee({
		serial: board.serial,
		...Object.fromEntries((options.wires ?? []).map((name) => [name, board.pin(name)])),
		...Object.fromEntries(EVENTS.map((name) => [name, (view) => note(name, view)])),
		onError: ({ status }) => note(`error ${status}`),
		...options.driver,
	});
	const done = (status: number, reply?: unknown) => note(`status ${status}`, reply);
	const joined = () => xbee.joined && !xbee.joining;
	parts.until(joined);
	seen.clear();
	return { ...parts, board, xbee, seen, done, joined };
}
