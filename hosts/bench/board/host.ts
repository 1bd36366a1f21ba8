import type { Host, PinName, Wiring } from "xbee/node/host";
import type { Random } from "xbee-virtual/random";
import { MS } from "xbee-virtual/timeline";
import { Alarm } from "./alarm";
import type { Board } from "./board";
import { digitalClass } from "./digital";
import type { Level } from "./gpio";

const RETAINED_BYTES = 7168;
const WATCHDOG_MS = 8000;

/** What `xbee-host` does on one board: retained memory, the watchdog and sleep. It outlives each run of the app. */
export class BoardHost implements Host {
	/** Unlike the SDK's own, every host's Digital has a true open drain. */
	readonly Digital: Host["Digital"];
	readonly #board: Board;
	readonly #random: Random;
	readonly #retained = new Uint8Array(RETAINED_BYTES);
	readonly #watchdog: Alarm;
	readonly #wakeUp: Alarm;
	readonly #wakeLevels = new Map<number, Level>();
	readonly #keptLevels = new Map<number, Level>();
	#wokenBy: number[] = [];
	#resumed = false;
	#interrupted = false;
	#watchdogStarted = false;
	#originUs = 0;

	constructor(board: Board, random: Random) {
		this.Digital = digitalClass(board, true);
		this.#board = board;
		this.#random = random;
		this.#watchdog = new Alarm(board.timeline, () => board.reset("watchdog"));
		this.#wakeUp = new Alarm(board.timeline, () => this.#wake());
	}

	get Serial(): Host["Serial"] {
		return this.#board.Serial;
	}

	allowedPins(name: PinName, wiring: Wiring, wakes: boolean): readonly number[] {
		return this.#board.chip.allowedPins(name, wiring, wakes);
	}

	retained(): ArrayBufferLike {
		return this.#retained.buffer;
	}

	resumed(): boolean {
		return this.#resumed;
	}

	wokenBy(pin: number): boolean {
		return this.#resumed && this.#wokenBy.includes(pin);
	}

	nowMs(): number {
		return Math.floor((this.#board.timeline.nowUs - this.#originUs) / MS);
	}

	random(): number {
		return this.#random.below(2 ** 32);
	}

	feedWatchdog(): void {
		this.#watchdogStarted = true;
		if (this.#board.state !== "asleep") this.#watchdog.set(this.#board.timeline.nowUs + WATCHDOG_MS * MS);
	}

	wakeOn(pin: number, level: Level): void {
		this.#wakeLevels.set(pin, level);
	}

	keep(pin: number, level: Level): void {
		this.#keptLevels.set(pin, level);
	}

	/** Not taken up, which costs the simulated Pico one more turn for each wake than the real one. */
	expectSleep(): void {}

	sleep(ms: number): void {
		const board = this.#board;
		// The Pico's host cannot see the SDK's queue, so after any interrupt it gives the event loop one more turn.
		const busy = !board.chip.sleepRestartsApp && (this.#interrupted || board.sending);
		this.#interrupted = false;
		if (!(ms >= 1) || busy || this.#pinsAtWakeLevel().length) return this.#forgetSleep();

		if (board.chip.sleepRestartsApp) for (const [pin, level] of this.#keptLevels) board.gpio(pin).hold(level);
		this.#wokenBy = [];
		board.enterSleep([...this.#wakeLevels.keys()]);
		this.#watchdog.clear();
		this.#wakeUp.set(board.timeline.nowUs + Math.floor(ms) * MS);
	}

	log(text: string): void {
		this.#board.probe.onLog?.(text);
	}

	/** For the board: a pin may have changed. */
	onPinChange(): void {
		if (this.#board.state !== "asleep") return;
		const pins = this.#pinsAtWakeLevel();
		if (!pins.length) return;
		this.#wokenBy = pins;
		this.#wakeUp.set(0);
	}

	/** For the board: any interrupt ends a sleep that left the app in memory. */
	onInterrupt(): void {
		this.#interrupted = true;
		if (this.#board.state === "asleep") this.#wakeUp.set(0);
	}

	/** For the board. The ESP32's clock runs on through a reset, and the Pico's starts again. */
	onReset(powerWasOff: boolean): void {
		this.#forgetSleep();
		this.#watchdog.clear();
		this.#resumed = this.#watchdogStarted = false;
		if (powerWasOff || !this.#board.chip.sleepRestartsApp) this.#originUs = this.#board.timeline.nowUs;
		if (powerWasOff) for (let i = 0; i < RETAINED_BYTES; i++) this.#retained[i] = this.#random.below(256);
	}

	#pinsAtWakeLevel(): number[] {
		return [...this.#wakeLevels].filter(([pin, level]) => this.#board.gpio(pin).level === level).map(([pin]) => pin);
	}

	#forgetSleep(): void {
		this.#wakeUp.clear();
		this.#wakeLevels.clear();
		this.#keptLevels.clear();
	}

	#wake(): void {
		this.#forgetSleep();
		this.#resumed = this.#board.chip.sleepRestartsApp;
		if (this.#resumed) this.#watchdogStarted = false;
		this.#board.leaveSleep();
		if (this.#watchdogStarted) this.feedWatchdog();
	}
}
