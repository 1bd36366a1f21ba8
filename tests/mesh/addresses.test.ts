import { broadcast, coordinator, formatAddress, Status } from "xbee";
import { AddressTable } from "xbee/mesh/addressing";
import { Random } from "xbee-virtual/random";
import { frame } from "../radio/rig";
import { hub } from "./rig";

const UNKNOWN = 0xfffe;
const NODE = "0013A200 40522BAA";
const node = { high: 0x13a200, low: 0x40522baa };
const numbered = (low, address16?) => ({ high: 0x13a200, low, address16 });
const record = (type) => `7D84 ${NODE} 20 00 FFFE ${type} 01 C105 101E`;

function setUp(capacity?) {
	const parts = hub();
	const xbee = parts.start();
	const table = new AddressTable(xbee, capacity);
	const hear = (hex) => {
		parts.inject(frame(hex));
		parts.run(100);
	};
	return { ...parts, xbee, table, hear };
}

test.each([
	["data", `90 ${NODE} 7D84 01 55`],
	["explicit data", `91 ${NODE} 7D84 E8 E8 0011 C105 01 55`],
	["a sample", `92 ${NODE} 7D84 01 01 0000 00`],
	["a sensor reading", `94 ${NODE} 7D84 01 03 0002 00CE 00EA 0052 016A`],
	["an identification", `95 ${NODE} 7D84 02 ${record("01")}`],
	["a remote reply", `97 55 ${NODE} 7D84 534C 00`],
	["an update status", `A0 ${NODE} 7D84 01 06 00 0013A200 40000009`],
	["a route record", `A1 ${NODE} 7D84 01 00`],
	["a many-to-one request", `A3 ${NODE} 7D84 00`],
	["a reply to ND", `88 55 4E44 00 ${record("01")}`],
	["a reply to DN", `88 55 444E 00 7D84 ${NODE}`],
	["an identification from an unknown source", `91 FFFFFFFFFFFFFFFF 7D84 E8 E8 0095 C105 02 ${record("01")}`],
])("learns from %s", (_, hex) => {
	const { table, hear } = setUp();
	hear(hex);
	expect([table.count, table.resolve(node).address16, table.isEndDevice(node)]).toEqual([1, 0x7d84, false]);
});

test.each([
	["an unknown 64-bit address", "90 FFFFFFFFFFFFFFFF 7D84 01 55"],
	["FFFE", `97 55 ${NODE} FFFE 534C 00`],
	["FFFD", `90 ${NODE} FFFD 01 55`],
	["a failed remote command", `97 55 ${NODE} 7D84 534C 04`],
	["a reply to ND that is too short", `88 55 4E44 00 7D84 ${NODE} 20`],
	["a reply to DN that is too short", "88 55 444E 00 7D84 0013A200"],
	["an unknown type of frame", `98 ${NODE} 7D84 01 55`],
])("learns nothing from %s", (_, hex) => {
	const { table, hear } = setUp();
	hear(hex);
	expect(table.count).toBe(0);
});

test("takes pairs from elsewhere, but not the addresses that stand for no one node", () => {
	const { table } = setUp();
	table.learn({ ...coordinator, address16: 0 });
	table.learn({ ...broadcast, address16: 5 });
	table.learn(node);
	expect(table.count).toBe(0);
	table.learn({ ...node, address16: 0x1234 }, true);
	expect([{ ...table.at(0) }, table.isEndDevice(node)]).toEqual([{ ...node, address16: 0x1234 }, true]);
	expect(() => table.at(1)).toThrow("no node 1 among 1");
});

test("knows an end device by the option bit or by its record, and a packet without the bit does not undo that", () => {
	const { table, hear } = setUp();
	hear(`90 ${NODE} 7D84 41 55`);
	hear(`90 ${NODE} 7D84 01 55`);
	expect(table.isEndDevice(node)).toBe(true);
	hear(`88 55 4E44 00 ${record("01")}`);
	expect(table.isEndDevice(node)).toBe(false);
	hear(`88 55 4E44 00 ${record("02")}`);
	expect(table.isEndDevice(node)).toBe(true);
});

test("a 16-bit address that turns up on another node is taken from the first", () => {
	const { table } = setUp();
	table.learn(numbered(1, 0x10));
	table.learn(numbered(2, 0x10));
	expect([table.resolve(numbered(1, 0x10)).address16, table.resolve(numbered(2)).address16]).toEqual([UNKNOWN, 0x10]);
	expect(table.resolve(numbered(3, 0x33)).address16).toBe(0x33);
});

test("forgets the 16-bit addresses when the radio leaves", () => {
	const { table, xbee, ask, until } = setUp();
	table.learn(numbered(1, 0x10));
	expect(ask((done) => xbee.command("NR", 0, done)).status).toBe(Status.Ok);
	until(() => !xbee.joined);
	expect(table.resolve(numbered(1)).address16).toBe(UNKNOWN);
});

test.each([1, 7, 32])("with room for %i, it holds what a plain list of the latest used would", (capacity) => {
	const { table } = setUp(capacity);
	const random = new Random(capacity);
	const model = new Map();
	for (let step = 0; step < 3000; step++) {
		// Many share a chain, or an SL, and half are above 2^31.
		const who = { high: 0x13a200 + random.below(2), low: 0x7ffffff0 + random.below(30) * (step & 1 ? 1 : capacity) };
		const name = formatAddress(who);
		let address16 = model.get(name);
		if (random.chance(0.5)) table.learn({ ...who, address16: (address16 = step + 1) });
		else expect(table.resolve(who).address16).toBe(address16 ?? UNKNOWN);
		model.delete(name);
		if (address16) model.set(name, address16);
		if (model.size > capacity) model.delete(model.keys().next().value);
	}
	expect([table.count, table.evictions > 0]).toEqual([capacity, true]);
});

test.each([0, 4097, 1.5, NaN])("refuses a capacity of %d", (capacity) => {
	expect(() => setUp(capacity)).toThrow("capacity takes 1 to 4096");
});
