import { Zcl } from "zigbee-herdsman";
import { BuffaloZcl } from "zigbee-herdsman/dist/zspec/zcl/buffaloZcl";
import { Reader, Writer } from "xbee/zigbee/payload";
import { DataType, isAnalog, isNumeric, sizeOf } from "xbee/zigbee/types";
import { bytes } from "../radio/rig";
import { hex, squeeze } from "./rig";

function encode(type, value) {
	const out = new Writer().value(type, value);
	return hex(out.bytes.subarray(0, out.length));
}

function byHerdsman(type, value) {
	const buffalo = new BuffaloZcl(Buffer.alloc(300));
	buffalo.write(type, value, {});
	return hex(buffalo.getWritten());
}

const range = (first, count) => Array.from({ length: count }, (_, i) => first + i);

test.each([
	...[DataType.Data8, DataType.Bitmap8, DataType.Uint8].flatMap((first) => range(first, 6)).map((type) => [type, [0, 1, 256 ** sizeOf(type) - 2]]),
	...range(DataType.Int8, 6).map((type) => [type, [0, -1, 256 ** sizeOf(type) / 2 - 1, 1 - 256 ** sizeOf(type) / 2]]),
	...[DataType.Boolean, DataType.Enum8].map((type) => [type, [0, 1]]),
	...[DataType.Enum16, DataType.ClusterId, DataType.AttributeId, DataType.UtcTime, DataType.BacnetOid].map((type) => [type, [0x1234]]),
	[DataType.Float32, [0, -21.5, Infinity]],
	[DataType.Float64, [Math.PI, -1e300]],
])("type %i is written as zigbee-herdsman writes it, and read back", (type, values) => {
	for (const value of values) {
		expect(encode(type, value)).toBe(byHerdsman(type, value));
		expect(new Reader(bytes(encode(type, value))).number(type)).toBe(value);
	}
});

test.each([
	[DataType.Text, "Küche ☀ 𝄞", undefined],
	[DataType.Text, "", undefined],
	[DataType.LongText, "abc", undefined],
	[DataType.Octets, [1, 2, 3], undefined],
	[DataType.LongOctets, [0xff], undefined],
	[DataType.Key, range(0, 16), Buffer.from(range(0, 16))],
	[DataType.IeeeAddress, range(1, 8), "0x0807060504030201"],
	[DataType.Uint64, [1, 0, 0, 0, 0, 0, 0, 0x80], 2n ** 63n + 1n],
	[DataType.Int56, -5, -5n],
])("type %i holds %j as zigbee-herdsman has it", (type, value, theirs) => {
	expect(encode(type, value)).toBe(byHerdsman(type, theirs ?? value));
});

test("the types that take a threshold are those that zigbee-herdsman calls analog", () => {
	// Its list lacks these two, which the specification has.
	const widest = [DataType.Uint64, DataType.Int64];
	expect(widest.map(isAnalog)).toEqual([true, true]);
	for (const type of range(0, 256).filter((each) => isNumeric(each) && !widest.includes(each))) {
		expect([type, isAnalog(type)]).toEqual([type, Zcl.Utils.isAnalogDataType(type)]);
	}
});

test.each([
	[DataType.Boolean, "ff"], [DataType.Uint24, "ffffff"], [DataType.Int16, "0080"], [DataType.Enum8, "ff"],
	[DataType.Int64, "0000000000000080"], [DataType.Uint64, "ffffffffffffffff"], [DataType.Float16, "007e"],
])("NaN is the mark for none in type %i", (type, mark) => {
	expect(encode(type, NaN)).toBe(mark);
	expect(new Reader(bytes(mark)).number(type)).toBeNaN();
});

test("every half-precision float survives a round trip, and others take the nearest", () => {
	const read = (bits) => new Reader(Uint8Array.of(bits, bits >> 8)).number(DataType.Float16);
	const out = new Writer();
	const changed = range(0, 0x10000).filter((bits) => {
		const value = read(bits);
		return value && out.seek(0).value(DataType.Float16, value).bytes[0] + 256 * out.bytes[1] !== bits;
	});
	expect(changed).toEqual([]);
	expect([0x3c00, 0xc000, 0x7bff, 0x0001].map(read)).toEqual([1, -2, 65_504, 2 ** -24]);
	expect([0.1, 1e6].map((value) => encode(DataType.Float16, value))).toEqual(["662e", "007c"]);
});

test.each([
	[DataType.Uint8, 256], [DataType.Uint8, -1], [DataType.Int8, 128], [DataType.Boolean, 2], [DataType.Bitmap8, NaN],
	[DataType.Uint16, "12"], [DataType.Text, 5], [DataType.Key, [1, 2]], [DataType.Array, [1]], [DataType.Uint8, undefined],
])("type %i refuses %j", (type, value) => {
	expect(() => encode(type, value)).toThrow("cannot hold");
});

test.each([
	[DataType.Array, "21 0200 0100 0200", true],
	[DataType.Structure, "0200 42 02 6869 48 20 0100 07", true],
	[DataType.Text, "ff", true],
	[DataType.Array, "20 ffff", true],
	[DataType.Array, "00 feff", true],
	[DataType.Array, "21 0200 0100 02", false],
	[DataType.Array, "48 feff", false],
	[DataType.Array, `${"48 0100".repeat(20)} 20 0000`, false],
	[DataType.LongText, "05", false],
	[0x11, "00", false],
])("passing over type %i, %s", (type, data, whole) => {
	const reader = new Reader(bytes(squeeze(data)));
	expect([reader.skipValue(type), reader.malformed, reader.left]).toEqual([whole, !whole, 0]);
});
