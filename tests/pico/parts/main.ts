// A collector that uses every optional part of commands and networks, round after round, on one other node.
import { Status, XBee, broadcast, parseAddress } from "xbee";
import host from "xbee-host";
import { Mesh } from "xbee/mesh/addressing";
import { Diagnostics, RangeTest } from "xbee/mesh/diagnostics";
import { Discovery } from "xbee/mesh/discovery";
import { NetworkControl, secureSettings } from "xbee/mesh/network";
import { statusName } from "xbee/setup/explain";
import { AsyncXBee } from "xbee/setup/promises";
import { RemoteSettings } from "xbee/setup/remote";

const KEY = "00112233445566778899AABBCCDDEEFF";

export default async function (): Promise<void> {
	const settings = { ...secureSettings(KEY, "coordinator"), AR: 6, NT: 0x20 };
	const xbee = new XBee({ serial: { io: host.Serial, transmit: 4, receive: 5 }, settings });
	const mesh = new Mesh(xbee, { capacity: 200, sourceRoutes: true, encrypt: true });
	const control = new NetworkControl(xbee, mesh);
	const diagnostics = new Diagnostics(mesh);
	const discovery = new Discovery(xbee, { via: mesh });
	const range = new RangeTest(xbee, { via: mesh });
	const remote = new RemoteSettings(mesh, { NI: "Far", D1: 2 });
	const far = parseAddress("0013A200 C0000003");
	const data = Uint8Array.of(1);
	const onNode = (): void => undefined;
	const steps = [
		() => discovery.discover(onNode, done),
		() => remote.apply(far, done),
		() => discovery.resolve("Far", done),
		() => diagnostics.supply(done, far),
		() => diagnostics.rssi(done),
		() => range.probe(far, done),
		() => control.read(done),
		() => control.permitJoining(10, done),
		() => control.updateKey(KEY, done),
		() => mesh.send(broadcast, data, done),
		() => mesh.send(far, data, done),
	];
	let next = 0;
	const alarm = xbee.clock.alarm(() => {
		if (!steps[next]()) alarm.set(mesh.broadcastWaitMs);
	});
	function done(status: Status): void {
		if (status) return host.log(statusName(status));
		next = (next + 1) % steps.length;
		alarm.set(1);
	}

	const requests = new AsyncXBee(xbee);
	await requests.joined();
	await requests.write({ NI: "Collector" });
	host.log("joined");
	alarm.set(20_000);
}
