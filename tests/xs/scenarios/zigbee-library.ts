// Every request of both clients, made of a device on a second board, with the refusals and the timeouts.
import { broadcast, coordinator, parseAddress, Status, XBee } from "xbee";
import { AddressTable } from "xbee/mesh/addressing";
import { DataType, ZclClient, ZclStatus, ZdoClient, ZdoStatus } from "xbee/zigbee/client";
import { ZigbeeDevice } from "xbee/zigbee/server";
import { meteredBoard } from "../guest/board";
import { joinedDriver } from "../guest/driver";
import { metered, witness } from "../guest/scenario";

const { xbee, network, radio, farEnd, run, until, seen } = joinedDriver({ driver: { settings: { AO: 1 } } });
const peer = network.add({ role: "router" });
const peerBoard = meteredBoard({ timeline: network.timeline, wire: peer.wire });
const report = { minSeconds: 0, maxSeconds: 30 };
const attributes = [
	{ id: 0, type: DataType.Int16, writable: true, min: -50, report },
	{ id: 1, type: DataType.Text, maxLength: 20, writable: true, report },
	{ id: 2, type: DataType.Float16, value: 1, writable: true, report },
	{ id: 3, type: DataType.Float64, value: 1, report },
	{ id: 4, type: DataType.Uint64, value: 1 },
	{ id: 5, type: DataType.IeeeAddress, writable: true },
];
const device = peerBoard.run(() => new ZigbeeDevice(new XBee({ serial: peerBoard.serial, settings: { AO: 3 } }), {
	endpoints: [{ id: 1, profileId: 0x104, deviceId: 0, servers: [{ id: 6, attributes }], clients: [{ id: 7, responses: [1] }] }],
	onCommand(message) {
		if (message.command) return undefined;
		this.reply(0).uint(message.uint(1), 1);
		return ZclStatus.Ok;
	},
	onWrite: () => seen.add("written"),
}));
until(() => peer.joined);
run(5);

const scratch = new Uint8Array(32);
function done(status, result) {
	seen.add(`status ${status}`);
	while (result?.next?.()) result.copyTo(scratch);
	if (result?.energy) result.energy(15);
	if (result?.servers?.length) result.servers.at(0);
}
const onItem = () => seen.add("item");
const zdo = new ZdoClient(xbee, { addresses: new AddressTable(xbee), onAnnounce: () => seen.add("announced") });
const zcl = new ZclClient(xbee, { onReport: (records) => done("reported", records) });

const node = parseAddress(peer.address);
const nobody = parseAddress("0013A200 4000FFFF");
const target = { node, endpoint: 1, clusterId: 6 };
const binding = { endpoint: 1, clusterId: 6, to: parseAddress(radio.address), toEndpoint: 1 };
const values = [
	{ id: 0, type: DataType.Int16, value: -5 }, { id: 1, type: DataType.Text, value: "Küche 𝄞" },
	{ id: 2, type: DataType.Float16, value: 0.3 }, { id: 5, type: DataType.IeeeAddress, value: [1, 2, 3, 4, 5, 6, 7, 8] },
];
const fromCoordinator = (clusterId, profileId, data) => () =>
	farEnd.send(peer.address, data, { clusterId, profileId, sourceEndpoint: profileId && 1, destEndpoint: profileId && 1 });
const requests = [
	() => zdo.nodeDescriptor(node, done),
	() => zdo.networkAddress(node, done),
	() => zdo.ieeeAddress(peer.address16, done),
	() => zdo.activeEndpoints(node, done),
	() => zdo.activeEndpoints(nobody, done),
	() => zdo.simpleDescriptor(node, 1, done),
	() => zdo.simpleDescriptor(node, 2, done),
	() => zdo.matchDescriptor(broadcast, { profileId: 0x104, servers: [6], clients: [7] }, onItem, done),
	() => zdo.neighbours(coordinator, onItem, done),
	() => zdo.routes(coordinator, onItem, done),
	() => zdo.permitJoining(coordinator, 255, done),
	() => zdo.energyScan(node, 1 << 15, 0, done),
	() => zdo.bind(node, binding, done),
	() => zcl.read(target, [0, 1, 2, 3, 4, 5, 6], done),
	() => zcl.read({ ...target, clusterId: 9 }, [0], done),
	() => zcl.read({ ...target, manufacturerCode: 1 }, [0], done),
	() => zcl.write(target, values, done),
	() => zcl.write(target, [{ id: 0, type: DataType.Int16, value: -51 }], done, true),
	() => zcl.discover(target, 0, done),
	() => zcl.configureReporting(target, [{ id: 0, type: DataType.Int16, minSeconds: 1, maxSeconds: 5, change: 2 }], done),
	() => zcl.command(target, 0, [9], done),
	() => zcl.command({ ...target, clusterId: 7, toClient: true }, 2, undefined, done),
	() => device.set(1, 6, 1, "hall"),
	() => [device.get(1, 6, 0), device.getBytes(1, 6, 1, scratch), device.destination(1, 6, 0), device.droppedReplies],
	fromCoordinator(6, 0x104, [0, 1, 0x08, 0, 0, 0, 0, 9, 9]),
	fromCoordinator(6, 0x104, [0, 1, 0x02, 0, 0, 0x4c, 1, 0, 0x48, 0x42, 1, 0, 1, 65]),
	fromCoordinator(7, 0x104, [8, 1, 0x0a, 0, 0, 0x20]),
	fromCoordinator(0x33, 0, [1, 0]),
	fromCoordinator(0x05, 0, [1, 0x34, 0x12]),
	() => zdo.unbind(node, binding, done),
	() => zdo.leave(node, done),
];

metered(() => {
	for (const request of requests) {
		request();
		run(10);
	}
	const end = network.faults.start("outage");
	device.forget();
	run(60);
	end();
});

witness("successes", seen.of(`status ${Status.Ok}`), 17);
witness("items", seen.of("item"), 3);
seen.witness("announced", "written", ...[
	"reported", Status.Timeout, ZdoStatus.NotActive, ZclStatus.UnsupportedCluster, ZclStatus.InvalidValue,
	ZclStatus.UnsupportedClusterCommand, ZclStatus.UnsupportedManufacturerGeneralCommand,
].map((status) => `status ${status}`));
