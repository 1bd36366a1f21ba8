import { coordinator, parseAddress, Status } from "xbee";
import { Diagnostics } from "xbee/mesh/diagnostics";
import { AsyncXBee, promised, StatusError } from "xbee/setup/promises";
import { frame, rig } from "../radio/rig";

function setUp(options = {}, driver = {}) {
	const parts = rig(options);
	const xbee = parts.open(driver);
	/** Runs the clock until the promise settles. */
	async function settle(promise) {
		let settled = false;
		promise.catch(() => {}).finally(() => (settled = true));
		for (let ms = 0; !settled && ms < 120_000; ms += 20) {
			parts.run(20);
			await new Promise(setImmediate);
		}
		expect(settled).toBe(true);
		return promise;
	}
	return { ...parts, xbee, settle, requests: new AsyncXBee(xbee) };
}

test("it waits for the network, reads, sends and samples", async () => {
	const { requests, settle, radio, farEnd, xbee } = setUp({ radio: { joined: false } }, { lines: { D1: "analog" } });
	await settle(requests.ready());
	expect(xbee.joined).toBe(false);
	await settle(requests.joined());
	await Promise.all([requests.ready(), requests.joined()]);
	expect(await settle(requests.read("MY"))).toBe(radio.address16);
	expect(await settle(requests.command("NI"))).toEqual(Uint8Array.of(0x20));
	await settle(requests.send(coordinator, Uint8Array.of(7)));
	expect(farEnd.packets).toHaveLength(1);

	radio.io.setAnalog(1, 600);
	const first = await settle(requests.sample());
	radio.io.setAnalog(1, 1200);
	const second = await settle(requests.sample());
	expect([first.raw(1), second.raw(1)]).toEqual([512, 1023]);
});

test.each([["the local radio", undefined], ["another node", coordinator]])("queued writes to %s wait for AC, and for WR", async (_, remote) => {
	const { requests, settle, radio, farEnd, run } = setUp();
	const { registers } = remote ? farEnd.module : radio;
	const stages = () => [registers.pending.PL, registers.applied.PL, registers.saved.PL];
	await settle(requests.joined());
	await settle(requests.command("PL", 2, { remote, queue: true }));
	await settle(requests.read("VR", remote));
	expect(stages()).toEqual([2, 4, 4]);
	await settle(requests.write({ PL: 1, NI: undefined }, { remote }));
	run(100);
	expect(stages()).toEqual([1, 1, 4]);
	await settle(requests.write({ PL: 0 }, { remote, save: true }));
	run(100);
	expect(stages()).toEqual([0, 0, 0]);
	await expect(settle(requests.write({ PL: 3, NT: 1 }, { remote }))).rejects.toThrow("NT takes 20-FF");
	expect(stages()).toEqual([0, 0, 0]);
});

test("a failure rejects with its status, in words", async () => {
	const { requests, settle, radio, inject } = setUp();
	await settle(requests.joined());
	const error = await settle(requests.send(parseAddress("0013A200 4000FFFF"), Uint8Array.of(1))).catch((thrown) => thrown);
	expect([error instanceof StatusError, error.status]).toEqual([true, Status.AddressNotFound]);
	expect(error.message).toBe("address not found: no node in the network answered to that 64-bit address");
	radio.api.handle = ([, id]) => inject(frame(`8B ${id.toString(16).padStart(2, "0")} FFFD 00 55 00`));
	await expect(settle(requests.send(coordinator, Uint8Array.of(1)))).rejects.toThrow("unknown status 55");
});

test("a mistake and a full driver reject too", async () => {
	const { requests, xbee } = setUp();
	await expect(requests.command("SM", 3)).rejects.toThrow("SM takes 0-1,4-5");
	while (xbee.command("AI"));
	await expect(requests.read("AI")).rejects.toMatchObject({ status: Status.Busy });
});

test("a failed start or join rejects with the reason, and waiting again tries again", async () => {
	await expect((({ settle, requests }) => settle(requests.ready()))(setUp({}, { settings: { CE: 1 } }))).rejects.toThrow("refused a setting: CE");

	const { requests, settle, network } = setUp({ coordinator: false }, { retry: false });
	await expect(settle(requests.joined())).rejects.toThrow("no network was heard");
	network.add({ role: "coordinator" });
	await settle(requests.joined());
});

test("closing rejects whatever waits", async () => {
	const { requests, xbee } = setUp();
	const waiting = Promise.allSettled([requests.ready(), requests.joined(), requests.read("AI")]);
	xbee.close();
	expect((await waiting).map(({ reason }) => reason.status)).toEqual(Array(3).fill(Status.Closed));
	await expect(requests.ready()).rejects.toMatchObject({ status: Status.Closed });
});

test("any other request can be made a promise", async () => {
	const { xbee, settle } = setUp();
	const diagnostics = new Diagnostics(xbee);
	expect(await settle(promised((done) => diagnostics.supply(done), (millivolts) => millivolts))).toBe(3300);
});
