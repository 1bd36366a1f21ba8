import { parseAddress } from "xbee";
import { FarEnd } from "xbee-virtual/far-end";
import { rig, type RigOptions } from "../radio/rig";

/** The driver on a coordinator, which `add` gives a network. */
export function hub(settings = {}, options: RigOptions = {}) {
	const parts = rig({ coordinator: false, ...options, radio: { role: "coordinator", joined: true, settings, ...options.radio } });
	const { network, radio } = parts;

	/** A joined node with a perfect host. With `via` it hears that module alone. */
	function add(moduleOptions = {}, via?) {
		const module = network.add({ role: "router", joined: true, ...moduleOptions });
		for (const other of via ? network.modules : []) if (other !== via && other !== module) network.unlink(module, other);
		return { module, host: new FarEnd(module), address: parseAddress(module.address) };
	}

	/** Routers in a line, each hearing only the one before and the one after. */
	function chain(length: number, moduleOptions = {}) {
		const nodes = [];
		while (nodes.length < length) nodes.push(add(moduleOptions, nodes.at(-1)?.module ?? radio));
		return nodes;
	}

	/** Runs a request to its end, and gives its status and a copy of its result. */
	function call(request: (done) => boolean, limitMs = 300_000) {
		const ends = [];
		expect(request((status, result) => ends.push({ status, result: structuredClone(result) }))).toBe(true);
		parts.until(() => ends.length, limitMs);
		expect(ends).toHaveLength(1);
		return ends[0];
	}

	return { ...parts, add, chain, call };
}

export const COORDINATOR = "0000000000000000";
export const KEY = "5A6967426565416C6C69616E63653039";
export const OTHER_KEY = "00112233445566778899AABBCCDDEEFF";
