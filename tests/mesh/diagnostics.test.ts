import { broadcast, coordinator, parseAddress, Status } from "xbee";
import { Diagnostics, pwmToDbm, RangeTest } from "xbee/mesh/diagnostics";
import { frame, rig, SLEEP_WIRES } from "../radio/rig";
import { COORDINATOR, hub } from "./rig";

describe("measurements", () => {
	test.each(["S2", "S2B", "S2C", "XBee3"])("the supply of a remote %s is in millivolts, whatever its unit", (variant) => {
		const { start, add, call } = hub();
		const diagnostics = new Diagnostics(start());
		const { module, address } = add({ variant });
		module.io.supplyMillivolts = 2700;
		expect(call((done) => diagnostics.supply(done, address))).toEqual({ status: 0, result: 2700 });
		expect(call((done) => diagnostics.supply(done))).toEqual({ status: 0, result: 3300 });
	});

	test("a temperature may be below zero, and a module may have no sensor", () => {
		const { start, add, call } = hub();
		const diagnostics = new Diagnostics(start());
		const { module, address } = add({ variant: "S2B" });
		module.io.temperatureCelsius = -12;
		expect(call((done) => diagnostics.temperature(done, address))).toEqual({ status: 0, result: -12 });
		expect(call((done) => diagnostics.temperature(done))).toEqual({ status: Status.UnknownCommand, result: undefined });
	});

	test("RSSI is unknown until a packet has come, and is not 0 dBm", () => {
		const { start, add, call, network, radio, run } = hub();
		const diagnostics = new Diagnostics(start());
		const { module, host } = add();
		network.link(radio, module, { rssiDbm: -80 });
		expect(call((done) => diagnostics.rssi(done))).toEqual({ status: 0, result: undefined });
		host.send(COORDINATOR, [1]);
		run(500);
		expect(call((done) => diagnostics.rssi(done)).result).toBe(-80);
		expect([diagnostics.rssi(() => {}), diagnostics.supply(() => {})]).toEqual([true, false]);
		expect(() => diagnostics.rssi(() => {}, broadcast)).toThrow("one node");
	});

	test("the manual's duty cycle of 46.8 % is -84 dBm", () => {
		expect(pwmToDbm(0.468)).toBe(-84);
	});
});

describe("the range test", () => {
	function setUp(settings = {}, parameters = {}, options = {}) {
		const parts = hub(settings, { parameters });
		const xbee = parts.start();
		const [near, far] = parts.chain(2);
		parts.network.link(parts.radio, near.module, { rssiDbm: -50 });
		parts.network.link(near.module, far.module, { rssiDbm: -88 });
		const range = new RangeTest(xbee, options);
		const probe = (address = far.address) => parts.call((done) => range.probe(address, done));
		return { ...parts, xbee, near, far, range, probe };
	}

	test.each([[0, 0x11], [1, 0x11], [0, 0x12], [1, 0x12]])("with AO=%i and an echo on cluster %i it gives each end's last hop", (AO, cluster) => {
		const { probe, range, far } = setUp({ AO }, { loopbackReplyCluster: cluster });
		probe();
		const { status, result } = probe();
		expect({ status, ...result }).toMatchObject({ status: 0, localDbm: -50, remoteDbm: -88 });
		// 56 bytes go down the serial line, and at least 48 come up, at 1.04 ms each.
		expect(result.roundTripMs).toBeGreaterThan(108);
		expect(result.roundTripMs).toBeLessThan(170);
		expect([range.sent, range.received, far.host.packets]).toEqual([2, 2, []]);
	});

	test("its count of echoes is the number that the radio put out", () => {
		const { probe, range, network, near, far, radio } = setUp({}, {}, { remoteRssi: false, payloadBytes: 2 });
		const echoes = new Set();
		network.observers.push({ onFrame: (module, way, sent) => module === radio && way === "out" && sent[0] === 0x90 && echoes.add(sent[13]) });
		network.link(near.module, far.module, { loss: 0.9 });
		const good = Array.from({ length: 40 }, () => probe()).filter(({ status }) => !status).length;
		expect([range.sent, range.received]).toEqual([40, good]);
		expect(good).toBeGreaterThan(5);
		expect(good).toBeLessThan(38);
		// One that comes after its probe has failed is not counted.
		expect(echoes.size).toBeGreaterThanOrEqual(good);
	});

	test("an old echo, or another node's, does not pass for this one", () => {
		const { probe, far, near, inject, range, outcomes, until, run } = setUp({}, {}, { payloadBytes: 3 });
		probe();
		far.module.transport.receive = () => {};
		const ends = outcomes();
		range.probe(far.address, ends.done);
		run(500);
		inject(frame(`90 ${far.module.address} 1234 01 000043`) + frame(`90 ${near.module.address} 1234 01 000143`));
		until(() => ends.length);
		expect([ends.statuses(), range.received]).toEqual([[Status.Timeout], 1]);
	});

	test("a node that is not there gives the radio's reason", () => {
		expect(setUp().probe(parseAddress("0013A200 4000FFFF"))).toEqual({ status: Status.AddressNotFound, result: undefined });
	});

	test("a pin sleeper stays awake for its echo, and then sleeps", () => {
		const { start, radio, outcomes, until, run } = rig({ wires: SLEEP_WIRES, radio: { role: "end-device", settings: { SM: 1 } } });
		const range = new RangeTest(start({ settings: { SM: 1 } }));
		const ends = outcomes();
		range.probe(coordinator, ends.done);
		until(() => ends.length);
		run(200);
		expect([ends.statuses(), radio.asleep, radio.counters.bytesToSleepingRadio]).toEqual([[Status.Ok], true, 0]);
	});

	test("closing the driver at any moment ends the probe once", () => {
		for (let ms = 0; ms < 800; ms += 20) {
			const { start, outcomes, run, errors } = rig({ wires: SLEEP_WIRES, radio: { role: "end-device", settings: { SM: 1 } } });
			const xbee = start({ settings: { SM: 1 } });
			const ends = outcomes();
			new RangeTest(xbee).probe(coordinator, (status) => {
				ends.done(status, undefined);
				xbee.close();
			});
			run(ms);
			xbee.close();
			run(10_000);
			expect([ms, ends.length, errors]).toEqual([ms, 1, []]);
		}
	});

	test.each([1, 256, 2.5])("refuses a payload of %d bytes", (payloadBytes) => {
		expect(() => setUp({}, {}, { payloadBytes })).toThrow("2 to 255");
	});
});
