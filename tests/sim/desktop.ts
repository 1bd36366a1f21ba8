import { type ChildProcess, execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as delay } from "node:timers/promises";
import { missingSimulator, openWorkbench } from "../../scripts/simulator";

/** Where the simulator puts the panel's rows of controls, in a window at the top left of the screen. */
const ROWS = { top: 67, height: 30, left: 120, sliderWidth: 130 };

const lacks = (command: string) => spawnSync("sh", ["-c", `command -v ${command}`]).status !== 0;

export const missingDesktop = missingSimulator()
	?? (process.platform !== "linux" || lacks("Xvfb") || lacks("xdotool") ? "Linux, with Xvfb and xdotool" : undefined);

async function stop(child: ChildProcess): Promise<void> {
	if (child.exitCode === null && child.signalCode === null && child.kill()) await once(child, "exit");
}

/** The simulator on an X server of its own, with a mouse. */
export class Desktop {
	/** What the workbench has printed. */
	readonly lines: string[] = [];
	readonly env: NodeJS.ProcessEnv;
	readonly #home = mkdtempSync(join(tmpdir(), "xbee-sim-"));
	readonly #server: ChildProcess;
	readonly #simulator: ChildProcess;

	static async open(library: string): Promise<Desktop> {
		const options = ["-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "960x480x24"];
		const server = spawn("Xvfb", options, { stdio: ["ignore", "pipe", "ignore"] });
		const [display] = await once(server.stdout, "data");
		return new Desktop(server, `:${String(display).trim()}`, library);
	}

	private constructor(server: ChildProcess, display: string, library: string) {
		this.env = { ...process.env, DISPLAY: display, GDK_BACKEND: "x11" };
		this.#server = server;
		this.#simulator = openWorkbench(library, this.#home, this.env);
		createInterface(this.#simulator.stdout).on("line", (line) => this.lines.push(line));
	}

	/** Waits for a line that matches, from those printed after this call, or from line number `from`. */
	async next(pattern: RegExp, { from = this.lines.length, seconds = 60 } = {}): Promise<RegExpMatchArray> {
		for (const end = Date.now() + seconds * 1000; Date.now() < end; await delay(50)) {
			const match = this.lines.slice(from).map((line) => line.match(pattern)).find(Boolean);
			if (match) return match;
			if (this.#simulator.exitCode !== null || this.lines.at(-1)?.startsWith("stopped:")) break;
		}
		throw new Error(`The workbench did not print ${pattern}. Its output ends:\n${this.lines.slice(-15).join("\n")}`);
	}

	/** Clicks the control in this row, at this fraction of a slider's width. A button is held for 100 ms. */
	click(row: number, fraction = 0.2): void {
		const x = Math.round(ROWS.left + fraction * ROWS.sliderWidth);
		const y = ROWS.top + row * ROWS.height;
		execFileSync("xdotool", `mousemove ${x} ${y} mousedown 1 sleep 0.1 mouseup 1 sleep 0.1`.split(" "), { env: this.env });
	}

	async close(): Promise<void> {
		await stop(this.#simulator);
		await stop(this.#server);
		rmSync(this.#home, { recursive: true, force: true });
	}
}
