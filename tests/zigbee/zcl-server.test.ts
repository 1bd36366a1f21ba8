import { Zcl } from "zigbee-herdsman";
import { DataType, ZclStatus, ZigbeeDevice } from "xbee/zigbee/server";
import { BROADCAST } from "xbee-virtual/packet";
import { Random } from "xbee-virtual/random";
import { deviceRig, ENDPOINTS, hex, LOAD_CONTROL, METER, PRIVATE, squeeze } from "./rig";

const SMART_ENERGY = { profileId: 0x0109, clusterId: LOAD_CONTROL, destEndpoint: 0x42 };
/** From Digi's manual. */
const LOAD_CONTROL_EVENT = "09 01 00 78563412 1400 00 00000000 0100 04 FFFF 0080 0080 80 FF 00";

describe("each request and its reply", () => {
	let rig;
	beforeAll(() => void (rig = deviceRig()));

	// The last column says that it is an error, which a broadcast must not draw.
	test.each([
		["the manual's read", "00 01 00 0300", { clusterId: 0 }, "18 01 01 0300 00 20 07", false],
		["a read of 48 bits and of text", "00 02 00 0000 0200", {}, "18 02 01 0000 00 25 050000000001 0200 00 42 04 68616c6c", false],
		["a read of no such attribute", "00 03 00 9900", {}, "18 03 01 9900 86", true],
		["a read under any profile", "00 03 00 0100", { profileId: 0xffff }, "18 03 01 0100 00 29 feff", false],
		["a read cut short", "00 04 00 0100 02", {}, "18 04 0b 00 80", true],
		["an error, though default responses are off", "10 05 00 01", {}, "18 05 0b 00 80", true],
		["a write of what is read-only", "00 06 02 0000 25 000000000000", {}, "18 06 04 88 0000", true],
		["a write of the wrong type", "00 07 02 0100 21 0100", {}, "18 07 04 8d 0100", true],
		["a write of an array", "00 07 02 0100 48 20 0100 05", {}, "18 07 04 8d 0100", true],
		["a write out of range", "00 08 02 0100 29 6500 0300 10 02", {}, "18 08 04 87 0100 87 0300", true],
		["a write of too long a string", "00 09 02 0200 42 09 313233343536373839", {}, "18 09 04 87 0200", true],
		["a write of no such attribute", "00 0a 02 9900 20 01", {}, "18 0a 04 86 9900", true],
		["a write of an unknown type", "00 0b 02 0100 11 01", {}, "18 0b 0b 02 80", true],
		["a write with no records", "00 0b 02", {}, "18 0b 0b 02 80", true],
		["a discovery", "00 0c 0c 0100 02", {}, "18 0c 0d 00 0100 29 0200 42", false],
		["the end of a discovery", "00 0d 0c 0400 ff", {}, "18 0d 0d 01 0400 42", false],
		["a discovery cut short", "00 0e 0c 0400", {}, "18 0e 0b 0c 80", true],
		["reporting of what is not reportable", "00 0f 06 00 0300 10 0000 0a00", {}, "18 0f 07 8c 00 0300", true],
		["reporting with the wrong type", "00 10 06 00 0000 20 0000 0a00 01", {}, "18 10 07 8d 00 0000", true],
		["reporting with its intervals crossed", "00 11 06 00 0200 42 0b00 0a00", {}, "18 11 07 87 00 0200", true],
		["a timeout for received reports", "00 12 06 01 0000 0a00", {}, "18 12 07 86 01 0000", true],
		["reporting in no direction", "00 13 06 02 0000 0a00", {}, "18 13 0b 06 80", true],
		["a read of the reporting", "00 14 08 00 0000", {}, "18 14 09 00 00 0000 25 0a00 3c00 640000000000", false],
		["a read of reporting that there is not", "00 15 08 00 0100 00 9900", {}, "18 15 09 8c 00 0100 86 00 9900", true],
		["an unknown general command", "00 16 40", {}, "18 16 0b 40 82", true],
		["an unknown command of the cluster", "01 17 55", {}, "18 17 0b 55 81", true],
		["another maker's general command", "04 3412 18 00 0000", {}, "1c 3412 18 0b 00 84", true],
		["another maker's cluster command", "05 3412 19 00", {}, "1c 3412 19 0b 00 83", true],
		["a maker's own cluster", "04 1e10 1a 00 0000", { clusterId: PRIVATE, destEndpoint: 2 }, "1c 1e10 1a 01 0000 00 30 01", false],
		["an unknown cluster", "00 1b 00 0000", { clusterId: 6 }, "18 1b 0b 00 c3", true],
		["the wrong side of a cluster", "08 1c 00 0000", {}, "10 1c 0b 00 c3", true],
		["a load control event cut short", "09 1d 00 78563412", SMART_ENERGY, "10 1d 0b 00 80", true],
	])("%s", (_, request, addressing, reply, isError) => {
		expect(rig.zcl(request, addressing)).toEqual([squeeze(reply)]);
		expect(rig.zcl(request, addressing, BROADCAST)).toEqual(isError ? [] : [squeeze(reply)]);
		if (isError) expect(rig.zcl(request, { ...addressing, destEndpoint: 0xff })).toEqual([]);

		const data = Buffer.from(squeeze(reply), "hex");
		expect(hex(Zcl.Frame.fromBuffer(0, Zcl.Header.fromBuffer(data), data, {}).toBuffer())).toBe(squeeze(reply));
	});

	test.each([
		...[0x01, 0x04, 0x07, 0x09, 0x0b, 0x0d, 0x10, 0x12, 0x14, 0x16].map((command) => [`general response ${command}`, `08 01 ${hex([command])} 99`, { clusterId: 6 }]),
		["a declared response that the app refuses", "09 01 30", SMART_ENERGY],
		["what may be a response, on an unknown cluster", "09 01 00 0500", { clusterId: 3 }],
		["a refused write that wants no response", "00 01 05 0000 20 01", {}],
		["a header cut short", "04 1e10 01", {}],
		["nothing at all", "", {}],
		["a reserved frame type", "02 01 00 0000", {}],
		["an endpoint that there is not", "00 01 00 0000", { destEndpoint: 7 }],
		["another profile", "00 01 00 0000", { profileId: 0x0109 }],
	])("%s draws nothing", (_, request, addressing) => {
		expect(rig.zcl(request, addressing)).toEqual([]);
	});

	test("a reply goes back between the same endpoints, and each endpoint answers for itself", () => {
		const replies = rig.exchange("00 01 00 0100", { profileId: 0x0104, clusterId: METER, sourceEndpoint: 9, destEndpoint: 0xff });
		expect(replies).toMatchObject([1, 2].map((sourceEndpoint) => ({ sourceEndpoint, destEndpoint: 9, profileId: 0x0104, clusterId: METER })));
	});

	test("a reply fits one packet, unless its first value cannot", () => {
		expect(rig.zcl("00 01 00 0100 0400 0300")).toEqual([squeeze("18 01 01 0100 00 29 feff 0400 89 0300 00 10 00")]);
		expect(rig.zcl("00 01 00 0400 0300")).toEqual([squeeze(`18 01 01 0400 00 42 64 ${"78".repeat(100)}`)]);
		expect(rig.zcl(`00 01 00 ${"9900".repeat(60)}`)).toEqual([squeeze(`18 01 01 ${"990086".repeat(27)}`)]);
	});
});

test("the manual's load control event reaches the app, and draws a default response unless that is off", () => {
	const { events, zcl } = deviceRig();
	expect(zcl(LOAD_CONTROL_EVENT, SMART_ENERGY)).toEqual(["10010b0000"]);
	expect(events).toEqual([{ id: 0x12345678, deviceClass: 0x14, group: 0, start: 0, minutes: 1, criticality: 4 }]);
	expect(zcl(LOAD_CONTROL_EVENT.replace("09", "19"), SMART_ENERGY)).toEqual([]);
	expect(zcl(LOAD_CONTROL_EVENT, SMART_ENERGY, BROADCAST)).toEqual([]);
	expect(events).toHaveLength(3);
});

test("a command's own reply replaces the default response, unless the command fails", () => {
	const { device, zcl } = deviceRig({
		onCommand(message) {
			this.reply(0x21).value(DataType.Int16, -1);
			return message.command ? ZclStatus.InvalidField : ZclStatus.Ok;
		},
	});
	expect([zcl("01 05 00"), zcl("01 06 01")]).toEqual([["190521ffff"], ["18060b0185"]]);
	expect(() => device.reply(0)).toThrow("within onCommand");
});

test("writes take effect one by one, all or none, or unanswered; and a malformed one not at all", () => {
	const written = [];
	const { device, zcl } = deviceRig({ onWrite: (...where) => written.push(where) });
	const value = () => device.get(1, METER, 1);
	expect([zcl("00 01 02 0100 29 0500 9900 20 01"), value()]).toEqual([["180104869900"], 5]);
	expect([zcl("00 02 03 0100 29 0600 9900 20 01"), value()]).toEqual([["180204869900"], 5]);
	expect([zcl("00 03 02 0100 29 0700 0300 10"), value()]).toEqual([["18030b0280"], 5]);
	expect([zcl("00 04 05 0100 29 0800"), value()]).toEqual([[], 8]);
	expect([zcl("00 05 03 0100 29 9cff 0200 42 02 6869"), value()]).toEqual([["18050400"], -100]);

	const text = new Uint8Array(8);
	expect(hex(text.subarray(0, device.getBytes(1, METER, 2, text)))).toBe("6869");
	expect(written).toEqual([1, 1, 1, 2].map((id) => [1, METER, id]));
	expect(device.get(2, METER, 1)).toBe(-2);
});

test("the app's mistakes throw, and change nothing", () => {
	const { device, zcl } = deviceRig();
	expect(() => device.set(1, METER, 2, "nine long")).toThrow("at most 8 bytes");
	expect(() => device.set(1, METER, 1, 40_000)).toThrow("cannot hold 40000");
	expect(() => device.set(3, METER, 1, 0)).toThrow("endpoint 3 has no cluster");
	expect(() => device.get(1, METER, 9)).toThrow("no attribute 9");
	expect(() => device.get(1, METER, 2)).toThrow("not a number");
	expect(zcl("00 01 00 0100 0200")).toEqual([squeeze("18 01 01 0100 00 29 feff 0200 00 42 04 68616c6c")]);
});

const withAttributes = (...attributes) => [{ ...ENDPOINTS[0], servers: [{ id: 0, attributes }] }];

test.each([
	[[], "number of endpoints"],
	[[{ ...ENDPOINTS[0], id: 0 }], "takes 1 to 240"],
	[[{ ...ENDPOINTS[0], id: 0xe8 }], "the radio's own"],
	[[ENDPOINTS[0], { ...ENDPOINTS[0] }], "declared twice"],
	[[{ ...ENDPOINTS[0], servers: [{ id: 6 }, { id: 6 }] }], "twice"],
	[withAttributes({ id: 2, type: DataType.Uint8 }, { id: 1, type: DataType.Uint8 }), "takes 3 to 65535, not 1"],
	[withAttributes({ id: 0, type: DataType.Array }), "fixed size"],
	[withAttributes({ id: 0, type: DataType.Text, value: "long", maxLength: 2 }), "maxLength"],
	[withAttributes({ id: 0, type: DataType.Uint8, value: 300 }), "cannot hold 300"],
	[withAttributes({ id: 0, type: DataType.Uint8, report: { minSeconds: 9, maxSeconds: 5 } }), "minSeconds"],
])("table %# is refused, by name", (endpoints, message) => {
	expect(() => ZigbeeDevice.retainedBytes(endpoints)).toThrow(message);
});

test("seeded damage to requests draws at most one reply, which zigbee-herdsman can parse, and never an exception", () => {
	const random = new Random(6);
	const { device, exchange } = deviceRig();
	const seeds = ["00010000000100", "000102010029050002004202686903001001", "0001060000002501000200010000000000", "00010800000001", "00010c0000ff", "00010a00002001"];
	let answered = 0;
	for (let i = 0; i < 600; i++) {
		const request = [...Buffer.from(seeds[i % seeds.length], "hex")];
		for (let count = random.below(3); count >= 0; count--) request.splice(random.below(request.length), random.below(2), ...(random.below(3) ? [random.below(256)] : []));
		const replies = exchange(request, { profileId: 0x0104, clusterId: METER, sourceEndpoint: 9, destEndpoint: 1 });
		expect(replies.length).toBeLessThan(2);
		for (const data of replies.map((reply) => Buffer.from(reply.data))) {
			// Its parser throws for a discovery that found nothing, which the specification allows.
			if (/^18..0d0[01]$/.test(hex(data))) continue;
			expect(Zcl.Frame.fromBuffer(0, Zcl.Header.fromBuffer(data), data, {}).toBuffer()).toEqual(data);
			answered++;
		}
	}
	expect(answered).toBeGreaterThan(400);
	expect(device.get(1, METER, 0)).toBe(2 ** 40 + 5);
});
