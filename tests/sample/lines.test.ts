import { lineNumber, lineSettings } from "xbee/sample/lines";

test.each([
	["D0", 0, 4], ["D1", 1, 3], ["D2", 2, 2], ["D3", 3, 1], ["D4", 4, 0], ["D5", 5, 8], ["D6", 6, 5], ["D7", 7, 13],
	["P0", 10, 11], ["P1", 11, 12], ["P2", 12, 10],
])("%s is DIO%i, and its pull-up is bit %i", (name, line, bit) => {
	expect(lineNumber(name)).toBe(line);
	expect(lineSettings({ [name]: "input" })).toEqual({ [name]: 3, PR: 0x1fff & ~(1 << bit) });
	expect(lineSettings({ [name]: "input-pullup" })).toEqual({ [name]: 3, PR: 0x1fff | (1 << bit) });
});

test("analog lines and outputs lose their pull-up, and a line that is off keeps it", () => {
	expect(lineSettings({ D0: "off", D1: "analog", D2: "low", D4: "high" })).toEqual({ D0: 0, D1: 2, D2: 4, D4: 5, PR: 0x1ff2 });
	expect(lineSettings({})).toEqual({ PR: 0x1fff });
});

test.each([
	[{ D4: "analog" }, 'D4 takes off, input, input-pullup, low, high, not "analog"'],
	[{ D1: "toString" }, 'D1 takes off, analog, input, input-pullup, low, high, not "toString"'],
	[{ D8: "input" }, "D8 is not a line: they are D0 to D7 and P0 to P2"],
	[{ "": "input" }, "is not a line"],
])("%j is refused with what is allowed", (lines, message) => {
	expect(() => lineSettings(lines)).toThrow(message);
});
