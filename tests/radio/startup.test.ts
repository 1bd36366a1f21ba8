import { RadioState, Status, XBee, coordinator, formatAddress } from "xbee";
import { ALL_WIRES, PORTS, SLEEP_WIRES, rig, watchFrames } from "./rig";

const KEY = "5A6967426565416C6C69616E63653039";
const factorySleeper = { role: "end-device", joined: false } as const;

describe.each(PORTS)("start-up on the %s port", (kind) => {
	test.each([1, 2])("finds AP=%i, and reads an address that holds 13 (field fault)", (AP) => {
		const { radio, start } = rig({ kind, radio: { settings: { AP } } });
		const xbee = start();
		expect([xbee.apiMode, formatAddress(xbee.address), xbee.firmwareVersion]).toEqual([AP, radio.address, radio.version]);
		expect(radio.counters.flashWrites).toBe(0);
	});

	test("saves once, and later boots write no flash and stay joined (field fault)", () => {
		const settings = { ID: "2234", SM: 1, NI: "shed", EE: 1, KY: KEY, AP: 2 };
		const { board, radio, start } = rig({ kind, wires: ALL_WIRES, radio: factorySleeper, coordinator: { ID: "2234", EE: 1, KY: KEY, SP: 0xaf0 } });
		for (let boot = 0; boot < 3; boot++) {
			start({ settings, lines: { D1: "analog" } });
			board.reset();
			board.timeline.runFor(1e6);
		}
		expect(radio.counters).toMatchObject({ flashWrites: 1, joins: 1, leaves: 0, presses: 0, resets: 0, bytesToSleepingRadio: 0 });
	});

	test("names AT firmware, and leaves it out of command mode (field fault)", () => {
		const { errors, open, radio, run, until } = rig({ kind, radio: { firmware: "at" } });
		const xbee = open();
		until(() => errors.length);
		expect(errors[0]).toMatchObject({ status: Status.AtFirmware, message: expect.stringContaining("AT firmware") });
		expect(xbee.state).toBe(RadioState.Failed);
		run(200);
		expect(radio.transparent.commandMode.active).toBe(false);
	});

	test.each([4, 7, 1])("names another baud rate, BD=%i (field fault)", (BD) => {
		const { errors, open, until } = rig({ kind, wires: kind === "linux" ? [] : ["reset"], radio: { settings: { BD } } });
		open();
		until(() => errors.length);
		const value = kind === "linux" ? { 4: 19200, 7: 115200, 1: 2400 }[BD] : 0;
		expect(errors[0]).toMatchObject({ status: Status.WrongBaud, value });
	});

	test("says when there is no answer, ends what waited, and recovers by itself", () => {
		const { errors, open, outcomes, radio, until } = rig({ kind });
		radio.powerOff();
		const xbee = open();
		const sent = outcomes();
		xbee.send(coordinator, Uint8Array.of(1), sent.done);
		until(() => errors.length);
		expect([errors[0].status, ...sent.statuses()]).toEqual([Status.NoAnswer, Status.NoAnswer]);
		radio.powerOn();
		until(() => xbee.joined);
	});

	test("catches a factory-fresh cyclic sleeper with DIN and DOUT alone", () => {
		const { ask, radio, run, start } = rig({ kind, radio: { role: "end-device" } });
		run(7000);
		const xbee = start();
		for (const pauseMs of [0, 6000, 6111, 60_000]) {
			run(pauseMs);
			expect(ask((done) => xbee.send(coordinator, Uint8Array.of(1), done)).status).toBe(Status.Ok);
		}
		expect(radio.counters.resets).toBe(0);
	});
});

test("a radio that never wakes is reported as that (field fault)", () => {
	const { errors, open, radio, until } = rig({ wires: ALL_WIRES });
	radio.powerOff();
	open();
	until(() => errors.length);
	expect(errors[0].status).toBe(Status.NeverWoke);
	expect(radio.counters.bytesIn).toBe(0);
});

test("a refused setting is named, and wears no flash however often it is tried", () => {
	const { errors, open, radio, run } = rig({ radio: { variant: "S2-PRO" } });
	open({ settings: { NI: "a", PL: 2 } });
	run(600_000);
	expect(errors.length).toBeGreaterThan(2);
	expect(errors[0]).toMatchObject({ status: Status.SettingRefused, setting: "PL" });
	expect(radio.counters.flashWrites).toBe(0);
});

test("a preference that the radio lacks or refuses is passed over", () => {
	const { radio, start } = rig({ radio: { variant: "S2-PRO" } });
	start({ preferences: { PL: 2, AV: 1 } });
	expect(radio.counters.flashWrites).toBe(0);
});

test("a preference that the radio takes but does not keep wears no flash, and hides no other change", () => {
	const { radio, start, until } = rig({ radio: { variant: "S2-PRO" } });
	const write = radio.registers.write.bind(radio.registers);
	radio.registers.write = (name, value) => name === "PO" || write(name, value);
	const xbee = start({ settings: { NI: "shed" }, preferences: { PO: 1, PL: 2 } });
	for (let i = 0; i < 3; i++) {
		xbee.restart();
		until(() => xbee.state === RadioState.Ready);
	}
	expect([radio.registers.saved.NI, radio.counters.flashWrites]).toEqual(["shed", 1]);
});

test("a changed key is written, though it cannot be read", () => {
	const { board, radio, run, open } = rig();
	for (const KY of [KEY, KEY, "1"]) {
		open({ settings: { KY } });
		run(3000);
		expect(BigInt(`0x${radio.registers.saved.KY}`)).toBe(BigInt(`0x${KY}`));
		board.reset();
		run(100);
	}
	expect(radio.counters.flashWrites).toBe(2);
});

test("with DD declared, the keys go with any other change", () => {
	const { radio, run, open } = rig();
	open({ settings: { KY: KEY, DD: 0x1000000 } });
	run(3000);
	expect(radio.registers.saved).toMatchObject({ KY: KEY, DD: 0x1000000 });
});

test("a register of another width is no difference", () => {
	const { radio, start } = rig({ parameters: { widths: { NT: 1, NJ: 4 }, statusFlags: 0x40 } });
	start({ settings: { NT: 0x3c, NJ: 0xff, ID: 0 } });
	expect(radio.counters.flashWrites).toBe(0);
});

test("a low supply stops the save, which is made up for later", () => {
	const { radio, start, until } = rig();
	radio.io.supplyMillivolts = 2200;
	const xbee = start({ settings: { NI: "low" }, minSaveMillivolts: 2400 });
	expect([radio.registers.applied.NI, radio.counters.flashWrites]).toEqual(["low", 0]);
	radio.io.supplyMillivolts = 3000;
	xbee.restart();
	until(() => xbee.state === RadioState.Ready);
	expect([radio.registers.saved.NI, radio.counters.flashWrites]).toEqual(["low", 1]);
});

test("a reset of the radio at any moment of start-up leaves it configured and joined", () => {
	for (let atMs = 0; atMs < 2400; atMs += 23) {
		const { errors, open, radio, run, until } = rig({ wires: ALL_WIRES, radio: factorySleeper });
		const xbee = open({ settings: { SM: 1, NI: "shed", AP: 2 } });
		run(atMs);
		radio.reset(1);
		run(500);
		until(() => xbee.joined && radio.asleep);
		expect({ atMs, errors, ...radio.registers.saved }).toMatchObject({ atMs, errors: [], SM: 1, NI: "shed", AP: 2 });
		expect(radio.counters.flashWrites).toBeLessThanOrEqual(2);
	}
});

test.each([1, 2, 3, 4, 5, 6])("start-up gets through a noisy line, seed %i", (seed) => {
	const { network, open, radio, until } = rig({ wires: ALL_WIRES, radio: factorySleeper, seed });
	network.faults.start("noise");
	const xbee = open({ settings: { SM: 1, NI: "shed" } });
	until(() => xbee.joined, 20_000);
	expect(radio.registers.saved).toMatchObject({ SM: 1, NI: "shed" });
});

test.each([[ALL_WIRES], [SLEEP_WIRES]])("a hung radio is reset, with the wires %j", (wires) => {
	const { ask, radio, start, until } = rig({ wires, radio: { role: "end-device" } });
	const xbee = start({ settings: { SM: 1 } });
	radio.hang();
	expect(ask((done) => xbee.command("%V", undefined, done)).status).toBe(Status.Timeout);
	until(() => radio.counters.resets === 1);
	until(() => xbee.joined && xbee.state === RadioState.Ready && radio.asleep);
	expect(ask((done) => xbee.send(coordinator, Uint8Array.of(1), done)).status).toBe(Status.Ok);
});

describe("retained memory", () => {
	function afterSleep(change) {
		const bench = rig({ kind: "esp32", wires: SLEEP_WIRES, radio: { role: "end-device", settings: { AP: 2 } } });
		const retained = new Uint32Array(XBee.retainedWords).fill(0xa5a5a5a5);
		bench.start({ settings: { SM: 1 }, retained }).close();
		bench.run(1000);
		const frames = watchFrames(bench.board);
		const xbee = bench.start({ settings: { SM: 1 }, retained, ...change(retained) });
		return { ...bench, xbee, frames };
	}

	test("gives a warm start, with no word to the radio", () => {
		const { ask, frames, xbee } = afterSleep(() => ({}));
		expect(frames).toEqual([]);
		expect(ask((done) => xbee.command("SH", undefined, done))).toMatchObject({ status: Status.Ok, value: 0x0013a200 });
	});

	test("remembers through a reset of the MCU that settings have yet to be saved", () => {
		const { board, open, radio, run, start, until } = rig();
		const options = { settings: { NI: "shed" }, retained: new Uint32Array(XBee.retainedWords) };
		open(options);
		until(() => radio.registers.applied.NI === "shed");
		board.reset();
		run(100);
		XBee.forget(options.retained);
		start(options);
		expect([radio.registers.saved.NI, radio.counters.flashWrites]).toEqual(["shed", 1]);
	});

	test("is not trusted once forgotten, or with other settings", () => {
		expect(afterSleep((retained) => XBee.forget(retained)).frames).not.toEqual([]);
		expect(afterSleep(() => ({ settings: { SM: 1, NI: "new" } })).radio.registers.saved.NI).toBe("new");
	});
});

test.each([
	[{ settings: { SM: 2 } }, /SM takes 0-1,4-5/],
	[{ settings: { BD: 7 } }, /BD is not a setting/],
	[{ settings: { SM: 1 }, sleepRequest: undefined }, /needs the sleepRequest wire/],
	[{ lines: { D0: "input" } }, /commission wire needs D0=1/],
	[{ settings: { KY: `${KEY}00` } }, /^KY takes at most 32 hex digits, not this key$/],
	[{ maxRequests: 0 }, /maxRequests/],
	[{ joinTimeoutMs: "soon" }, /joinTimeoutMs/],
	[{ onPacket: 1 }, /onPacket has to be a function/],
])("a wrong option, %j, is named before anything is driven", (options, message) => {
	const { board, open } = rig({ wires: ALL_WIRES });
	const driven = jest.fn();
	board.probe = { onLevel: driven, onTransmit: driven };
	expect(() => open(options)).toThrow(message);
	expect(driven).not.toHaveBeenCalled();
});

test("a constructor that fails closes what it opened", () => {
	const { board, open, start } = rig({ wires: ALL_WIRES });
	expect(() => open({ led: { ...board.pin("led"), pin: 99 } })).toThrow("invalid pin");
	expect(start().joined).toBe(true);
});

test("an adapter that is unplugged is no exception, and is used again when it is back", () => {
	const { ask, board, errors, start, until } = rig({ kind: "linux" });
	let unplugged = false;
	const check = () => {
		if (unplugged) throw new Error("No such file or directory");
	};
	function Adapter(options) {
		check();
		const port = new board.Serial(options);
		return { read: (count) => port.read(count), write: (data) => port.write(check() ?? data), close: () => port.close() };
	}
	const xbee = start({ serial: { ...board.serial, io: Adapter } });
	unplugged = true;
	expect(ask((done) => xbee.command("CH", undefined, done)).status).toBe(Status.Timeout);
	until(() => errors.length);
	expect(errors[0].status).toBe(Status.NoAnswer);
	unplugged = false;
	until(() => xbee.joined);
});
