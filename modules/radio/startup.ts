import type { Settings, Value } from "xbee/at/commands";
import { Status } from "xbee/at/status";
import type { Frame } from "xbee/frame/frame";
import { SleepMode } from "xbee/pins/sleep";
import { Errand } from "xbee/radio/errand";
import { Fact, factCommands, sleepPeriodMs } from "xbee/radio/facts";
import type { XBeeOptions } from "xbee/radio/options";
import { Probe, type ProbeParts } from "xbee/radio/probe";
import { Reconciler, type SettingsChannel } from "xbee/radio/settings";
import { scaleOf, supplyToMillivolts } from "xbee/sample/sample";

const enum Step {
	Idle,
	Probing,
	Identifying,
	Reconciling,
	MeasuringSupply,
	Saving,
}

const enum Limits {
	/** Resets and silences that one start-up will begin again for. */
	Setbacks = 4,
	/** Taken for ST until that has been read. */
	AssumedStayMs = 200,
}

export interface StartupParts extends ProbeParts {
	readonly facts: Uint32Array;
}

/**
 * Brings the radio to its declared settings: probe, identify, compare. If anything had to be written, it goes round
 * once more, which applies and verifies it, and only then saves. So a setting that will not stick wears no flash.
 */
export class Startup implements SettingsChannel {
	readonly probe: Probe;
	readonly reconciler: Reconciler;
	/** Whether the settings are being checked, or the radio is only being roused. */
	thorough = false;
	/** With `SettingRefused`: which. */
	refused = "";
	private step = Step.Idle;
	private verifying = false;
	private writing = false;
	/** Writes that the radio refused in the last pass that wrote. */
	private refusals = 0;
	private index = 0;
	private setbacks = 0;
	private readonly parts: StartupParts;
	private readonly errand: Errand;
	private readonly minSaveMillivolts: number;
	private readonly done: (status: Status) => void;

	constructor(parts: StartupParts, options: XBeeOptions, settings: Settings, done: (status: Status) => void) {
		this.parts = parts;
		this.minSaveMillivolts = options.minSaveMillivolts ?? 0;
		this.done = done;
		this.reconciler = new Reconciler(this, settings, options.preferences);
		this.probe = new Probe(parts, (status) => this.onProbed(status));
		this.errand = new Errand(parts.requests, true, (status, reply) => this.onReply(status, reply));
	}

	get running(): boolean {
		return this.step !== Step.Idle;
	}

	/** Holds ordinary requests back until it is done. Unless `thorough`, a prompt answer is all that it wants. */
	begin(thorough: boolean): void {
		if (this.running) return void (this.thorough ||= thorough);
		this.parts.requests.hold();
		this.parts.requests.open = false;
		this.thorough = thorough;
		this.setbacks = 0;
		this.again(false);
	}

	/** The radio has been reset, and has lost what was written to it. The command in hand ends as `RadioReset`. */
	onReset(): void {
		this.verifying = false;
	}

	/** Stops without a word. */
	stop(): void {
		if (!this.running) return;
		this.step = Step.Idle;
		this.probe.stop();
		this.errand.cancel();
		this.parts.requests.release();
	}

	/** Tells the link and the pins what has been learnt. */
	useFacts(): void {
		const { facts, link, pins } = this.parts;
		link.parser.escaped = facts[Fact.AP] === 2;
		pins.mode = facts[Fact.SM];
		pins.stayMs = facts[Fact.ST] - (facts[Fact.ST] >> 3) - 5;
	}

	ask(name: string, value?: Value): void {
		this.writing = value !== undefined;
		this.errand.ask(name, value);
	}

	onDifference(name: string): void {
		this.refused = name;
	}

	onDone(status: Status): void {
		const { facts } = this.parts;
		if (status === Status.SettingRefused) {
			this.refused = this.reconciler.name;
			return this.finish(status);
		}
		if (status) return this.setBack(status);
		if (this.reconciler.differences) return this.verifying ? this.finish(Status.SettingRefused) : this.again(true);
		// A preference that the radio takes and does not keep would otherwise be saved at every start-up.
		if (this.verifying && facts[Fact.Unsaved] + this.refusals <= this.reconciler.unmet) facts[Fact.Unsaved] = 0;
		if (!facts[Fact.Unsaved]) return this.finish(Status.Ok);
		this.step = Step.MeasuringSupply;
		this.errand.ask("%V");
	}

	private again(verifying: boolean): void {
		const { facts, pins } = this.parts;
		this.errand.cancel();
		this.step = Step.Probing;
		this.verifying = verifying;
		if (!verifying) this.refusals = 0;
		if (this.thorough) {
			pins.mode = SleepMode.Unknown;
			pins.stayMs = Limits.AssumedStayMs;
		}
		this.probe.start(sleepPeriodMs(facts));
	}

	private setBack(status: Status): void {
		this.thorough = true;
		if (this.setbacks++ < Limits.Setbacks) this.again(false);
		else this.finish(status);
	}

	private onProbed(status: Status): void {
		const { facts, link } = this.parts;
		if (status) return this.finish(status);
		const mode = link.parser.escaped ? 2 : 1;
		this.thorough ||= this.probe.didReset || mode !== facts[Fact.AP];
		facts[Fact.AP] = mode;
		if (!this.thorough) return this.finish(Status.Ok);
		this.step = Step.Identifying;
		this.errand.ask(factCommands[this.index = 0]);
	}

	private onReply(status: Status, reply: Frame): void {
		const { counters, facts } = this.parts;
		if (this.step === Step.Reconciling) {
			// A write whose reply was lost may have been taken.
			if (this.writing && (!status || status >= Status.Timeout)) facts[Fact.Unsaved]++;
			else if (this.writing) this.refusals++;
			return this.reconciler.onReply(status, reply);
		}
		if (status >= Status.Timeout) return this.setBack(status);

		if (this.step === Step.Identifying) {
			// A coordinator or a router lacks some of them.
			facts[this.index++] = status ? 0 : reply.value;
			if (this.index < factCommands.length) return this.errand.ask(factCommands[this.index]);
			this.useFacts();
			this.step = Step.Reconciling;
			this.reconciler.start(!this.verifying);
		}
		else if (this.step === Step.MeasuringSupply) {
			// A write that the supply cannot finish may spoil the flash. The settings hold until the radio is reset.
			if (!status && supplyToMillivolts(reply.value, scaleOf(facts[Fact.HV])) < this.minSaveMillivolts) return this.finish(Status.Ok);
			this.step = Step.Saving;
			counters.flashWrites++;
			this.errand.ask("WR");
		}
		else {
			if (!status) facts[Fact.Unsaved] = 0;
			this.refused = "WR";
			this.finish(status ? Status.SettingRefused : status);
		}
	}

	private finish(status: Status): void {
		const requests = this.parts.requests;
		// The radio stays awake for whatever comes next.
		requests.hold();
		this.stop();
		this.done(status);
		requests.release();
	}
}
