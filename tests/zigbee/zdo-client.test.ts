import { broadcast, coordinator, formatAddress, parseAddress, Status } from "xbee";
import { AddressTable } from "xbee/mesh/addressing";
import { Relation, Role, RouteState, ZdoClient, ZdoStatus } from "xbee/zigbee/client";
import { Zdo } from "zigbee-herdsman";
import { FarEnd } from "xbee-virtual/far-end";
import { bytes, rig } from "../radio/rig";
import { hex } from "./rig";

const all = (list) => Array.from({ length: list.length }, (_, i) => list.at(i));

function clientRig(options = {}, rigOptions = {}) {
	const parts = rig(rigOptions);
	const xbee = parts.start({ settings: { AO: 1 } });
	const addresses = new AddressTable(xbee);
	const announced = [];
	const zdo = new ZdoClient(xbee, { addresses, onAnnounce: (node) => announced.push({ ...node }), ...options });
	const add = (module = {}) => parts.network.add({ role: "router", joined: true, ...module });
	/** Runs a request to its end, and a while longer to see that it ends once. Gives the status, and what `keep` took. */
	function ask(start, keep = (result) => ({ ...result })) {
		const ends = [];
		expect(start((status, result) => ends.push(result ? [status, keep(result)] : [status]))).toBe(true);
		parts.until(() => ends.length);
		parts.run(10_000);
		expect([ends.length, parts.errors]).toEqual([1, []]);
		return ends[0];
	}
	/** A node whose host answers the requests that AO=3 passes on. */
	function scripted(answer) {
		const host = new FarEnd(add({ settings: { AO: 3 } }), ({ clusterId, data, source64 }) => {
			const addressing = { clusterId: clusterId | 0x8000, profileId: 0, sourceEndpoint: 0, destEndpoint: 0 };
			for (const reply of answer(data)) host.send(source64, [data[0], ...bytes(reply)], addressing);
		});
		return { ...parseAddress(host.module.address), address16: host.module.address16 };
	}
	return { ...parts, xbee, zdo, addresses, announced, add, ask, scripted };
}

test("it finds either address from the other, a sleeping child's too, and the table learns them", () => {
	const { add, addresses, ask, zdo } = clientRig();
	const [router, child] = [add(), add({ role: "end-device", settings: { SM: 1 } })];
	for (const { address, address16 } of [router, child]) {
		const node = parseAddress(address);
		expect(ask((done) => zdo.networkAddress(node, done))).toEqual([Status.Ok, { ...node, address16 }]);
		expect(addresses.resolve(node).address16).toBe(address16);
	}
	expect(ask((done) => zdo.ieeeAddress(router.address16, done), formatAddress)).toEqual([Status.Ok, router.address]);
	expect(ask((done) => zdo.networkAddress(parseAddress("0013A2004000DEAD"), done))).toEqual([Status.Timeout]);
});

test("it reads descriptors, and first looks up a 16-bit address that it lacks", () => {
	const { add, ask, zdo } = clientRig({ addresses: undefined });
	const node = parseAddress(add().address);
	expect(ask((done) => zdo.nodeDescriptor(node, done))[1]).toMatchObject({ role: Role.Router, manufacturerCode: 0x101e, maxPacketBytes: 0x52, maxIncomingBytes: 255 });
	expect(ask((done) => zdo.nodeDescriptor(coordinator, done))[1].role).toBe(Role.Coordinator);
	expect(ask((done) => zdo.activeEndpoints(node, done), all)).toEqual([Status.Ok, [0xe8, 0xe6]]);
	expect(ask((done) => zdo.simpleDescriptor(node, 0xe8, done), ({ profileId, servers, clients }) => [profileId, all(servers), all(clients)]))
		.toEqual([Status.Ok, [0xc105, [0x11], [0x11]]]);
	expect(ask((done) => zdo.simpleDescriptor(node, 5, done))).toEqual([ZdoStatus.NotActive]);
});

test("a broadcast match gathers every node's answer", () => {
	const { add, ask, zdo } = clientRig();
	const expected = [0, add().address16, add().address16].sort().map((address16) => [address16, [0xe8]]);
	const matches = [];
	const onMatch = (endpoints) => matches.push([endpoints.address16, all(endpoints)]);
	expect(ask((done) => zdo.matchDescriptor(broadcast, { profileId: 0xc105, servers: [0x11] }, onMatch, done))).toEqual([Status.Ok]);
	expect(matches.sort()).toEqual(expected.sort());
});

test.each([false, true])("it pages through both tables, each entry once (every packet tripled: %s)", (tripled) => {
	const { add, ask, farEnd, network, radio, run, zdo } = clientRig();
	const near = [radio, add(), add(), add()];
	const child = add({ role: "end-device" });
	const distant = Array.from({ length: 12 }, () => add());
	for (const module of distant) {
		network.unlink(farEnd.module, module);
		farEnd.send(module.address, [1], { address16: module.address16 });
		run(1500);
	}
	if (tripled) network.faults.start("lost-acks", { modules: [farEnd.module], rate: 1 });

	const neighbours = [];
	expect(ask((done) => zdo.neighbours(coordinator, (entry) => neighbours.push({ ...entry, address: formatAddress(entry) }), done))).toEqual([Status.Ok]);
	expect(neighbours.map(({ address }) => address)).toEqual([...near, child].map(({ address }) => address));
	expect(neighbours.at(-1)).toMatchObject({ address16: child.address16, role: Role.EndDevice, relation: Relation.Child, depth: 1, linkQuality: 255 });

	const routes = [];
	expect(ask((done) => zdo.routes(coordinator, (route) => routes.push({ ...route }), done))).toEqual([Status.Ok]);
	const table = [...farEnd.module.routes.table];
	expect(table.length).toBeGreaterThan(10);
	expect(routes).toEqual(table.map(([to, next]) => ({ destination16: to.address16, nextHop16: next.address16, state: RouteState.Active, manyToOne: false })));
});

test("it opens and closes joining, hears the announcement, and makes a node leave", () => {
	const { add, addresses, announced, ask, run, zdo } = clientRig();
	expect(ask((done) => zdo.permitJoining(broadcast, 0, done))).toEqual([Status.Ok]);
	expect(ask((done) => zdo.permitJoining(coordinator, 0, done))).toEqual([Status.Ok]);
	const joiner = add({ role: "end-device", joined: false, settings: { ST: 60_000 } });
	ask((done) => zdo.permitJoining(coordinator, 60, done));
	run(10_000);
	const node = parseAddress(joiner.address);
	expect(announced).toEqual([{ ...node, address16: joiner.address16, capability: 0x80 }]);
	expect([addresses.resolve(node).address16, addresses.isEndDevice(node)]).toEqual([joiner.address16, true]);
	expect(ask((done) => zdo.leave(node, done))).toEqual([Status.Ok]);
	expect(joiner.counters.leaves).toBe(1);
});

test("an energy scan gives each channel that was asked for", () => {
	const { ask, farEnd, zdo } = clientRig();
	const { channel } = farEnd.module.membership.pan;
	const [status, [used, quiet, unasked]] = ask((done) => zdo.energyScan(coordinator, 1 << 26 | 1 << channel, 3, done), (scan) => [channel, 26, 11].map((each) => scan.energy(each)));
	expect([status, unasked]).toEqual([Status.Ok, -1]);
	expect(quiet - 154).toBeLessThan(-89);
	expect(used).toBeGreaterThan(quiet);
});

test("its requests are the bytes that zigbee-herdsman builds", () => {
	const { farEnd, run, xbee, zdo } = clientRig();
	const send = jest.spyOn(xbee, "send");
	const node = { ...parseAddress(farEnd.module.address), address16: 0 };
	const ieee = `0x${farEnd.module.address.toLowerCase()}`;
	const binding = { endpoint: 1, clusterId: 0x0402, to: parseAddress("00124B0001020304"), toEndpoint: 2 };
	const nothing = () => undefined;
	for (const [start, ...fields] of [
		[() => zdo.networkAddress(node, nothing), ieee, false, 0],
		[() => zdo.ieeeAddress(0, nothing), 0, false, 0],
		[() => zdo.simpleDescriptor(node, 7, nothing), 0, 7],
		[() => zdo.matchDescriptor(broadcast, { profileId: 0x104, servers: [6, 8], clients: [0x19] }, nothing), 0xfffd, 0x104, [6, 8], [0x19]],
		[() => zdo.neighbours(node, nothing), 0],
		[() => zdo.bind(node, binding), ieee, 1, 0x0402, Zdo.UNICAST_BINDING, "0x00124b0001020304", 0, 2],
		[() => zdo.unbind(node, binding), ieee, 1, 0x0402, Zdo.UNICAST_BINDING, "0x00124b0001020304", 0, 2],
		[() => zdo.permitJoining(node, 30), 30, 1, []],
		[() => zdo.energyScan(node, 1 << 11 | 1 << 25, 2, nothing), [11, 25], 2, 1, undefined, undefined],
		[() => zdo.leave(node, undefined, { rejoin: true }), "0x0000000000000000", Zdo.LeaveRequestFlags.AND_REJOIN],
	]) {
		start();
		const [, data, , { clusterId, length }] = send.mock.lastCall;
		expect([clusterId, hex(data.subarray(1, length))]).toEqual([clusterId, hex(Zdo.Buffalo.buildRequest(false, clusterId, ...fields))]);
		run(10_000);
	}
});

test.each([
	[["00 3412 03 01"], Status.BadReply],
	[["84"], ZdoStatus.NotSupported],
	[[""], Status.Timeout],
	[[], Status.Timeout],
	[["00 3412 00", "84"], Status.Ok],
])("the replies %j end a request as %i", (replies, status) => {
	const { ask, scripted, zdo } = clientRig();
	const node = scripted(() => replies);
	expect(ask((done) => zdo.activeEndpoints(node, done))[0]).toBe(status);
});

test("a reply from some other node ends nothing", () => {
	const { ask, farEnd, radio, scripted, zdo } = clientRig();
	const node = scripted(([sequence]) => {
		farEnd.send(radio.address, [sequence, 0, 0, 0, 0], { clusterId: 0x8005, profileId: 0, sourceEndpoint: 0, destEndpoint: 0 });
		return [];
	});
	expect(ask((done) => zdo.activeEndpoints(node, done))).toEqual([Status.Timeout]);
});

test("slots are bounded, mistakes throw and take none, and close() ends what is pending", () => {
	const { outcomes, run, scripted, xbee, zdo } = clientRig({ maxRequests: 2 });
	const node = scripted(() => []);
	const ends = outcomes();
	expect(() => zdo.nodeDescriptor(broadcast, ends.done)).toThrow("one node");
	expect(() => zdo.permitJoining(node, 256)).toThrow("seconds takes 0 to 255");
	expect(() => zdo.energyScan(node, 1 << 10, 0, ends.done)).toThrow("bits 11 to 26");
	expect(() => zdo.bind(node, { endpoint: 1, clusterId: 6, to: coordinator, toEndpoint: 1 })).toThrow("real 64-bit");
	expect(() => zdo.neighbours(node)).toThrow("has to be a function");
	expect([1, 2, 3].map(() => zdo.activeEndpoints(node, ends.done))).toEqual([true, true, false]);
	run(1000);
	xbee.close();
	expect(ends.statuses()).toEqual([Status.Closed, Status.Closed]);
});

test("a callback that throws at a timeout goes to onError, and frees its slot", () => {
	const { errors, run, scripted, zdo } = clientRig({ maxRequests: 1 });
	const node = scripted(() => []);
	zdo.activeEndpoints(node, () => {
		throw new Error("the app's own");
	});
	run(10_000);
	expect(errors).toMatchObject([{ status: Status.CallbackThrew }]);
	expect(zdo.activeEndpoints(node, () => undefined)).toBe(true);
});

test("a sleeper stays awake for the reply, and no longer", () => {
	const { ask, radio, zdo } = clientRig({}, { radio: { role: "end-device", settings: { SM: 1 } }, wires: ["sleepRequest", "onSleep"] });
	expect(ask((done) => zdo.activeEndpoints(coordinator, done), all)).toEqual([Status.Ok, [0xe8, 0xe6]]);
	expect(radio.asleep).toBe(true);
});
