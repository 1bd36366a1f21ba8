import { broadcast, coordinator, formatAddress, isBroadcast, parseAddress } from "xbee/frame/address";

test.each([
	"0013A200C0522BAA", "0013a200c0522baa", "0013A200 C0522BAA", "00:13:A2:00:C0:52:2B:AA", "0x0013A200C0522BAA",
	"0X0013A200 0XC0522BAA", "00 13 A2 00 C0 52 2B AA", " 0013A200C0522BAA\r\n", "13A200 C0522BAA", "0x13A200 0xC0522BAA",
	"00-13-A2-00-C0-52-2B-AA", "0013A200\tC0522BAA", "0013A200\u00a0C0522BAA", "0x00, 0x13, 0xA2, 0x00, 0xC0, 0x52, 0x2B, 0xAA",
])("%j is an address", (text) => {
	expect(parseAddress(text)).toEqual({ high: 0x0013a200, low: 0xc0522baa });
	expect(formatAddress(parseAddress(text))).toBe("0013A200C0522BAA");
});

test.each([
	"", "0x", "C0522BAA", "0013A200 C0522BA", "013A200C0522BAA", "0013A200C0522B", "0013A200C0522BAA0", "0013A200C0522BAG",
	"OO13A200C0522BAA", "0013A2000xC0522BAA", undefined, 5,
])("%j is refused, and not taken for another node", (text) => {
	expect(() => parseAddress(text)).toThrow(`"${text}" is not an address: give 16 hex digits`);
});

test("the coordinator and the broadcast have names", () => {
	expect(["Coordinator", "BROADCAST"].map(parseAddress)).toEqual([coordinator, broadcast]);
	expect(["000000000000FFFF", "0013A2000000FFFF", "coordinator"].map(parseAddress).map(isBroadcast)).toEqual([true, false, false]);
});
