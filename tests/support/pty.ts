import { spawn, spawnSync, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const hasSocat = spawnSync("socat", ["-V"]).status === 0;

/** `describe`, for tests that need pseudo-terminals. Without socat it says that they were skipped, and fails in CI. */
export function describeWithPty(name: string, body: () => void): void {
	if (hasSocat) return describe(name, body);
	const reason = `"${name}" needs socat on the PATH, for pseudo-terminals`;
	if (process.env.CI) {
		return test(name, () => {
			throw new Error(reason);
		});
	}
	process.stderr.write(`\nSKIPPED: ${reason}.\n`);
	describe.skip(name, body);
}

/** Two serial devices, `a` and `b`, joined like the ends of a cable. Bytes are not paced by any baud rate. */
export class PtyPair {
	readonly #folder = mkdtempSync(join(tmpdir(), "xbee-pty-"));
	readonly a = join(this.#folder, "a");
	readonly b = join(this.#folder, "b");
	#socat?: ChildProcess;

	static async open(): Promise<PtyPair> {
		const pair = new PtyPair();
		await pair.plug();
		return pair;
	}

	/** Brings both devices back after `unplug()`, under the same paths. */
	plug(): Promise<void> {
		const ends = [this.a, this.b].map((path) => `pty,raw,echo=0,link=${path}`);
		const socat = (this.#socat = spawn("socat", ["-d", "-d", ...ends], { stdio: ["ignore", "ignore", "pipe"] }));
		return new Promise((resolve, reject) => {
			let log = "";
			socat.stderr.on("data", (text) => {
				log += text;
				if (log.includes("starting data transfer loop")) resolve();
			});
			socat.on("error", reject).on("close", () => reject(new Error(`socat ended early:\n${log}`)));
		});
	}

	/** Removes both devices, as pulling out a USB adapter does. */
	async unplug(): Promise<void> {
		const socat = this.#socat;
		this.#socat = undefined;
		if (!socat || socat.exitCode !== null || socat.signalCode !== null) return;
		socat.kill();
		await once(socat, "close");
	}

	async close(): Promise<void> {
		await this.unplug();
		rmSync(this.#folder, { recursive: true, force: true });
	}
}
