import transparent from "xbee/node/transparent";
import zigbee from "xbee/node/zigbee";

/** The optional parts of the node, by manifest name. An image has those that its manifest includes; the bench has all. */
const PARTS = new Map<string, unknown>([
	["xbee/node/transparent", transparent],
	["xbee/node/zigbee", zigbee],
]);

/** The SDK's `modules`. */
export default Object.freeze({
	has(name: string): boolean {
		return PARTS.has(name);
	},

	/** Returns the module's default export. */
	importNow(name: string): unknown {
		if (!PARTS.has(name)) throw new ReferenceError(`module "${name}" not found`);
		return PARTS.get(name);
	},
});
