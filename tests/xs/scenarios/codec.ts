import { writeValue } from "xbee/at/value";
import { broadcast, coordinator } from "xbee/frame/address";
import { NodeRecord } from "xbee/frame/node-record";
import { FrameParser } from "xbee/frame/parser";
import { Damage, FrameType, Framing } from "xbee/frame/types";
import { seal, writeCommand, writeSourceRoute, writeTransmit } from "xbee/frame/writer";
import { Sample } from "xbee/sample/sample";
import { SensorReading } from "xbee/sample/sensor-reading";
import { Random } from "xbee-virtual/random";
import { metered, readAll, Tally, witness } from "../guest/scenario";

const TYPES = [0x08, 0x09, 0x10, 0x11, 0x17, 0x21, 0x88, 0x8a, 0x8b, 0x90, 0x91, 0x92, 0x94, 0x95, 0x97, 0xa0, 0xa1, 0xa3];
const UNKNOWN_TYPE = 0xfe;

const random = new Random(1);
const below = (limit) => random.below(limit);
const seen = new Tally();
const out = new Uint8Array(2 * Framing.MaxBytes);
const words = new Int32Array(out.buffer);
const copy = new Uint8Array(Framing.MaxBytes);
const sample = new Sample();
const sensor = new SensorReading();
const record = new NodeRecord();

const parser = new FrameParser({
	onFrame(frame) {
		seen.add(`type ${frame.type}`);
		seen.add(parser.escaped ? "AP=2" : "AP=1");
		readAll(frame);
		frame.copyTo(copy);
		frame.header(4);
		if (frame.type === FrameType.Sample && sample.read(frame)) {
			seen.add("samples");
			for (let line = 0; line < 8; line++) void (sample.digital(line) + sample.millivolts(line));
		}
		if (frame.type === FrameType.SensorReading && sensor.read(frame)) {
			seen.add("sensor readings");
			readAll(sensor);
		}
		if (frame.type === FrameType.NodeIdentification && record.read(frame)) seen.add("node records");
	},
	onDamage: (damage) => seen.add(`damage ${damage}`),
});

/** Small bytes make masks, counts and names that fit the frame, and the rest need escapes. */
const anyByte = () => [below(4), below(4), below(256), 0x7d + below(2), 0x11][below(5)];

function anyBody(): number {
	const end = 4 + below(below(8) ? 60 : Framing.MaxLength);
	out[3] = TYPES[below(TYPES.length + 1)] ?? UNKNOWN_TYPE;
	for (let i = 4; i < end; i++) out[i] = anyByte();
	return end;
}

const payload = () => Uint8Array.from({ length: below(256) }, anyByte);
const WRITERS = [
	() => writeTransmit(out, 1, coordinator, payload()),
	() => writeTransmit(out, 2, broadcast, new Uint8Array(1000), { length: 84, clusterId: 6, profileId: 0x104 }),
	() => writeValue(out, writeCommand(out, 3, "NI", false), "NI", "Shed"),
	() => writeValue(out, writeCommand(out, 4, "SP", true, coordinator), "SP", 0xaf0),
	() => writeValue(out, writeCommand(out, 5, "ID", true), "ID", "0x00 22 34"),
	() => writeValue(out, writeCommand(out, 6, "KY", true), "KY", new Uint8Array(16).fill(1)),
	() => writeSourceRoute(out, coordinator, [1, 2, 3], 3),
];

function damaged(bytes: Uint8Array): Uint8Array {
	switch (below(12)) {
		case 0: return bytes.subarray(0, below(bytes.length));
		case 1: return bytes.subarray(1);
		case 2: bytes[below(bytes.length)] ^= 1 << below(8);
	}
	return bytes;
}

metered(() => {
	for (let round = 0; round < 3000; round++) {
		if (round % 50 === 0) {
			parser.flush();
			parser.escaped = !parser.escaped;
		}
		const end = below(4) ? anyBody() : WRITERS[below(WRITERS.length)]();
		const bytes = damaged(out.slice(0, seal(out, words, end, parser.escaped)));
		for (let at = 0; at < bytes.length;) parser.push(bytes.subarray(at, (at += 1 + below(128))));
	}
});

witness("AP=1", seen.of("AP=1"), 500);
witness("AP=2", seen.of("AP=2"), 500);
seen.witness("samples", "sensor readings", "node records");
seen.witness(...[...TYPES, UNKNOWN_TYPE].map((type) => `type ${type}`));
seen.witness(...[Damage.Noise, Damage.Length, Damage.Checksum, Damage.Truncated, Damage.Malformed].map((n) => `damage ${n}`));
