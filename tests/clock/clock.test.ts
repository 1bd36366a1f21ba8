import { backoffMs } from "xbee/clock/backoff";
import { Clock } from "xbee/clock/clock";
import { Random } from "xbee-virtual/random";
import { MS, Timeline } from "xbee-virtual/timeline";
import { Board } from "../../hosts/bench/board/board";

function clockAt(startTicks: number) {
	const timeline = new Timeline();
	return { timeline, clock: new Board({ timeline, kind: "linux", startTicks }).run(() => new Clock()) };
}

test.each([0, 2 ** 31 - 2000, -2000])("alarms that are set, moved and cleared ring on time, from ticks %i", (startTicks) => {
	const { clock, timeline } = clockAt(startTicks);
	const random = new Random(5);
	const due = new Map<number, number>();
	const lateness = [];
	const alarms = Array.from({ length: 8 }, (_, i) => clock.alarm(() => {
		lateness.push(timeline.nowUs / MS - due.get(i));
		due.delete(i);
	}));
	for (let step = 0; step < 400; step++) {
		const [i, ms] = [random.below(8), 1 + random.below(150)];
		if (random.chance(0.2)) {
			alarms[i].clear();
			due.delete(i);
		}
		else {
			alarms[i].set(ms);
			due.set(i, timeline.nowUs / MS + ms);
		}
		expect(clock.nextMs).toBe(Math.min(...due.values()) - timeline.nowUs / MS);
		timeline.runFor(random.below(30) * MS);
	}
	timeline.runFor(200 * MS);
	expect([due.size, new Set(lateness)]).toEqual([0, new Set([0])]);
});

test("an alarm that throws does not stop the others", () => {
	const { clock, timeline } = clockAt(0);
	const ring = jest.fn();
	clock.alarm(() => { throw new Error("mine"); }).set(5);
	clock.alarm(ring).set(5);
	expect(() => timeline.runFor(10 * MS)).toThrow("mine");
	timeline.runFor(10 * MS);
	expect(ring).toHaveBeenCalledTimes(1);
});

test("the back-off doubles from 15 s to an hour, and spreads nodes over a third of that", () => {
	for (const [failures, ms] of [[1, 15_000], [2, 30_000], [9, 3_600_000], [5000, 3_600_000]]) {
		const waits = Array.from({ length: 200 }, (_, seed) => backoffMs(failures, 0x40000000 + seed) / ms);
		expect(Math.max(...waits)).toBeCloseTo(1, 1);
		expect(Math.min(...waits)).toBeCloseTo(2 / 3, 1);
	}
});
