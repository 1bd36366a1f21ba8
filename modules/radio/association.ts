import Time from "time";
import { Status } from "xbee/at/status";
import type { Alarm, Clock } from "xbee/clock/clock";
import type { Frame } from "xbee/frame/frame";
import { Errand } from "xbee/radio/errand";
import { Fact, Facts } from "xbee/radio/facts";
import type { Requests } from "xbee/radio/requests";

const enum Timing {
	/** The modem status tells of a join at once: polling is for the reason of a failure, and for a lost status. */
	PollMs = 400,
	/** A scan of every channel, and the handshake after it. */
	OneScanMs = 5000,
}

/**
 * One attempt to be joined: it keeps the radio awake and watches AI, up to a deadline.
 *
 * An unjoined sleeper scans on every wake, at 40 mA for seconds. So after a failure this turns joining off (DJ=1)
 * until the next attempt, and gives each later attempt a single scan.
 */
export class Association {
	running = false;
	private startTicks = 0;
	private allowed = false;
	private sawScan = false;
	private readonly timeoutMs: number;
	private readonly requests: Requests;
	private readonly facts: Uint32Array;
	private readonly errand: Errand;
	private readonly alarm: Alarm;
	private readonly done: (joined: boolean) => void;

	constructor(requests: Requests, clock: Clock, facts: Uint32Array, timeoutMs: number, done: (joined: boolean) => void) {
		if (!(timeoutMs >= 0 && timeoutMs <= 86_400_000)) throw new RangeError(`joinTimeoutMs takes 0 to 86400000, not ${timeoutMs}`);
		this.requests = requests;
		this.facts = facts;
		this.timeoutMs = timeoutMs;
		this.done = done;
		this.errand = new Errand(requests, false, (status, reply) => this.onReply(status, reply));
		this.alarm = clock.alarm(() => this.errand.ask("AI"));
	}

	begin(): void {
		if (this.running) return;
		this.running = true;
		this.requests.hold();
		this.startTicks = Time.ticks;
		this.allowed = this.sawScan = false;
		this.errand.ask("AI");
	}

	/** Stops without a word. */
	stop(): void {
		if (!this.running) return;
		this.running = false;
		this.alarm.clear();
		this.errand.cancel();
		this.requests.release();
	}

	/** The radio stays awake for whatever comes next. */
	finish(joined: boolean): void {
		const requests = this.requests;
		requests.hold();
		this.stop();
		this.done(joined);
		requests.release();
	}

	private onReply(status: Status, reply: Frame): void {
		const { errand, facts } = this;
		if (errand.name === "DJ") {
			if (!this.allowed) return this.finish(false);
			// Where it was lost it has to be sent again, or joining would stay off.
			this.allowed = status !== Status.Timeout;
			return this.alarm.set(Timing.PollMs);
		}
		if (!status && reply.length) {
			if (!reply.value) return this.finish(true);
			// A scan under way does not hide why the last one failed.
			if (reply.value === Facts.Scanning) this.sawScan = this.allowed;
			if (reply.value !== Facts.Scanning || !facts[Fact.AI]) facts[Fact.AI] = reply.value;
		}

		const elapsedMs = Time.ticks - this.startTicks | 0;
		const sleeper = facts[Fact.SM] !== 0;
		const scanned = !status && reply.value !== Facts.Scanning && (this.sawScan || elapsedMs > Timing.OneScanMs);
		if (elapsedMs >= this.timeoutMs || (sleeper && scanned && facts[Fact.Failures] > 0)) {
			this.allowed = false;
			if (sleeper) errand.ask("DJ", 1);
			else this.finish(false);
		}
		else if (this.allowed) this.alarm.set(Timing.PollMs);
		else {
			this.allowed = true;
			errand.ask("DJ", 0);
		}
	}
}
