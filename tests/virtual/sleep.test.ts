import { timing } from "xbee-virtual/parameters";
import { MS, SECOND } from "xbee-virtual/timeline";
import { TO_COORDINATOR, pinSleeper, rig } from "./rig";

const REPORT = `10 01 ${TO_COORDINATOR} 0000 31`;

function wake({ radio, timeline }) {
	radio.wire.drive("sleepRequest", 0);
	timeline.waitFor(() => radio.wire.level("cts") === 0, SECOND);
}

function edges(radio, wanted) {
	const times = [];
	radio.wire.associateWired = true;
	radio.wire.onLevel = (pin, level) => pin === wanted && times.push([radio.timeline.nowUs, level]);
	return times;
}

describe("pin sleep", () => {
	test("it is deaf while asleep and while waking, and costs no events", () => {
		const { host, radio, timeline } = rig(pinSleeper);
		timeline.runFor(SECOND);
		expect(host.at("NJ")).toBeUndefined();
		expect(timeline.nextUs).toBe(Infinity);
		radio.wire.drive("sleepRequest", 0);
		expect(host.at("NJ")).toBeUndefined();
		expect(radio.counters.bytesToSleepingRadio).toBe(8 + Math.ceil(timing.wakeUs / 1042));
		expect(host.at("NJ")).toBe("00FF");
	});

	test("it finishes the transfer in hand, whose status comes with the next poll", () => {
		const all = rig(pinSleeper);
		const { host, radio, timeline } = all;
		timeline.runFor(SECOND);
		const onSleep = edges(radio, "onSleep");
		wake(all);
		expect(host.ask(REPORT, 90 * MS)).toEqual([]);
		radio.wire.drive("sleepRequest", 1);
		expect(host.wait(SECOND)).toEqual(["8B010000000000"]);
		const [[woke], [slept]] = onSleep;
		expect(slept - woke).toBeGreaterThan(100 * MS);
		expect(slept - woke).toBeLessThan(125 * MS);
		const spent = radio.power.timeUs();
		expect(spent.asleep + spent.idle + spent.receive + spent.transmit).toBe(timeline.nowUs);
		expect(spent.transmit).toBe(3 * timing.pollTransmitUs + 44 * 32);
	});

	test("a parent with factory settings drops it: 03, delivery 22, and 02 three seconds later", () => {
		const all = rig(pinSleeper, { coordinator: { SN: 1 } });
		all.timeline.runFor(6 * SECOND);
		wake(all);
		expect(all.host.ask(REPORT, 2900 * MS)).toEqual(["8A03", "8B01FFFD002200"]);
		expect(all.host.wait(200 * MS)).toEqual(["8A02"]);
		expect(all.host.ask(REPORT)).toEqual(["8B010000000000"]);
	});

	test("unjoined, it scans once on each wake", () => {
		const all = rig({ role: "end-device", settings: { SM: 1, ID: "1234" }, joined: false });
		all.timeline.runFor(60 * SECOND);
		wake(all);
		all.radio.wire.drive("sleepRequest", 1);
		all.timeline.runFor(SECOND);
		expect(all.radio.asleep).toBe(false);
		all.timeline.runFor(60 * SECOND);
		expect([all.radio.asleep, all.radio.counters.scans, all.radio.membership.indication]).toEqual([true, 2, 0x22]);
	});
});

describe("cyclic sleep", () => {
	const cyclic = (settings) => ({ role: "end-device", settings: { SM: 4, SP: 100, ST: 500, ...settings } });

	test.each([
		[{}, 29, 29, 10],
		[{ SN: 5 }, 5, 29, 10],
		[{ SN: 5, SO: 4 }, 5, 5, 10],
		[{ SN: 5, SO: 6 }, 5, 25, 510],
	])("with %j On/Sleep rises %i times in 30 s, after %i polls or more", (settings, rises, polls, awakeMs) => {
		const { radio, timeline } = rig(cyclic(settings));
		const onSleep = edges(radio, "onSleep");
		timeline.runFor(30 * SECOND);
		expect(onSleep.filter(([, level]) => level)).toHaveLength(rises);
		expect(radio.counters.polls - 5).toBeGreaterThanOrEqual(polls);
		expect(awakeMs - (onSleep[2][0] - onSleep[1][0]) / MS).toBeLessThan(10);
		expect(awakeMs - (onSleep[2][0] - onSleep[1][0]) / MS).toBeGreaterThan(0);
	});

	test("a parent holds a packet for 1.2 × its SP, and the sender waits with the extended timeout", () => {
		for (const [SP, status] of [
			[0xaf0, 0x00],
			[0x20, 0x21],
		]) {
			const { radio, far, timeline, answer, host } = rig(cyclic({ SP: 0xaf0 }), { coordinator: { SP } });
			timeline.runFor(SECOND);
			expect(answer(far.send(radio.address, [1])).status).toBe(status);
			expect(host.wait(30 * SECOND)).toHaveLength(status ? 0 : 1);
		}
	});

	test("SM=5 wakes on a falling Sleep_RQ, and SI ends ST", () => {
		const all = rig(cyclic({ SM: 5, SP: 0xaf0, ST: 5000 }));
		all.timeline.runFor(6 * SECOND);
		wake(all);
		all.timeline.runFor(SECOND);
		expect(all.host.at("SI")).toBe("00");
		expect(all.radio.asleep).toBe(true);
	});

	test("WH holds back the sample that IR takes on waking", () => {
		const { radio, far, timeline } = rig(cyclic({ D1: 2, IR: 0xffff, WH: 200 }));
		const onSleep = edges(radio, "onSleep");
		timeline.runFor(2 * SECOND);
		expect(far.packets).toHaveLength(1);
		const delayMs = (far.packets[0].atUs - onSleep[1][0]) / MS;
		expect(delayMs).toBeGreaterThan(200);
		expect(delayMs).toBeLessThan(220);
	});
});

describe("the button and the Associate pin", () => {
	function press({ radio, timeline }, count) {
		for (let index = 0; index < 2 * count; index++) {
			radio.wire.drive("commission", index % 2 ? undefined : 0);
			timeline.runFor(100 * MS);
		}
		timeline.runFor(3 * SECOND);
	}

	test("one press wakes a sleeper for 30 s and identifies it", () => {
		const all = rig(pinSleeper);
		all.timeline.runFor(SECOND);
		press(all, 1);
		expect(all.far.packets).toMatchObject([{ clusterId: 0x95, source64: all.radio.address }]);
		all.timeline.waitFor(() => all.radio.asleep, 60 * SECOND);
		expect(Math.round(all.timeline.nowUs / SECOND)).toBe(33);
	});

	test("two presses open joining everywhere for a minute", () => {
		const all = rig({}, { coordinator: { NJ: 1 } });
		all.timeline.runFor(2 * SECOND);
		expect(all.coordinator.children.open).toBe(false);
		press(all, 2);
		expect(all.coordinator.children.open).toBe(true);
		all.timeline.runFor(60 * SECOND);
		expect(all.coordinator.children.open).toBe(false);
	});

	test("four presses leave and restore the defaults, without saving them", () => {
		const all = rig({ settings: { D1: 2 } });
		press(all, 4);
		expect(all.host.wait(5 * SECOND)).toEqual(["8A03", "8A02"]);
		expect([all.radio.registers.applied.D1, all.radio.registers.saved.D1, all.radio.counters.presses]).toEqual([
			0, 2, 4,
		]);
	});

	test("it blinks at 2 Hz when joined, and the AI code after a press when not", () => {
		const joined = rig();
		const blinks = edges(joined.radio, "associate");
		joined.timeline.runFor(SECOND);
		expect(blinks.map(([timeUs]) => timeUs / MS)).toEqual([250, 500, 750, 1000]);

		const lost = rig({ settings: { ID: "1234" }, joined: false });
		lost.timeline.runFor(SECOND);
		const code = edges(lost.radio, "associate");
		press(lost, 1);
		expect(code.map(([, level]) => level)).toEqual([0, 1, 0, 1]);
	});
});
