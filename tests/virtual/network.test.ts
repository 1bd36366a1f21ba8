import { readBigEndian } from "xbee-virtual/bytes";
import { Network } from "xbee-virtual/network";
import { FarEnd } from "xbee-virtual/far-end";
import { BROADCAST } from "xbee-virtual/packet";
import { SECOND } from "xbee-virtual/timeline";
import { Host, TO_COORDINATOR, ascii, hex, pinSleeper, rig } from "./rig";

describe("joining", () => {
	test.each([
		[{}, {}, 0x00],
		[{}, { ID: "2234" }, 0x22],
		[{}, { ZS: 2 }, 0x22],
		[{ SC: 1 }, { SC: 2 }, 0x21],
		[{ NJ: 0 }, {}, 0x23],
		[{}, { DJ: 0, EE: 1 }, 0xad],
		[{ EE: 1 }, {}, 0x27],
		[{ EE: 1 }, { EE: 1 }, 0x00],
		[{ EE: 1, KY: "AB" }, { EE: 1, KY: "AB" }, 0x00],
		[{ EE: 1, KY: "AB" }, { EE: 1 }, 0xad],
		[{ EE: 1, KY: "AB" }, { EE: 1, KY: "AC" }, 0xaf],
		[{ EE: 1 }, { EE: 1, KY: "AB" }, 0xac],
	])("a coordinator with %j and a router with %j give AI %i", (coordinator, settings, indication) => {
		const { host } = rig({ settings, joined: false }, { coordinator });
		host.wait(4 * SECOND);
		expect(host.at("AI")).toBe(`00${hex([indication])}`);
	});

	test("a coordinator has ten child slots, and a router adds twelve", () => {
		const network = new Network();
		network.add({ role: "coordinator", settings: { SN: 4000 } });
		const nodes = Array.from({ length: 23 }, () => network.add({ role: "end-device", settings: { SP: 0xaf0 } }));
		const joined = () => network.timeline.runFor(90 * SECOND) ?? nodes.filter((node) => node.joined).length;
		expect(joined()).toBe(10);
		network.add({ role: "router", settings: { SN: 4000 } });
		expect(joined()).toBe(22);
		expect(nodes.find((node) => !node.joined).membership.indication).toBe(0x24);
	});

	test("only a change that excludes the network makes a node leave", () => {
		const { host, radio } = rig();
		host.at("ID", host.at("OP").slice(2));
		host.at("EE", "00");
		expect(radio.counters.leaves).toBe(0);
		expect(host.ask(`08 01 ${ascii("KY")} 01`, 4 * SECOND)).toEqual(["88014B5900", "8A03", "8A02"]);
	});

	test.each([
		[0xff, false],
		[0x10, true],
	])("an orphan with NJ=%i gets back into a closed network: %s", (NJ, rejoins) => {
		const { radio, coordinator, faults, timeline } = rig({ role: "end-device", settings: { NJ } });
		coordinator.configure({ NJ: 0 });
		faults.start("parent-loss")();
		timeline.runFor(10 * SECOND);
		expect([radio.counters.leaves, radio.joined]).toEqual([1, rejoins]);
	});

	test.each([
		[{ NW: 1 }, 180],
		[{ JV: 1 }, 15],
	])("a router with %j leaves a lost coordinator after %i s", (settings, seconds) => {
		const { radio, coordinator, timeline } = rig({ settings });
		coordinator.powerOff();
		radio.reset();
		timeline.waitFor(() => radio.counters.leaves, 600 * SECOND);
		expect(Math.round(timeline.nowUs / SECOND)).toBe(seconds);
	});

	test("NR1 empties the network, and JN announces the return", () => {
		const { radio, far, coordinator, timeline } = rig({ settings: { JN: 1 } });
		far.command("NR", 1);
		timeline.runFor(30 * SECOND);
		expect([coordinator.counters.leaves, radio.counters.leaves]).toEqual([1, 1]);
		expect(far.packets.map(({ clusterId, data }) => [clusterId, data[15]])).toEqual([[0x95, 2]]);
	});

	test("a coordinator can be replaced by copying OP, CH and OI", () => {
		const { network, host, radio, coordinator } = rig();
		const [ID, CH, II] = ["OP", "CH", "OI"].map((name) => host.at(name).slice(2));
		coordinator.powerOff();
		const far = new FarEnd(
			network.add({ role: "coordinator", settings: { ID, SC: 1 << (parseInt(CH, 16) - 11) } }),
		);
		expect(host.ask(`10 01 ${TO_COORDINATOR} 0000 31`, 6 * SECOND)).toEqual(["8B01FFFD022502"]);
		far.command("II", II);
		host.wait(SECOND);
		expect(host.ask(`10 01 ${TO_COORDINATOR} 0000 31`)).toEqual(["8B010000000000"]);
		expect(radio.counters.leaves).toBe(0);
	});

	test("a trust centre rolls the network key", () => {
		const { host, far } = rig({ settings: { EE: 1 } }, { coordinator: { EE: 1, EO: 2 } });
		far.command("NK", "1234");
		expect(host.wait(2 * SECOND)).toEqual(["8A07"]);
	});
});

describe("sending", () => {
	test.each([
		[0, TO_COORDINATOR, "00", 255, "00"],
		[0, TO_COORDINATOR, "00", 256, "74"],
		[0, TO_COORDINATOR, "20", 1, "2E"],
		[1, TO_COORDINATOR, "20", 1, "00"],
		[0, `${BROADCAST} FFFE`, "00", 92, "00"],
		[0, `${BROADCAST} FFFE`, "00", 93, "74"],
		[1, `${BROADCAST} FFFE`, "00", 75, "74"],
		[1, `${BROADCAST} FFFE`, "20", 1, "2D"],
		[0, "0013A20040000002 FFFE", "00", 1, "23"],
		[0, "0013A20040000099 FFFE", "00", 1, "24"],
	])("EE=%i, to %s, options %s, %i bytes: delivery %s", (EE, to, options, size, delivery) => {
		const { host, far } = rig({ settings: { EE } }, { coordinator: { EE } });
		const [status] = host.ask(`10 01 ${to} 00 ${options} ${"55".repeat(size)}`, 6 * SECOND);
		expect(status.slice(10, 12)).toBe(delivery);
		expect(far.packets.map(({ data }) => data.length)).toEqual(delivery === "00" ? [size] : []);
	});

	test("the broadcast table takes eight in eight seconds", () => {
		const { far, answer, timeline } = rig();
		const broadcast = () => answer(far.send(BROADCAST, [1])).status;
		expect(Array.from({ length: 9 }, broadcast)).toEqual([0, 0, 0, 0, 0, 0, 0, 0, 0x32]);
		timeline.runFor(8 * SECOND);
		expect(broadcast()).toBe(0);
	});

	test("a stale 16-bit address fails until it is discovered again", () => {
		const { far, radio, answer } = rig();
		const send = () => answer(far.send(radio.address, [1])).status;
		expect(send()).toBe(0);
		radio.membership.changeAddress(false);
		expect([send(), send()]).toEqual([0x25, 0]);
	});

	test("loopback echoes, and DB tells the strength of the last hop", () => {
		const { network, far, radio, coordinator, answer, timeline } = rig();
		network.link(radio, coordinator, { rssiDbm: -84 });
		far.send(radio.address, [1, 2], { clusterId: 0x12 });
		timeline.runFor(SECOND);
		expect(far.packets.map(({ data }) => hex(data))).toEqual(["0102"]);
		expect(hex(answer(far.command("DB")).value)).toBe("54");
	});

	test("a remote command that cannot be delivered draws status 4", () => {
		const { far, radio, answer } = rig();
		radio.powerOff();
		expect(answer(far.command("NI", undefined, radio.address)).status).toBe(4);
	});

	test("ND lists every node under one frame ID, with DD if NO asks", () => {
		const { network, host } = rig({ settings: { NO: 3 } });
		network.add({ role: "end-device", joined: true });
		const replies = host.ask(`08 07 ${ascii("ND")}`, 7 * SECOND);
		expect(replies.map((frame) => frame.slice(14, 30)).sort()).toEqual(
			network.modules.map(({ address }) => address),
		);
		for (const frame of replies) expect(frame).toMatch(/^88074E4400.*C105101E00030000$/);
	});
});

describe("200 routers, up to 8 hops from the collector", () => {
	function build() {
		const network = new Network({ allInRange: false });
		const collector = network.add({ role: "coordinator" });
		const nodes = [];
		for (let index = 0; index < 200; index++) {
			nodes.push(network.add({ role: "router", joined: true }, [index % 8 ? nodes[index - 1] : collector]));
		}
		return { network, collector, nodes, far: new FarEnd(collector) };
	}

	function failures({ network, nodes, far }, prepare) {
		return nodes.filter((node) => {
			prepare?.(node);
			const answer = far.send(node.address, [1], { address16: node.address16 });
			network.timeline.waitFor(() => answer.status !== undefined, 60 * SECOND);
			return answer.status !== 0;
		}).length;
	}

	test("on-demand routing runs out of broadcasts, and never stops discovering", () => {
		const mesh = build();
		expect(failures(mesh)).toBeGreaterThan(10);
		const { routeDiscoveries } = mesh.collector.counters;
		failures(mesh);
		expect(mesh.collector.counters.routeDiscoveries - routeDiscoveries).toBeGreaterThan(150);
	});

	test("source routes copied from route records reach them all, with no discovery", () => {
		const mesh = build();
		const { network, collector, nodes, far } = mesh;
		const records = new Map();
		far.onFrame = (frame) => frame[0] === 0xa1 && records.set(hex(frame.slice(1, 9)), [...frame]);
		far.command("AR", 0);
		const hosts = nodes.map((node) => new Host(node));
		expect(hosts[7].wait(SECOND)).toEqual([`A3${collector.address}000000`]);
		for (const host of hosts) host.send(`10 00 ${TO_COORDINATOR} 0000 31`);
		network.timeline.runFor(2 * SECOND);
		const third = records.get(nodes[2].address);
		expect([third[12], readBigEndian(third, 13, 2), readBigEndian(third, 15, 2)]).toEqual([
			2,
			nodes[1].address16,
			nodes[0].address16,
		]);
		const route = ({ address }) => {
			const record = records.get(address);
			far.sendFrame([0x21, 0, ...record.slice(1, 11), 0, ...record.slice(12)]);
		};
		expect(failures(mesh, route)).toBe(0);
		nodes[3].powerOff();
		expect(failures(mesh, route)).toBe(5);
		expect(network.modules.filter(({ counters }) => counters.routeDiscoveries)).toEqual([]);
	});
});

describe("faults", () => {
	const REPORT = `10 01 ${TO_COORDINATOR} 0000 31`;

	test("outage: a router finds no route after 4.8 s, and an end device loses its parent", () => {
		const router = rig();
		const end = router.faults.start("outage");
		expect(router.host.ask(REPORT, 4.8 * SECOND)).toEqual([]);
		expect(router.host.wait(0.1 * SECOND)).toEqual(["8B01FFFD022502"]);
		end();
		expect(router.host.ask(REPORT)).toEqual(["8B010000000000"]);

		const { faults, host, radio } = rig(pinSleeper);
		radio.wire.drive("sleepRequest", 0);
		faults.schedule("outage", 0, 10 * SECOND);
		expect(host.ask(REPORT, 10 * SECOND)).toEqual(["8A03", "8B01FFFD002200"]);
		expect(host.wait(10 * SECOND)).toEqual(["8A02"]);
	});

	test("lost-acks delivers three times and reports failure; lost-statuses delivers and says nothing", () => {
		const { faults, host, far } = rig();
		faults.start("lost-acks", { rate: 1 });
		expect(host.ask(REPORT, 6 * SECOND)).toEqual(["8B01FFFD022100"]);
		expect(far.packets).toHaveLength(3);
		faults.stop("lost-acks");
		faults.start("lost-statuses", { rate: 1 });
		expect(host.ask(REPORT, 6 * SECOND)).toEqual([]);
		expect(far.packets).toHaveLength(4);
	});

	test("radio-reset loses what was in hand, and strikes again until it ends", () => {
		const { faults, host, radio, coordinator } = rig();
		faults.start("outage");
		host.ask(REPORT);
		faults.schedule("radio-reset", 0, 3600 * SECOND);
		expect(host.wait(10 * SECOND)).toEqual(["8A01", "8A02"]);
		host.wait(3600 * SECOND);
		expect(radio.counters.resets).toBeGreaterThan(3);
		expect([host.wait(3600 * SECOND), coordinator.counters.resets]).toEqual([[], 0]);
	});

	test.each([true, false])("radio-hang outlasts the fault; FR cures it: %s", (hungRadioTakesFR) => {
		const { faults, host, radio } = rig({}, { parameters: { hungRadioTakesFR } });
		faults.start("radio-hang")();
		expect(host.at("NJ")).toBeUndefined();
		expect(host.ask(`08 01 ${ascii("FR")}`, 3 * SECOND)).toEqual(hungRadioTakesFR ? ["8A01", "8A02"] : []);
		radio.wire.drive("reset", 0);
		radio.wire.drive("reset", 1);
		expect(host.wait(SECOND)).toEqual(["8A00", "8A02"]);
	});

	test("noise damages both directions, the same way for the same seed", () => {
		const run = (seed) => {
			const { faults, host, radio } = rig({ settings: { AP: 2 } }, { seed });
			host.escaped = true;
			faults.start("noise", { rate: 0.02 });
			const answered = Array.from({ length: 100 }, () => host.at("NJ")).filter(Boolean).length;
			expect(radio.api.unwrapper.damaged).toBeGreaterThan(3);
			expect(answered).toBeLessThan(radio.counters.bytesOut / 10 - 3);
			return hex(host.heard);
		};
		expect(run(1)).toBe(run(1));
		expect(run(1)).not.toBe(run(2));
		expect(() => rig().faults.start("gremlins")).toThrow("use outage, noise");
	});
});
