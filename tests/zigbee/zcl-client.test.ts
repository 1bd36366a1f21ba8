import { broadcast, coordinator, Status } from "xbee";
import { DataType, ZclClient, ZclStatus } from "xbee/zigbee/client";
import { Zcl } from "zigbee-herdsman";
import { bytes, rig } from "../radio/rig";
import { hex, squeeze } from "./rig";

const TEMPERATURE = { node: coordinator, endpoint: 5, clusterId: 0x0402 };

function list(records) {
	const found = [];
	while (records.next()) found.push([records.id, records.status, records.type, records.type === DataType.Text ? records.text() : records.value]);
	return found;
}

/** A reply that zigbee-herdsman builds. */
const built = (command, payload) => (sequence) =>
	Zcl.Frame.create(Zcl.FrameType.GLOBAL, Zcl.Direction.SERVER_TO_CLIENT, true, undefined, sequence, command, 0x0402, payload, {}).toBuffer();
/** One in hex, with `ss` for the sequence number. */
const raw = (text) => (sequence) => bytes(text.replace("ss", hex([sequence])));

function clientRig(options = {}) {
	const parts = rig({ coordinator: { AO: 1 } });
	const { farEnd, radio } = parts;
	const zcl = new ZclClient(parts.start({ settings: { AO: 1 } }), options);
	const tell = (data, addressing = {}) => farEnd.send(radio.address, data, { profileId: 0x0104, clusterId: 0x0402, sourceEndpoint: 5, destEndpoint: 1, ...addressing });

	/** Makes a request, which the coordinator answers with `reply`. */
	function ask(start, reply, keep = list, addressing = {}) {
		const outcome = {};
		farEnd.onPacket = (packet) => {
			const { clusterId, destEndpoint, profileId, sourceEndpoint } = (outcome.packet = packet);
			const data = Buffer.from(packet.data);
			const header = Zcl.Header.fromBuffer(data);
			outcome.parse = () => Zcl.Frame.fromBuffer(clusterId, header, data, {});
			if (reply) tell(reply(header.transactionSequenceNumber), { clusterId, profileId, sourceEndpoint: destEndpoint, destEndpoint: sourceEndpoint, ...addressing });
		};
		const done = jest.fn((status, result) => Object.assign(outcome, { status, result: result && keep(result) }));
		expect(start(done)).toBe(true);
		parts.run(20_000);
		expect([done.mock.calls.length, parts.errors]).toEqual([1, []]);
		return outcome;
	}
	return { ...parts, zcl, ask, tell };
}

test("it reads", () => {
	const { ask, zcl } = clientRig();
	const { parse, status, result } = ask((done) => zcl.read(TEMPERATURE, [0, 1, 5], done), built("readRsp", [
		{ attrId: 0, status: 0, dataType: DataType.Int16, attrData: -1234 },
		{ attrId: 1, status: Zcl.Status.UNSUPPORTED_ATTRIBUTE },
		{ attrId: 5, status: 0, dataType: DataType.Text, attrData: "Küche" },
	]));
	expect(parse().payload).toEqual([{ attrId: 0 }, { attrId: 1 }, { attrId: 5 }]);
	expect([status, result]).toEqual([Status.Ok, [[0, 0, DataType.Int16, -1234], [1, ZclStatus.UnsupportedAttribute, DataType.Unknown, NaN], [5, 0, DataType.Text, "Küche"]]]);
});

test("it writes, and gives each refusal", () => {
	const { ask, zcl } = clientRig();
	const values = [{ id: 0x10, type: DataType.Text, value: "hall" }, { id: 0x11, type: DataType.Float32, value: 1.5 }];
	const accepted = ask((done) => zcl.write(TEMPERATURE, values, done), raw("18 ss 04 00"));
	expect(accepted.parse().payload).toEqual(values.map(({ id, type, value }) => ({ attrId: id, dataType: type, attrData: value })));
	expect(accepted).toMatchObject({ status: Status.Ok, result: [] });

	const refused = ask((done) => zcl.write(TEMPERATURE, values, done, true), built("writeRsp", [{ status: 0x88, attrId: 0x10 }, { status: 0x86, attrId: 0x11 }]));
	expect(refused.parse().command.name).toBe("writeUndiv");
	expect([refused.status, refused.result.map(([id, status]) => [id, status])]).toEqual([ZclStatus.ReadOnly, [[0x10, ZclStatus.ReadOnly], [0x11, ZclStatus.UnsupportedAttribute]]]);
});

test("it discovers, and configures reporting", () => {
	const { ask, zcl } = clientRig();
	const found = ask((done) => zcl.discover(TEMPERATURE, 2, done), raw("18 ss 0d 00 0200 29 0300 21"), (records) => [records.complete, list(records)]);
	expect(found.parse().payload).toEqual({ startAttrId: 2, maxAttrIds: 16 });
	expect(found.result).toEqual([false, [[2, 0, DataType.Int16, NaN], [3, 0, DataType.Uint16, NaN]]]);

	const attributes = [{ id: 0, type: DataType.Int16, minSeconds: 30, maxSeconds: 900, change: 50 }, { id: 1, type: DataType.Boolean, minSeconds: 0, maxSeconds: 60 }];
	const configured = ask((done) => zcl.configureReporting(TEMPERATURE, attributes, done), built("configReportRsp", [{ status: 0x8c, direction: 0, attrId: 1 }]));
	expect(configured.parse().payload).toEqual([
		{ direction: 0, attrId: 0, dataType: DataType.Int16, minRepIntval: 30, maxRepIntval: 900, repChange: 50 },
		{ direction: 0, attrId: 1, dataType: DataType.Boolean, minRepIntval: 0, maxRepIntval: 60 },
	]);
	expect([configured.status, configured.result[0][0]]).toEqual([ZclStatus.Unreportable, 1]);
});

test("it sends the manual's load control event", () => {
	const { ask, zcl } = clientRig({ endpoint: 0x41, profileId: 0x0109 });
	const fields = "78563412 1400 00 00000000 0100 04 FFFF 0080 0080 80 FF 00";
	const target = { node: coordinator, endpoint: 0x42, clusterId: 0x0701, toClient: true };
	const { packet, status } = ask((done) => zcl.command(target, 0, bytes(fields), done), raw("10 ss 0b 00 00"));
	expect(hex(packet.data)).toBe(squeeze(`09 01 00 ${fields}`));
	expect(packet).toMatchObject({ sourceEndpoint: 0x41, destEndpoint: 0x42, clusterId: 0x0701, profileId: 0x0109 });
	expect(status).toBe(Status.Ok);
});

test("a command ends with the cluster's own reply, under a maker's code too, and a broadcast with none", () => {
	const { ask, zcl } = clientRig();
	const target = { ...TEMPERATURE, manufacturerCode: 0x101e };
	const { packet, result } = ask((done) => zcl.command(target, 1, undefined, done), raw("1d 1e10 ss 07 2c01"), (message) => [message.command, message.uint(2)]);
	expect([hex(packet.data), result]).toEqual(["051e100101", [7, 300]]);
	expect(ask((done) => zcl.command({ ...TEMPERATURE, node: broadcast }, 1, [], done)).status).toBe(Status.Ok);
});

test.each([
	["a refusal", "18 ss 0b 00 c3", {}, ZclStatus.UnsupportedCluster],
	["a success with no values", "18 ss 0b 00 00", {}, Status.BadReply],
	["a value cut short", "18 ss 01 0000 00 29 01", {}, Status.BadReply],
	["a default response to something else", "18 ss 0b 02 80", {}, Status.Timeout],
	["another sequence number", "18 77 01 0000 86", {}, Status.Timeout],
	["another endpoint's reply", "18 ss 01 0000 86", { sourceEndpoint: 6 }, Status.Timeout],
	["another cluster's reply", "18 ss 01 0000 86", { clusterId: 6 }, Status.Timeout],
	["a request with the same number", "00 ss 01 0000 86", {}, Status.Timeout],
	["a report with the same number", "18 ss 0a 0000 29 0100", {}, Status.Timeout],
])("a read that gets %s", (_, reply, addressing, status) => {
	const { ask, zcl } = clientRig();
	expect(ask((done) => zcl.read(TEMPERATURE, [0], done), raw(reply), list, addressing)).toMatchObject({ status, result: undefined });
});

test("it hears reports, steps over a structure, and passes over a report that is cut short", () => {
	const heard = [];
	const { run, tell } = clientRig({ onReport: (records, packet) => heard.push([packet.sourceEndpoint, list(records)]) });
	tell(built("report", [
		{ attrId: 9, dataType: DataType.Structure, attrData: [{ elmType: DataType.Uint8, elmVal: 1 }] },
		{ attrId: 0, dataType: DataType.Int16, attrData: 2150 },
	])(1));
	tell(bytes("18 02 0a 0000 29 0100 0100 29 01"));
	run(1000);
	expect(heard).toEqual([[5, [[9, 0, DataType.Structure, NaN], [0, 0, DataType.Int16, 2150]]]]);
});
