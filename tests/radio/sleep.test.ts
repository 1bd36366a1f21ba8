import { Status, coordinator } from "xbee";
import { PORTS, SLEEP_WIRES, rig } from "./rig";

const HELLO = Uint8Array.of(1, 2, 3);
const sleeper = (settings) => ({ role: "end-device", settings }) as const;

describe.each(PORTS)("a sleeping radio on the %s port", (kind) => {
	test.each([
		[1, SLEEP_WIRES], [1, ["sleepRequest", "onSleep"]], [1, ["sleepRequest", "cts"]], [1, ["sleepRequest"]],
		[4, ["onSleep", "cts"]], [4, ["onSleep"]], [4, ["cts"]],
		[5, SLEEP_WIRES], [5, ["sleepRequest"]], [5, ["onSleep"]],
	])("SM=%i with %j: each frame goes once, and no byte while it sleeps (field fault)", (SM, wires) => {
		const settings = { SM, SP: 100, ST: 500 };
		const { ask, farEnd, radio, run, start } = rig({ kind, wires, radio: sleeper(settings) });
		const xbee = start({ settings });
		// The pauses straddle the moment at which it falls asleep.
		const pauses = [0, 1, 2, 3, 4, 6, 9, 15, 300, 360, 380, 400, 420, 450, 480, 500, 520, 1100, 1510, 9000];
		for (const ms of pauses) {
			run(ms);
			expect(ask((done) => xbee.send(coordinator, HELLO, done)).status).toBe(Status.Ok);
		}
		expect(farEnd.packets).toHaveLength(pauses.length);
		expect(radio.counters).toMatchObject({ bytesToSleepingRadio: 0, resets: 0 });
		expect(radio.counters.wakes).toBeGreaterThan(2);
	});
});

test("Sleep_RQ rises only after the last status, and a hold keeps it low", () => {
	const { board, outcomes, radio, run, start, until } = rig({ wires: SLEEP_WIRES, radio: sleeper({ SM: 1 }) });
	const xbee = start();
	const sent = outcomes();
	const rises = [];
	board.probe.onLevel = (name, level) => name === "sleepRequest" && level && rises.push(sent.length);
	xbee.send(coordinator, HELLO, sent.done);
	xbee.send(coordinator, HELLO, (...outcome) => xbee.send(coordinator, HELLO, sent.done) && sent.done(...outcome));
	expect(xbee.sleepableMs).toBe(0);
	until(() => sent.length === 3 && radio.asleep);
	expect([rises, xbee.sleepableMs]).toEqual([[3], Infinity]);

	xbee.hold();
	run(60_000);
	expect(radio.asleep).toBe(false);
	xbee.release();
	until(() => radio.asleep, 100);
});

test("Sleep_RQ stays low until the bytes of a request that was given up have left", () => {
	const { board, radio, start, until } = rig({ wires: SLEEP_WIRES, radio: sleeper({ SM: 1 }) });
	const xbee = start();
	xbee.send(coordinator, new Uint8Array(40));
	until(() => board.sending);
	xbee.suspend();
	until(() => board.level("sleepRequest"));
	expect(board.sending).toBe(false);
	until(() => radio.asleep);
	expect(radio.counters.bytesToSleepingRadio).toBe(0);
});

test("a radio that stops waking is reported as that, and is reset (field fault)", () => {
	const { ask, errors, radio, start, until } = rig({ wires: [...SLEEP_WIRES, "reset"], radio: sleeper({ SM: 1 }) });
	const xbee = start();
	radio.powerOff();
	const before = radio.counters.bytesIn;
	expect(ask((done) => xbee.send(coordinator, HELLO, done)).status).toBe(Status.NeverWoke);
	until(() => errors.length);
	expect([errors[0].status, radio.counters.bytesIn, xbee.counters.forcedResets]).toEqual([Status.NeverWoke, before, 1]);
});

test("a dropped child hears that it left, fails its send, and joins again (field fault)", () => {
	const { ask, radio, run, start, until } = rig({ wires: SLEEP_WIRES, coordinator: {}, radio: sleeper({ SM: 1 }) });
	const heard = [];
	const xbee = start({ onLeft: () => heard.push("left"), onJoined: () => heard.push("joined") });
	run(10_000);
	expect(ask((done) => xbee.send(coordinator, HELLO, done)).status).toBe(Status.NotJoined);
	until(() => xbee.joined || radio.asleep);
	expect(heard).toEqual(["joined", "left", "joined"]);
	expect(ask((done) => xbee.send(coordinator, HELLO, done)).status).toBe(Status.Ok);
});

describe("with no network (field fault)", () => {
	test("the join ends at its deadline with the last AI, backs off with the radio asleep, and succeeds later", () => {
		const { errors, network, open, radio, run, timeline, until } = rig({ wires: SLEEP_WIRES, coordinator: false, radio: sleeper({}) });
		const xbee = open({ settings: { SM: 1 } });
		until(() => errors.length, 25_000);
		expect(errors[0]).toMatchObject({ status: Status.JoinFailed, value: 0x21, message: "not joined: no network was heard" });
		run(24 * 3_600_000);
		expect(errors.length).toBeGreaterThan(24);
		expect(errors.length).toBeLessThan(45);
		expect((timeline.nowUs - radio.power.timeUs().asleep) / 1e6).toBeLessThan(150);
		network.add({ role: "coordinator" });
		until(() => xbee.joined, 3_700_000);
		expect(radio.counters.flashWrites).toBe(1);
	});

	test("an AI that stays FF ends there too", () => {
		const { errors, open, until } = rig({ coordinator: false, parameters: { scanSlotUs: 1e7 } });
		open({ joinTimeoutMs: 3000 });
		until(() => errors.length, 5000);
		expect(errors[0]).toMatchObject({ status: Status.JoinFailed, value: 0xff });
	});

	test("a closed network is named, and a router joins as soon as it opens", () => {
		const { errors, farEnd, open, until } = rig({ coordinator: { NJ: 0 }, radio: { joined: false } });
		const xbee = open({ retry: false });
		until(() => errors.length);
		expect(errors[0].message).toContain("closed to joining");
		farEnd.command("NJ", 0xff);
		until(() => xbee.joined, 30_000);
	});
});
