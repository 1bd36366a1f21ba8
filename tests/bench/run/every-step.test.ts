import { SECOND } from "xbee-virtual/timeline";
import { makeBench } from "./rig";

/** Start-up, the first report, and one report after a sleep. */
const WATCHED_US = 25 * SECOND;
const OPTIONS = { set: ["interval=20"] };

/** The times of an undisturbed run at which a frame begins or ends, a pin or the radio changes, or the far end hears. */
function stepsOf(board) {
	const { bench, node } = makeBench({ ...OPTIONS, board });
	const steps = new Set();
	const note = () => steps.add(bench.timeline.nowUs);
	bench.network.observers.push({ onFrame: (radio) => radio === node.radio && note() });
	bench.watchers.push({
		onByte: (_, direction, byte) => byte === 0x7e && note(),
		onLevel: (_, wire) => wire !== "led" && note(),
		onRadioEvent: note,
		onLedger: note,
	});
	bench.timeline.runUntil(WATCHED_US);
	return [...steps];
}

test.each([
	["radio", "pico"],
	["host", "esp32"],
])("a %s reset at each step of start-up and of a report loses nothing on the %s", (part, board) => {
	const steps = stepsOf(board);
	expect(steps.length).toBeGreaterThan(100);
	const failures = steps.flatMap((us) => {
		const { bench, node, readings, runUntil } = makeBench({ ...OPTIONS, board });
		bench.timeline.at(us + 1, () => (part === "radio" ? node.radio.reset(1) : node.board.reset()));
		const summary = runUntil("90s");
		const { taken, delivered, lost, crashes, flashWrites } = summary;
		const isSound = taken >= 4 && delivered >= taken - 1 && !lost && !crashes && flashWrites <= 2;
		const isAsDeclared = node.radio.registers.saved.SM === 1 && readings.at(-1)?.supplyMv === 3300;
		return isSound && isAsDeclared && !summary.bytesToSleepingRadio ? [] : [`at ${us} µs: ${JSON.stringify(summary)}`];
	});
	expect(failures).toEqual([]);
});
