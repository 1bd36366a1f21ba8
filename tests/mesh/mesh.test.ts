import { broadcast, Status, TransmitOption } from "xbee";
import { Mesh } from "xbee/mesh/addressing";
import { frame, watchFrames } from "../radio/rig";
import { COORDINATOR, hub, KEY } from "./rig";

const data = Uint8Array.of(1, 2, 3);

function setUp(settings = {}, options = {}, rigOptions = {}) {
	const parts = hub(settings, rigOptions);
	const xbee = parts.start();
	const mesh = new Mesh(xbee, options);
	const frames = watchFrames(parts.board);
	const report = (node) => {
		node.host.send(COORDINATOR, data);
		parts.run(1000);
	};
	const send = (node, payload = data) => parts.ask((done) => mesh.send(node.address, payload, done)).status;
	const routesSent = () => frames.filter(([type]) => type === 0x21);
	return { ...parts, xbee, mesh, frames, report, send, routesSent };
}

describe("addresses", () => {
	test("a node is looked for once, however many others are addressed in between", () => {
		const { add, send, radio, run } = setUp();
		const nodes = Array.from({ length: 15 }, () => add());
		for (const node of [...nodes, ...nodes]) {
			expect(send(node)).toBe(Status.Ok);
			run(1000);
		}
		expect(radio.counters.addressDiscoveries).toBe(15);
	});

	test("after a failure the address is unknown, so a node with a new one is found again", () => {
		const { add, send, report, mesh } = setUp();
		const node = add();
		report(node);
		node.module.membership.changeAddress(false);
		expect([send(node), send(node)]).toEqual([Status.RouteNotFound, Status.Ok]);
		expect(mesh.addresses.resolve(node.address).address16).toBe(node.module.address16);
	});

	test("a failure does not erase an address that was learnt while it was on its way", () => {
		const { add, report, mesh, outcomes, until, run } = setUp();
		const node = add();
		const ends = outcomes();
		report(node);
		node.module.membership.changeAddress(false);
		mesh.send(node.address, data, ends.done);
		run(500);
		report(node);
		until(() => ends.length);
		expect([ends[0].status, mesh.addresses.resolve(node.address).address16]).toEqual([Status.RouteNotFound, node.module.address16]);
	});

	test("a failure of the radio's own leaves the address alone", () => {
		const { add, report, mesh, ask } = setUp();
		const node = add();
		report(node);
		const { status } = ask((done) => mesh.send(node.address, data, done, { options: TransmitOption.ApsEncryption }));
		expect([status, mesh.addresses.resolve(node.address).address16]).toEqual([Status.EncryptionOff, node.module.address16]);
	});

	test("an end device gets the extended timeout, and so is reached after the radio has forgotten what it is", () => {
		const { add, mesh, report, send, radio, run, frames, ask } = setUp({ SP: 1000, SN: 100 });
		const parent = add({ settings: { SP: 1000, SN: 100 } }, radio);
		radio.children.permitJoining(0);
		const sleeper = add({ role: "end-device", joined: false, settings: { SP: 1000, ST: 200 } }, parent.module);
		while (!sleeper.module.joined) run(10);
		report(sleeper);
		report(parent);
		radio.routes.addresses.clear();
		expect([send(sleeper), send(parent)]).toEqual([Status.Ok, Status.Ok]);
		expect(frames.map((sent) => sent[13])).toEqual([TransmitOption.ExtendedTimeout, 0]);
		run(1000);
		expect(ask((done) => mesh.command("SP", undefined, done, { remote: sleeper.address }))).toMatchObject({ status: 0, value: 1000 });
		expect(frames.at(-1)[12]).toBe(TransmitOption.ExtendedTimeout | TransmitOption.ApplyChanges);
	});

	test("explicit fields and a length go through, and do not stay for the next send", () => {
		const { add, mesh, ask, send } = setUp({}, { extendedTimeout: true });
		const node = add({ settings: { AO: 1 } });
		const fields = { clusterId: 6, profileId: 0x104, sourceEndpoint: 2, destinationEndpoint: 3, length: 2 };
		ask((done) => mesh.send(node.address, data, done, fields));
		send(node);
		expect(node.host.packets).toMatchObject([
			{ clusterId: 6, profileId: 0x104, sourceEndpoint: 2, destEndpoint: 3, data: Uint8Array.of(1, 2) },
			{ clusterId: 0x11, data },
		]);
	});

	test("a mistake or a full driver leaks no slot", () => {
		const { add, mesh, xbee, outcomes, until, run } = setUp({}, { maxRequests: 2 });
		const { address } = add();
		for (let i = 0; i < 5; i++) expect(() => mesh.send(address, new Uint8Array(256))).toThrow("limit of 255");
		while (xbee.command("AI"));
		expect(mesh.send(address, data)).toBe(false);
		run(1000);
		const ends = outcomes();
		expect([1, 2, 3].map(() => mesh.send(address, data, ends.done))).toEqual([true, true, false]);
		xbee.close();
		until(() => ends.length === 2);
		expect(ends.statuses()).toEqual([Status.Closed, Status.Closed]);
	});
});

describe("source routes", () => {
	function collector(length = 4) {
		const parts = setUp({}, { sourceRoutes: true });
		const nodes = parts.chain(length);
		parts.radio.configure({ AR: 6 });
		parts.run(1000);
		nodes.forEach(parts.report);
		return { ...parts, nodes };
	}

	test("a route is given in the order of its record, once, and also serves the nodes along it", () => {
		const { nodes, send, routesSent, mesh, radio } = collector();
		expect(nodes.map(({ address }) => mesh.relaysTo(address))).toEqual([0, 1, 2, 3]);
		for (const index of [3, 3, 2, 1, 0, 3]) expect(send(nodes[index])).toBe(Status.Ok);
		const hops = [2, 1, 0].flatMap((index) => [nodes[index].module.address16 >> 8, nodes[index].module.address16 & 0xff]);
		expect(routesSent().map((sent) => [...sent.subarray(13)])).toEqual([[3, ...hops]]);
		expect(radio.counters.routeDiscoveries).toBe(0);
	});

	test("a remote command gets its route too", () => {
		const { nodes, mesh, ask, radio, routesSent } = collector();
		const remote = nodes[3].address;
		expect(ask((done) => mesh.command("SL", undefined, done, { remote }))).toMatchObject({ status: 0, value: remote.low });
		expect([routesSent().length, radio.counters.routeDiscoveries]).toEqual([1, 0]);
	});

	test("the route is given again after the radio has been reset", () => {
		const { nodes, send, routesSent, radio, run } = collector();
		send(nodes[3]);
		radio.reset();
		run(3000);
		expect([send(nodes[3]), routesSent().length, radio.counters.routeDiscoveries]).toEqual([Status.Ok, 2, 0]);
	});

	test("a broken route costs one send: the radio is then made to look for another", () => {
		const { nodes, send, network, mesh } = collector();
		send(nodes[3]);
		network.link(nodes[0].module, nodes[2].module);
		nodes[1].module.powerOff();
		expect([send(nodes[3]), mesh.relaysTo(nodes[3].address), send(nodes[3])]).toEqual([Status.NoNetworkAck, -1, Status.Ok]);
	});

	test("a new record replaces the route, even with none at all", () => {
		const { nodes, send, network, radio, run, report, mesh } = collector();
		send(nodes[3]);
		network.link(radio, nodes[3].module);
		nodes[1].module.powerOff();
		run(61_000);
		report(nodes[3]);
		expect([mesh.relaysTo(nodes[3].address), send(nodes[3])]).toEqual([0, Status.Ok]);
	});

	test("a route of more than 10 relays is left to the radio", () => {
		const { nodes, send, mesh, routesSent } = collector(12);
		expect([mesh.relaysTo(nodes[10].address), mesh.relaysTo(nodes[11].address)]).toEqual([10, -1]);
		expect([send(nodes[11]), routesSent().length, send(nodes[10])]).toEqual([Status.Ok, 0, Status.Ok]);
	});

	test("a node that takes another's place in the table does not get its route", () => {
		const { mesh, inject, run } = setUp({}, { sourceRoutes: true, capacity: 1 });
		inject(frame("A1 0013A200 40000051 1111 01 02 EEFF CCDD") + frame("90 0013A200 40000052 2222 01 55"));
		run(100);
		expect([0x40000051, 0x40000052].map((low) => mesh.relaysTo({ high: 0x13a200, low }))).toEqual([-1, -1]);
	});
});

describe("payloads", () => {
	test.each([
		[{}, {}, 84, 92],
		[{ EE: 1, KY: KEY }, {}, 66, 74],
		[{ EE: 1, KY: KEY }, { encrypt: true }, 57, 74],
	])("with %j and %j a packet holds %i bytes, 2 fewer for each relay, and a broadcast %i", (settings, options, unicast, toAll) => {
		const { chain, mesh, radio, run, report, ask, send } = setUp(settings, { ...options, sourceRoutes: true });
		// With RTS flow control a module takes no fragmented message, which shows where the limit really is.
		const far = chain(3, { settings: { ...settings, D6: 1 } })[2];
		expect(mesh.packetBytes(far.address)).toBe(unicast);
		radio.configure({ AR: 6 });
		run(1000);
		report(far);
		expect(mesh.packetBytes(far.address)).toBe(unicast - 4);
		expect([send(far, new Uint8Array(unicast - 4)), send(far, new Uint8Array(unicast - 3))]).toEqual([Status.Ok, Status.NoNetworkAck]);
		expect(far.host.packets[0].options & 0x20).toBe(options.encrypt ? 0x20 : 0);

		expect(ask((done) => mesh.send(broadcast, new Uint8Array(toAll), done)).status).toBe(Status.Ok);
		expect(() => mesh.send(broadcast, new Uint8Array(toAll + 1))).toThrow(`over the limit of ${toAll}`);
	});
});

describe("broadcasts", () => {
	test("sent as fast as it allows, none overflows the network's table, across the wrap of the clock", () => {
		const { add, mesh, outcomes, run } = setUp({}, {}, { startTicks: 2 ** 31 - 30_000 });
		const { host } = add();
		const ends = outcomes();
		for (let ms = 0; ms < 60_000; ms += 50, run(50)) mesh.send(broadcast, data, ends.done);
		run(1000);
		expect(new Set(ends.statuses())).toEqual(new Set([Status.Ok]));
		expect(ends.length).toBeGreaterThanOrEqual(42);
		expect(host.packets).toHaveLength(ends.length);
	});

	test("without it the same traffic does overflow", () => {
		const { xbee, outcomes, run } = setUp();
		const ends = outcomes();
		for (let i = 0; i < 10; i++, run(50)) xbee.send(broadcast, data, ends.done);
		expect(ends.statuses()).toContain(Status.OutOfBuffers);
	});

	test("those of other nodes, discoveries and ND count too, and it says how long to wait", () => {
		const { add, mesh, run, send } = setUp();
		const { host } = add();
		for (let i = 0; i < 4; i++) host.send("000000000000FFFF", data);
		send(add());
		expect(mesh.broadcastWaitMs).toBe(0);
		expect(mesh.command("ND", undefined, undefined, { onReply() {} })).toBe(true);
		expect([mesh.send(broadcast, data), mesh.command("DN", "x"), mesh.command("AI")]).toEqual([false, false, true]);
		run(mesh.broadcastWaitMs - 1);
		expect(mesh.send(broadcast, data)).toBe(false);
		run(1);
		expect(mesh.send(broadcast, data)).toBe(true);
	});
});
