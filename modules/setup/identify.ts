import { type Scale, scaleOf } from "xbee/sample/sample";

export type Model = "S2" | "PRO S2" | "PRO S2B" | "S2C" | "XBee 3" | "unknown";

/** What a radio is, and how it differs from an S2. */
export interface Identity {
	readonly model: Model;
	/** The driver is for "Zigbee" alone, which Digi also calls ZB. */
	readonly protocol: "Zigbee" | "ZNet 2.5" | "Smart Energy" | "unknown";
	/** Where the firmware image fixes it. A router's image makes an end device when SM is not 0. */
	readonly role: "coordinator" | "router" | "end device" | undefined;
	/** Whether one image serves every role and mode, which CE, SM and AP then choose. */
	readonly unified: boolean;
	/** For samples and %V. On an XBee 3 it holds with AV=0. */
	readonly scale: Scale;
	/** Bit n is set if DIOn can be sampled. */
	readonly digitalLines: number;
	/** Whether `ReceiveOption.FromEndDevice` can be relied on. */
	readonly reportsEndDevices: boolean;
	/** Whether, with its factory NJ, it stops letting nodes join. */
	readonly closesJoining: boolean;
}

function modelOf(hardwareVersion: number): Model {
	switch (hardwareVersion >> 8) {
		case 0x19: return "S2";
		case 0x1a: return "PRO S2";
		case 0x1e: return "PRO S2B";
		case 0x21: case 0x22: case 0x2d: case 0x2e: return "S2C";
		case 0x41: case 0x42: return "XBee 3";
		default: return "unknown";
	}
}

/** The first digit of VR means one thing on each model: 1xxx is ZNet on an S2, and Zigbee on an XBee 3. */
function protocolOf(model: Model, series: number): Identity["protocol"] {
	if (model === "unknown") return "unknown";
	if (model === "S2C" || model === "XBee 3") return series === (model === "S2C" ? 4 : 1) ? "Zigbee" : "unknown";
	return series === 1 ? "ZNet 2.5" : series === 2 ? "Zigbee" : series === 3 ? "Smart Energy" : "unknown";
}

function roleOf(firmwareVersion: number): Identity["role"] {
	switch (firmwareVersion >> 8 & 0xfe) {
		case 0x20: return "coordinator";
		case 0x22: return "router";
		case 0x28: return "end device";
		default: return undefined;
	}
}

/** Takes HV and VR. Allocates. */
export function identify(hardwareVersion: number, firmwareVersion: number): Identity {
	const model = modelOf(hardwareVersion);
	const protocol = protocolOf(model, firmwareVersion >> 12);
	const unified = model === "S2C" || model === "XBee 3";
	return {
		model,
		protocol,
		role: protocol === "Zigbee" && !unified ? roleOf(firmwareVersion) : undefined,
		unified,
		scale: scaleOf(hardwareVersion),
		digitalLines: unified ? 0x7fff : 0x1cff,
		reportsEndDevices: !unified,
		closesJoining: model === "XBee 3",
	};
}
