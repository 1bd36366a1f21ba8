import type { Settings } from "xbee/at/commands";
import { writeHex } from "xbee/frame/hex";

export const enum Key {
	Bytes = 16,
}

/**
 * Throws unless this is a whole key: 32 hex digits or 16 bytes, and not zero. The radio would pad a short one, and
 * takes zero to mean no key at all. The error never shows it. Hex digits are left in `scratch`, as bytes.
 */
export function checkKey(name: "KY" | "NK", key: unknown, scratch: Uint8Array): asserts key is string | Uint8Array {
	const bytes = key instanceof Uint8Array ? key : scratch;
	const length = key instanceof Uint8Array ? key.length : typeof key === "string" ? writeHex(scratch, 0, key) : 0;
	let bits = 0;
	for (let i = 0; i < Key.Bytes; i++) bits |= bytes[i];
	if (length !== Key.Bytes || !bits) throw new RangeError(`${name} takes a key of 32 hex digits that are not all zero`);
}

/**
 * The settings of a node in an encrypted network whose key never travels in clear. The coordinator picks that key at
 * random, and is the trust centre. Throws if the link key is missing, so that a build without one fails at once.
 */
export function secureSettings(linkKey: string | Uint8Array | undefined, role: "coordinator" | "joiner"): Settings {
	checkKey("KY", linkKey, new Uint8Array(Key.Bytes));
	if (role !== "coordinator" && role !== "joiner") throw new RangeError("the role is coordinator or joiner");
	return { EE: 1, EO: role === "coordinator" ? 2 : 0, KY: linkKey };
}
