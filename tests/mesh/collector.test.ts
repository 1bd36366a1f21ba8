import { parseAddress, Status, XBee } from "xbee";
import { Mesh } from "xbee/mesh/addressing";
import { FarEnd } from "xbee-virtual/far-end";
import { Network } from "xbee-virtual/network";
import { MS, SECOND } from "xbee-virtual/timeline";
import { Board } from "../../hosts/bench/board/board";
import { COORDINATOR } from "./rig";

const BRANCHES = 5;
const DEPTH = 8;
const SLEEPERS_EACH = 4;

/**
 * Five lines of eight routers, with four sleeping end devices on each: 200 nodes, up to nine hops away. Each reports
 * once. The collector then sends each its own number, one at a time, in an order that changes line with every send.
 */
function reachAll(useMesh: boolean) {
	const network = new Network({ allInRange: false });
	const { timeline } = network;
	const parent = { SP: 200, SN: 100 };
	const radio = network.add({ role: "coordinator", settings: { ...parent, BD: 5 } });
	const routers = [];
	for (let i = 0; i < BRANCHES * DEPTH; i++) {
		routers.push(network.add({ role: "router", joined: true, settings: parent }, [routers[i - BRANCHES] ?? radio]));
	}
	const sleepers = Array.from({ length: SLEEPERS_EACH }, () => routers).flat()
		.map((router) => network.add({ role: "end-device", joined: true, settings: { SP: 200, ST: 300, SO: 2 } }, [router]));
	const hosts = [...routers, ...sleepers].map((module) => new FarEnd(module));

	const board = new Board({ timeline, wire: radio.wire });
	let reports = 0;
	const xbee = board.run(() => new XBee({ serial: { ...board.serial, baud: 38_400 }, settings: { AR: 30 }, onPacket: () => reports++ }));
	const mesh = new Mesh(xbee, { capacity: 200, sourceRoutes: true });
	timeline.runFor(3 * SECOND);
	for (const host of hosts) {
		timeline.waitFor(() => !host.module.asleep, 5 * SECOND);
		host.send(COORDINATOR, [0]);
		timeline.runFor(30 * MS);
	}
	timeline.runFor(3 * SECOND);

	const statuses = [];
	hosts.forEach(({ module }, index) => {
		(useMesh ? mesh : xbee).send(parseAddress(module.address), Uint8Array.of(index), (status) => statuses.push(status));
		timeline.waitFor(() => statuses.length > index, 60 * SECOND);
	});
	return {
		reports,
		confirmed: statuses.filter((status) => status === Status.Ok).length,
		reached: hosts.filter(({ packets }, index) => packets.length && packets.every(({ data }) => data[0] === index)).length,
		discoveries: radio.counters.addressDiscoveries + radio.counters.routeDiscoveries,
		mostRelays: Math.max(...hosts.map(({ module }) => mesh.relaysTo(parseAddress(module.address)))),
	};
}

test("a collector reaches 200 nodes, up to nine hops away, without one discovery", () => {
	expect(reachAll(true)).toEqual({ reports: 200, confirmed: 200, reached: 200, discoveries: 0, mostRelays: 8 });
});

test("the bare driver floods the same network with discoveries, and misses some nodes", () => {
	const result = reachAll(false);
	expect(result.discoveries).toBeGreaterThan(200);
	expect(result.reached).toBeLessThan(200);
});
