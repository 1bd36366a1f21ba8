import { XBee, type XBeeOptions } from "xbee";
import { FarEnd } from "xbee-virtual/far-end";
import type { ModuleOptions } from "xbee-virtual/module";
import { Network } from "xbee-virtual/network";
import type { ModelParameters } from "xbee-virtual/parameters";
import { MS } from "xbee-virtual/timeline";
import { Board } from "../../hosts/bench/board/board";
import { type BoardKind, CHIPS, type WireName } from "../../hosts/bench/board/chips";

export const PORTS: BoardKind[] = ["pico", "esp32", "linux"];
export const SLEEP_WIRES: WireName[] = ["sleepRequest", "onSleep", "cts"];
export const ALL_WIRES: WireName[] = [...SLEEP_WIRES, "reset", "commission", "associate", "button", "led"];

export interface RigOptions {
	kind?: BoardKind;
	/** The wires besides DIN and DOUT. */
	wires?: WireName[];
	/** Default: a joined router. */
	radio?: Partial<ModuleOptions>;
	/** The coordinator's settings, or false for none. By default it keeps a silent child for hours. */
	coordinator?: ModuleOptions["settings"] | false;
	parameters?: Partial<ModelParameters>;
	seed?: number;
	startTicks?: number;
}

export const bytes = (hex: string) => Uint8Array.from(Buffer.from(hex.replaceAll(" ", ""), "hex"));

/** A board wired to a virtual radio, with a coordinator in range. `open` puts the driver on it. */
export function rig({ kind = "pico", wires = [], radio: radioOptions, coordinator = { SP: 0xaf0, SN: 200 }, parameters, seed, startTicks }: RigOptions = {}) {
	const network = new Network({ seed, parameters });
	const { timeline } = network;
	const farEnd = coordinator ? new FarEnd(network.add({ role: "coordinator", settings: coordinator })) : undefined!;
	const radio = network.add({ role: "router", joined: Boolean(coordinator), ...radioOptions });
	const wiring = Object.fromEntries(["transmit", "receive", ...wires].map((name) => [name, CHIPS[kind].wiring[name]]));
	const board = new Board({ timeline, kind, wire: radio.wire, wiring, startTicks });
	const errors = [];
	const run = (ms: number) => timeline.runFor(ms * MS);

	function until(condition: () => unknown, limitMs = 60_000) {
		if (!timeline.waitFor(() => Boolean(condition()), limitMs * MS)) throw new Error(`${condition} was not so within ${limitMs} ms`);
	}

	function open(options: Partial<XBeeOptions> = {}) {
		const pins = Object.fromEntries(wires.map((name) => [name, board.pin(name)]));
		return board.run(() => new XBee({ serial: board.serial, ...pins, onError: (error) => errors.push({ ...error }), ...options }));
	}

	/** Opens the driver, and runs until it has joined and has nothing in hand. */
	function start(options: Partial<XBeeOptions> = {}) {
		const xbee = open(options);
		until(() => xbee.joined || errors.length);
		expect(errors).toEqual([]);
		run(100);
		return xbee;
	}

	/** A callback for requests that keeps each outcome. */
	function outcomes() {
		const list = [];
		const done = (status, reply) => list.push({ status, value: reply?.value, atMs: timeline.nowUs / MS });
		return Object.assign(list, { done, statuses: () => list.map(({ status }) => status) });
	}

	/** Makes one request, and runs until it ends. */
	function ask(request: (done) => boolean, limitMs?: number) {
		const list = outcomes();
		expect(request(list.done)).toBe(true);
		until(() => list.length, limitMs);
		return list[0];
	}

	/** Puts bytes on DOUT, as if the radio had sent them. */
	const inject = (hex: string) => radio.uart.send([...bytes(hex)]);

	return { network, timeline, farEnd, radio, board, errors, run, until, open, start, outcomes, ask, inject };
}

/** An AP=1 frame, in hex, around this type and body. */
export function frame(hex: string) {
	const body = bytes(hex);
	const sum = body.reduce((total, byte) => total + byte, 0);
	return Buffer.from([0x7e, body.length >> 8, body.length, ...body, ~sum]).toString("hex");
}

/** The frames that the host sends from now on, as type and body. For AP=1. */
export function watchFrames(board: Board) {
	const frames: Buffer[] = [];
	let held = Buffer.alloc(0);
	board.probe.onTransmit = (sent) => {
		held = Buffer.concat([held, sent]);
		for (let at; (at = held.indexOf(0x7e)) >= 0 && held.length >= at + 4 && held.length >= at + 4 + held.readUInt16BE(at + 1);) {
			const end = at + 3 + held.readUInt16BE(at + 1);
			frames.push(held.subarray(at + 3, end));
			held = held.subarray(end + 1);
		}
	};
	return frames;
}
