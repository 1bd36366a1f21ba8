import type { Settings, Value } from "xbee/at/commands";
import { isKey, isSetting, takesText } from "xbee/at/ranges";
import { Status } from "xbee/at/status";
import { Values, writeValue } from "xbee/at/value";
import { mix } from "xbee/clock/backoff";
import type { Frame } from "xbee/frame/frame";
import { commandCode } from "xbee/frame/text";

const enum Marker {
	/** Above the values of DD that Digi reserves. */
	Base = 0x4b000000,
	Mask = 0xffffff,
}

const enum Step {
	Reading,
	WritingKeys,
	Writing,
}

/** How a reconciler reaches its radio, which may be local or remote. */
export interface SettingsChannel {
	/** Reads a register, or writes it and leaves that pending. The reply has to go to `Reconciler.onReply`. */
	ask(name: string, value?: Value): void;
	/** A register differs, and is about to be written if this pass writes. `reply` holds what the radio has. */
	onDifference?(name: string, reply: Frame): void;
	/** After any status but `Ok`, `Reconciler.name` is the register at fault. */
	onDone(status: Status): void;
}

/**
 * Compares a radio with declared settings, and writes those that differ. Applying and saving are left to the caller.
 *
 * KY and NK cannot be read, and writing one may make the node leave. So a 24-bit hash of them is kept in DD, and they
 * are written when that differs. Where DD itself is declared, they are written when any other setting differs.
 */
export class Reconciler {
	/** A hash of all the settings. */
	readonly fingerprint: number;
	/** Of the last pass: how many registers differed. */
	differences = 0;
	/** Of a pass that does not write: how many preferences differed. They are not among `differences`. */
	unmet = 0;
	/** The register in hand. */
	name = "";
	private step = Step.Reading;
	private writes = false;
	private index = 0;
	private keyIndex = 0;
	private readonly wanted: Record<string, Value>;
	private readonly required: Settings;
	private readonly names: string[] = [];
	private readonly secrets: string[] = [];
	private readonly marked: boolean;
	private readonly bytes = new Uint8Array(Values.MaxBytes);
	private readonly channel: SettingsChannel;

	/** A radio may lack or refuse a `preferred` setting. Throws for a name or a value that no radio takes. */
	constructor(channel: SettingsChannel, required: Settings, preferred?: Settings) {
		this.channel = channel;
		this.required = required;
		const wanted = this.wanted = { ...preferred, ...required } as Record<string, Value>;
		for (const name in wanted) if (wanted[name] !== undefined) (isKey(name) ? this.secrets : this.names).push(name);
		const secretsHash = this.hash(this.secrets);
		this.marked = this.secrets.length > 0 && wanted.DD === undefined;
		if (this.marked) {
			wanted.DD = Marker.Base | secretsHash & Marker.Mask;
			this.names.push("DD");
		}
		this.fingerprint = this.hash(this.names) ^ secretsHash;
	}

	/** Starts a pass. Without `writes` it only counts the differences. */
	start(writes: boolean): void {
		this.writes = writes;
		this.index = this.keyIndex = this.differences = this.unmet = 0;
		this.read();
	}

	onReply(status: Status, reply: Frame): void {
		const name = this.name;
		if (status) {
			const refused = status > Status.CommandBase && status < Status.RemoteUnreachable;
			if (!refused || this.isRequired(name)) return this.channel.onDone(refused ? Status.SettingRefused : status);
			if (this.step === Step.Writing) this.differences--;
		}
		else if (this.step === Step.WritingKeys) return this.write();
		else if (this.step === Step.Reading && !this.equals(reply)) {
			if (this.writes || this.isRequired(name)) {
				this.differences++;
				this.channel.onDifference?.(name, reply);
			}
			else this.unmet++;
			if (this.writes) return this.write();
		}
		this.index++;
		this.read();
	}

	private isRequired(name: string): boolean {
		return name in this.required || isKey(name) || name === "DD";
	}

	private read(): void {
		if (this.index === this.names.length) return this.channel.onDone(Status.Ok);
		this.step = Step.Reading;
		this.channel.ask(this.name = this.names[this.index]);
	}

	/** The keys go before the setting that vouches for them, in case the pass is cut short. */
	private write(): void {
		const setting = this.names[this.index];
		const vouches = this.marked ? setting === "DD" : this.isRequired(setting);
		const key = vouches && this.keyIndex < this.secrets.length;
		this.step = key ? Step.WritingKeys : Step.Writing;
		const name = this.name = key ? this.secrets[this.keyIndex++] : setting;
		this.channel.ask(name, this.wanted[name]);
	}

	/** A number may come back at any width. */
	private equals(reply: Frame): boolean {
		const { bytes, name } = this;
		let ours = writeValue(bytes, 0, name, this.wanted[name]);
		let theirs = reply.length;
		if (!theirs || (takesText(name) && ours !== theirs)) return false;
		while (ours > 0 || theirs > 0) {
			if ((ours > 0 ? bytes[--ours] : 0) !== (theirs > 0 ? reply.byte(--theirs) : 0)) return false;
		}
		return true;
	}

	private hash(names: readonly string[]): number {
		let hash = 0;
		for (let i = 0; i < names.length; i++) {
			const name = names[i];
			if (!isSetting(name)) throw new RangeError(`${name} is not a setting that can be declared`);
			const end = writeValue(this.bytes, 0, name, this.wanted[name]);
			// Leading zeros and the order of the names make no difference.
			let value = 0;
			for (let at = 0; at < end; at++) value = mix(value, this.bytes[at]);
			hash = hash + mix(value, commandCode(name)) >>> 0;
		}
		return hash;
	}
}
