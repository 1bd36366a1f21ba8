import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describeNeeding } from "../support/needs";
import { findEngine } from "./engine";
import { meter } from "./meter";

const engine = findEngine();

describeNeeding(engine.missing, "allocation on the XS engine", () => {
	describe("the meter", () => {
		let allocations, lines;
		beforeAll(() => ({ allocations, lines } = meter(engine.path, join(__dirname, "controls/controls.ts"))));
		const at = (code) => allocations.find(({ place }) => place.includes(code));

		test("sees one object as one slot, and names its line", () => {
			const place = "tests/xs/controls/planted.firmware.ts:5 object: () => ({}),";
			expect(at("object:")).toEqual({ place, slots: 1, chunks: 0, collections: 0 });
		});

		test.each([
			["closure", "slots"],
			["string", "chunks"],
			["subarray", "slots"],
			["boxing", "slots"],
			["rest", "slots"],
			["push", "chunks"],
			["timer", "slots"],
			["pin", "slots"],
		])("sees one %s in its count of %s", (name, kind) => {
			expect(at(`${name}:`)[kind]).toBeGreaterThan(0);
		});

		test("sees collections", () => {
			expect(at("new ArrayBuffer").chunks).toBe(10_000);
			expect(at("new ArrayBuffer").collections).toBeGreaterThan(0);
		});

		test("charges nothing for a literal, a fraction, a bulk copy, or what the scenario allocates", () => {
			expect(lines).toContain("tests/xs/controls/planted.firmware.ts:17");
			expect(allocations).toHaveLength(10);
		});
	});

	test.each(readdirSync(join(__dirname, "scenarios")))("%s allocates nothing after start-up", (name) => {
		const { allocations, witnesses, lines } = meter(engine.path, join(__dirname, "scenarios", name));
		const unproven = witnesses.filter(({ count, atLeast }) => !(count >= atLeast));
		expect({ allocations, unproven }).toEqual({ allocations: [], unproven: [] });
		expect(witnesses.length).toBeGreaterThan(0);
		expect(lines.size).toBeGreaterThan(0);
	});
});
