import { formatAddress, parseAddress } from "xbee/frame/address";
import { NodeRecord } from "xbee/frame/node-record";
import { FrameType } from "xbee/frame/types";
import { writeBytes, writeCommand, writeSourceRoute, writeTransmit } from "xbee/frame/writer";
import { Sample } from "xbee/sample/sample";
import { SensorReading } from "xbee/sample/sensor-reading";
import { bytes, dataOf, envelope, hex, Listener, written } from "./line";
import examples from "./manual-frames.json";

const address64 = (frame) => formatAddress(frame.address);
const address16 = (frame) => frame.address.address16;
const filled = (target, frame) => (target.read(frame) ? target : undefined);
const present = (prefix, count, value) =>
	Object.fromEntries(Array.from({ length: count }, (_, n) => [prefix + n, value(n)]).filter(([, each]) => each >= 0));

/** How the views give each field that the manual's examples have. The others go by the same name. */
const READERS = {
	dest64: address64,
	source64: address64,
	dest16: address16,
	source16: address16,
	updater16: address16,
	destEndpoint: (frame) => frame.destinationEndpoint,
	radius: (frame) => frame.header(frame.type === FrameType.Transmit ? 15 : 21),
	reserved: (frame) => frame.header(14),
	command: (frame) => String.fromCharCode(frame.command >> 8, frame.command & 0xff),
	data: dataOf,
	parameter: dataOf,
	hops: (frame) => Array.from({ length: frame.length / 2 }, (_, n) => frame.uint16(2 * n)),
	retryCount: (frame) => frame.retries,
	deliveryStatus: (frame) => frame.status,
	discoveryStatus: (frame) => frame.discovery,
	messageType: (frame) => frame.byte(0),
	blockNumber: (frame) => frame.byte(1),
	target64: (frame) => dataOf(frame).slice(4),
	sensors: (frame) => filled(new SensorReading(), frame).sensors,
	temperatureRaw: (frame) => filled(new SensorReading(), frame).temperatureRaw,
	...Object.fromEntries([0, 1, 2, 3].map((n) => [`ad${n}`, (frame) => filled(new SensorReading(), frame).counts[n]])),
	sample(frame) {
		const sample = filled(new Sample(), frame);
		const { digitalMask, analogMask } = sample;
		const digital = present("DIO", 16, (n) => sample.digital(n));
		return { sampleCount: frame.byte(0), digitalMask, analogMask, digital, analog: present("AD", 8, (n) => sample.raw(n)) };
	},
	node(frame) {
		const node = filled(new NodeRecord(), frame);
		const { address16, parent16, deviceType, sourceEvent, profileId, manufacturerId } = node;
		const names = { address64: formatAddress(node), nodeIdentifier: node.name };
		return { address16, parent16, deviceType, sourceEvent, profileId, manufacturerId, ...names };
	},
};

function write(out, fields) {
	const { type, frameId, hops } = fields;
	const to = fields.dest64 && { ...parseAddress(fields.dest64), address16: fields.dest16 };
	if (hops) return writeSourceRoute(out, to, hops, hops.length);
	if (!fields.command) {
		return writeTransmit(out, frameId, to, bytes(fields.data), { ...fields, destinationEndpoint: fields.destEndpoint });
	}
	const parameter = bytes(fields.parameter);
	const at = writeCommand(out, frameId, fields.command, type === FrameType.QueuedCommand, to);
	return writeBytes(out, at, parameter, parameter.length);
}

const toRadio = examples.filter(({ fields }) => fields.type <= FrameType.SourceRoute);

test("the examples cover every frame type", () => {
	const types = [...new Set(examples.map(({ fields }) => fields.type))].sort((a, b) => a - b);
	expect(hex(types)).toBe("08091011172123888A8B909192949597A0A1A3");
	expect([examples.length, toRadio.length]).toEqual([38, 24]);
});

test.each(examples)("reads $hex", ({ hex: wire, apiMode, fields }) => {
	const read = (frame) => Object.fromEntries(Object.keys(fields).map((key) => [key, READERS[key]?.(frame) ?? frame[key]]));
	for (const size of [1, Infinity]) {
		const { frames, damage } = new Listener(apiMode === 2, read).hear(wire, () => size);
		expect({ frames, damage }).toEqual({ frames: [fields], damage: [] });
	}
	const [body] = new Listener(apiMode === 2).hear(wire).frames;
	expect(new Listener(apiMode !== 2, read).hear(envelope(body, apiMode !== 2)).frames).toEqual([fields]);
});

test.each(toRadio)("writes $hex", ({ hex: wire, apiMode, fields }) => {
	expect(written((out) => write(out, fields), apiMode === 2)).toBe(wire);
});

test.each(examples.filter((example) => example.printedHex))("refuses the misprint $printedHex", ({ printedHex }) => {
	const { frames, damage } = new Listener().hear(printedHex).silence();
	expect([frames, damage.length]).toEqual([[], 1]);
});
