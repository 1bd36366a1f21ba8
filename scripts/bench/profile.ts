import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Chip } from "../emulator/chip";
import { FLASH_START } from "../emulator/image";
import type { Build } from "../mcconfig";

const SLOT_BYTES = 16;
const SLOT_VALUE = 8;

/** Where the bytecode of each preloaded function lies: for each byte of flash, an index into `names`, or 0. */
function mapFunctions({ image }: Chip, build: Build): { owners: Uint16Array; names: string[] } {
	const source = readFileSync(join(build.tmp, "mc.xs.c"), "utf8");
	const keys = new Map([...source.matchAll(/\.ID = (\w+),.*XS_KEY_X_KIND.*?"(.*?)"/g)].map(([, id, key]) => [id, key]));
	const flash = new DataView(image.flash.buffer);
	const owners = new Uint16Array(image.flash.length);
	const names = ["(not preloaded)"];
	for (const [, slot, id, code] of source.matchAll(/^\/\* +(\d+) \*\/.*\.ID = (\w+),.*XS_CODE_X_KIND.*?"(.*?)"/gm)) {
		const pointer = image.address("gxHeap") + Number(slot) * SLOT_BYTES + SLOT_VALUE - FLASH_START;
		const start = flash.getUint32(pointer, true) - FLASH_START;
		owners.fill(names.length, start, start + code.length / "\\x00".length);
		names.push(id === "XS_NO_ID" ? "(anonymous)" : keys.get(id) ?? id.replace("xsID_", ""));
	}
	return { owners, names };
}

/**
 * Starts charging each cycle to the script function whose bytecode the engine read last, so a function's share includes
 * the native code that it calls. The result stops that, and gives the table with each figure divided by `units`.
 */
export function startProfile(chip: Chip, build: Build): (units: number) => string {
	const { owners, names } = mapFunctions(chip, build);
	const totals = new Float64Array(names.length + 1);
	const outside = names.push("(interrupts and event loop)") - 1;
	let current = outside;

	const { rp2040 } = chip;
	const readUint8 = rp2040.readUint8;
	rp2040.readUint8 = (address) => {
		current = owners[address - FLASH_START] || current;
		return readUint8.call(rp2040, address);
	};
	chip.onCall("modTimersNext", () => current = outside);
	chip.onInstruction = (cycles) => totals[rp2040.core.IPSR ? outside : current] += cycles;

	return (units) => {
		rp2040.readUint8 = readUint8;
		chip.onInstruction = undefined;
		const all = totals.reduce((sum, cycles) => sum + cycles);
		return names.map((name, index) => ({ name, cycles: totals[index] }))
			.filter(({ cycles }) => cycles > all / 400)
			.sort((a, b) => b.cycles - a.cycles)
			.map(({ name, cycles }) => `${(cycles / units).toFixed(0).padStart(9)} ${(100 * cycles / all).toFixed(1).padStart(5)} %  ${name}`)
			.join("\n");
	};
}
