import { AnalogChannel, Sample, scaleOf, supplyToMillivolts } from "xbee/sample/sample";
import { Random } from "xbee-virtual/random";
import { bytes, hex, view } from "../frame/line";

const word = (value) => hex([value >> 8, value & 0xff]);
const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const readInto = (sample, data) => view(`88 01 4953 00 ${data}`, (frame) => sample.read(frame));

function sampleOf(data) {
	const sample = new Sample();
	expect(readInto(sample, data)).toBe(true);
	return sample;
}

test("every mix of lines is read, and nothing stays from the sample before", () => {
	const random = new Random(1);
	const sample = new Sample();
	for (let round = 0; round < 512; round++) {
		const digitalMask = round & 1 ? random.below(0x10000) : 0;
		const analogMask = round >> 1;
		const levels = random.below(0x10000);
		const counts = upTo(8).map((channel) => (analogMask >> channel & 1 ? random.below(channel < 7 ? 1024 : 4096) : -1));
		const analog = counts.filter((count) => count >= 0).map(word).join("");
		const digital = digitalMask ? word(levels) : "";
		expect(readInto(sample, `01 ${word(digitalMask)} ${hex([analogMask])} ${digital} ${analog}`)).toBe(true);
		expect(upTo(8).map((channel) => sample.raw(channel))).toEqual(counts);
		expect(upTo(16).map((line) => sample.digital(line)))
			.toEqual(upTo(16).map((line) => (digitalMask >> line & 1 ? levels >> line & 1 : -1)));
		expect(sample.levels).toBe(levels & digitalMask);
	}
});

test("a sample is the same local, remote, periodic and explicit", () => {
	const from = "0013A20040522BAA 7D84";
	for (const header of ["88 01 4953 00", `97 01 ${from} 4953 00`, `92 ${from} 01`, `91 ${from} E8 E8 0092 C105 01`]) {
		const sample = new Sample();
		view(`${header} 01 001C 02 0014 0225`, (frame) => sample.read(frame));
		expect([sample.levels, sample.millivolts(1)]).toEqual([0x14, 644]);
	}
});

test("a reply too short for its masks leaves the sample empty", () => {
	const whole = bytes("01 0010 82 0010 0225 0B00");
	for (let length = 0; length < whole.length; length++) {
		const sample = sampleOf(hex(whole));
		expect(readInto(sample, hex(whole.slice(0, length)))).toBe(false);
		expect([sample.digital(4), sample.raw(1), sample.millivolts(AnalogChannel.Supply)]).toEqual([-1, -1, -1]);
	}
});

test("a line that does not exist was not sampled", () => {
	const sample = sampleOf(`01 FFFF FF FFFF ${"0001".repeat(8)}`);
	for (const line of [-1, -32, 16, 32, NaN, undefined]) {
		expect([line, sample.digital(line), sample.raw(line)]).toEqual([line, -1, -1]);
	}
});

test("a pin's count is the nearest millivolt, of 1200 at 1023", () => {
	const millivolts = upTo(1024).map((count) => sampleOf(`01 0000 01 ${word(count)}`).millivolts(0));
	expect(millivolts).toEqual(upTo(1024).map((count) => Math.round((count * 1200) / 1023)));
});

test("the supply has more than 10 bits, and 1200 mV at 1024", () => {
	expect(sampleOf("01 0000 80 0900").millivolts(AnalogChannel.Supply)).toBe(2700);
	expect([0, 0xb00, 0xb01, 0xffff].map((raw) => supplyToMillivolts(raw))).toEqual([0, 3300, 3301, 76799]);
});

test.each([
	[0x1941, 1200, 3867], [0x1a46, 1200, 3867], [0x1e4b, 1200, 3867], [0x2141, 1200, 3300], [0x2e46, 1200, 3300],
	[0x4147, 1250, 3300], [0x4247, 1250, 3300],
])("with HV %i, full scale is %i mV and a supply of 3300 is %i mV", (hardwareVersion, pin, supply) => {
	const sample = sampleOf("01 0000 81 03FF 0CE4");
	sample.scale = scaleOf(hardwareVersion);
	expect([sample.millivolts(0), sample.millivolts(AnalogChannel.Supply)]).toEqual([pin, supply]);
});
