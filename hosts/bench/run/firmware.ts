import type { SensorNode } from "xbee/node/node";
import main from "../../../main";
import type { BacklogState } from "./books";

/** The unchanged main.ts, through all the boots of one board. */
export class Firmware {
	#node?: SensorNode;

	/** As retained memory has it now. */
	get backlog(): BacklogState | undefined {
		if (!this.#node) return undefined;
		const { session, next, count, dropped } = this.#node.backlog;
		return { session, taken: next, held: count, dropped };
	}

	/** For the board's `main`. */
	start(): void {
		this.#node = main();
	}

	/** After a loss of power, retained memory means nothing until the next boot. */
	forget(): void {
		this.#node = undefined;
	}
}
