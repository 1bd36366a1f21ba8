// The node's simulator build, with the virtual radio, driven through the panel with a mouse. It runs in real time.
import { buildWorkbench } from "../../scripts/simulator";
import { describeNeeding } from "../support/needs";
import { Desktop, missingDesktop } from "./desktop";

const BUILD_MS = 900_000;
const ROW = Object.fromEntries(["button", "watch", "coordinator", "supply", "AD1", "DIO4"].map((name, row) => [name, row]));

describeNeeding(missingDesktop, "the simulator with the virtual radio", () => {
	let desktop: Desktop;
	beforeAll(async () => {
		desktop = await Desktop.open(buildWorkbench("test-sim", ["interval=2", "pins.watch=14"]));
		await desktop.next(/^report: reading 2,/, { from: 0 });
	}, BUILD_MS);
	afterAll(() => desktop?.close());

	test("joins, and delivers reports", () => {
		expect(desktop.lines).toContain("radio: Virtual XBee 0013A20040000002, joined");
		expect(desktop.lines).toContainEqual(expect.stringMatching(/^report: reading 2, .*supply 33\d\d mV, AD1 \d+ mV, DIO4 1, watch 1$/));
	});

	test("reports what the sliders and switches are set to", async () => {
		desktop.click(ROW.supply, 0.5);
		desktop.click(ROW.AD1, 0.8);
		desktop.click(ROW.DIO4);
		desktop.click(ROW.watch);
		const [, supply, analog] = await desktop.next(/supply (\d+) mV, AD1 (\d+) mV, DIO4 0, watch 0$/);
		expect(Math.abs(Number(supply) - 2850)).toBeLessThan(100);
		expect(Number(analog)).toBeGreaterThan(900);
	});

	test("keeps readings while the coordinator is away, and sends them all at a press when it is back", async () => {
		desktop.click(ROW.coordinator);
		await desktop.next(/^backlog: 5 of/);
		desktop.click(ROW.coordinator);
		desktop.click(ROW.button);
		await desktop.next(/^backlog: 0 of/);
		const numbers = new Set(desktop.lines.map((line) => line.match(/^report: reading (\d+)/)?.[1]).filter(Boolean).map(Number));
		expect(numbers.size).toBeGreaterThan(8);
		expect([...numbers]).toEqual([...new Array(numbers.size).keys()]);
	});

	test("leaves and joins again at four presses", async () => {
		const from = desktop.lines.length;
		for (let press = 0; press < 4; press++) desktop.click(ROW.button);
		await desktop.next(/^radio: .*not joined/, { from });
		await desktop.next(/^radio: .*, joined/);
		await desktop.next(/^report: .*AD1 \d+ mV/);
	});
}, false);
