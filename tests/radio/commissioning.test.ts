import { AssociateSignal } from "xbee";
import { FarEnd } from "xbee-virtual/far-end";
import { ALL_WIRES, PORTS, rig } from "./rig";

const without = (...names) => ALL_WIRES.filter((name) => !names.includes(name));

/** Presses with contacts that bounce. */
function press({ board, run }, times: number) {
	for (let i = 0; i < 2 * times; i++) {
		for (const level of [0, 1, 0, 1, 0]) {
			board.drive("button", level ^ i & 1 ? undefined : 0);
			run(2);
		}
		run(150);
	}
}

/** The lengths of the LED's flashes from now on, in milliseconds. */
function watchLed({ board, timeline }) {
	const flashes = [];
	let litUs: number;
	board.probe.onLevel = (name, level) => {
		if (name === "led" && level) litUs = timeline.nowUs;
		else if (name === "led" && litUs !== undefined) flashes.push((timeline.nowUs - litUs) / 1000);
	};
	return flashes;
}

describe.each([["pin 20", ALL_WIRES, "presses"], ["CB", without("commission"), "commandPresses"]])("the button, through %s", (_, wires, counter) => {
	function started(options = {}) {
		const bench = rig({ wires, radio: { role: "end-device" } });
		bench.farEnd.command("NJ", 0);
		const onButton = jest.fn();
		const xbee = bench.start({ settings: { SM: 1, NI: "shed" }, onButton, ...options });
		bench.run(15_000);
		return { ...bench, xbee, counts: () => onButton.mock.calls.map(([count]) => count) };
	}

	test("identifies on one press, opens joining on two, and does nothing on three", () => {
		const bench = started();
		for (const times of [1, 2, 3]) {
			press(bench, times);
			bench.run(5000);
		}
		expect([bench.counts(), bench.radio.counters[counter]]).toEqual([[1, 2, 3], 3]);
		expect(bench.farEnd.packets.map(({ clusterId }) => clusterId)).toEqual([0x95]);
		const newcomer = bench.network.add({ role: "router" });
		bench.until(() => newcomer.joined, 10_000);
	});

	test("two runs of two are never taken for four", () => {
		const bench = started();
		press(bench, 2);
		bench.run(700);
		press(bench, 2);
		bench.run(10_000);
		expect(bench.radio.counters).toMatchObject({ [counter]: 4, leaves: 0 });
	});

	test("after four presses it leaves, has its settings again, and rejoins", () => {
		const bench = started({ settings: { SM: 1, NI: "shed", AP: 2 } });
		bench.farEnd.command("NJ", 0xff);
		press(bench, 4);
		bench.run(60_000);
		expect(bench.radio.counters).toMatchObject({ leaves: 1, bytesToSleepingRadio: 0 });
		expect(bench.radio.registers.applied).toMatchObject({ SM: 1, NI: "shed", AP: 2 });
		expect([bench.xbee.joined, bench.radio.asleep]).toEqual([true, true]);
	});
});

test.each(PORTS)("start-up, a reset and close never make a press, on the %s port", (kind) => {
	const { board, radio, run, start } = rig({ kind, wires: ALL_WIRES });
	const onButton = jest.fn();
	board.drive("button", 0);
	start({ onButton });
	board.drive("button", undefined);
	radio.reset();
	run(3000);
	board.reset();
	run(300);
	start({ onButton }).close();
	run(3000);
	expect(radio.counters).toMatchObject({ presses: 0, commandPresses: 0, resets: 1 });
	expect(onButton).not.toHaveBeenCalled();
});

test("the Associate pin is read through not joined, a code, joined, identify and sleep", () => {
	const bench = rig({ wires: ALL_WIRES, radio: { role: "end-device", joined: false }, coordinator: { NJ: 0, SP: 0xaf0, SN: 100 } });
	const { farEnd, open, run, until } = bench;
	const signals = [];
	const xbee = open({ settings: { SM: 1 }, retry: false, onAssociate: (signal, code) => signals.push(signal === AssociateSignal.Code ? code : signal) });
	run(25_000);
	press(bench, 1);
	run(6000);
	expect(signals).toEqual(expect.arrayContaining([AssociateSignal.NotJoined, 0x23]));
	expect(signals).not.toContain(AssociateSignal.Joined);

	farEnd.command("NJ", 0xff);
	xbee.hold();
	xbee.restart();
	until(() => signals.at(-1) === AssociateSignal.Joined);
	signals.length = 0;
	farEnd.command("CB", 1);
	run(4000);
	xbee.release();
	run(60_000);
	expect(signals).toEqual([AssociateSignal.Identify, AssociateSignal.Joined]);
	expect(xbee.sleepableMs).toBe(Infinity);
});

test.each([[ALL_WIRES], [without("associate")]])("the LED blinks the reason for not joining, with %j", (wires) => {
	const bench = rig({ wires, radio: { role: "end-device", joined: false }, coordinator: { NJ: 0 } });
	bench.open({ settings: { SM: 1 }, retry: false });
	bench.run(30_000);
	const flashes = watchLed(bench);
	press(bench, 1);
	bench.run(15_000);
	expect(flashes.filter((ms) => ms > 100)).toHaveLength(3);
});

test("on a battery the LED is lit for under a fifth of a second in all, and then stays dark", () => {
	const bench = rig({ wires: ALL_WIRES, radio: { role: "end-device" } });
	const flashes = watchLed(bench);
	bench.start({ settings: { SM: 1 } });
	bench.run(11_000);
	const count = flashes.length;
	bench.run(3_600_000);
	expect([count > 3, flashes.length, bench.board.level("led")]).toEqual([true, count, 0]);
	expect(flashes.reduce((sum, ms) => sum + ms)).toBeLessThan(200);
});

test("on mains it keeps flashing, and flickers when another node identifies itself", () => {
	const bench = rig({ wires: ["led"] });
	bench.start({ ledAlways: true });
	bench.run(60_000);
	const flashes = watchLed(bench);
	bench.run(20_000);
	expect(flashes).toHaveLength(10);
	new FarEnd(bench.farEnd.module).command("CB", 1);
	bench.run(1500);
	expect(flashes.length).toBeGreaterThanOrEqual(20);
});
