import { MS } from "xbee-virtual/timeline";
import type { WireName } from "../board/chips";
import type { BenchNode } from "../run/node";
import type { Colour, Mark, MarkLane, NodeRecording, ValueLane } from "./recording";
import { SerialTrace } from "./serial-trace";

/** In order of current. */
const MCU_STATES = [
	{ name: "asleep", colour: "grey" }, { name: "booting", colour: "orange" }, { name: "running", colour: "blue" },
] as const;
const RADIO_STATES = [
	{ name: "asleep", colour: "grey" }, { name: "idle", colour: "green" },
	{ name: "receive", colour: "purple" }, { name: "transmit", colour: "orange" },
] as const;

/** Blue is driven by the MCU, and green by something else. */
const WIRES: readonly [WireName, string, Colour][] = [
	["sleepRequest", "Sleep_RQ", "blue"], ["onSleep", "On/Sleep", "green"], ["cts", "CTS", "green"],
	["associate", "Associate", "green"], ["reset", "RESET", "blue"], ["led", "LED", "blue"],
];
/** A shorter sleep does not end a wake. */
const MIN_SLEEP_US = 100 * MS;
/** A mark takes about as much room as this many values. */
const MARK_COST = 20;

class Values {
	readonly lane: ValueLane;
	#lastUs = 0;

	constructor(lane: Omit<ValueLane, "stepsUs" | "values">, value: number) {
		this.lane = { ...lane, stepsUs: [0], values: [value] };
	}

	/** Returns how many values that added. */
	set(us: number, value: number): number {
		const { stepsUs, values } = this.lane;
		if (value === values.at(-1)) return 0;
		if (us === this.#lastUs) {
			values[values.length - 1] = value;
			return 0;
		}
		stepsUs.push(us - this.#lastUs);
		values.push(value);
		this.#lastUs = us;
		return 1;
	}
}

/** The lanes of one node. */
export class NodeTrace {
	/** A measure of the memory in use. */
	size = 0;
	readonly serial: Readonly<Record<"in" | "out", SerialTrace>>;
	readonly #node: BenchNode;
	readonly #mcu = new Values({ kind: "state", name: "MCU", states: MCU_STATES }, 0);
	readonly #radio = new Values({ kind: "state", name: "Radio", states: RADIO_STATES }, 0);
	readonly #current = new Values({ kind: "current", name: "Current" }, 0);
	readonly #levels = new Map<WireName, Values>();
	readonly #marks = {
		events: markLane("Events"), in: markLane("DIN"), out: markLane("DOUT"), farEnd: markLane("Far end"),
	};
	readonly #wakes: [number, number][] = [];

	constructor(node: BenchNode) {
		const { board, radio } = node;
		this.#node = node;
		for (const [wire, name, colour] of WIRES.filter(([each]) => board.wiring[each] !== undefined)) {
			const pulledUp = wire === "sleepRequest" || wire === "reset";
			this.#levels.set(wire, new Values({ kind: "level", name, colour }, pulledUp ? 1 : board.level(wire)));
		}
		this.serial = {
			in: new SerialTrace(radio, "blue", (mark) => this.#add(this.#marks.in, mark)),
			out: new SerialTrace(radio, "green", (mark) => this.#add(this.#marks.out, mark)),
		};
		this.noteState();
	}

	noteState(): void {
		const { board, meter, radio } = this.#node;
		const { nowUs } = board.timeline;
		const mcuState = MCU_STATES.findIndex(({ name }) => name === board.state);
		const radioState = RADIO_STATES.findIndex(({ name }) => name === radio.power.state);
		this.size += this.#mcu.set(nowUs, mcuState) + this.#radio.set(nowUs, radioState);
		this.size += this.#current.set(nowUs, meter.microamps);

		const wake = this.#wakes.at(-1);
		if (mcuState + radioState === 0) {
			if (wake?.[1] === Infinity) wake[1] = nowUs;
		} else if (wake && nowUs - wake[1] < MIN_SLEEP_US) {
			wake[1] = Infinity;
		} else {
			this.#wakes.push([nowUs, Infinity]);
		}
	}

	noteLevel(wire: WireName, level: number): void {
		this.size += this.#levels.get(wire)?.set(this.#node.board.timeline.nowUs, level) ?? 0;
		this.noteState();
	}

	note(lane: "events" | "farEnd", label: string, colour: Colour): void {
		const { nowUs } = this.#node.board.timeline;
		this.#add(this.#marks[lane], { startUs: nowUs, endUs: nowUs, label, colour });
	}

	finish(endUs: number): NodeRecording {
		const marks = this.#marks;
		const levels = [...this.#levels.values()].map(({ lane }) => lane);
		return {
			address: this.#node.radio.address,
			lanes: [
				marks.events, this.#mcu.lane, this.#radio.lane, ...levels, marks.in, marks.out, marks.farEnd,
				this.#current.lane,
			],
			wakes: this.#wakes.map(([fromUs, toUs]) => [fromUs, Math.min(toUs, endUs)]),
			microamps: this.#node.meter.averageMicroamps(),
		};
	}

	#add(lane: MarkLane, mark: Mark): void {
		lane.items.push(mark);
		this.size += MARK_COST;
	}
}

function markLane(name: string): MarkLane {
	return { kind: "marks", name, items: [] };
}
