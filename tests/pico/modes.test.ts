import { SECOND } from "xbee-virtual/timeline";
import { describeOnPico, expectSound, sitesFor } from "./rig";

const gapsSeconds = ({ readings }, from) =>
	readings.slice(from + 1).map(({ arrivedUs }, index) => Math.round((arrivedUs - readings[from + index].arrivedUs) / SECOND));

/** Closes the watched switch, and expects a reading that says so within three seconds. */
function expectChangeReported(site) {
	site.board.runFor(20 * SECOND);
	site.board.setInput("watch", 0);
	site.awaitReadings(1, 3);
	expect(site.readings.slice(-2).map(({ digital }) => digital.watch)).toEqual([1, 0]);
}

describeOnPico("the release image in its other modes", () => {
	const radioTimed = sitesFor("radio-timed", ["mode=radio-timed", "interval=120", "pins.watch=14"]);

	test("radio-timed: On/Sleep wakes the MCU for each report, and both sleep between", () => {
		const site = radioTimed().start();
		const { board, radio } = site;
		site.awaitReadings(3, 600);
		const [startUs, asleepUs] = [board.chip.nowUs, board.chip.asleepUs];
		site.awaitReadings(30, 3700);

		expect(radio.registers.get("SM")).toBe(5);
		for (const gap of gapsSeconds(site, 2)) expect(Math.abs(gap - 120)).toBeLessThanOrEqual(1);
		expect((board.chip.asleepUs - asleepUs) / (board.chip.nowUs - startUs)).toBeGreaterThanOrEqual(0.99);
		board.runFor(5 * SECOND);
		expect(radio.asleep).toBe(true);
		expectChangeReported(site);
		expectSound(site);
	});

	test("always on: a router reports on time, and neither it nor the MCU sleeps", () => {
		const newSite = sitesFor("always-on", ["mode=always-on", "interval=30", "pins.watch=14"]);
		const site = newSite({ radio: { role: "router", settings: { AP: 2 } } }).start();
		site.awaitReadings(5, 200);

		expect(gapsSeconds(site, 1)).toEqual([30, 30, 30]);
		expect([site.radio.power.timeUs().asleep, site.board.chip.asleepUs]).toEqual([0, 0]);
		expectChangeReported(site);
		expectSound(site);
	});

	test("host-timed: a change of the watched input wakes the MCU", () => {
		const site = sitesFor("watch", ["pins.watch=14"])().start();
		site.awaitReadings(2, 600);
		expectChangeReported(site);
		expectSound(site);
	});
});
