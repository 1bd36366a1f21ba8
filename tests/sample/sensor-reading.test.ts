import { SensorReading } from "xbee/sample/sensor-reading";
import { view } from "../frame/line";

const MANUAL = "03 0002 00CE 00EA 0052 016A";

function readingOf(data) {
	const reading = new SensorReading();
	expect(view(`94 0013A20040522BAA DD6C 01 ${data}`, (frame) => reading.read(frame))).toBe(true);
	return reading;
}

test("the manual's worked example", () => {
	const reading = readingOf(MANUAL);
	const figures = [reading.volts(2), reading.volts(3), reading.relativeHumidity, reading.trueHumidity];
	expect(figures.map((figure) => figure.toFixed(2))).toEqual(["4.68", "1.64", "30.71", "30.54"]);
	expect(reading).toMatchObject({ celsius: 22.625, waterPresent: false });
});

test.each([["FF5E", -10.125], ["FFFF", -0.0625], ["0000", 0], ["07D0", 125]])("T=%s is %d °C", (raw, celsius) => {
	expect(readingOf(`02 FFFF FFFF FFFF FFFF ${raw}`)).toMatchObject({ celsius, relativeHumidity: NaN });
});

test("what was not read is NaN", () => {
	expect(readingOf("01 0002 00CE 00EA 0052 FFFF")).toMatchObject({ celsius: NaN, trueHumidity: NaN });
	expect(readingOf("60 FFFF FFFF FFFF FFFF FFFF")).toMatchObject({ waterPresent: true, celsius: NaN });
});

test("a humidity sensor with no supply gives NaN, not infinity", () => {
	expect(readingOf("03 0000 0000 0000 0052 016A")).toMatchObject({ relativeHumidity: NaN, trueHumidity: NaN });
});

test("an explicit frame that is too short leaves the reading empty", () => {
	const reading = readingOf(MANUAL);
	expect(view(`91 0013A20040522BAA DD6C E8 E8 0094 C105 01 ${MANUAL.slice(0, -2)}`, (frame) => reading.read(frame))).toBe(false);
	expect([reading.celsius, reading.volts(0)]).toEqual([NaN, NaN]);
});
