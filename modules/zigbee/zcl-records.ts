import { General, type ZclMessage, ZclStatus, statusOf } from "xbee/zigbee/zcl";
import { DataType, isNumeric, prefixOf } from "xbee/zigbee/types";

/**
 * Steps through the attributes of a report or a reply: `while (records.next()) use(records.id, records.value)`.
 * It is reused once the callback that got it returns.
 */
export class Records {
	id = 0;
	status = ZclStatus.Ok;
	/** `Unknown` where the record has none. */
	type = DataType.Unknown;
	/** NaN unless it is a number, and for the type's mark for "none". */
	value = NaN;
	/** The value's bytes, without the length of a string. */
	length = 0;
	/** After a discovery: whether the last attribute is among these. */
	complete = true;
	private start = 0;
	private readonly message: ZclMessage;

	constructor(message: ZclMessage) {
		this.message = message;
	}

	next(): boolean {
		const { message } = this;
		const { command } = message;
		if (!message.left) return false;
		this.status = ZclStatus.Ok;
		this.type = DataType.Unknown;
		this.value = NaN;
		this.length = 0;
		if (command === General.WriteReply || command === General.ConfigureReply) {
			this.status = statusOf(message.uint(1));
			// A lone success stands for all of them.
			if (!this.status && !message.left) return false;
			if (command === General.ConfigureReply) message.skip(1);
		}
		this.id = message.uint(2);
		if (command === General.ReadReply) this.status = statusOf(message.uint(1));
		if (command === General.DiscoverReply) this.type = message.uint(1);
		else if (command === General.Report || (command === General.ReadReply && !this.status)) this.readValue();
		return !message.malformed;
	}

	/** Copies the value's bytes to `target[at]`, and returns their number. */
	copyTo(target: Uint8Array, at = 0): number {
		const { length, start } = this;
		if (at + length > target.length) throw new RangeError(`${length} bytes do not fit the target`);
		for (let i = 0; i < length; i++) target[at + i] = this.message.bytes[start + i];
		return length;
	}

	/** The value as UTF-8, or as Latin-1 if it is not that. Allocates. */
	text(): string {
		const bytes = Array.from(this.message.bytes.subarray(this.start, this.start + this.length));
		try {
			return decodeURIComponent(bytes.map((byte) => `%${byte.toString(16).padStart(2, "0")}`).join(""));
		}
		catch {
			return String.fromCharCode(...bytes);
		}
	}

	/** @internal Goes back to before the first record. */
	rewind(): this {
		const message = this.message.rewind();
		this.complete = message.command !== General.DiscoverReply || message.uint(1) !== 0;
		return this;
	}

	private readValue(): void {
		const { message } = this;
		const type = this.type = message.uint(1);
		const at = message.at;
		if (isNumeric(type)) this.value = message.number(type);
		else message.skipValue(type);
		this.start = at + prefixOf(type);
		this.length = message.malformed ? 0 : message.at - this.start;
	}
}
