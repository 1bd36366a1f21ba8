import config from "mc/config";
import host from "xbee-host";
import { SensorNode } from "xbee/node/node";

/** The sensor node. It is set up by the `config` of manifest.json. */
export default function (): SensorNode {
	try {
		return new SensorNode({ host, config });
	}
	catch (error) {
		// A release build shows nothing of an exception: it only restarts.
		host.log(String(error));
		throw error;
	}
}
