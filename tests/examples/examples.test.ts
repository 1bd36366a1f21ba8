// The examples on the bench. tests/pico/examples.test.ts builds them, and runs their images.
import { readFileSync } from "node:fs";
import { Board } from "moddable-xbee/bench";
import { FarEnd, Network, SECOND } from "moddable-xbee/virtual";
import coordinator from "../../examples/coordinator/main";
import sender from "../../examples/sender/main";

let network, log;
beforeEach(() => {
	network = new Network();
	log = "";
	globalThis.trace = (...parts) => log += parts.join("");
});

const boot = (main, radio) => new Board({ timeline: network.timeline, wire: radio.wire, main });
const run = (seconds) => network.timeline.runFor(seconds * SECOND);

describe("the sender", () => {
	test("is under 30 lines", () => {
		expect(readFileSync(require.resolve("../../examples/sender/main.ts"), "utf8").split("\n").length).toBeLessThan(30);
	});

	test.each(["router", "end-device"])("counts to the coordinator from a factory-fresh %s", (role) => {
		const farEnd = new FarEnd(network.add({ role: "coordinator" }));
		const board = boot(sender, network.add({ role }));
		run(45);
		expect(farEnd.packets.map(({ data }) => [...data])).toEqual([[0], [1], [2], [3]]);
		expect(board.lastException).toBeUndefined();
	});

	test("says why it cannot join", () => {
		boot(sender, network.add({ role: "router" }));
		run(30);
		expect(log).toContain("no network was heard");
	});
});

describe("the coordinator", () => {
	let board;
	beforeEach(() => {
		board = boot(coordinator, network.add({ role: "coordinator", joined: false }));
		run(20);
	});

	test("forms a network, and logs what the sender sends", () => {
		boot(sender, network.add({ role: "router" }));
		run(25);
		expect(log.split("\n").slice(-4)).toEqual(["the network is up", "0013A20040000002 sent 0", "0013A20040000002 sent 1", ""]);
	});

	test("closes the network after a minute, and opens it for two presses", () => {
		run(60);
		const late = network.add({ role: "router" });
		run(30);
		expect(late.joined).toBe(false);
		for (let press = 0; press < 2; press++) {
			board.press();
			run(0.3);
		}
		run(50);
		expect(late.joined).toBe(true);
	});

	test("keeps a child that sleeps for an hour", () => {
		const child = network.add({ role: "end-device", settings: { SM: 1 } });
		child.wire.drive("sleepRequest", 0);
		run(10);
		child.wire.drive("sleepRequest", 1);
		run(3600);
		child.wire.drive("sleepRequest", 0);
		run(10);
		expect({ joined: child.joined, joins: child.counters.joins }).toEqual({ joined: true, joins: 1 });
	});
});
