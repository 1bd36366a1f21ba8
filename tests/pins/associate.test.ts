import { AssociateDecoder, AssociateSignal } from "xbee/pins/associate";

const { Code, Identify, Joined, NotJoined } = AssociateSignal;
const blink = (halfMs: number, times: number) => Array.from({ length: 2 * times }, (_, i) => [i & 1, halfMs]);
const steady = [[1, 2000]];

/** Samples spans of [level, ms] every 20 ms, except where `misses` says that the MCU was busy. */
function decode(spans, { joined = false, halfPeriodMs = 250, misses = (ms: number) => ms < 0 } = {}) {
	const decoder = Object.assign(new AssociateDecoder(), { halfPeriodMs });
	const levels = spans.flatMap(([level, ms]) => Array(ms).fill(level));
	const signals = [];
	for (let ms = 0, last = 0; ms < levels.length; ms += 20) {
		if (misses(ms)) continue;
		if (decoder.sample(levels[ms], ms - last, joined)) signals.push(decoder.signal === Code ? decoder.indication : decoder.signal);
		last = ms;
	}
	return signals;
}

test.each([100, 250, 500, 2550])("blinking at %i ms is joined", (halfPeriodMs) => {
	expect(decode(blink(halfPeriodMs, 5), { halfPeriodMs })).toEqual([Joined]);
});

test.each([50, 150, 250, 400])("a code is counted, whatever its unpublished pace: %i ms", (halfMs) => {
	for (const count of [1, 2, 7, 12]) {
		expect(decode([...steady, ...blink(halfMs, count), ...steady])).toEqual([NotJoined, 0x20 + count, NotJoined]);
	}
});

test("joining and then leaving is no code", () => {
	expect(decode([...steady, ...blink(250, 20), ...steady])).toEqual([NotJoined, Joined, NotJoined]);
	expect(decode([...steady, ...blink(250, 4), ...steady], { joined: true })).toEqual([NotJoined, Joined, NotJoined]);
});

test("fast blinking is identify", () => {
	expect(decode([...blink(250, 4), ...blink(50, 10), ...blink(250, 4)])).toEqual([Joined, Identify, Joined]);
});

test("missed edges change nothing, and give no wrong code", () => {
	expect(decode(blink(250, 40), { misses: (ms) => ms > 2000 && ms % 1700 < 520 })).toEqual([Joined]);
	expect(decode([...steady, ...blink(150, 5), ...steady], { misses: (ms) => ms > 2200 && ms < 2700 })).toEqual([NotJoined]);
});
