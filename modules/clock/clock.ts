import Time from "time";
import Timer from "timer";

const enum Limits {
	/** With nothing to wait for, the timer still needs an interval: stopping it leaks on the Linux port. */
	IdleMs = 3_600_000,
}

/** Milliseconds until a value of `Time.ticks`, negative once it is past. Right across the wrap, within 24 days. */
export function msUntil(ticks: number): number {
	return ticks - Time.ticks | 0;
}

/** A deadline that can be set, moved and cleared without allocating. */
export class Alarm {
	armed = false;
	/** @internal */
	dueTicks = 0;
	/** @internal */
	next: Alarm | undefined = undefined;
	/** @internal */
	readonly ring: () => void;
	private readonly clock: Clock;

	constructor(clock: Clock, ring: () => void) {
		this.clock = clock;
		this.ring = ring;
	}

	/** Rings once, in a later turn of the event loop. `ms` has to be under 24 days. */
	set(ms: number): void {
		this.clock.add(this, ms < 1 ? 1 : ms);
	}

	clear(): void {
		if (this.armed) this.clock.remove(this);
	}
}

/** Serves any number of alarms from one repeating timer, since a one-shot timer is an allocation. */
export class Clock {
	/** The armed alarms, soonest first. */
	private first: Alarm | undefined = undefined;
	/** The timer is moved only to bring it forward: firing for an alarm that has gone costs less. */
	private timerTicks = Time.ticks + Limits.IdleMs | 0;
	private timer: Timer | undefined = Timer.set(() => this.fire(), Limits.IdleMs, Limits.IdleMs);

	/** Allocates, so make each alarm once. */
	alarm(ring: () => void): Alarm {
		return new Alarm(this, ring);
	}

	/** Milliseconds until the next alarm, or Infinity. */
	get nextMs(): number {
		return this.first ? Math.max(0, msUntil(this.first.dueTicks)) : Infinity;
	}

	/** No alarm rings after this. */
	close(): void {
		if (this.timer) Timer.clear(this.timer);
		this.timer = undefined;
		while (this.first) this.remove(this.first);
	}

	/** @internal */
	add(alarm: Alarm, ms: number): void {
		if (!this.timer) return;
		if (alarm.armed) this.remove(alarm);
		const due = alarm.dueTicks = Time.ticks + ms | 0;
		let before: Alarm | undefined;
		let after = this.first;
		while (after && (after.dueTicks - due | 0) <= 0) after = (before = after).next;
		alarm.next = after;
		alarm.armed = true;
		if (before) before.next = alarm;
		else this.first = alarm;
		if ((due - this.timerTicks | 0) < 0) this.schedule(due, ms | 0);
	}

	/** @internal */
	remove(alarm: Alarm): void {
		let before = this.first!;
		if (before === alarm) this.first = alarm.next;
		else {
			while (before.next !== alarm) before = before.next!;
			before.next = alarm.next;
		}
		alarm.armed = false;
	}

	private schedule(ticks: number, ms: number): void {
		this.timerTicks = ticks;
		Timer.schedule(this.timer!, ms, ms);
	}

	private fire(): void {
		const now = this.timerTicks = Time.ticks;
		try {
			for (let alarm = this.first; alarm && (alarm.dueTicks - now | 0) <= 0; alarm = this.first) {
				this.first = alarm.next;
				alarm.armed = false;
				alarm.ring();
			}
		}
		finally {
			if (this.timer) {
				const later = Time.ticks;
				const ms = this.first ? Math.max(1, this.first.dueTicks - later | 0) : Limits.IdleMs;
				this.schedule(later + ms | 0, ms);
			}
		}
	}
}
