/** The current model. docs/power.md gives the source of each figure. */
import type { PowerState } from "xbee-virtual/power";
import type { Timeline } from "xbee-virtual/timeline";
import type { McuState } from "../board/board";

export type McuName = "pico" | "esp32";

export const MCU_MICROAMPS: Readonly<Record<McuName, Record<McuState, number>>> = {
	pico: { booting: 25_000, running: 25_000, asleep: 390 },
	esp32: { booting: 68_000, running: 68_000, asleep: 10 },
};
/** An XBee S2 at 3.3 V with boost on, as it leaves the factory. */
export const RADIO_MICROAMPS: Readonly<Record<PowerState, number>> = {
	asleep: 1,
	idle: 15_000,
	receive: 40_000,
	transmit: 40_000,
};
/** What the board draws by itself: a Raspberry Pi Pico as sold, and a bare ESP32 module on a frugal regulator. */
export const BOARD_MICROAMPS: Readonly<Record<McuName, number>> = { pico: 910, esp32: 10 };
export const LED_MICROAMPS = 2000;
/** 3.3 V across a pull-up of 45 kΩ. */
export const PULL_UP_MICROAMPS = 73;
/** Two AA cells. */
export const BATTERY_MAH = 2500;

export function batteryDays(averageMicroamps: number): number {
	return (BATTERY_MAH * 1000) / averageMicroamps / 24;
}

export function formatCurrent(microamps: number): string {
	const [value, unit] = microamps >= 1000 ? [microamps / 1000, "mA"] : [microamps, "µA"];
	return `${Number(value.toPrecision(3))} ${unit}`;
}

/** Each part draws one current at a time, in a state that has a name. */
export type Part = "MCU" | "radio" | "LED" | "pull-ups" | "board";

interface Draw {
	readonly use: string;
	readonly microamps: number;
	readonly sinceUs: number;
}

/** Adds up charge, by what it went on. */
export class Meter {
	readonly #timeline: Timeline;
	readonly #draws = new Map<Part, Draw>();
	/** In µA × µs. */
	readonly #charge = new Map<string, number>();

	constructor(timeline: Timeline) {
		this.#timeline = timeline;
	}

	/** The current now. */
	get microamps(): number {
		let sum = 0;
		for (const draw of this.#draws.values()) sum += draw.microamps;
		return sum;
	}

	draw(part: Part, microamps: number, state?: string): void {
		this.#book(part);
		this.#draws.set(part, { use: state ? `${part} ${state}` : part, microamps, sinceUs: this.#timeline.nowUs });
	}

	/** The average since time 0 of each use, such as "radio idle". */
	averageMicroamps(): Record<string, number> {
		for (const part of this.#draws.keys()) this.#book(part);
		return Object.fromEntries([...this.#charge].map(([use, charge]) => [use, charge / this.#timeline.nowUs]));
	}

	#book(part: Part): void {
		const draw = this.#draws.get(part);
		const { nowUs } = this.#timeline;
		if (!draw?.microamps || draw.sinceUs === nowUs) return;
		this.#charge.set(draw.use, (this.#charge.get(draw.use) ?? 0) + draw.microamps * (nowUs - draw.sinceUs));
		this.#draws.set(part, { ...draw, sinceUs: nowUs });
	}
}
