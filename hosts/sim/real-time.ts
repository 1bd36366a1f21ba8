import Time from "time";
import Timer from "timer";
import { MS, Timeline } from "xbee-virtual/timeline";

const LONGEST_WAIT_MS = 1000;

/** Keeps a timeline in step with the wall clock, and makes each callback to the firmware a turn of its own. */
export class RealTime {
	readonly timeline = new Timeline();
	private readonly posted = new Set<() => void>();
	private readonly timer = Timer.repeat(() => this.serve(), LONGEST_WAIT_MS);
	private ticks = Time.ticks;
	private elapsedMs = 0;

	get nowMs(): number {
		const ticks = Time.ticks;
		// The desktop's ticks follow the calendar, which can be set back.
		this.elapsedMs += Math.max(0, ticks - this.ticks | 0);
		this.ticks = ticks;
		return this.elapsedMs;
	}

	/** Every use of the model goes through here: it is brought up to date first, and may have new events after. */
	now<T>(work: () => T): T {
		this.timeline.runUntil(this.nowMs * MS);
		const result = work();
		this.arm();
		return result;
	}

	/** As an interrupt does. A callback that is posted twice before its turn runs once. */
	post(callback: () => void): void {
		this.posted.add(callback);
	}

	private serve(): void {
		for (const callback of this.now(() => [...this.posted])) {
			this.posted.delete(callback);
			callback();
		}
		this.arm();
	}

	private arm(): void {
		const dueMs = this.posted.size ? 0 : Math.ceil(this.timeline.nextUs / MS) - this.elapsedMs;
		const waitMs = Math.max(1, Math.min(dueMs, LONGEST_WAIT_MS));
		// On Linux, a timer that its own callback moves runs wild unless both its intervals are the same.
		Timer.schedule(this.timer, waitMs, waitMs);
	}
}
