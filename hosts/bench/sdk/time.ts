import { runningBoard } from "../board/running";

/** The SDK's `time`, without the calendar. */
export default Object.freeze({
	get ticks(): number {
		return runningBoard().ticks;
	},

	delta(start: number, end: number = runningBoard().ticks): number {
		return (end - start) >>> 0;
	},
});
