import { Status } from "xbee/at/status";
import type { Alarm } from "xbee/clock/clock";
import type { Backlog } from "xbee/node/backlog";
import type { NodeConfig } from "xbee/node/config";
import { Courier } from "xbee/node/courier";
import type { Host } from "xbee/node/host";
import { Kept, type Memory } from "xbee/node/memory";
import { nap } from "xbee/node/nap";
import type { Profile, ProfileContext } from "xbee/node/profile";
import { Sampler } from "xbee/node/sampler";
import type { SensorValue } from "xbee/node/sensors";
import { type DigitalPin, openInput } from "xbee/pins/io";
import type { RadioError } from "xbee/radio/reasons";
import { RadioState, type XBee } from "xbee/radio/xbee";

const enum Timing {
	/** Half the watchdog's period. */
	FeedMs = 4000,
	PollMs = 20,
	/** An ESP32 takes about this long to boot, so a shorter sleep saves nothing. */
	MinSleepMs = 300,
	/** A wake ends after this long without a delivery or a press, whatever is in hand. */
	BudgetMs = 60_000,
	/** The least time between two readings for the watched input. It debounces, and bounds what chatter can cost. */
	WatchGapMs = 1000,
	/** The first reading after a reset waits up to this long, so that a run of resets does not flush the backlog. */
	AfterResetMs = 45_000,
	/** A scan would hide the code that an unjoined radio blinks after a press. */
	AfterPressMs = 8000,
	/** Radio-timed: on top of a quarter of the interval, how late the radio may be before the node acts alone. */
	LateMs = 10_000,
}

export interface CycleParts {
	readonly host: Host;
	readonly config: NodeConfig;
	readonly xbee: XBee;
	readonly memory: Memory;
	readonly backlog: Backlog;
	readonly profile: Profile;
	readonly sensors: readonly SensorValue[];
}

/**
 * The node's life: read when a reading is due, deliver when an attempt is due, and sleep until the next of either.
 * Each step looks at all of that afresh from retained memory, so a wake and a boot are the same thing to it.
 */
export class Cycle implements ProfileContext {
	readonly xbee: XBee;
	readonly config: NodeConfig;
	readonly backlog: Backlog;
	readonly retained: Uint8Array;
	readonly resumed: boolean;
	/** A reading out of turn. */
	private wanted = false;
	/** Radio-timed: whether the radio has had its SI in this wake. */
	private dismissed = false;
	private budgetFromMs: number;
	/** How many sleeps in a row have ended at once, and when the last began; -1 once there has been a step since. */
	private shortNaps = 0;
	private nappedMs = -1;
	private readonly intervalMs: number;
	private readonly radioTimed: boolean;
	private readonly sleeps: boolean;
	/** Whether the radio can be used at any time, and not only when its own timer wakes it. */
	private readonly wakeable: boolean;
	private readonly host: Host;
	private readonly memory: Memory;
	private readonly sampler: Sampler;
	private readonly courier: Courier;
	private readonly alarm: Alarm;
	private readonly watch: DigitalPin | undefined;

	constructor({ host, config, xbee, memory, backlog, profile, sensors }: CycleParts) {
		const { mode, pins } = config;
		const { kept, resumed } = memory;
		this.host = host;
		this.config = config;
		this.xbee = xbee;
		this.memory = memory;
		this.backlog = backlog;
		this.retained = memory.profile;
		this.resumed = resumed;
		this.intervalMs = 1000 * config.intervalSeconds;
		this.radioTimed = mode === "radio-timed";
		this.sleeps = mode !== "always-on";
		this.wakeable = !this.radioTimed || pins.sleepRequest !== undefined;
		const now = this.budgetFromMs = memory.nowMs();
		if (!resumed) kept[Kept.ReadingDueMs] = Math.min(kept[Kept.ReadingDueMs], now + Math.min(this.intervalMs, Timing.AfterResetMs));

		this.alarm = xbee.clock.alarm(() => this.step());
		this.sampler = new Sampler(xbee, memory, backlog, sensors, () => this.onStored());
		const courier = this.courier = new Courier(xbee, memory, backlog);
		courier.uplink = profile.open(this);
		xbee.listen({
			onJoined: () => this.onJoined(),
			onLeft: () => host.log("left the network"),
			onButton: (presses) => this.onButton(presses),
			onWake: this.radioTimed ? () => this.onRadioWoke() : undefined,
			onError: (error) => this.onError(error),
			onClose: () => this.watch?.close(),
		});

		if (pins.watch !== undefined) {
			this.watch = openInput({ io: host.Digital, pin: pins.watch }, host.Digital.InputPullUp);
			// The change may be over by the end of a boot.
			this.wanted = resumed && host.wokenBy(pins.watch);
		}
		this.alarm.set(0);
	}

	nowMs(): number {
		return this.memory.nowMs();
	}

	read(): void {
		this.wanted = true;
		this.alarm.set(0);
	}

	onSent(status: Status, nextSeq: number): void {
		this.courier.onSent(status, nextSeq);
		if (!status) this.budgetFromMs = this.nowMs();
		// In a turn of its own: a profile may end a send at once, and the backlog is long.
		this.alarm.set(0);
	}

	private get working(): boolean {
		return this.sampler.busy || this.courier.busy;
	}

	private step(): void {
		const now = this.nowMs();
		this.host.feedWatchdog();
		if (this.nappedMs >= 0) {
			this.shortNaps = now - this.nappedMs > 2 * Timing.PollMs ? 0 : this.shortNaps + 1;
			this.nappedMs = -1;
			this.budgetFromMs = now;
		}
		if (!this.sampler.busy) {
			if (this.readingIsDue(now)) this.takeReading(now);
			else this.deliver(now);
		}
		if (!this.alarm.armed) this.rest(now);
	}

	private readingIsDue(now: number): boolean {
		const { kept } = this.memory;
		const { intervalMs, xbee } = this;
		if (now >= this.readingDueMs() || (this.radioTimed && xbee.awake && now >= kept[Kept.ReadingDueMs] - intervalMs / 4)) {
			// Readings keep to their grid, unless the radio sets the pace or one has been missed.
			const next = kept[Kept.ReadingDueMs] + intervalMs;
			kept[Kept.ReadingDueMs] = this.radioTimed || next <= now ? now + intervalMs : next;
			return true;
		}
		const changed = this.watch !== undefined && now >= kept[Kept.WatchDueMs] && this.watch.read() !== kept[Kept.Watched];
		return changed || this.wanted || now >= (this.courier.uplink.dueMs ?? Infinity);
	}

	/** By the MCU's own clock. */
	private readingDueMs(): number {
		const dueMs = this.memory.kept[Kept.ReadingDueMs];
		return this.radioTimed && dueMs ? dueMs + this.intervalMs / 4 + Timing.LateMs : dueMs;
	}

	private takeReading(now: number): void {
		const { kept } = this.memory;
		const { backlog, courier, xbee } = this;
		this.wanted = this.dismissed = false;
		if (this.watch) {
			const level = this.watch.read();
			if (level !== kept[Kept.Watched]) kept[Kept.WatchDueMs] = now + Timing.WatchGapMs;
			kept[Kept.Watched] = level;
		}
		// This one fills the backlog, so the network gets a last chance before anything is dropped.
		if (backlog.count === backlog.capacity - 1) courier.hasten(now);
		const askRadio = xbee.state !== RadioState.Failed || now >= courier.dueMs;
		// Its own timer should have woken it by now, and nothing else can but a reset.
		if (askRadio && !this.wakeable && !xbee.awake) xbee.restart();
		else if (courier.uplink.regular && xbee.joined && !backlog.count) xbee.expectSend();
		this.sampler.start(askRadio);
	}

	private deliver(now: number): void {
		if (this.wakeable || this.xbee.awake) this.courier.advance(now);
		if (this.courier.busy) this.dismissed = false;
	}

	/** The report follows in the same turn, so that the radio is not put to sleep between the two. */
	private onStored(): void {
		this.deliver(this.nowMs());
		if (!this.courier.busy) this.alarm.set(0);
	}

	private rest(now: number): void {
		const { alarm, courier, watch, xbee } = this;
		const { kept } = this.memory;
		let dueMs = Math.min(this.readingDueMs(), courier.uplink.dueMs ?? Infinity);
		if (this.backlog.count && this.wakeable && courier.dueMs > now) dueMs = Math.min(dueMs, courier.dueMs);
		const watching = watch !== undefined && now >= kept[Kept.WatchDueMs];
		if (watch && !watching) dueMs = Math.min(dueMs, kept[Kept.WatchDueMs]);
		// Whatever is in hand says when it is done, but a pin has to be polled.
		const working = this.working;
		const stepMs = watch ? Timing.PollMs : working ? Timing.FeedMs : Math.min(dueMs - now, Timing.FeedMs);
		if (!this.sleeps) return alarm.set(stepMs);

		if (courier.uplink.busy) this.budgetFromMs = now;
		let sleepMs = working || courier.uplink.busy ? 0 : xbee.sleepableMs;
		const ready = xbee.state === RadioState.Ready;
		if (now - this.budgetFromMs > Timing.BudgetMs) {
			this.host.log("the wake has used its budget");
			this.budgetFromMs = now;
			xbee.suspend();
			courier.backOff();
			dueMs = Math.min(dueMs, courier.dueMs);
			sleepMs = Infinity;
		}
		else if (sleepMs && this.radioTimed && ready && xbee.awake) {
			if (!this.dismissed) this.dismissed = xbee.command("SI");
			sleepMs = 0;
		}
		sleepMs = Math.min(sleepMs, dueMs - now);
		if (sleepMs < Timing.MinSleepMs) {
			// Waiting for the next reading is no part of a wake.
			if (sleepMs > 0 && sleepMs === dueMs - now) this.budgetFromMs = now;
			return alarm.set(working ? stepMs : Math.min(stepMs, Timing.PollMs));
		}

		// The next step comes as soon as the sleep is over. A host that cannot sleep at all is not made to spin.
		alarm.set(this.shortNaps > 8 ? Timing.PollMs : 0);
		this.nappedMs = now;
		kept[Kept.Button] = xbee.buttonLevel;
		nap(this.host, this.config.pins, kept, sleepMs, watching, this.radioTimed && xbee.state === RadioState.Ready && !xbee.awake);
	}

	private onJoined(): void {
		this.host.log("joined");
		this.courier.hasten(0);
		this.dismissed = false;
		if (!this.sampler.busy) this.deliver(this.nowMs());
		if (!this.working) this.alarm.set(0);
	}

	private onRadioWoke(): void {
		this.dismissed = false;
		this.alarm.set(0);
	}

	/** Someone is there, so it is worth trying again, and one press shows them a fresh reading. */
	private onButton(presses: number): void {
		const now = this.budgetFromMs = this.nowMs();
		this.memory.kept[Kept.Failures] = 0;
		this.courier.hasten(this.xbee.joined ? now : now + Timing.AfterPressMs);
		if (presses === 1 && this.wakeable) this.read();
	}

	private onError({ message, setting, status }: RadioError): void {
		this.host.log(message);
		if (setting) this.host.log(setting);
		if (status !== Status.CallbackThrew) this.courier.backOff();
		this.alarm.set(0);
	}
}
