import Time from "time";
import { Status } from "xbee/at/status";
import { type Alarm, type Clock, msUntil } from "xbee/clock/clock";
import type { Frame } from "xbee/frame/frame";
import type { Pulser } from "xbee/pins/pulser";
import type { SleepPins } from "xbee/pins/sleep";
import type { Counters } from "xbee/radio/counters";
import { Errand, Retry } from "xbee/radio/errand";
import type { Link } from "xbee/radio/link";
import type { Requests } from "xbee/radio/requests";

const enum Step {
	Idle,
	Asking,
	Resetting,
	GuardTime,
	AwaitingOk,
	LeavingCommandMode,
	TryingRates,
}

const enum Timing {
	ReplyMs = 150,
	/** Several factory sleep periods. */
	CatchSleeperMs = 1500,
	/** The longest SP, with a margin. */
	LongestSleepMs = 30_000,
	BootMs = 1000,
	/** FR resets about 2 s after its reply. */
	SoftResetMs = 2200,
	/** The factory GT, with a margin. */
	GuardMs = 1200,
}

const rates = Object.freeze([9600, 115_200, 57_600, 38_400, 19_200, 4800, 2400, 1200]);

/** "OK\r". */
const ok = 0x4f4b0d;

export interface ProbeParts {
	readonly requests: Requests;
	readonly link: Link;
	readonly pins: SleepPins;
	readonly clock: Clock;
	readonly counters: Counters;
	readonly reset: Pulser | undefined;
}

/**
 * Gets an answer out of the radio, which gives its API mode, or finds out why there is none. It asks, resets the
 * radio, asks again, tries command mode, and on a desktop port tries the other baud rates.
 */
export class Probe {
	/** Whether it had to reset the radio. */
	didReset = false;
	/** With `WrongBaud`: the radio's rate, or 0 if this port cannot look for it. */
	foundBaud = 0;
	private step = Step.Idle;
	private tries = 0;
	private sleepMs = 0;
	private untilTicks = 0;
	/** The last three bytes heard; and whether any were heard. */
	private tail = 0;
	private heard = false;
	/** Whether a good frame has come, which shows the firmware and the rate to be right. */
	private framed = false;
	private readonly parts: ProbeParts;
	private readonly errand: Errand;
	private readonly alarm: Alarm;
	private readonly done: (status: Status) => void;

	private readonly tap = (bytes: Uint8Array): void => {
		this.heard = true;
		for (let i = Math.max(0, bytes.length - 3); i < bytes.length; i++) this.tail = (this.tail << 8 | bytes[i]) & 0xffffff;
	};

	constructor(parts: ProbeParts, done: (status: Status) => void) {
		this.parts = parts;
		this.done = done;
		this.errand = new Errand(parts.requests, true, (status, reply) => this.onReply(status, reply));
		this.errand.request.probe = true;
		this.alarm = parts.clock.alarm(() => this.onAlarm());
	}

	get running(): boolean {
		return this.step !== Step.Idle;
	}

	/** `sleepMs` is how long the radio is thought to sleep, if it is a cyclic sleeper. */
	start(sleepMs: number): void {
		this.stop();
		this.didReset = this.heard = this.framed = false;
		this.foundBaud = 0;
		this.sleepMs = Math.min(sleepMs, Timing.LongestSleepMs);
		const link = this.parts.link;
		if (!link.isOpen) link.reopen(link.baud);
		link.tap = this.tap;
		// Without a reset pin, the only way to meet an unknown cyclic sleeper is to wait for it.
		this.parts.requests.patienceMs = this.parts.reset ? 0 : Timing.LongestSleepMs;
		this.askAfresh();
	}

	/** A good frame has come. If it says that the radio has booted, the wait for that is over. */
	onFrame(booted: boolean): void {
		this.framed = true;
		if (booted && this.step === Step.Resetting) this.alarm.set(1);
	}

	stop(): void {
		const link = this.parts.link;
		this.errand.cancel();
		this.alarm.clear();
		if (this.step === Step.TryingRates) link.reopen(link.baud);
		else if (this.step > Step.GuardTime) link.abort();
		link.tap = undefined;
		this.step = Step.Idle;
	}

	private askAfresh(): void {
		this.step = Step.Asking;
		this.tries = 0;
		this.untilTicks = Time.ticks + Timing.CatchSleeperMs + this.sleepMs | 0;
		this.ask("AP");
	}

	/** Unqueued, so that whatever an earlier run left pending is applied, and the mode that is read is the one in use. */
	private ask(name: string): void {
		const { errand, parts } = this;
		errand.prepare(name, undefined, false);
		// A sleeper that no pin shows is caught by keeping the line busy: the first byte that it hears starts ST.
		errand.request.filler = this.tries ? Retry.FillerBytes : 0;
		errand.request.timeoutMs = Timing.ReplyMs + 24 * parts.link.byteMs;
		if (this.step === Step.Asking && this.tries & 3 && parts.pins.blind) errand.request.timeoutMs = -parts.link.latencyMs;
		parts.requests.submit(errand.request);
	}

	private onReply(status: Status, reply: Frame): void {
		const { link, pins, reset } = this.parts;
		const step = this.step;
		if (step === Step.Resetting) return;
		if (step === Step.TryingRates) {
			if (status) return this.tryNextRate();
			this.foundBaud = rates[this.tries - 1];
			return this.finish(Status.WrongBaud);
		}
		if (!status) {
			link.parser.escaped = reply.value === 2;
			return this.finish(Status.Ok);
		}

		const woke = status !== Status.NeverWoke;
		if (woke && (this.tries++ < Retry.Times || (pins.blind && (msUntil(this.untilTicks) > 0 || this.tries % 4 !== 1)))) this.ask("AP");
		else if (!this.didReset && (woke || reset)) this.resetRadio();
		else if (woke && !this.framed) this.wait(Step.GuardTime, Timing.GuardMs);
		else this.finish(woke ? Status.NoAnswer : status);
	}

	private resetRadio(): void {
		const { counters, pins, reset } = this.parts;
		this.didReset = true;
		counters.forcedResets++;
		this.wait(Step.Resetting, Timing.BootMs + (reset ? 0 : Timing.SoftResetMs));
		if (!reset) return this.ask("FR");
		reset.pulse(1);
		pins.forget();
	}

	private onAlarm(): void {
		const link = this.parts.link;
		switch (this.step) {
			case Step.Resetting:
				return this.askAfresh();
			case Step.GuardTime:
				this.tail = 0;
				link.sendText("+++");
				return this.wait(Step.AwaitingOk, Timing.GuardMs + Timing.ReplyMs + link.latencyMs);
			case Step.AwaitingOk:
				if (this.tail === ok) {
					link.sendText("ATCN\r");
					return this.wait(Step.LeavingCommandMode, Timing.ReplyMs);
				}
				link.abort();
				this.tries = 0;
				return this.tryNextRate();
			default:
				return this.finish(Status.AtFirmware);
		}
	}

	/** A chip's port stays as it is, since a Pico's cannot be opened twice. There, bytes that make no frame tell. */
	private tryNextRate(): void {
		const link = this.parts.link;
		if (rates[this.tries] === link.baud) this.tries++;
		if (!link.desktop || this.tries === rates.length) return this.finish(this.heard ? Status.WrongBaud : Status.NoAnswer);
		this.step = Step.TryingRates;
		link.reopen(rates[this.tries++]);
		this.ask("AP");
	}

	private wait(step: Step, ms: number): void {
		this.step = step;
		this.alarm.set(ms);
	}

	private finish(status: Status): void {
		this.stop();
		this.done(status);
	}
}
