import { Zdo } from "zigbee-herdsman";
import { BROADCAST } from "xbee-virtual/packet";
import { deviceRig, LOAD_CONTROL, METER, PRIVATE, reversed, short, squeeze } from "./rig";

const { ClusterId, Status } = Zdo;

/** zigbee-herdsman builds the request, and parses each reply. */
function ask({ zdo }, to, clusterId, ...fields) {
	const replies = zdo(clusterId, Zdo.Buffalo.buildRequest(true, clusterId, ...fields), to);
	return replies.map((reply) => Zdo.Buffalo.readResponse(true, clusterId | 0x8000, Buffer.from(reply, "hex")));
}

test("it lists and describes the declared endpoints", () => {
	const rig = deviceRig();
	const nwkAddress = rig.radio.address16;
	const describe = (endpoint) => ask(rig, undefined, ClusterId.SIMPLE_DESCRIPTOR_REQUEST, nwkAddress, endpoint)[0];
	expect(ask(rig, undefined, ClusterId.ACTIVE_ENDPOINTS_REQUEST, nwkAddress)).toEqual([[0, { nwkAddress, endpointList: [1, 2, 0x42] }]]);
	expect(describe(2)[1]).toEqual({
		nwkAddress, length: 12, endpoint: 2, profileId: 0x0104, deviceId: 0x0053, deviceVersion: 0, inClusterList: [METER, PRIVATE], outClusterList: [],
	});
	expect(describe(0x42)[1]).toMatchObject({ profileId: 0x0109, inClusterList: [], outClusterList: [LOAD_CONTROL] });
	expect([0, 0xff, 3].map((endpoint) => describe(endpoint)[0])).toEqual([Status.INVALID_EP, Status.INVALID_EP, Status.NOT_ACTIVE]);
});

test("it matches by profile and by side, and keeps quiet at a broadcast that it does not match", () => {
	const rig = deviceRig();
	const nwkAddress = rig.radio.address16;
	const match = (to, ...fields) => ask(rig, to, ClusterId.MATCH_DESCRIPTORS_REQUEST, to ? 0xfffd : nwkAddress, ...fields).map(([, reply]) => reply);
	expect(match(BROADCAST, 0x0104, [6, METER], [])).toEqual([{ nwkAddress, endpointList: [1, 2] }]);
	expect(match(BROADCAST, 0x0109, [], [LOAD_CONTROL])).toEqual([{ nwkAddress, endpointList: [0x42] }]);
	expect(match(BROADCAST, 0x0109, [LOAD_CONTROL, METER], [])).toEqual([]);
	expect(match(undefined, 0x0104, [], [METER])).toEqual([{ nwkAddress, endpointList: [] }]);
});

test.each([["router", Status.DEVICE_NOT_FOUND], ["end-device", Status.INV_REQUESTTYPE]])("a %s that is asked about another node says so", (role, status) => {
	const rig = deviceRig({}, { radio: { role, settings: role === "router" ? {} : { SM: 1 } }, wires: ["sleepRequest", "onSleep"] });
	rig.xbee.hold();
	rig.run(100);
	expect(ask(rig, undefined, ClusterId.ACTIVE_ENDPOINTS_REQUEST, 0x1234)[0][0]).toBe(status);
	expect(ask(rig, BROADCAST, ClusterId.ACTIVE_ENDPOINTS_REQUEST, 0x1234)).toEqual([]);
});

test("it follows a change of its 16-bit address that the radio did not mention", () => {
	const rig = deviceRig();
	const active = () => ask(rig, undefined, ClusterId.ACTIVE_ENDPOINTS_REQUEST, rig.radio.address16)[0][1].nwkAddress;
	const before = active();
	rig.radio.membership.changeAddress();
	rig.run(2000);
	expect(active()).toBe(rig.radio.address16);
	expect(rig.radio.address16).not.toBe(before);
});

test("what it cannot serve is refused, but not at a broadcast; a reply or an announcement draws nothing", () => {
	const { binding, zdo } = deviceRig();
	expect(zdo(0x0011, "07 0000")).toEqual(["0784"]);
	expect(zdo(0x0004, "08 00")).toEqual(["0880000000"]);
	expect(zdo(0x0021, "09 0102")).toEqual(["0980"]);
	for (const [clusterId, data] of [[0x0011, "07 0000"], [0x0004, "08 00"], [0x0021, binding(1, METER)]]) expect(zdo(clusterId, data, BROADCAST)).toEqual([]);
	expect([zdo(0x8005, "01 00 0000 00"), zdo(0x0013, `01 ${"00".repeat(11)}`), zdo(0x0005, "")]).toEqual([[], [], []]);
});

test("binding and unbinding, with each refusal", () => {
	const { binding, device, farEnd, radio, zdo } = deviceRig({ maxBindings: 3 });
	const other = "00124B0001020304";
	const bind = (...fields) => zdo(0x0021, binding(...fields))[0].slice(2);
	const unbind = (...fields) => zdo(0x0022, binding(...fields))[0].slice(2);
	expect([bind(1, METER), bind(1, METER), bind(1, METER, other), bind(0x42, LOAD_CONTROL), bind(2, METER)]).toEqual(["00", "00", "00", "00", "8c"]);
	expect([bind(3, METER), bind(1, METER, other, 0), bind(1, 6)]).toEqual(["82", "82", "84"]);
	expect(zdo(0x0021, `01 ${reversed(radio.address)} 01 ${short(METER)} 01 3412`)).toEqual(["0184"]);
	expect(zdo(0x0021, binding(1, METER).replace(reversed(radio.address), reversed(other)))).toEqual(["0184"]);
	expect({ ...device.destination(1, METER, 1) }).toEqual({ high: 0x00124b00, low: 0x01020304, address16: 0xfffe, endpoint: 9 });

	const entry = `${reversed(radio.address)} 42 ${short(LOAD_CONTROL)} 03 ${reversed(farEnd.module.address)} 09`;
	expect(zdo(0x0033, "05 02")).toEqual([squeeze(`05 00 03 02 01 ${entry}`)]);
	expect([unbind(1, METER, other), unbind(1, METER, other), unbind(1, METER, undefined, 8), bind(2, METER)]).toEqual(["00", "88", "88", "00"]);
	expect(device.destination(1, METER, 1)).toBeUndefined();
});
