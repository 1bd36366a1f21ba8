import { RadioState, Status, broadcast, coordinator, parseAddress } from "xbee";
import { NodeRecord } from "xbee/frame/node-record";
import { FarEnd } from "xbee-virtual/far-end";
import { PORTS, bytes, frame, rig, watchFrames } from "./rig";

const HELLO = Uint8Array.of(1, 2, 3);
const hex = (byte: number) => byte.toString(16).padStart(2, "0");

describe.each(PORTS)("requests on the %s port", (kind) => {
	describe.each([1, 2])("AP=%i", (AP) => {
		test("local, remote, plain and explicit requests get their own replies", () => {
			const { ask, farEnd, start } = rig({ kind, radio: { settings: { AP } } });
			const xbee = start();
			expect(ask((done) => xbee.command("SH", undefined, done))).toMatchObject({ status: Status.Ok, value: 0x0013a200 });
			expect(ask((done) => xbee.command("SN", undefined, done, { remote: coordinator }))).toMatchObject({ status: Status.Ok, value: 200 });
			expect(ask((done) => xbee.command("TP", undefined, done)).status).toBe(Status.UnknownCommand);
			expect(ask((done) => xbee.send(coordinator, HELLO, done, { length: 2 })).status).toBe(Status.Ok);
			farEnd.module.configure({ AO: 1 });
			ask((done) => xbee.send(coordinator, HELLO, done, { clusterId: 0x7e11, profileId: 0x104, sourceEndpoint: 1, destinationEndpoint: 2 }));
			expect(farEnd.packets).toMatchObject([{ data: HELLO.slice(0, 2) }, { clusterId: 0x7e11, profileId: 0x104, sourceEndpoint: 1, destEndpoint: 2 }]);
		});

		test.each([[3, []], [3, ["cts"]], [7, []], [7, ["cts"]]])("255 bytes of 7E go whole, both ways, at BD=%i with %j (field fault)", (BD, wires) => {
			const { board, farEnd, outcomes, radio, start, until } = rig({ kind, wires, radio: { settings: { AP, BD } } });
			const received = new Uint8Array(255);
			const xbee = start({ serial: { ...board.serial, baud: BD === 3 ? 9600 : 115200 }, onPacket: (packet) => packet.copyTo(received) });
			const payload = new Uint8Array(255).fill(0x7e);
			const sent = outcomes();
			for (let i = 0; i < 3; i++) xbee.send(coordinator, payload, sent.done);
			until(() => sent.length === 3);
			expect(farEnd.packets.map(({ data }) => data)).toEqual([payload, payload, payload]);
			farEnd.send(radio.address, payload);
			until(() => received[254]);
			expect(received).toEqual(payload);
			expect(board.counters).toMatchObject({ writesRefused: 0, bytesOverrun: 0 });
		});
	});

	test("CTS keeps a stalled radio's buffer from overflowing", () => {
		const { network, outcomes, radio, start, until } = rig({ kind, wires: ["cts"] });
		const xbee = start({ maxRequests: 12 });
		const end = network.faults.start("outage");
		const sent = outcomes();
		for (let i = 0; i < 12; i++) xbee.send(coordinator, new Uint8Array(200), sent.done);
		until(() => radio.uart.full);
		until(() => sent.length >= 4);
		end();
		until(() => sent.length === 12);
		expect(radio.counters.inputOverflows).toBe(0);
		expect(sent.statuses().slice(-4)).toEqual([0, 0, 0, 0]);
	});

	test("a good frame behind a cut one arrives after a short quiet (field fault)", () => {
		const { inject, run, start } = rig({ kind });
		const onModemStatus = jest.fn();
		const xbee = start({ onModemStatus });
		inject(`7E 00 47 8B ${frame("8A 07")}`);
		run(500);
		expect(onModemStatus.mock.calls).toEqual([[7, undefined]]);
		expect(xbee.counters.truncatedFrames).toBe(1);
	});

	test("the app can send from a receive callback, and its view stays as it was (field fault)", () => {
		const { farEnd, radio, start, until } = rig({ kind });
		const after = new Uint8Array(3);
		start({
			onPacket(packet) {
				this.send(packet.address, bytes("AA BB CC DD"));
				this.command("DB");
				packet.copyTo(after);
			},
		});
		farEnd.send(radio.address, HELLO);
		until(() => farEnd.packets.length);
		expect([after, farEnd.packets[0].data]).toEqual([HELLO, bytes("AA BB CC DD")]);
	});

	test("a reset ends each pending request once, and work resumes with the settings checked (field fault)", () => {
		const { ask, outcomes, radio, run, start, until } = rig({ kind });
		const onReady = jest.fn();
		const xbee = start({ settings: { NI: "shed" }, onReady });
		const sent = outcomes();
		for (let i = 0; i < 4; i++) xbee.send(parseAddress("0013A20099999999"), new Uint8Array(80), sent.done);
		run(150);
		radio.configure({ NI: "other" });
		radio.reset(1);
		until(() => onReady.mock.calls.length === 2 && xbee.joined);
		run(60_000);
		expect(sent.statuses()).toEqual(Array(4).fill(Status.RadioReset));
		expect(radio.registers.saved.NI).toBe("shed");
		expect(ask((done) => xbee.send(coordinator, HELLO, done)).status).toBe(Status.Ok);
	});

	test("close ends what is pending, works twice and in a callback, and leaves no timer", () => {
		const { board, farEnd, outcomes, radio, run, start } = rig({ kind });
		const sent = outcomes();
		const onPacket = jest.fn(function () {
			this.send(coordinator, new Uint8Array(255), sent.done);
			this.send(coordinator, HELLO, sent.done);
			this.close();
		});
		const xbee = start({ onPacket });
		farEnd.send(radio.address, HELLO);
		farEnd.send(radio.address, HELLO);
		run(1000);
		xbee.close();
		expect([xbee.state, onPacket.mock.calls.length, ...sent.statuses()]).toEqual([RadioState.Closed, 1, Status.Closed, Status.Closed]);
		expect(() => xbee.send(coordinator, HELLO)).toThrow("closed");
		expect([xbee.clock.nextMs, board.uarts.size]).toEqual([Infinity, 0]);
	});
});

test("only the matching reply ends a request (field fault)", () => {
	const { board, inject, outcomes, radio, run, start } = rig();
	const xbee = start();
	const frames = watchFrames(board);
	radio.uart.stall();
	const read = outcomes();
	xbee.command("MY", undefined, read.done);
	const id = hex(frames[0][1]);
	inject(frame("8A 07") + frame(`8B ${id} 0000 00 00 00`) + frame(`88 ${id} 4348 00 0F`) + frame("F3 00") + frame(`88 ${id} 4D59 00 1234`));
	run(200);
	expect([...read]).toMatchObject([{ status: Status.Ok, value: 0x1234 }]);
	expect(xbee.counters).toMatchObject({ strayReplies: 2, unknownFrames: 1 });
});

test("frame IDs are never 0, and never one that is pending (field fault)", () => {
	const { ask, board, network, start } = rig();
	const xbee = start();
	const frames = watchFrames(board);
	network.faults.start("lost-statuses", { rate: 1 });
	xbee.send(coordinator, HELLO, undefined, { timeoutMs: 600_000 });
	for (let i = 0; i < 600; i++) ask((done) => xbee.command("CH", undefined, done));
	const [held, ...ids] = frames.map((sent) => sent[1]);
	expect(new Set(ids).size).toBe(253);
	expect(ids).not.toContain(0);
	expect(ids).not.toContain(held);
});

test("with statuses missing for days each request times out once, and a late status ends no other (field fault)", () => {
	const { ask, board, inject, network, outcomes, run, start } = rig({ startTicks: 2 ** 31 - 3_600_000 });
	const xbee = start();
	const frames = watchFrames(board);
	network.faults.start("lost-statuses", { rate: 1 });
	const sent = outcomes();
	for (let i = 0; i < 300; i++) {
		expect(xbee.send(coordinator, HELLO, sent.done)).toBe(true);
		run(600_000);
	}
	expect(sent.statuses()).toEqual(Array(300).fill(Status.Timeout));

	// A whole round of IDs later, the last one is still resting.
	const late = frames.findLast(([type]) => type === 0x10)[1];
	for (let i = 0; i < 250; i++) {
		ask((done) => xbee.command("CH", undefined, done));
		expect(frames.at(-1)[1]).not.toBe(late);
	}
	for (let i = 0; i < 6; i++) xbee.send(coordinator, HELLO, sent.done);
	run(500);
	inject(frame(`8B ${hex(late)} 0000 00 00 00`));
	run(500);
	expect(sent).toHaveLength(300);
});

test.each([[5000, "25", coordinator], [30_000, "00", parseAddress("0013A20012345678")]])("an answer after %i ms is still awaited (field fault)", (ms, status, to) => {
	const { board, inject, outcomes, radio, run, start } = rig();
	const xbee = start();
	const frames = watchFrames(board);
	radio.uart.stall();
	const sent = outcomes();
	xbee.send(to, HELLO, sent.done);
	run(ms);
	inject(frame(`8B ${hex(frames[0][1])} FFFD 00 ${status} 00`));
	run(100);
	expect(sent.statuses()).toEqual([parseInt(status, 16)]);
});

test.each([false, true])("ND gives every node until NT ends, with a closing empty reply: %s (field fault)", (discoveryEndsEmpty) => {
	const { ask, network, start } = rig({ parameters: { discoveryEndsEmpty } });
	for (const NI of ["a", "b", "c"]) network.add({ role: "router", joined: true, settings: { NI, NO: 1 } });
	const xbee = start({ settings: { NO: 1 } });
	const record = new NodeRecord();
	const names = [];
	const end = ask((done) => xbee.command("ND", undefined, done, { onReply: (reply) => names.push(record.read(reply) && record.name) }));
	expect([end.status, ...names.sort()]).toEqual([Status.Ok, " ", "a", "b", "c"]);
	expect(record.deviceTypeId).toBe(0x30000);
});

test("a broadcast command takes each reply", () => {
	const { ask, network, start } = rig();
	network.add({ role: "router", joined: true });
	const xbee = start();
	const onReply = jest.fn();
	expect(ask((done) => xbee.command("VR", undefined, done, { remote: broadcast, onReply })).status).toBe(Status.Ok);
	expect(onReply).toHaveBeenCalledTimes(2);
});

test("a caller's mistake throws at once and takes no slot (field fault), and a full queue refuses", () => {
	const { start } = rig();
	const xbee = start({ maxRequests: 1 });
	expect(() => xbee.send(coordinator, new Uint8Array(256))).toThrow("over the limit of 255");
	expect(() => xbee.command("PL", 9)).toThrow("PL takes 0-4");
	expect(() => xbee.send(coordinator, HELLO, undefined, { timeoutMs: NaN })).toThrow("timeoutMs");
	expect(() => xbee.send(coordinator, HELLO, "done")).toThrow("function");
	expect(() => xbee.setOutput("D9", 1)).toThrow("not a line");
	expect(() => xbee.release()).toThrow("without a hold");
	expect([xbee.send(coordinator, HELLO), xbee.send(coordinator, HELLO), xbee.counters.refusedRequests]).toEqual([true, false, 1]);
});

test("nothing is sent until WR has its reply", () => {
	const { board, outcomes, run, start } = rig();
	const xbee = start();
	const frames = watchFrames(board);
	const ended = outcomes();
	xbee.command("WR", undefined, ended.done);
	xbee.command("CH", undefined, ended.done);
	run(60);
	expect(frames).toHaveLength(1);
	run(100);
	expect(ended.statuses()).toEqual([0, 0]);
});

test("callbacks that throw are reported, and the driver goes on", () => {
	const { ask, farEnd, radio, run, start } = rig();
	const thrown = [];
	const fail = () => { throw new Error("mine"); };
	const xbee = start({ onPacket: fail, onError: ({ exception }) => fail(thrown.push(exception.message)) });
	farEnd.send(radio.address, HELLO);
	xbee.send(coordinator, HELLO, fail);
	xbee.clock.alarm(fail).set(5);
	run(1000);
	expect([thrown, xbee.counters.callbackErrors]).toEqual([["mine", "mine", "mine"], 6]);
	expect(ask((done) => xbee.send(coordinator, HELLO, done)).status).toBe(Status.Ok);
});

test("each kind of damage has its counter", () => {
	const { inject, run, start } = rig();
	const xbee = start();
	const good = frame("8A 07");
	inject(`55 ${good} 7E 00 00 ${good} 7E 00 02 8A 07 00 ${good} ${frame("8B 01")} ${good}`);
	run(500);
	expect(xbee.counters).toMatchObject({ noise: 1, badLengths: 1, badChecksums: 1, malformedFrames: 1 });
});

test.each([1, 2, 3, 4])("under every fault at once, each accepted request ends exactly once, seed %i", (seed) => {
	const { network, radio, run, start, until } = rig({ seed, wires: ["sleepRequest", "onSleep", "cts", "reset"], radio: { role: "end-device" } });
	const xbee = start({ settings: { SM: 1, AP: 1 + seed % 2 } });
	const ends = ["noise", "lost-acks", "lost-statuses"].map((kind) => network.faults.start(kind));
	ends.push(network.faults.start("radio-reset", { rate: 0.02 }), network.faults.start("parent-loss", { rate: 0.1 }));
	const counts = [];
	for (let i = 0; i < 300; i++) {
		const at = counts.length;
		const done = () => counts[at]++;
		if (i % 3 ? xbee.send(coordinator, new Uint8Array(network.random.below(256)), done) : xbee.command("%V", undefined, done)) counts.push(0);
		if (i % 97 === 50) radio.hang();
		run(network.random.below(4000));
	}
	ends.forEach((end) => end());
	run(120_000);
	until(() => xbee.joined && radio.asleep && xbee.sleepableMs === Infinity, 600_000);
	expect(counts.length).toBeGreaterThan(100);
	expect(new Set(counts)).toEqual(new Set([1]));
});

describe("samples", () => {
	test("are queried here and on another node, and outputs are set", () => {
		const { network, radio, run, start } = rig();
		const other = network.add({ role: "router", joined: true, settings: { D2: 2 } });
		radio.io.setAnalog(1, 300);
		other.io.setAnalog(2, 1200);
		const xbee = start({ lines: { D1: "analog", D4: "input-pullup", P1: "input", D3: "high" } });
		const seen = [];
		xbee.setOutput("D3", 0);
		xbee.setOutput("P2", 1, undefined, parseAddress(other.address));
		run(1000);
		xbee.sample((_, sample) => seen.push([sample.millivolts(1), sample.digital(4), sample.digital(11), sample.digital(3)]));
		xbee.sample((_, sample) => seen.push([sample.raw(2), sample.digital(12)]), parseAddress(other.address));
		xbee.sample((status, sample) => seen.push([status, sample]), coordinator);
		run(1000);
		expect(seen).toEqual(expect.arrayContaining([[300, 1, 0, 0], [1023, 1], [Status.CommandError, undefined]]));
	});

	test.each([0, 1])("come periodically, on a change, and from a 1-Wire sensor, with AO=%i", (AO) => {
		const { network, run, start } = rig({ coordinator: false, radio: { role: "coordinator", joined: true } });
		const other = network.add({ role: "router", joined: true, settings: { D4: 3, IC: 0x10 } });
		const seen = [];
		const xbee = start({
			settings: { AO },
			onSample: (sample, packet) => seen.push([packet.address.low, sample.digital(4)]),
			onSensorReading: (reading) => seen.push(reading.celsius),
			onPacket: () => seen.push("packet"),
		});
		other.io.setDigital(4, 0);
		run(500);
		other.io.sensorReading = [...bytes("03 0002 00CE 00EA 0052 016A")];
		xbee.command("1S", undefined, undefined, { remote: parseAddress(other.address) });
		run(500);
		new FarEnd(other).command("IR", 400);
		run(1000);
		const sample = [parseAddress(other.address).low, 0];
		expect(seen).toEqual([sample, 22.625, sample, sample]);
	});
});
