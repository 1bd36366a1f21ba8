// The largest node that profile=zigbee allows, with both clients beside it.
import config from "mc/config";
import host from "xbee-host";
import { coordinator } from "xbee";
import { SensorNode } from "xbee/node/node";
import { ZclClient, ZdoClient } from "xbee/zigbee/client";

export default function (): void {
	const value = { sensor: { sample: () => 7 }, quantity: "distance", read: Number } as const;
	const { xbee } = new SensorNode({ host, config, sensors: new Array(6).fill(value) });
	const zdo = new ZdoClient(xbee, { maxRequests: 1 });
	const zcl = new ZclClient(xbee, { maxRequests: 1 });
	const time = { node: coordinator, endpoint: 1, clusterId: 0x000a };
	const ids = [0];
	// A literal in a module that the manifest names would allocate at each use.
	const outcomes = ["the hub gave the time", "no time"];
	const onTime = (status: number): void => host.log(outcomes[status ? 1 : 0]);
	const onDescriptor = (status: number): void => void (status || zcl.read(time, ids, onTime));
	xbee.listen({ onButton: () => zdo.nodeDescriptor(coordinator, onDescriptor) });
}
