import { ModemStatus, Status } from "xbee";
import { explainIndication, explainModemStatus, explainStatus, isKnownStatus, modemStatusName, statusName } from "xbee/setup/explain";

const codesOf = (values) => Object.values(values).filter((value) => typeof value === "number");
const hex = (text) => text.split(" ").map((code) => parseInt(code, 16));

test("every code of the manual, and of the driver, has a name and an explanation of its own", () => {
	const manual = [...hex("00 01 02 15 21 22 23 24 25 26 2B 2C 2D 2E 32 74"), ...hex("101 102 103 104")];
	const codes = [...new Set([...manual, ...codesOf(Status)])].filter((code) => code !== Status.CommandBase);
	expect(codes.filter((code) => !isKnownStatus(code))).toEqual([]);
	// The manual gives 2C and 32 the same meaning.
	for (const words of [statusName, explainStatus]) expect(new Set(codes.map(words)).size).toBe(codes.length - 1);
	expect([statusName(0x25), statusName(Status.BadParameter)]).toEqual(["route not found", "bad parameter"]);
});

test("so has every modem status, and every AI", () => {
	const codes = [...new Set([...hex("00 01 02 03 06 07 0D 11"), ...codesOf(ModemStatus)]), 0x80, 0x55];
	for (const words of [modemStatusName, explainModemStatus]) expect(new Set(codes.map(words)).size).toBe(codes.length);
	const indications = hex("00 21 22 23 24 25 27 2A 2B 2C AB AC AD AF FF 55");
	expect(new Set(indications.map(explainIndication)).size).toBe(indications.length);
});

test("a code that nobody knows still has words", () => {
	expect([statusName(0x55), statusName(0x10f), modemStatusName(0x55), modemStatusName(0x9c)])
		.toEqual(["unknown status", "unknown status", "unknown status", "stack error"]);
});
