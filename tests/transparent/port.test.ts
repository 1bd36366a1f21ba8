import { Status, type XBeeOptions, broadcast, coordinator, formatAddress, parseAddress } from "xbee";
import { NodeRecord } from "xbee/frame/node-record";
import { transparent } from "xbee/transparent/port";
import { Random } from "xbee-virtual/random";
import { MS } from "xbee-virtual/timeline";
import { PORTS, type RigOptions, SLEEP_WIRES, bytes, rig } from "../radio/rig";

const text = (string: string) => Uint8Array.from(Buffer.from(string, "latin1"));

/** The driver, joined, on a radio with AT firmware. */
function started(options: RigOptions = {}, driver: Partial<XBeeOptions> = {}, adapter = {}) {
	const parts = rig({ ...options, radio: { firmware: "at", ...options.radio } });
	const received = [];
	const onPacket = (packet) => {
		const data = Buffer.alloc(packet.length);
		packet.copyTo(data);
		received.push(data.toString("latin1"));
	};
	// A radio that has only just started has not had its guard time.
	parts.run(1100);
	const baud = [1200, 2400, 4800, 9600, 19_200, 38_400, 57_600, 115_200][Number(options.radio?.settings?.BD ?? 3)];
	const xbee = parts.start({ serial: transparent({ ...parts.board.serial, baud }, adapter), onPacket, ...driver });
	const heard = () => parts.farEnd.packets.filter(({ clusterId }) => clusterId === 0x11).map(({ data }) => Buffer.from(data).toString("latin1"));
	const send = (data, to = coordinator, more?) => parts.ask((done) => xbee.send(to, text(data), done, more)).status;
	const command = (name, value?, more?) => parts.ask((done) => xbee.command(name, value, done, more));
	return { ...parts, xbee, received, heard, send, command };
}

describe.each(PORTS)("on %s", (kind) => {
	test.each([0, 3, 7])("with BD=%d it starts, saves its settings once, and puts nothing but data on the air", (BD) => {
		const settings = { NI: "shed 2", D1: 2, SC: 0x7fff, ID: 0 };
		const { xbee, radio, heard, send, run } = started({ kind, radio: { settings: { BD } } }, { settings });
		expect([formatAddress(xbee.address), xbee.firmwareVersion]).toEqual([radio.address, 0x2270]);
		expect(radio.registers.saved).toMatchObject({ NI: "shed 2", D1: 2, SC: 0x7fff });
		expect([send("x".repeat(84)), send("\r\x7e\x00\xff")]).toEqual([Status.Ok, Status.Ok]);
		xbee.restart();
		expect(send("again")).toBe(Status.Ok);
		expect([heard(), radio.counters.flashWrites]).toEqual([["x".repeat(84), "\r\x7e\x00\xff", "again"], 1]);
		run(500);
		expect(radio.transparent.commandMode.active).toBe(false);
	});

	test.each(["+", "++", "+++", "++++", "+++ATRE\r", "a+++", "OK\r", "ATRE\r"])("the payload %j is data, and one packet", (payload) => {
		const { heard, send, command, xbee } = started({ kind });
		expect([send(payload), send("next"), heard()]).toEqual([Status.Ok, Status.Ok, [payload, "next"]]);
		expect([command("GT").value, xbee.counters.radioResets]).toEqual([10, 0]);
	});

	test("data from the air comes whole, whenever it meets a command, and whatever it says", () => {
		const { xbee, farEnd, radio, received, run, outcomes, heard } = started({ kind });
		const results = outcomes();
		let sent = "";
		for (let leadMs = 0; leadMs < 120; leadMs++) {
			const payload = ["hello", "ERROR\r", "OK\rOK", "x".repeat(255), "is it OK\r"][leadMs % 5];
			sent += payload;
			radio.timeline.after(leadMs * MS, () => farEnd.send(radio.address, text(payload)));
			run(40);
			xbee.command("SL", undefined, results.done);
			run(1500);
		}
		expect(received.join("")).toBe(sent);
		expect(new Set(results.map(({ value }) => value))).toEqual(new Set([0x40000002]));
		expect(heard()).toEqual([]);
	});

	test.each([false, true])("IS gives the sample, with printsLeadingZeros %s", (printsLeadingZeros) => {
		const lines = { D1: "analog", D3: "analog", D4: "input-pullup" } as const;
		const { xbee, radio, until } = started({ kind, parameters: { printsLeadingZeros } }, { lines, settings: { "V+": 0xffff } });
		radio.io.setAnalog(1, 600);
		radio.io.setAnalog(3, 5);
		let got;
		xbee.sample((_, sample) => (got = [sample.raw(1), sample.raw(3), sample.digital(4), sample.millivolts(7)]));
		until(() => got);
		expect(got).toEqual([512, 4, 1, 3300]);
	});

	test.each([0, 3])("ND lists every node, with NO=%d", (NO) => {
		const { network, command, radio } = started({ kind }, { settings: { NO, NI: "me" } });
		const names = ["OK", "ERROR", "twenty characters..."];
		const others = names.map((NI) => network.add({ role: "router", joined: true, settings: { NI } }));
		const record = new NodeRecord();
		const found = {};
		const onReply = (reply) => record.read(reply) && (found[formatAddress(record)] = [record.name, record.deviceTypeId]);
		expect(command("ND", undefined, { onReply }).status).toBe(Status.Ok);
		const DD = NO ? 0x30000 : -1;
		expect(found).toEqual({
			"0013A20040000001": [" ", DD],
			...Object.fromEntries(others.map(({ address }, i) => [address, [names[i], DD]])),
			...NO && { [radio.address]: ["me", DD] },
		});
	});

	test("a radio that is not there is NoAnswer", () => {
		const { radio, open, board, until, errors } = rig({ kind, radio: { firmware: "at" } });
		radio.powerOff();
		open({ serial: transparent(board.serial) });
		until(() => errors.length, 120_000);
		expect(errors[0].status).toBe(Status.NoAnswer);
	});
});

describe("a transmission", () => {
	test("succeeds only once it has been acknowledged", () => {
		const { send, farEnd, heard } = started();
		expect(send("lost", parseAddress("0013A200 4000FFFF"))).toBe(Status.NoNetworkAck);
		expect(send("here")).toBe(Status.Ok);
		farEnd.module.powerOff();
		expect([send("gone"), heard()]).toEqual([Status.NoNetworkAck, ["here"]]);
	});

	test("is not begun by a radio that has left", () => {
		const { send, farEnd, radio, xbee } = started();
		farEnd.module.powerOff();
		radio.membership.leave();
		expect([send("x"), xbee.joined, radio.counters.transmissions]).toEqual([Status.NotJoined, false, 0]);
	});

	test.each([[0, coordinator, 84], [1, coordinator, 66], [0, broadcast, 92], [1, broadcast, 74]])(
		"with EE=%d to %j takes 1 to %d bytes", (EE, to, most) => {
			const { send, heard, run } = started({ radio: { settings: { EE } }, coordinator: { EE } });
			const statuses = [0, most + 1, 255, most].map((length) => send("x".repeat(length), to));
			run(100);
			expect([statuses, heard()]).toEqual([[0x74, 0x74, 0x74, Status.Ok], ["x".repeat(most)]]);
		});

	test("can use the loopback cluster, and the next goes to the usual one", () => {
		const { send, heard, received, run } = started();
		expect([send("echo", coordinator, { clusterId: 0x12 }), send("data")]).toEqual([Status.Ok, Status.Ok]);
		run(100);
		expect([received, heard()]).toEqual([["echo"], ["data"]]);
	});

	test("that AT firmware cannot make is refused", () => {
		const { send, heard, command } = started();
		expect(send("x", coordinator, { clusterId: 6, profileId: 0x104 })).toBe(Status.BadEndpoint);
		expect(send("x", coordinator, { options: 0x20 })).toBe(Status.EncryptionOff);
		expect([command("NI", undefined, { remote: coordinator }).status, heard()]).toEqual([Status.UnknownCommand, []]);
	});

	test.each([true, false])("is one of 32 at once, which each end once, without a timeout (far end there: %s)", (there) => {
		const { xbee, outcomes, until, heard, farEnd } = started({}, { maxRequests: 32 });
		if (!there) farEnd.module.powerOff();
		const results = outcomes();
		for (let i = 0; i < 32; i++) xbee.send(coordinator, new Uint8Array(84).fill(0x41 + i), results.done);
		until(() => results.length === 32);
		const delivered = results.statuses().flatMap((status, i) => (status ? [] : [String.fromCharCode(0x41 + i).repeat(84)]));
		expect([heard(), xbee.counters.timeouts]).toEqual([delivered, 0]);
		expect(there ? delivered.length >= 6 : delivered.length === 0).toBe(true);
	});
});

describe("a command", () => {
	test("that is queued stays pending until one that is not", () => {
		const { xbee, radio, until, outcomes } = started();
		const results = outcomes();
		let between;
		xbee.command("D1", 2, () => {
			between = [radio.registers.pending.D1, radio.registers.applied.D1];
			xbee.command("AC", undefined, results.done);
		}, { queue: true });
		until(() => results.length);
		expect([between, radio.registers.applied.D1]).toEqual([[2, 0], 2]);
	});

	test("that is queued and has no sequel does not leave the radio in command mode", () => {
		const { command, radio, run } = started();
		command("MY", undefined, { queue: true });
		run(150);
		expect(radio.transparent.commandMode.active).toBe(false);
	});

	test("that is queued before the MCU sleeps is not followed by a CN that would go on the air", () => {
		const { command, board, run, heard, send } = started();
		command("MY", undefined, { queue: true });
		board.stall(20_000);
		run(21_000);
		expect([send("x"), heard()]).toEqual([Status.Ok, ["x"]]);
	});

	test("DN gives the address", () => {
		const { network, xbee, until, command } = started();
		const { address } = network.add({ role: "router", joined: true, settings: { NI: "attic" } });
		const value = Buffer.alloc(10);
		xbee.command("DN", "attic", (_, reply) => reply.copyTo(value));
		until(() => value[0]);
		expect([value, command("DN", "nobody").status]).toEqual([Buffer.from(bytes(`FFFE${address}`)), Status.CommandError]);
	});

	test.each([
		["NI", "a,RE", Status.BadParameter], ["NI", " a", Status.BadParameter], ["GT", 500, Status.BadParameter],
		["CI", 0x12, Status.BadParameter], ["\rA", undefined, Status.UnknownCommand], ["ZZ", undefined, Status.CommandError],
		["AP", undefined, Status.CommandError], ["IS", undefined, Status.CommandError], ["CN", undefined, Status.Ok],
		["KY", "00112233445566778899AABBCCDDEEFF", Status.Ok], ["RE", undefined, Status.Ok],
	])("%j with %j ends as %d, and the next works", (name, value, status) => {
		const { command, xbee, heard } = started();
		expect([command(name, value).status, command("GT").value, xbee.counters.radioResets, heard()]).toEqual([status, 10, 0, []]);
	});

	test.each([true, false])("SI ends command mode, with commandsChain %s", (commandsChain) => {
		const settings = { SM: 5, SP: 1000, SO: 2 };
		const { command, radio, run } = started({ wires: SLEEP_WIRES, parameters: { commandsChain } }, { settings });
		expect(command("SI").status).toBe(commandsChain ? Status.Ok : Status.CommandError);
		run(20);
		expect([radio.asleep, radio.transparent.commandMode.active]).toEqual([commandsChain, false]);
	});
});

describe("the radio", () => {
	test.each([[SLEEP_WIRES], [["sleepRequest"]]])("is caught as a new end device, and made a pin sleeper, with %j", (wires) => {
		const { send, radio, run, heard } = started({ wires, radio: { role: "end-device" } }, { settings: { SM: 1 } });
		run(10_000);
		const before = radio.counters.bytesToSleepingRadio;
		expect([radio.asleep, send("hi"), heard().at(-1)]).toEqual([true, Status.Ok, "hi"]);
		run(20);
		expect([radio.asleep, radio.counters.bytesToSleepingRadio]).toEqual([true, before]);
	});

	test("is caught between sleeps with no wire to show them", () => {
		const { run, start, board, radio } = rig({ radio: { role: "end-device", firmware: "at" } });
		run(20_100);
		expect(radio.asleep).toBe(true);
		expect(start({ serial: transparent(board.serial) }).firmwareVersion).toBe(0x2870);
	});

	test("is taken up where an earlier host left it in command mode, in the middle of a line", () => {
		const { start, board, radio, run } = rig({ radio: { firmware: "at" } });
		radio.transparent.commandMode.enter(false);
		radio.wire.write(text("ATN"), 9600);
		run(10);
		expect(start({ serial: transparent(board.serial) }).counters.forcedResets).toBe(0);
	});

	test("gets its settings back after four presses of its own button", () => {
		const { radio, run, command, xbee } = started({}, { settings: { NI: "shed" } });
		radio.button.act(4);
		run(10_000);
		expect(command("MY").status).toBe(Status.RadioReset);
		run(5000);
		expect([radio.registers.applied.NI, xbee.joined]).toEqual(["shed", true]);
	});

	test("is reset when it hangs", () => {
		const { radio, command, run, send } = started({ wires: ["reset"] });
		radio.hang();
		expect(command("MY").status).toBe(Status.Timeout);
		run(60_000);
		expect(send("back")).toBe(Status.Ok);
	});

	test("may be reset at any moment of a send, which then never claims what was not delivered", () => {
		for (let atMs = 0; atMs < 180; atMs += 6) {
			const { radio, send, heard, run } = started({}, { settings: { NI: "x" } });
			radio.timeline.after(atMs * MS, () => radio.reset());
			if (send("first") === Status.Ok) expect(heard()).toContain("first");
			run(10_000);
			expect([atMs, send("second"), heard().at(-1)]).toEqual([atMs, Status.Ok, "second"]);
		}
	});

	test("may say anything, and each request still ends once", () => {
		const random = new Random(7);
		const { xbee, radio, outcomes, run, errors, send } = started({}, { lines: { D1: "analog" } });
		const results = outcomes();
		const words = ["OK\r", "ERROR\r", "\r", "0\r", "FFFF\r", "1\r", "zz\r", "9".repeat(300)];
		const requests = ["IS", "ND", "NI", "MY", "SI"].map((name) => () => xbee.command(name as never, undefined, results.done));
		requests.push(() => xbee.send(coordinator, text("x"), results.done));
		let accepted = 0;
		for (let i = 0; i < 400; i++) {
			accepted += Number(requests[random.below(requests.length)]());
			run(random.below(100));
			radio.uart.send([...text(words[random.below(words.length)])]);
			run(random.below(2000));
		}
		run(120_000);
		expect([results.length, errors.filter(({ status }) => status === Status.CallbackThrew)]).toEqual([accepted, []]);
		expect(send("calm")).toBe(Status.Ok);
	});

	test("may have its own guard time and command character", () => {
		const { send, heard } = started({ radio: { settings: { GT: 1050, CC: 0x2d } } }, {}, { radioGuardMs: 1050, commandCharacter: 0x2d });
		expect([send("---"), send("+++"), heard()]).toEqual([Status.Ok, Status.Ok, ["---", "+++"]]);
	});

	test.each(["S2C", "XBee3"] as const)("may be an %s with AP=0", (variant) => {
		const { send, command } = started({ radio: { variant } });
		expect([send("x"), command("AP").value]).toEqual([Status.Ok, 0]);
	});

	test("keeps its registers with keepSettings, and the app may then write them", () => {
		const { radio, command } = started({ kind: "linux", radio: { settings: { RO: 9, CI: 0x12 } } }, {}, { keepSettings: true });
		expect(radio.registers.applied).toMatchObject({ GT: 1000, RO: 9, CI: 0x12 });
		expect([command("GT", 50).status, command("CC", 0x2d).status, command("RO").value]).toEqual([Status.Ok, Status.Ok, 9]);
	});
});

test("close, from a callback, takes the radio out of command mode and frees the port", () => {
	const { xbee, radio, run, board } = started({ kind: "esp32" });
	xbee.command("MY", undefined, () => xbee.close(), { queue: true });
	run(200);
	expect([radio.transparent.commandMode.active, board.uarts.size]).toEqual([false, 0]);
});

test.each([
	[{ guardMs: 1 }, "guardMs takes 2 to 3300, not 1"],
	[{ radioGuardMs: 5000 }, "radioGuardMs takes 1 to 3300"],
	[{ commandCharacter: "+" }, "commandCharacter takes 0 to 255, not +"],
])("%j is refused", (options, message) => {
	expect(() => transparent(rig().board.serial, options)).toThrow(message);
});
