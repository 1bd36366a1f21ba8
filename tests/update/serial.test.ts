import { imageOf } from "xbee/update/image";
import { SerialUpdate } from "xbee/update/serial";
import { Phase } from "xbee/update/transfer";
import { buildImage } from "xbee-virtual/image";
import { Random } from "xbee-virtual/random";
import { MS } from "xbee-virtual/timeline";
import { PORTS, type RigOptions, rig } from "../radio/rig";

const small = buildImage(0x21a7, 1000);
const BLOCKS = Math.ceil(small.length / 128);

function bench(options: RigOptions = {}) {
	const wires = options.wires ?? (options.kind === "linux" ? ["reset"] : ["reset", "sleepRequest", "rts"]);
	const parts = rig({ ...options, wires });
	const { board, until } = parts;
	const progress = [];
	const results = [];
	const begin = (bytes = small, more = {}) => board.run(() => new SerialUpdate({
		serial: board.serial,
		...Object.fromEntries(wires.map((name) => [name, board.pin(name)])),
		image: imageOf(bytes),
		onProgress: (now) => progress.push({ ...now }),
		onDone: (error) => results.push(error && { ...error }),
		...more,
	}));
	/** Gives the error, if there is one. */
	function update(bytes?, more?) {
		begin(bytes, more);
		until(() => results.length, 600_000);
		parts.run(5000);
		expect([results.length, board.uarts.size, board.counters.writesRefused]).toEqual([1, 0, 0]);
		return results.pop();
	}
	/** Strikes once, at this block. */
	function strike(at, fault) {
		let struck = false;
		parts.radio.bootloader.fault = (block) => {
			if (block !== at || struck) return undefined;
			struck = true;
			return fault;
		};
	}
	return { ...parts, begin, update, strike, progress, results };
}

describe.each(PORTS)("on %s", (kind) => {
	test("an image of over 256 blocks is streamed in, with progress, and the settings survive", () => {
		const { update, radio, progress } = bench({ kind, radio: { firmware: "at", settings: { NI: "shed", SM: 1 } } });
		const bytes = buildImage(0x21a7, 34_000);
		const source = imageOf(Uint8Array.from([...bytes, ...Array(300).fill(0xff)]));
		const counts = new Set<number>();
		const image = { ...source, read: (into, offset, count) => counts.add(count) && source.read(into, offset, count) };
		expect(update(bytes, { image })).toBeUndefined();
		expect([radio.version, radio.state, radio.registers.applied.NI, Math.max(...counts)]).toEqual([0x21a7, "running", "shed", 128]);
		expect([...new Set(progress.map(({ phase }) => phase))]).toEqual([Phase.Checking, Phase.Entering, Phase.Sending, Phase.Finishing]);
		const sent = progress.map(({ sentBytes }) => sentBytes);
		expect(sent).toEqual(sent.toSorted((a, b) => a - b));
		expect(progress.at(-1)).toMatchObject({ sentBytes: bytes.length, totalBytes: bytes.length, retries: 0, restarts: 0 });
	});

	describe.each([["nak", 0], ["silence", 0], ["lost-ack", 0], ["write-error", 1], ["reset", 1]])("%s", (fault, restarts) => {
		test.each([2, 5, BLOCKS])("at block %d is overcome", (at) => {
			const { update, strike, radio, progress } = bench({ kind });
			strike(at, fault);
			expect([update(), radio.version, radio.state]).toEqual([undefined, 0x21a7, "running"]);
			expect(progress.at(-1)).toMatchObject(restarts ? { restarts } : { restarts, retries: 1 });
		});
	});

	test("a host that was reset at any moment mends the radio with no wire but DIN and DOUT", () => {
		for (let atMs = 230; atMs < 1200; atMs += 61) {
			const { begin, update, run, board, radio, results } = bench({ kind });
			begin();
			run(atMs + (kind === "linux" ? 200 : 0));
			if (radio.state !== "bootloader") continue;
			board.reset();
			run(300);
			results.length = 0;
			if (radio.state !== "bootloader") continue;
			expect([atMs, update(small, { reset: undefined }), radio.version]).toEqual([atMs, undefined, 0x21a7]);
		}
	});

	test("a line that damages bytes both ways never gives a false success", () => {
		let successes = 0;
		for (let seed = 1; seed <= 12; seed++) {
			const { update, network, radio } = bench({ kind });
			const random = new Random(seed);
			network.faults.damage = (_, byte) => (random.chance(0.001) ? [[], [byte ^ 1 << random.below(8)], [byte, random.below(256)]][random.below(3)] : [byte]);
			if (update(buildImage(0x21a7, 4000))) continue;
			expect([seed, radio.version, radio.state]).toEqual([seed, 0x21a7, "running"]);
			successes++;
		}
		expect(successes).toBe(12);
	});

	test.each([
		["not an .ebl", Buffer.from("hello, radio"), {}],
		["its CRC is wrong", small.with(900, small[900] ^ 1), {}],
		["the radio is an S2C", small, { hardwareVersion: 0x2e46 }],
	])("%j is said before any pin or byte reaches the radio", (message, bytes, more) => {
		const { update, radio, board } = bench({ kind });
		board.probe.onLevel = jest.fn();
		expect(update(bytes, more)).toMatchObject({ message: expect.stringContaining(message), erased: false });
		expect([radio.counters.bytesIn, radio.counters.resets, board.probe.onLevel.mock.calls]).toEqual([0, 0, []]);
	});

	test("a radio that is not in its bootloader, with no way to put it there, is left as it was", () => {
		const { update, radio } = bench({ kind, wires: [] });
		expect(update()).toMatchObject({ message: expect.stringContaining("does not answer"), erased: false });
		expect([radio.version, radio.state, radio.uart.breaking]).toEqual([0x2370, "running", false]);
	});
});

test("a reset before the first block has been written boots the old firmware, and the error says to reset", () => {
	const { update, strike } = bench({ kind: "linux" });
	strike(1, "reset");
	expect(update().message).toContain("reset the radio");
});

test("on an adapter it waits for a press of the reset button", () => {
	const { update, radio, timeline, progress } = bench({ kind: "linux", wires: [] });
	timeline.after(4500 * MS, () => radio.reset());
	expect([update(), radio.version]).toEqual([undefined, 0x21a7]);
	expect(progress.map(({ phase }) => phase)).toContain(Phase.AwaitingReset);
});

test.each([
	["write-error", { code: 0x4b, message: expect.stringContaining("could not write its flash") }],
	["nak", { code: 0, message: expect.stringContaining("keeps refusing a block") }],
])("a lasting %s ends it after three restarts, and another update mends the radio", (fault, error) => {
	const { update, radio, progress } = bench({ kind: "esp32" });
	radio.bootloader.fault = (block) => (block === 3 ? fault : undefined);
	expect(update()).toMatchObject({ ...error, erased: true });
	expect([progress.at(-1).restarts, radio.state]).toEqual([3, "bootloader"]);
	radio.bootloader.fault = undefined;
	expect([update(), radio.version]).toEqual([undefined, 0x21a7]);
});

test("an image that changes after its check is no success", () => {
	const { update, radio } = bench();
	const bytes = small.slice();
	const onProgress = ({ phase }) => phase === Phase.Entering && (bytes[700] = ~small[700]);
	expect([update(bytes, { onProgress }).code, radio.bootloader.installs]).toEqual([0x43, 0]);
});

test("an image that throws ends it, with the exception", () => {
	const exception = new Error("card removed");
	const read = () => {
		throw exception;
	};
	expect(bench().update(small, { image: { byteLength: 100, read } })).toMatchObject({ exception, erased: false });
});

test.each([Phase.Checking, Phase.Entering, Phase.Sending, Phase.Finishing])("cancel in phase %d frees the port and the pins", (at) => {
	const { begin, run, board, results, radio } = bench({ kind: "esp32" });
	const update = begin(small, { onProgress: ({ phase }) => phase === at && update.cancel() });
	run(20_000);
	update.cancel();
	const inUse = Object.values(board.wiring).filter((pin) => board.gpio(pin).inUse);
	expect([results.map(({ message }) => message), inUse, radio.uart.breaking]).toEqual([["the update was cancelled"], [], false]);
});

test.each([
	[{ image: small }, "imageOf makes one"],
	[{ onDone: undefined }, "onDone has to be a function"],
	[{ waitMs: -1 }, "waitMs takes 0 to"],
	[{ serial: {} }, "serial.io has to be"],
])("a caller's mistake throws at once (%#)", (more, message) => {
	expect(() => bench().begin(small, more)).toThrow(message);
});
