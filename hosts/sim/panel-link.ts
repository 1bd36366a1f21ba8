import type { Level } from "xbee-sim/board";

/** The simulator's own global. Its messages go to and from panel/workbench.js. */
declare const screen: { postMessage(json: string): void; onMessage?: (json: string) => void };

/** A row of the panel's controls: a slider, a switch or a button. The last two have the values 0 and 1. */
export type Control = { readonly name: string; readonly onChange: (value: number) => void } & (
	| { readonly kind: "slider"; value: number; readonly min: number; readonly max: number }
	| { readonly kind: "switch"; value: number; readonly off: string; readonly on: string }
	| { readonly kind: "button"; value: number }
);

export type Signal = "associate" | "led" | "sleepRequest" | "onSleep" | "cts";
export type Field = "radio" | "status" | "report" | "backlog";

/** The app's end of the panel. With no panel open, the messages go nowhere. */
export class PanelLink {
	private controls: readonly Control[] = [];

	constructor() {
		screen.onMessage = (json) => {
			const { control: name, value } = JSON.parse(json);
			const control = this.controls.find((each) => each.name === name);
			control?.onChange(control.value = Number(value));
		};
	}

	/** Changes the panel's rows, unless these are the ones that it has. */
	offer(controls: readonly Control[]): void {
		if (controls.length === this.controls.length && controls.every((each, i) => each === this.controls[i])) return;
		this.controls = controls;
		screen.postMessage(JSON.stringify({ controls }));
	}

	showLevel(signal: Signal, level: Level): void {
		screen.postMessage(JSON.stringify({ signal, level }));
	}

	/** `fraction` fills the field's bar, if it has one. */
	showText(field: Field, text: string, fraction?: number): void {
		screen.postMessage(JSON.stringify({ field, text, fraction }));
	}
}
