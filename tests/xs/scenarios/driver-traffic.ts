// Every request and every kind of packet, on each chip's port, in both API modes.
import { broadcast, coordinator, parseAddress, Status } from "xbee";
import { FarEnd } from "xbee-virtual/far-end";
import { joinedDriver } from "../guest/driver";
import { metered, readAll, witness } from "../guest/scenario";

const short = Uint8Array.of(1, 2, 3);
const escapes = new Uint8Array(255).fill(0x7e);
const nobody = parseAddress("0013A200 4000FFFF");
const explicit = { clusterId: 6, profileId: 0x104, sourceEndpoint: 1, destinationEndpoint: 1, length: 2 };

for (const [kind, AP, AO] of [["pico", 1, 0], ["esp32", 2, 1]] as const) {
	const { xbee, network, radio, farEnd, run, until, seen, done } = joinedDriver({
		kind,
		wires: AP === 2 ? ["cts"] : [],
		radio: { role: "router", settings: { AP } },
		driver: { settings: { AO, NT: 0x20 }, lines: { D1: "analog", D4: "input-pullup" } },
	});
	const peer = network.add({ role: "router", joined: true, settings: { D2: 2, D3: 3, DH: 0x13a200, DL: radio.address.slice(8) } });
	const remote = parseAddress(peer.address);
	const onReply = () => seen.add("discovered");
	const idle = () => xbee.sleepableMs > 0;
	const requests = [
		() => xbee.send(coordinator, short, done),
		() => xbee.send(remote, escapes, done),
		() => xbee.send(broadcast, short),
		() => xbee.send(coordinator, short, done, explicit),
		() => xbee.send(nobody, short, done),
		() => xbee.command("%V", undefined, done),
		() => xbee.command("NI", "Shed", done, { queue: true }),
		() => xbee.command("DL", 0x12345678, done),
		() => xbee.command("ID", "0x00 22 34", done, { queue: true, remote: coordinator }),
		() => xbee.command("WR", undefined, done),
		() => xbee.command("ZZ", undefined, done),
		() => xbee.command("ND", undefined, done, { onReply }),
		() => xbee.sample(done),
		() => xbee.sample(done, remote),
		() => xbee.setOutput("P1", 1, done),
		() => xbee.setOutput("P2", 0, done, remote),
		() => xbee.sourceRoute(remote, [], 0),
	];

	metered(() => {
		for (const request of requests) {
			request();
			until(idle);
		}
		while (xbee.send(coordinator, short, done));
		until(idle);

		farEnd.send(radio.address, short);
		farEnd.send(radio.address, escapes);
		farEnd.send(radio.address, [3, 0, 2, 0, 0xce, 0, 0xea, 0, 0x52, 1, 0x6a], { clusterId: 0x94 });
		new FarEnd(peer).command("IR", 1000);
		run(3);
		readAll(xbee);
	});

	witness("delivered", farEnd.packets.length, 8);
	witness("refused", xbee.counters.refusedRequests);
	witness("failed", xbee.counters.failedRequests, 2);
	witness(`AP=${AP}`, Number(xbee.apiMode === AP));
	witness("successes", seen.of(`status ${Status.Ok}`), 15);
	seen.witness("onPacket", "onSample", "onSensorReading", "discovered");
}
