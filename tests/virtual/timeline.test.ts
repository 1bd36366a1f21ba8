import { Random } from "xbee-virtual/random";
import { Timeline } from "xbee-virtual/timeline";

test("events run by time, then in the order of scheduling, without the cancelled ones", () => {
	const timeline = new Timeline();
	const random = new Random(3);
	const ran = [];
	const events = Array.from({ length: 500 }, (_, index) => timeline.at(random.below(50), () => ran.push(index)));
	const kept = events.flatMap((event, index) => (random.chance(0.3) ? (event.cancel(), []) : [index]));
	timeline.runUntil(50);
	expect(ran).toEqual(kept.sort((a, b) => events[a].atUs - events[b].atUs || a - b));
	expect(timeline.nextUs).toBe(Infinity);
});

test("another clock can drive it, and it never goes back", () => {
	const timeline = new Timeline();
	const times = [];
	timeline.after(5, () => undefined).cancel();
	timeline.after(10, () => times.push(timeline.nowUs));
	expect(timeline.nextUs).toBe(10);
	timeline.runUntil(25);
	timeline.runUntil(3);
	timeline.at(1, () => times.push(timeline.nowUs));
	expect(timeline.waitFor(() => times.length === 2, 100)).toBe(true);
	expect(times).toEqual([10, 25]);
	expect(timeline.waitFor(() => false, 100)).toBe(false);
	expect(timeline.nowUs).toBe(125);
	expect(() => timeline.after(NaN, () => undefined)).toThrow("not a number");
});
