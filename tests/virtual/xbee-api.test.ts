import { XBeeAPI } from "xbee-api";
import { Network } from "xbee-virtual/network";
import { SECOND } from "xbee-virtual/timeline";

// The model's frames as a client written by others builds and reads them.
describe.each([1, 2])("xbee-api with AP=%i", (mode) => {
	function connect(module) {
		const api = new XBeeAPI({ api_mode: mode });
		const frames = [];
		api.on("frame_object", (frame) => frames.push(frame));
		module.wire.onByte = (byte) => api.parseRaw(Buffer.from([byte]));
		return (frame, seconds = 1) => {
			if (frame) module.wire.write(api.buildFrame(frame), 9600);
			module.timeline.runFor(seconds * SECOND);
			return frames.splice(0);
		};
	}

	function pair(settings = {}) {
		const network = new Network();
		const coordinator = network.add({ role: "coordinator", settings: { AP: mode, ...settings } });
		const router = network.add({ role: "router", settings: { AP: mode, NI: "shed" } });
		const [hub, node] = [coordinator, router].map(connect);
		expect(node(undefined, 5).map((frame) => frame.modemStatus)).toEqual([0, 2]);
		hub();
		return { hub, node, router, remote64: router.address.toLowerCase() };
	}

	test("local and queued commands", () => {
		const { node } = pair();
		const [reply] = node({ type: 0x08, id: 0x7d, command: "SH", commandParameter: [] });
		expect(reply).toMatchObject({ type: 0x88, id: 0x7d, command: "SH", commandStatus: 0 });
		expect(reply.commandData.toString("hex")).toBe("0013a200");
		expect(node({ type: 0x09, command: "D1", commandParameter: [1] })).toMatchObject([{ commandStatus: 3 }]);
	});

	test("data that needs escaping, plain and explicit", () => {
		const { hub, node, remote64 } = pair();
		const data = Buffer.from([0x7e, 0x7d, 0x11, 0x13, 0x00]);
		const sent = node({ type: 0x10, id: 0x11, destination64: "0000000000000000", data });
		expect(sent).toMatchObject([{ type: 0x8b, id: 0x11, remote16: "0000", deliveryStatus: 0 }]);
		expect(hub()).toMatchObject([{ type: 0x90, remote64, receiveOptions: 1, data }]);

		hub({ type: 0x08, command: "AO", commandParameter: [1] });
		const addressing = { sourceEndpoint: "01", destinationEndpoint: "02", clusterId: "0402", profileId: "0104" };
		node({
			type: 0x11,
			destination64: "0000000000000000",
			...addressing,
			sourceEndpoint: 1,
			destinationEndpoint: 2,
			data,
		});
		expect(hub()).toMatchObject([{ type: 0x91, remote64, ...addressing, data }]);
	});

	test("remote commands and samples", () => {
		const { hub, router, remote64 } = pair();
		const remote = (command, commandParameter) =>
			hub({ type: 0x17, destination64: remote64, command, commandParameter });
		router.io.setAnalog(1, 600);
		expect(remote("D1", [2])).toMatchObject([{ type: 0x97, remote64, command: "D1", commandStatus: 0 }]);
		remote("D4", [3]);
		const [, sample] = remote("IR", [0x02, 0x58]);
		expect(sample).toMatchObject({
			type: 0x92,
			remote64,
			digitalSamples: { DIO4: 1 },
			analogSamples: { AD1: 601 },
		});
	});

	test("discovery, identification and route records", () => {
		const { hub, node, remote64 } = pair();
		const found = hub({ type: 0x08, command: "ND", commandParameter: [] }, 7);
		expect(found).toMatchObject([{ nodeIdentification: { remote64, nodeIdentifier: "shed", deviceType: 1 } }]);
		node({ type: 0x08, command: "CB", commandParameter: [1] });
		expect(hub()).toMatchObject([{ type: 0x95, sender64: remote64, nodeIdentifier: "shed", sourceEvent: 1 }]);
		hub({ type: 0x08, command: "AR", commandParameter: [0] });
		node({ type: 0x10, destination64: "0000000000000000", data: "x" });
		expect(hub()).toMatchObject([{ type: 0xa1, remote64, addresses: [] }, { type: 0x90 }]);
	});
});
