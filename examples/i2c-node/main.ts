// The battery node, with a thermometer in each reading. The config is in manifest.json.
import I2C from "embedded:io/i2c";
import config from "mc/config";
import { TMP102 } from "tmp102";
import host from "xbee-host";
import { SensorNode } from "xbee/node/node";

export default function (): SensorNode {
	const sensor = new TMP102({ sensor: { io: I2C, data: 20, clock: 21 } });
	return new SensorNode({ host, config, sensors: [{ sensor, quantity: "temperature" }] });
}
