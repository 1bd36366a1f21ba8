import { type Bytes, bigEndian, littleEndian, readBigEndian } from "xbee-virtual/bytes";
import { Random } from "xbee-virtual/random";

// An .ebl file is a run of records: tag(2), length(2), content. The last holds a CRC-32 of all before it.
const HEADER = 0x0000;
const PROGRAM = 0xfd03;
const END = 0xfc04;
const TAGS = [HEADER, PROGRAM, 0xfe01, 0x02fe, END];
const RECORD_BYTES = 1024;
/** The model cannot run an image, so one made by `buildImage` states its VR behind this mark. */
const VERSION_MARK = [0x56, 0x52, 0x3d, 0x00];

/** The bootloader's error codes. */
export const ImageError = Object.freeze({
	sequence: 0x25,
	incomplete: 0x26,
	noHeader: 0x41,
	crc: 0x43,
	unknownTag: 0x44,
	write: 0x4b,
});

function crc32(bytes: Bytes): number {
	let crc = ~0;
	for (const byte of bytes) {
		crc ^= byte;
		for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
	}
	return ~crc >>> 0;
}

/** A stand-in .ebl file of a little over `programBytes`, after which a module reports `version` as its VR. */
export function buildImage(version: number, programBytes: number = 4096): Uint8Array {
	const random = new Random(version);
	const filler = (count: number): Bytes => Array.from({ length: count }, () => random.below(256));
	const bytes: Bytes = [];
	const add = (tag: number, content: Bytes): number =>
		bytes.push(...bigEndian(tag, 2), ...bigEndian(content.length, 2), ...content);
	add(HEADER, [0x02, 0x00, 0xe2, 0x50, ...VERSION_MARK, ...bigEndian(version, 2), ...filler(50)]);
	for (let address = 0; address < programBytes; address += RECORD_BYTES) {
		add(PROGRAM, [...bigEndian(address, 4), ...filler(Math.min(RECORD_BYTES, (programBytes - address + 1) & ~1))]);
	}
	bytes.push(...bigEndian(END, 2), 0, 4);
	return new Uint8Array([...bytes, ...littleEndian(crc32(bytes), 4)]);
}

/** An image as it comes in, block by block, from the serial line or the air. */
export class Upload {
	blocks = 0;
	/** The end record has come, and its CRC holds. */
	complete = false;
	private readonly bytes: Bytes = [];
	private readonly strict: boolean;
	private recordAt = 0;

	/** Unless `strict`, anything that begins with a header tag passes. */
	constructor(strict: boolean) {
		this.strict = strict;
	}

	get version(): number | undefined {
		return VERSION_MARK.every((byte, index) => this.bytes[8 + index] === byte)
			? readBigEndian(this.bytes, 12, 2)
			: undefined;
	}

	/** Returns an error code, or 0. A repeat of the last block is taken as such. */
	add(number: number, data: Bytes): number {
		const { bytes } = this;
		if (this.blocks > 0 && number === (this.blocks & 0xff)) return 0;
		if (number !== ((this.blocks + 1) & 0xff)) return ImageError.sequence;
		if (this.blocks === 0 && readBigEndian(data, 0, 2) !== HEADER) return ImageError.noHeader;
		this.blocks++;
		bytes.push(...data);
		if (!this.strict) this.complete = true;
		while (!this.complete && this.recordAt + 4 <= bytes.length) {
			const tag = readBigEndian(bytes, this.recordAt, 2);
			const end = this.recordAt + 4 + readBigEndian(bytes, this.recordAt + 2, 2);
			if (!TAGS.includes(tag)) return ImageError.unknownTag;
			if (end > bytes.length) break;
			// The CRC of data followed by its own CRC is this constant.
			if (tag === END && crc32(bytes.slice(0, end)) !== 0x2144df1c) return ImageError.crc;
			this.complete = tag === END;
			this.recordAt = end;
		}
		return 0;
	}
}
