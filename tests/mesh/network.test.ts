import { coordinator, ModemStatus, Status } from "xbee";
import { channelMask, NetworkControl, secureSettings } from "xbee/mesh/network";
import { FarEnd } from "xbee-virtual/far-end";
import { rig } from "../radio/rig";
import { COORDINATOR, hub, KEY, OTHER_KEY } from "./rig";

function setUp(settings = {}, driver = {}, options = {}) {
	const parts = hub(settings, options);
	const xbee = parts.start(driver);
	return { ...parts, xbee, control: new NetworkControl(xbee) };
}

describe("forming", () => {
	test("a coordinator forms the network that its settings declare, and reads it back", () => {
		const { control, call, radio } = setUp({}, { settings: { ID: "FEDCBA9876543210", SC: channelMask([20]), ZS: 2 } });
		const panId = Uint8Array.of(0xfe, 0xdc, 0xba, 0x98, 0x76, 0x54, 0x32, 0x10);
		const { status, result } = call((done) => control.read(done));
		expect({ status, ...result, panId: Uint8Array.from(result.panId) })
			.toEqual({ status: 0, panId, panId16: radio.membership.pan.id16, channel: 20, stackProfile: 2, encrypted: false });
	});

	test("a radio in no network says so", () => {
		const { open, call, run } = hub({}, { radio: { role: "router", joined: false } });
		const control = new NetworkControl(open());
		run(2000);
		expect(call((done) => control.read(done))).toEqual({ status: Status.NotJoined, result: undefined });
	});

	test("channels become SC, and a wrong one is named", () => {
		expect([channelMask([11]), channelMask([15, 20, 25]), channelMask([26])]).toEqual([1, 0x4210, 0x8000]);
		for (const channel of [10, 27, 11.5]) expect(() => channelMask([channel])).toThrow(`11 to 26, not ${channel}`);
		expect(() => channelMask([])).toThrow("at least one");
	});
});

describe("permitting joining", () => {
	function closed() {
		const parts = setUp();
		const router = parts.add({ settings: { NJ: 0 } });
		parts.radio.configure({ NJ: 0 });
		const open = () => [parts.radio, router.module].map(({ children }) => children.open);
		return { ...parts, router, open };
	}

	test("opens the whole network for the time given, and writes no register", () => {
		const { control, call, open, run, add, radio } = closed();
		const joiner = add({ joined: false }).module;
		run(5000);
		expect([joiner.membership.indication, ...open()]).toEqual([0x23, false, false]);
		expect(call((done) => control.permitJoining(20, done)).status).toBe(Status.Ok);
		run(19_000);
		expect([joiner.joined, ...open()]).toEqual([true, true, true]);
		run(1100);
		expect([...open(), radio.registers.get("NJ"), radio.counters.flashWrites]).toEqual([false, false, 0, 0]);
	});

	test("opens one router alone, and closes at once with 0", () => {
		const { control, call, open, router } = closed();
		call((done) => control.permitJoining(200, done, router.address));
		expect(open()).toEqual([false, true]);
		call((done) => control.permitJoining(0, done));
		expect(open()).toEqual([false, false]);
	});

	test.each([255, -1, 0.5])("refuses %d seconds", (seconds) => {
		expect(() => setUp().control.permitJoining(seconds, () => {})).toThrow("0 to 254");
	});
});

describe("leaving", () => {
	test("another node leaves, and it alone", () => {
		const { control, call, add, run, network } = setUp();
		const { address } = add();
		add();
		expect(call((done) => control.leave(done, address)).status).toBe(Status.Ok);
		run(10_000);
		expect(network.modules.map(({ counters }) => counters.leaves)).toEqual([0, 1, 0]);
	});

	test("a coordinator that leaves forms a new network", () => {
		const events = [];
		const { control, call, radio, run } = setUp({}, { onLeft: () => events.push("left"), onJoined: () => events.push("joined") });
		const before = radio.membership.pan;
		call((done) => control.leave(done));
		run(10_000);
		expect([events, radio.membership.pan.id64 === before.id64]).toEqual([["joined", "left", "joined"], false]);
	});

	test("a reset takes every node along into a new network", () => {
		const { control, call, chain, run, network, radio, xbee } = setUp();
		chain(2);
		const before = radio.membership.pan;
		call((done) => control.reset(done));
		run(40_000);
		expect(network.modules.map(({ counters, membership }) => [counters.leaves > 0, membership.pan === radio.membership.pan]))
			.toEqual(Array(3).fill([true, true]));
		expect([xbee.joined, radio.membership.pan === before]).toEqual([true, false]);
	});

	test.each([
		["JV=1, after a power cut,", { JV: 1 }, true, 30_000],
		["NW=1", { NW: 1 }, false, 200_000],
	])("a router with %s moves to a new coordinator when the old has gone", (_, settings, resets, ms) => {
		const { start, farEnd, network, radio, run, ask } = rig();
		const xbee = start({ settings });
		farEnd.module.powerOff();
		const successor = new FarEnd(network.add({ role: "coordinator" }));
		if (resets) radio.reset();
		run(ms);
		expect([ask((done) => xbee.send(coordinator, Uint8Array.of(7), done)).status, successor.packets.length]).toEqual([Status.Ok, 1]);
	});
});

describe("replacing a coordinator", () => {
	test("the nodes report to the new one without leaving, also after it has been reset", () => {
		const heard = [];
		const { network, radio, start, call, add, run, until } = hub();
		radio.powerOff();
		const old = network.add({ role: "coordinator", settings: { ZS: 2 } });
		const router = add({ settings: { ZS: 2 } });
		const { id64, id16, channel } = old.membership.pan;
		const identity = { panId: Uint8Array.from(Buffer.from(id64, "hex")), panId16: id16, channel, stackProfile: 2, encrypted: false };
		old.powerOff();
		radio.powerOn();
		const xbee = start({ onPacket: (packet) => heard.push(packet.value) });
		const control = new NetworkControl(xbee);

		expect(call((done) => control.replaceCoordinator(identity, done)).status).toBe(Status.Ok);
		until(() => !xbee.joined);
		until(() => xbee.joined);
		router.host.send(COORDINATOR, [1]);
		run(1000);
		radio.reset();
		run(3000);
		router.host.send(COORDINATOR, [2]);
		run(1000);
		expect([heard, router.module.counters.leaves, radio.counters.flashWrites]).toEqual([[1, 2], 0, 1]);
	});

	test("it is refused for an encrypted network, for wrong figures, and on a router, with nothing written", () => {
		const { start, radio, outcomes, until } = rig();
		const control = new NetworkControl(start());
		const identity = { panId: new Uint8Array(8).fill(1), panId16: 1, channel: 11, stackProfile: 0, encrypted: false };
		const ends = outcomes();
		for (const [wrong, message] of [
			[{ encrypted: true }, "encrypted"], [{ channel: 0 }, "channel"], [{ panId16: -1 }, "panId16"],
			[{ stackProfile: 3 }, "stackProfile"], [{ panId: Uint8Array.of(1) }, "panId"],
		]) expect(() => control.replaceCoordinator({ ...identity, ...wrong }, ends.done)).toThrow(message);
		control.replaceCoordinator(identity, ends.done);
		until(() => ends.length);
		expect([ends.statuses(), radio.registers.pending]).toEqual([[Status.SettingRefused], radio.registers.saved]);
	});
});

describe("security", () => {
	test("only a node with the link key joins, and the others' AI says why", () => {
		const { add, run } = setUp({}, { settings: secureSettings(KEY, "coordinator") });
		const nodes = [secureSettings(KEY, "joiner"), secureSettings(OTHER_KEY, "joiner"), { EE: 1 }, {}]
			.map((settings) => add({ joined: false, settings }).module);
		run(5000);
		expect(nodes.map(({ membership }) => membership.indication)).toEqual([0, 0xaf, 0xad, 0x27]);
	});

	test("a key that was put in the radio by a tool stays, though the firmware has none", () => {
		const { start, radio } = rig({ coordinator: { EE: 1, KY: KEY }, radio: { settings: { EE: 1, KY: KEY } } });
		start({ settings: { EE: 1, NI: "Shed" } });
		expect([radio.registers.saved.KY, radio.counters.leaves]).toEqual([KEY, 0]);
	});

	test.each([undefined, "", "1234", "0".repeat(32), `${KEY}00`, `${KEY.slice(1)}G`, new Uint8Array(15).fill(1), new Uint8Array(16), 7])(
		"%p is no key, and the error does not show it",
		(key) => {
			expect(() => secureSettings(key, "joiner")).toThrow(new RangeError("KY takes a key of 32 hex digits that are not all zero"));
		},
	);

	test.each([OTHER_KEY, OTHER_KEY.toLowerCase().match(/../g).join(":"), Uint8Array.from(Buffer.from(OTHER_KEY, "hex"))])(
		"a new network key reaches every node, and nobody leaves (%#)",
		(key) => {
			const statuses = [];
			const settings = secureSettings(KEY, "coordinator");
			const { control, call, add, run, radio, network } = setUp(settings, { onModemStatus: (status) => statuses.push(status) });
			add({ settings: secureSettings(KEY, "joiner") }).host.onFrame = ([type, status]) => type === 0x8a && statuses.push(status);
			expect(call((done) => control.updateKey(key, done)).status).toBe(Status.Ok);
			run(3000);
			expect([statuses, radio.registers.saved.NK]).toEqual([[ModemStatus.KeyUpdated, ModemStatus.KeyUpdated], OTHER_KEY]);
			expect(network.modules.map(({ counters }) => counters.leaves)).toEqual([0, 0]);
		},
	);

	test.each([[{ EE: 1, KY: KEY }], [{ EO: 2 }]])("with %j there is no trust centre, so no key is written", (settings) => {
		const { control, call, radio } = setUp(settings);
		expect(call((done) => control.updateKey(OTHER_KEY, done)).status).toBe(Status.SettingRefused);
		expect([radio.registers.pending.NK, radio.counters.flashWrites]).toEqual(["0".repeat(32), 0]);
	});
});
