/** What the page is given. Times are microseconds from the start of the run. */

export type Colour = "blue" | "green" | "orange" | "red" | "purple" | "grey";

export interface Mark {
	readonly startUs: number;
	readonly endUs: number;
	readonly label: string;
	readonly detail?: string;
	readonly colour: Colour;
}

/** Marks in order of their start. With `shades` they may overlap, and also show in the strip of the whole run. */
export interface MarkLane {
	readonly kind: "marks";
	readonly name: string;
	readonly items: Mark[];
	readonly shades?: boolean;
}

/** A value against time: a pin's level, an index into `states`, or microamps. Steps compress better than times. */
export interface ValueLane {
	readonly kind: "level" | "state" | "current";
	readonly name: string;
	readonly colour?: Colour;
	readonly states?: readonly { readonly name: string; readonly colour: Colour }[];
	readonly stepsUs: number[];
	readonly values: number[];
}

export interface NodeRecording {
	readonly address: string;
	readonly lanes: readonly (MarkLane | ValueLane)[];
	/** The spans in which the MCU or the radio was awake. */
	readonly wakes: readonly [startUs: number, endUs: number][];
	readonly microamps: Readonly<Record<string, number>>;
}

export interface Recording {
	readonly version: 1;
	readonly about: string;
	readonly endUs: number;
	readonly figures: readonly { readonly name: string; readonly value: string; readonly note: string }[];
	readonly faults: readonly MarkLane[];
	readonly nodes: readonly NodeRecording[];
}
