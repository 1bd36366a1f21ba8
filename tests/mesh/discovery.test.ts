import { formatAddress, Status } from "xbee";
import { Mesh } from "xbee/mesh/addressing";
import { DeviceType, Discovery } from "xbee/mesh/discovery";
import { frame } from "../radio/rig";
import { hub } from "./rig";

function setUp(settings = {}, parameters = {}) {
	const parts = hub(settings, { parameters });
	const xbee = parts.start();
	const mesh = new Mesh(xbee);
	const identified = [];
	const discovery = new Discovery(xbee, {
		via: mesh,
		onIdentified: (node) => identified.push([formatAddress(node), node.name, node.sourceEvent]),
	});
	const shed = parts.add({ settings: { NI: "Shed", DD: 0x12345678 } });
	const pump = parts.add({ role: "end-device", settings: { NI: "Pump" } });
	const discover = (name?) => {
		const nodes = [];
		const onNode = (node) => nodes.push([node.name, formatAddress(node), node.deviceType, node.parent16, node.deviceTypeId]);
		expect(parts.call((done) => discovery.discover(onNode, done, name)).status).toBe(Status.Ok);
		return nodes.sort();
	};
	return { ...parts, xbee, mesh, discovery, identified, shed, pump, discover };
}

test.each([false, true])("ND gives every node, and fills the address table (closing empty reply: %s)", (discoveryEndsEmpty) => {
	const { discover, shed, pump, mesh } = setUp({ NO: 1 }, { discoveryEndsEmpty });
	expect(discover()).toEqual([
		["Pump", pump.module.address, DeviceType.EndDevice, 0, 0x30000],
		["Shed", shed.module.address, DeviceType.Router, 0xfffe, 0x12345678],
	]);
	expect([mesh.addresses.resolve(pump.address).address16, mesh.addresses.isEndDevice(pump.address)]).toEqual([pump.module.address16, true]);
});

test("ND with a name gives only that node, and waits out a long NT", () => {
	const { discover, timeline } = setUp({ NT: 0xff });
	expect(discover("Shed").map(([name]) => name)).toEqual(["Shed"]);
	expect(timeline.nowUs).toBeGreaterThan(25.5e6);
});

test("DN gives the address of a name, case and all", () => {
	const { call, discovery, shed } = setUp();
	expect(call((done) => discovery.resolve("Shed", done))).toEqual({ status: 0, result: { ...shed.address, address16: shed.module.address16 } });
	expect(call((done) => discovery.resolve("shed", done))).toEqual({ status: Status.CommandError, result: undefined });
});

test("a reply to DN that is too short gives no address", () => {
	const { call, discovery, radio, inject } = setUp();
	radio.api.handle = ([, id]) => inject(frame(`88 ${id.toString(16).padStart(2, "0")} 444E 00 1234`));
	expect(call((done) => discovery.resolve("Shed", done))).toEqual({ status: Status.BadReply, result: undefined });
});

test("it makes one search at a time, and a mistake does not hold it", () => {
	const { discovery } = setUp();
	expect(() => discovery.resolve("x".repeat(21), () => {})).toThrow("1 to 20 printable");
	expect([discovery.resolve("Shed", () => {}), discovery.discover(() => {}, () => {})]).toEqual([true, false]);
});

test.each([0, 1])("with AO=%i it hears a button press, and a node with JN=1 joining and powering up", (AO) => {
	const { identified, shed, add, run } = setUp({ AO });
	shed.host.command("CB", 1);
	run(1000);
	const { module } = add({ joined: false, settings: { NI: "New", JN: 1 } });
	run(5000);
	module.reset();
	run(1000);
	expect(identified).toEqual([[shed.module.address, "Shed", 1], [module.address, "New", 2], [module.address, "New", 3]]);
});
