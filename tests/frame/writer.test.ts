import { broadcast, coordinator } from "xbee/frame/address";
import { writeCommand, writeSourceRoute, writeTransmit } from "xbee/frame/writer";
import { Random } from "xbee-virtual/random";
import { envelope, hex, randomBytes, written } from "./line";

const node = { high: 0x0013a200, low: 0xc07e7d11, address16: 0x7d13 };
const NODE = "0013A200C07E7D11 7D13";
const data = Uint8Array.of(1, 2, 3);
const transmit = (fields, to = node, payload = data) => written((out) => writeTransmit(out, 1, to, payload, fields));

describe.each([1, 2])("AP=%i", (mode) => {
	const escaped = mode === 2;

	test("payloads of 0 to 255 bytes, under every frame ID, match the virtual radio's framing", () => {
		const random = new Random(mode);
		for (let length = 0; length < 256; length++) {
			const id = hex([length]);
			for (const payload of [randomBytes(random, length), Array(length).fill(0xff), Array(length).fill(0x7e)]) {
				const send = (fields) =>
					written((out) => writeTransmit(out, length, node, Uint8Array.from(payload), fields), escaped);
				expect(send()).toBe(hex(envelope(`10 ${id} ${NODE} 00 00 ${hex(payload)}`, escaped)));
				expect(send({ clusterId: 0 }))
					.toBe(hex(envelope(`11 ${id} ${NODE} E8 E8 0000 C105 00 00 ${hex(payload)}`, escaped)));
			}
		}
	});
});

test("part of a buffer can be sent, however long the buffer is", () => {
	for (const size of [3, 255, 1000]) {
		const buffer = Uint8Array.from({ length: size + 1 }, (_, index) => index).subarray(1);
		expect(transmit({ length: 2, radius: 3, options: 0x40 }, broadcast, buffer))
			.toBe(hex(envelope("10 01 000000000000FFFF FFFE 03 40 0102")));
	}
});

test("a queued remote command does not apply changes", () => {
	expect(written((out) => writeCommand(out, 1, "%V", true, node))).toBe(hex(envelope(`17 01 ${NODE} 00 2556`)));
});

test.each([
	["length is 4; the data has 3 bytes", () => transmit({ length: 4 })],
	["length is -1", () => transmit({ length: -1 })],
	["length is 1.5", () => transmit({ length: 1.5 })],
	["radius is 256; it takes 0 to 255", () => transmit({ radius: 256 })],
	["options is -1", () => transmit({ options: -1 })],
	["clusterId is 65536; it takes 0 to 65535", () => transmit({ clusterId: 0x10000 })],
	["sourceEndpoint is NaN", () => transmit({ clusterId: 1, sourceEndpoint: NaN })],
	["address16 is 65536", () => transmit({}, { ...node, address16: 0x10000 })],
	["not an address", () => transmit({}, "0013A20040522BAA")],
	["has to be a Uint8Array", () => transmit({}, coordinator, "hello")],
	["has to be a Uint8Array", () => transmit({}, coordinator, new ArrayBuffer(2))],
	['"ATID" is not an AT command', () => written((out) => writeCommand(out, 1, "ATID", false))],
	["0 to 10 hops, not 11", () => written((out) => writeSourceRoute(out, node, new Uint16Array(11), 11))],
	["a hop is 65536", () => written((out) => writeSourceRoute(out, node, [0x10000], 1))],
])("a caller's mistake is named: %s", (message, mistake) => {
	expect(mistake).toThrow(message);
});
