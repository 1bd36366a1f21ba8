/** Where an .ebl file comes from. It is read in order, twice or more, and never held whole. */
export interface Image {
	readonly byteLength: number;
	/** Copies `count` bytes, from `offset` in the file, to the start of `into`. */
	read(into: Uint8Array, offset: number, count: number): void;
}

/** An image in memory, or in flash as a `Resource` is. */
export function imageOf(buffer: ArrayBufferLike | Uint8Array): Image {
	const bytes = buffer instanceof Uint8Array ? buffer : new Uint8Array(buffer);
	return {
		byteLength: bytes.length,
		read(into, offset, count) {
			for (let i = 0; i < count; i++) into[i] = bytes[offset + i];
		},
	};
}

/** The radio's processor, as the header of an image names it. */
export const enum Chip {
	/** S2 and S2B. */
	EM250 = 0xe250,
	/** S2C. */
	EM35x = 0xe350,
}

// The file is a run of records: tag(2), length(2), content. The header's content starts with version(2), chip(2).
const enum Tag {
	Header = 0x0000,
	Program = 0xfe01,
	ManufacturerProgram = 0x02fe,
	EraseAndProgram = 0xfd03,
	Metadata = 0xf608,
	/** Holds the CRC-32 of all before it. */
	End = 0xfc04,

	// How some other files start.
	Encrypted = 0xfb05,
	Gecko = 0xeb17,
	Zip = 0x504b,
}

const enum Size {
	RecordHead = 4,
	HeaderStart = 8,
	Piece = 128,
}

const crcBytes = 4;

/** What a CRC-32 register holds after data and that data's own CRC. */
const crcResidue = 0xdebb20e3 | 0;

const crcOfNibble: readonly number[] = Object.freeze(Array.from({ length: 16 }, (_, crc) => {
	for (let bit = 0; bit < 4; bit++) crc = crc >>> 1 ^ (crc & 1 ? 0xedb88320 : 0);
	return crc;
}));

function isContent(tag: number): boolean {
	return tag === Tag.Program || tag === Tag.EraseAndProgram || tag === Tag.ManufacturerProgram || tag === Tag.Metadata;
}

function whyNoHeader(tag: number): string {
	switch (tag) {
		case Tag.Zip: return "the image is a zip archive: unpack it, and use the .ebl file inside";
		case Tag.Gecko: return "the image is a .gbl file, for an XBee 3, and not an .ebl file";
		case Tag.Encrypted: return "the image is an encrypted .ebl file, which cannot be checked";
		default: return "the image is not an .ebl file";
	}
}

/** @internal Walks an image's records and checks its CRC, a piece at a time so that no turn of the event loop is long. */
export class ImageCheck {
	/** What is wrong with it, in a constant string; or empty. */
	fault = "";
	chip = 0;
	/** How far it has got. When it is over, this is the length of the image less any padding. */
	offset = 0;
	private recordEnd = 0;
	private last = false;
	private crc = 0;
	private readonly piece = new Uint8Array(Size.Piece);

	reset(): void {
		this.fault = "";
		this.offset = this.recordEnd = this.chip = 0;
		this.last = false;
		this.crc = ~0;
	}

	/** False once it is over. */
	step(image: Image): boolean {
		const { offset, piece } = this;
		if (offset === this.recordEnd) {
			if (this.last) this.fault = this.crc === crcResidue ? "" : "the image is damaged: its CRC is wrong";
			else this.fault = this.readHead(image);
			if (this.fault || offset === this.recordEnd) return false;
		}
		const count = Math.min(Size.Piece, this.recordEnd - offset);
		image.read(piece, offset, count);
		let crc = this.crc;
		for (let i = 0; i < count; i++) {
			crc ^= piece[i];
			crc = crc >>> 4 ^ crcOfNibble[crc & 15];
			crc = crc >>> 4 ^ crcOfNibble[crc & 15];
		}
		this.crc = crc;
		this.offset += count;
		return true;
	}

	private readHead(image: Image): string {
		const { offset, piece } = this;
		const cut = "the image is cut short";
		// The end record is as long as this too.
		if (offset + Size.HeaderStart > image.byteLength)
			return offset ? cut : image.byteLength ? whyNoHeader(-1) : "the image is empty";
		image.read(piece, offset, Size.HeaderStart);
		const tag = piece[0] << 8 | piece[1];
		const length = piece[2] << 8 | piece[3];
		this.last = tag === Tag.End && length === crcBytes;
		if (!offset) {
			this.chip = piece[6] << 8 | piece[7];
			const known = this.chip === Chip.EM250 || this.chip === Chip.EM35x;
			if (tag !== Tag.Header || length < 4 || !known) return whyNoHeader(tag);
		}
		else if (!this.last && !isContent(tag)) return "the image is damaged: it has a record of no known kind";
		this.recordEnd = offset + Size.RecordHead + length;
		return this.recordEnd > image.byteLength ? cut : "";
	}
}

/** Why an image for this chip does not suit the radio with this HV, in a constant string; or empty. */
export function whyUnsuited(chip: Chip, hardwareVersion: number): string {
	if (hardwareVersion >= 0x4100) return "an XBee 3 takes a .gbl file, and not an .ebl file";
	if (!hardwareVersion || hardwareVersion >= 0x2100 === (chip === Chip.EM35x)) return "";
	return chip === Chip.EM35x ? "the image is for an S2C, and the radio is an S2"
		: "the image is for an S2, and the radio is an S2C";
}

/** Returns the chip that an image is for. Throws, with the reason, if it is not a whole .ebl file. Allocates. */
export function checkImage(image: Image): Chip {
	const check = new ImageCheck();
	for (check.reset(); check.step(image););
	if (check.fault) throw new RangeError(check.fault);
	return check.chip;
}
