import { littleEndian } from "xbee-virtual/bytes";
import { BROADCAST } from "xbee-virtual/packet";
import { SECOND } from "xbee-virtual/timeline";
import { bytes, hex, rig } from "./rig";

const nwk = (module) => hex(littleEndian(module.address16, 2));
const ieee = (module) => hex(bytes(module.address).reverse());

function zdoRig(settings) {
	const all = rig({ settings }, { coordinator: { AO: 1 } });
	const ask = (clusterId, request, address = all.radio.address) => {
		all.far.send(address, bytes(`42 ${request}`), { sourceEndpoint: 0, destEndpoint: 0, profileId: 0, clusterId });
		all.timeline.runFor(3 * SECOND);
		const replies = all.far.packets.splice(0).filter((packet) => packet.clusterId === (clusterId | 0x8000));
		return replies.map(({ data }) => hex(data).replace(/^42/, "")).join();
	};
	return { ...all, ask };
}

test("addresses and descriptors", () => {
	const { ask, radio } = zdoRig();
	const me = nwk(radio);
	expect(ask(0x0000, `${ieee(radio)} 00 00`, BROADCAST)).toBe(`00${ieee(radio)}${me}`);
	expect(ask(0x0000, "0102030405060708 00 00", BROADCAST)).toBe("");
	expect(ask(0x0001, `${me} 01 00`)).toBe(`00${ieee(radio)}${me}00`);
	expect(ask(0x0002, me)).toBe(`00${me}01408E1E1052FF000000FF0000`);
	expect(ask(0x0002, "F7FF")).toBe("81F7FF");
	expect(ask(0x0005, me)).toBe(`00${me}02E8E6`);
	expect(ask(0x0004, `${me} E8`)).toBe(`00${me}0CE805C1010000011100011100`);
	expect(ask(0x0004, `${me} 01`)).toBe(`83${me}00`);
	expect(ask(0x0006, `${me} 05C1 01 1100 00`)).toBe(`00${me}01E8`);
	expect(ask(0x0021, "00")).toBe("84");
	expect(ask(0x0002, "")).toBe("");
});

test("AO=3 leaves endpoints and unknown requests to the host", () => {
	const { ask, radio, host } = zdoRig({ AO: 3 });
	expect(ask(0x0005, nwk(radio)) + ask(0x0021, "00")).toBe("");
	expect(ask(0x0002, nwk(radio))).toMatch(/^00/);
	expect(host.frames.map((frame) => frame.slice(0, 2) + frame.slice(26, 30))).toEqual(["910005", "910021"]);
});

test("tables come in pages", () => {
	const { ask, network, coordinator } = zdoRig();
	const others = [1, 2].map(() => network.add({ role: "router", joined: true }));
	const entry = (node, rest) => hex(bytes(coordinator.membership.pan.id64).reverse()) + ieee(node) + nwk(node) + rest;
	expect(ask(0x0031, "00")).toBe(`00030002${entry(coordinator, "040200FF")}${entry(others[0], "250201FF")}`);
	expect(ask(0x0031, "02")).toBe(`00030201${entry(others[1], "250201FF")}`);
	expect(ask(0x0032, "23")).toBe(`00282305${"0000030000".repeat(5)}`);
	expect(ask(0x0031, "00", coordinator.address)).toMatch(/^00030002/);
});

test("permit joining, an energy scan, and a leave followed by a device announce", () => {
	const { ask, radio, far, timeline } = zdoRig({ NJ: 0 });
	expect([radio.children.open, ask(0x0036, "0A 00"), radio.children.open]).toEqual([false, "00", true]);
	expect(ask(0x0038, "00180000 02 01")).toMatch(/^0000180000.{8}02.{4}$/);
	expect(ask(0x0034, `${ieee(radio)} 00`)).toBe("00");
	timeline.runFor(3 * SECOND);
	expect(far.packets.map(({ clusterId, data }) => [clusterId, hex(data.slice(1))])).toEqual([
		[0x13, `${nwk(radio)}${ieee(radio)}8E`],
	]);
});
