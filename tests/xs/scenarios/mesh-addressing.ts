// A collector's sends and commands: learning, eviction, source routes and their repair, and the broadcast budget.
import { broadcast, parseAddress, Status } from "xbee";
import { Mesh } from "xbee/mesh/addressing";
import { Discovery } from "xbee/mesh/discovery";
import { FarEnd } from "xbee-virtual/far-end";
import { joinedDriver } from "../guest/driver";
import { metered, witness } from "../guest/scenario";

const data = Uint8Array.of(1, 2, 3);
const { xbee, network, radio, farEnd, run, until, seen, done, joined } = joinedDriver({
	network: { allInRange: false },
	driver: { settings: { AR: 1, NT: 0x20 } },
});
const mesh = new Mesh(xbee, { capacity: 3, sourceRoutes: true });
const discovery = new Discovery(xbee, { via: mesh, onIdentified: () => seen.add("identified") });

const modules = [radio];
// Half of the addresses are above 2^31, which XS holds as fractions.
for (const [index, low] of ["40000011", "C0000012", "40000013", "C0000014"].entries()) {
	const role = index < 3 ? "router" : "end-device";
	modules.push(network.add({ role, joined: true, address: `0013A200${low}`, settings: { NI: `N${index}` } }, [modules[index]]));
}
const hosts = modules.slice(1).map((module) => new FarEnd(module));
const addresses = hosts.map(({ module }) => parseAddress(module.address));
const idle = () => xbee.sleepableMs > 0;
const onNode = () => seen.add("discovered");
run(11);

metered(() => {
	hosts.forEach((host, index) => {
		until(() => !host.module.asleep);
		host.send(radio.address, data);
		run(1);
		for (let i = 0; i < 2; i++) mesh.send(addresses[index], data, done, { length: 2 });
		mesh.command("DB", undefined, done, { remote: addresses[index] });
		until(idle);
	});
	witness("relays", mesh.relaysTo(addresses[3]), 3);
	witness("payload", mesh.packetBytes(addresses[3]) + mesh.packetBytes(broadcast), 170);
	witness("end device", Number(mesh.addresses.isEndDevice(addresses[3])));
	mesh.addresses.at(0);

	network.link(modules[1], modules[3]);
	modules[2].powerOff();
	for (let i = 0; i < 2; i++) {
		mesh.send(addresses[2], data, done);
		until(idle);
	}

	run(10);
	discovery.discover(onNode, done);
	until(idle);
	discovery.resolve("N0", done);
	hosts[0].command("CB", 1);
	until(idle);
	while (mesh.send(broadcast, data, done)) until(idle);
	witness("wait", mesh.broadcastWaitMs);

	mesh.command("NR", 0, done);
	run(1);
	until(joined);
	farEnd.send(radio.address, data);
	run(2);
});

witness("evictions", mesh.addresses.evictions, 2);
witness("successes", seen.of(`status ${Status.Ok}`), 16);
seen.witness(`status ${Status.NoNetworkAck}`, "discovered", "identified", "onLeft");
