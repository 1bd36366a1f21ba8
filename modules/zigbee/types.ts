/** The data types of the Zigbee Cluster Library. */

export const enum DataType {
	NoData = 0x00,
	Data8 = 0x08, Data16, Data24, Data32, Data40, Data48, Data56, Data64,
	Boolean = 0x10,
	Bitmap8 = 0x18, Bitmap16, Bitmap24, Bitmap32, Bitmap40, Bitmap48, Bitmap56, Bitmap64,
	Uint8 = 0x20, Uint16, Uint24, Uint32, Uint40, Uint48, Uint56, Uint64,
	Int8 = 0x28, Int16, Int24, Int32, Int40, Int48, Int56, Int64,
	Enum8 = 0x30, Enum16,
	Float16 = 0x38, Float32, Float64,
	Octets = 0x41, Text, LongOctets, LongText,
	Array = 0x48,
	Structure = 0x4c,
	Set = 0x50, Bag,
	TimeOfDay = 0xe0, Date, UtcTime,
	ClusterId = 0xe8, AttributeId, BacnetOid,
	IeeeAddress = 0xf0, Key,
	Unknown = 0xff,
}

/** A number, for a type that `isNumeric`; otherwise text, which goes as UTF-8, or bytes in their order on the air. */
export type Value = number | boolean | string | ArrayLike<number>;

/** The bytes that a value takes, or -1 if that varies or the type has no meaning. */
export function sizeOf(type: number): number {
	if (type >= DataType.Data8 && type <= DataType.Int64) return type >> 3 !== 2 ? (type & 7) + 1 : type & 7 ? -1 : 1;
	switch (type) {
		case DataType.NoData: case DataType.Unknown:
			return 0;
		case DataType.Enum8:
			return 1;
		case DataType.Enum16: case DataType.Float16: case DataType.ClusterId: case DataType.AttributeId:
			return 2;
		case DataType.Float32: case DataType.TimeOfDay: case DataType.Date: case DataType.UtcTime: case DataType.BacnetOid:
			return 4;
		case DataType.Float64: case DataType.IeeeAddress:
			return 8;
		case DataType.Key:
			return 16;
		default:
			return -1;
	}
}

/** The bytes in which a string gives its length, or 0 for any other type. */
export function prefixOf(type: number): number {
	return type < DataType.Octets || type > DataType.LongText ? 0 : type < DataType.LongOctets ? 1 : 2;
}

export function isFloat(type: number): boolean {
	return type >= DataType.Float16 && type <= DataType.Float64;
}

export function isSigned(type: number): boolean {
	return type >= DataType.Int8 && type <= DataType.Int64;
}

/** Whether reporting takes a threshold for it. */
export function isAnalog(type: number): boolean {
	return (type >= DataType.Uint8 && type <= DataType.Int64) || isFloat(type)
		|| (type >= DataType.TimeOfDay && type <= DataType.UtcTime);
}

/** Whether it reads as a number. Beyond 53 bits that is the nearest one, and only the bytes are exact. */
export function isNumeric(type: number): boolean {
	return sizeOf(type) > 0 && type < DataType.IeeeAddress;
}

/** Whether one of its values stands for "none": all ones, or the least of a signed type. */
export function hasInvalid(type: number): boolean {
	return type === DataType.Boolean || type >= DataType.Uint8;
}
