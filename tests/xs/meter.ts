import { spawnSync } from "node:child_process";
import { SourceMap } from "node:module";
import { join } from "node:path";
import { buildSync } from "esbuild";
import type { Witness } from "./guest/scenario";

const ROOT = join(__dirname, "../..");
/** As in meter.c. */
const MAX_LINES = 32767;

export interface Allocation {
	/** `file:line`, and the code there. */
	place: string;
	slots: number;
	chunks: number;
	/** Collections that these allocations set off. */
	collections: number;
}

export interface Metered {
	allocations: Allocation[];
	witnesses: Witness[];
	/** The lines of firmware that ran while the meter was on, as `file:line`. */
	lines: Set<string>;
}

/** The stand-ins, the virtual radio and the scenario itself may allocate. Everything else is firmware. */
const isFirmware = (file: string) => !/^(hosts|tests)\//.test(file) || file.endsWith(".firmware.ts");

/** Runs a scenario on XS. Each allocation is charged to the innermost line of script that was running. */
export function meter(engine: string, scenario: string): Metered {
	const [map, script] = buildSync({
		absWorkingDir: ROOT,
		entryPoints: [scenario],
		tsconfig: "tsconfig.json",
		bundle: true,
		format: "iife",
		platform: "neutral",
		target: "es2022",
		outfile: "scenario.js",
		sourcemap: "external",
		write: false,
	}).outputFiles;
	const code = script.text.split("\n");
	if (code.length > MAX_LINES) throw new Error(`${scenario} comes to more lines than XS can number`);

	const sourceMap = new SourceMap(JSON.parse(map.text));
	const placeOf = (line: number) => {
		const entry = sourceMap.findEntry(line - 1, code[line - 1]?.length ?? 0);
		const mapped = "generatedLine" in entry && entry.generatedLine === line - 1;
		return mapped ? { file: entry.originalSource, line: entry.originalLine + 1 } : { file: "(generated)", line };
	};

	const run = spawnSync(engine, { input: script.contents, encoding: "utf8", timeout: 600_000 });
	if (run.status !== 0) {
		const stack = run.stderr.replace(/#\d+:(\d+)/g, (_, line) => Object.values(placeOf(Number(line))).join(":"));
		throw new Error(`${scenario} failed on XS: ${run.error ?? run.signal ?? stack}`);
	}

	const result: Metered = { allocations: [], witnesses: [], lines: new Set() };
	for (const text of run.stdout.split("\n").filter(Boolean)) {
		const { witness, line, ...counts } = JSON.parse(text);
		if (witness) {
			result.witnesses.push(witness);
			continue;
		}
		const source = placeOf(line);
		if (!isFirmware(source.file)) continue;
		const place = `${source.file}:${source.line}`;
		result.lines.add(place);
		if (counts.slots || counts.chunks) result.allocations.push({ place: `${place} ${code[line - 1]?.trim()}`, ...counts });
	}
	return result;
}
