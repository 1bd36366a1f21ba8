// The driver on AT firmware: every kind of request, refusal and recovery, on each chip's port.
import { broadcast, coordinator, parseAddress, Status, XBee } from "xbee";
import { transparent } from "xbee/transparent/port";
import { rig } from "../guest/driver";
import { meteredBoard } from "../guest/board";
import { metered, Tally, witness } from "../guest/scenario";

const short = Uint8Array.of(1, 2, 3);
const pluses = Uint8Array.of(0x2b, 0x2b, 0x2b);
const full = new Uint8Array(84).fill(0x7e);
const long = new Uint8Array(255);
const nobody = parseAddress("0013A200 4000FFFF");

for (const kind of ["pico", "esp32"] as const) {
	const parts = rig({ kind, radio: { role: "end-device", firmware: "at" } });
	const { network, radio, farEnd, run, until } = parts;
	network.add({ role: "router", joined: true, settings: { NI: "peer" } });
	const board = meteredBoard(parts.board);
	const seen = new Tally();
	const done = (status) => seen.add(`status ${status}`);
	const xbee = new XBee({
		serial: transparent(board.serial),
		...Object.fromEntries(["sleepRequest", "onSleep", "cts", "reset"].map((name) => [name, board.pin(name)])),
		settings: { SM: 1, NT: 0x20, NO: 1 },
		lines: { D1: "analog", D4: "input-pullup" },
		onPacket: () => seen.add("packet"),
	});
	const idle = () => xbee.joined && !xbee.joining && xbee.sleepableMs > 0;
	const send = () => xbee.send(coordinator, short, done);
	const requests = [
		send,
		() => xbee.send(coordinator, full, done),
		() => xbee.send(coordinator, pluses, done),
		() => xbee.send(coordinator, long, done),
		() => xbee.send(coordinator, short, done, { clusterId: 0x12 }),
		() => xbee.send(broadcast, short, done),
		() => xbee.send(nobody, short, done),
		() => xbee.sample(done),
		() => xbee.sample(done, coordinator),
		() => xbee.command("NI", "Shed", done),
		() => xbee.command("NI", undefined, done, { queue: true }),
		() => xbee.command("GT", 100, done),
		() => xbee.command("WR", undefined, done),
		() => xbee.command("SI", undefined, done),
		() => xbee.command("ZZ", undefined, done),
		() => xbee.command("DN", "peer", done),
		() => xbee.command("ND", undefined, done, { onReply: () => seen.add("discovered") }),
	];
	until(idle);

	metered(() => {
		for (const request of requests) {
			request();
			until(idle);
			run(0.2);
		}
		while (send());
		until(idle);
		xbee.hold();
		farEnd.send(radio.address, long);
		run(2);
		xbee.release();

		for (const strike of [() => radio.hang(), () => (radio.button.act(4), run(2)), () => radio.membership.leave()]) {
			xbee.hold();
			run(0.1);
			strike();
			send();
			xbee.release();
			run(30);
			xbee.command("MY", undefined, done);
			until(idle);
		}
		xbee.command("MY", undefined, done);
		run(0.045);
		radio.uart.send([0x7a, 0x0d]);
		until(idle);
	});

	witness("delivered", farEnd.packets.length, 9);
	witness("successes", seen.of(`status ${Status.Ok}`), 17);
	witness("resets that were noticed", xbee.counters.radioResets);
	witness("resets that were forced", xbee.counters.forcedResets);
	const statuses = [Status.NoNetworkAck, Status.PayloadTooLarge, Status.UnknownCommand, Status.BadParameter, Status.CommandError];
	seen.witness("packet", "discovered", ...statuses.map((status) => `status ${status}`));
}
