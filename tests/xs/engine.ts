import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";

/** This package carries the C sources of XS 13.3. Only they are used: none of its scripts is run. */
const PACKAGE = "@agoric/xsnap@0.15.0";
const SHA512 = "ZBm4DZxbtfacxMHVVdJjZi0Y8zOxN77vpu1WwI5RWfPkaRh0aHkz/dVdTGKXalDNzWfz183lljKxlxl3/h0n+A==";

const CACHE = join(__dirname, "../../.cache/xs");
const DRIVER = join(__dirname, "meter.c");
const CC = process.env.CC || "cc";

/** mxDebug gives line numbers, and mxInstrument the count of collections. */
const FLAGS = ["-w", "-DmxDebug=1", "-DmxInstrument=1", "-DmxParse=1", "-DmxRun=1", "-DmxNoConsole=1"];
const ALLOCATORS = ["NewSlot", "DuplicateSlot", "NewChunk", "NewGrowableChunk", "RenewChunk"];
/** The renames make room for meter.c. Optimising more than these files costs more time than it saves. */
const OWN_FLAGS = {
	"xsMemory.c": ["-O1", ...ALLOCATORS.map((name) => `-Dfx${name}=real${name}`)],
	"xsDebug.c": ["-DfxCheckProfiler=unusedProfiler"],
	"xsRun.c": ["-O1"],
	"xsType.c": ["-O2"],
};
const LEFT_OUT = ["xsLockdown.c", "xsProfile.c", "xsSnapshot.c", "xsmc.c"];

/** This machine lacks something. Any other error is a fault. */
class Unavailable extends Error {}

/** The path of the meter, which is built on first use, or the reason why this machine cannot have one. */
export function findEngine(): { path: string; missing?: undefined } | { path?: undefined; missing: string } {
	const recipe = createHash("sha256").update(readFileSync(DRIVER)).update(readFileSync(__filename)).digest("hex");
	const path = join(CACHE, `meter-${process.platform}-${process.arch}-${recipe.slice(0, 12)}`);
	try {
		if (!existsSync(path)) build(path);
		return { path };
	} catch (error) {
		if (error instanceof Unavailable) return { missing: error.message };
		throw error;
	}
}

/** Works in a folder of its own and renames the result, so that a build cut short or run twice does no harm. */
function build(path: string): void {
	if (process.platform === "win32") throw new Unavailable("Linux, macOS or WSL");
	if (spawnSync(CC, ["--version"]).status !== 0) throw new Unavailable(`a C compiler (${CC}, or one named by CC)`);
	mkdirSync(CACHE, { recursive: true });
	const folder = mkdtempSync(join(CACHE, "build-"));
	const run = (command: string, args: string[]) => {
		const { status, stderr, error } = spawnSync(command, args, { cwd: folder, encoding: "utf8" });
		if (status !== 0) throw new Error(`${command} failed while building the XS meter:\n${error ?? stderr}`);
	};
	try {
		run("tar", ["-xzf", download(folder), "package/moddable/xs"]);
		const xs = "package/moddable/xs";
		const flags = [...FLAGS, ...["includes", "platforms", "sources"].map((name) => `-I${xs}/${name}`)];
		const sources = readdirSync(join(folder, xs, "sources")).filter((name) => name.endsWith(".c"));
		const objects = sources.filter((name) => !LEFT_OUT.includes(name)).map((name) => {
			run(CC, [...flags, ...(OWN_FLAGS[name] ?? []), "-c", `${xs}/sources/${name}`, "-o", `${name}.o`]);
			return `${name}.o`;
		});
		run(CC, [...flags, "-O1", DRIVER, ...objects, "-lm", "-lpthread", "-o", "meter"]);
		renameSync(join(folder, "meter"), path);
	} finally {
		rmSync(folder, { recursive: true, force: true });
	}
}

function download(folder: string): string {
	const options = ["--ignore-scripts", "--prefer-offline", "--fetch-retries=1", "--fetch-retry-mintimeout=1000"];
	const npm = spawnSync("npm", ["pack", PACKAGE, ...options], { cwd: folder, encoding: "utf8", timeout: 90_000 });
	const name = readdirSync(folder).find((name) => name.endsWith(".tgz"));
	if (npm.status !== 0 || !name) {
		const cause = npm.error?.message ?? npm.stderr.trim().split("\n")[0];
		throw new Unavailable(`${PACKAGE}, which npm could not fetch (${cause})`);
	}
	if (createHash("sha512").update(readFileSync(join(folder, name))).digest("base64") !== SHA512) {
		throw new Error(`The registry's copy of ${PACKAGE} does not have the pinned SHA-512, so it was not compiled.`);
	}
	return name;
}
