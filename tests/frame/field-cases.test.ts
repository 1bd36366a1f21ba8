import { coordinator } from "xbee/frame/address";
import { Damage } from "xbee/frame/types";
import { writeTransmit } from "xbee/frame/writer";
import { bytes, envelope, hex, Listener, written } from "./line";

// Faults that users of other XBee libraries have reported.
const GOOD = "8B017D84000001";
const good = (escaped, count = 1) => hex(envelope(GOOD, escaped)).repeat(count);

/** A listener for each way to split the input in three. */
function* everySplit(input, escaped, read?) {
	const all = bytes(input);
	for (let first = 0; first <= all.length; first++) {
		for (let second = first; second <= all.length; second++) {
			yield new Listener(escaped, read).hear(all.slice(0, first)).hear(all.slice(first, second)).hear(all.slice(second));
		}
	}
}

test.each([
	["AP=2, an escaped checksum", true, "7E 00 07 8B F6 00 00 00 00 00 7D 5E", 0xf6],
	["AP=2, an escaped frame ID", true, "7E 00 07 8B 7D 5D 00 00 00 00 00 F7", 0x7d],
	["AP=1, a checksum of 7E", false, "7E 00 07 8B F6 00 00 00 00 00 7E", 0xf6],
	["AP=1, a frame ID of 7E", false, "7E 00 07 8B 7E 00 00 00 00 00 F6", 0x7e],
])("%s: one transmit status, wherever the reads split it", (_, escaped, input, id) => {
	for (const heard of everySplit(input, escaped, ({ type, frameId, status }) => [type, frameId, status])) {
		expect(heard.frames).toEqual([[0x8b, id, 0]]);
		expect(heard.silence()).toMatchObject({ frames: [[0x8b, id, 0]], damage: [] });
	}
});

test("AP=1: a payload that is itself a frame stays a payload", () => {
	const outer = `900013A20040522BAA7D8401${good(false)}`;
	for (const heard of everySplit(hex(envelope(outer)) + good(false), false)) {
		expect(heard.silence()).toMatchObject({ frames: [outer, GOOD], damage: [] });
	}
});

test("a frame that stops part-way gives up the one behind it: at once in AP=2, after silence in AP=1", () => {
	const expected = { frames: [GOOD], damage: [[Damage.Truncated, 0]] };
	for (const heard of everySplit(`7E 00 47 8B ${good(true)}`, true)) expect(heard).toMatchObject(expected);
	for (const heard of everySplit(`7E 00 47 8B ${good(false)}`, false)) {
		expect(heard.parser.pending).toBe(true);
		expect(heard.silence()).toMatchObject(expected);
		expect(heard.parser.pending).toBe(false);
	}
});

describe.each([1, 2])("AP=%i", (mode) => {
	const escaped = mode === 2;
	const cutShort = escaped ? Damage.Truncated : Damage.Checksum;

	test.each([
		["a bad checksum", "7E 00 02 8A 06 70", Damage.Checksum],
		["a dropped byte", "7E 00 02 8A 6F", cutShort],
		["a length that is too short", "7E 00 01 8A 06 6F", Damage.Checksum],
		["a length that is too long", "7E 00 42 8A 06 6F", cutShort],
		["a wrong high byte of the length", "7E 01 02 8A 06 6F", cutShort],
		["a length beyond any frame", "7E 80 02 8A 06 6F", Damage.Length],
		["a length of 0", "7E 00 00 FF", Damage.Length],
		["a stray 7E", "7E", escaped ? Damage.Truncated : Damage.Length],
		["a cut after 7D", "7E 00 07 8B 01 7D", cutShort],
		["noise", "00 FF 7D", Damage.Noise],
	])("%s is told once, and costs none of the 100 frames behind it", (_, damaged, kind) => {
		for (const size of [1, 2, 3, 5, 32, 128, Infinity]) {
			const { frames, damage } = new Listener(escaped).hear(good(escaped) + damaged + good(escaped, 100), () => size);
			expect({ frames, damage }).toEqual({ frames: Array(101).fill(GOOD), damage: [[kind, good(escaped).length / 2]] });
		}
	});

	test("a type that nobody expected is marked as unknown, and the next frame arrives", () => {
		const heard = new Listener(escaped, (frame) => [frame.type, frame.known]);
		heard.hear([...envelope("EE 7E 00 13", escaped), ...envelope("00", escaped)]).hear(good(escaped));
		expect(heard).toMatchObject({ frames: [[0xee, false], [0, false], [0x8b, true]], damage: [] });
	});

	test("a payload that is too long is refused with the limit", () => {
		const send = (length) => written((out) => writeTransmit(out, 1, coordinator, new Uint8Array(length)), escaped);
		expect(() => send(256)).toThrow("a payload of 256 bytes is over the limit of 255");
		expect(send(255)).toBe(hex(envelope(`10 01 0000000000000000 FFFE 00 00 ${"00".repeat(255)}`, escaped)));
	});
});
