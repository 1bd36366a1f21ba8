// Start-up runs again after every fault, so each way in which it can fail is part of the steady state.
import { Status } from "xbee";
import { joinedDriver } from "../guest/driver";
import { metered, witness } from "../guest/scenario";

const AT_ROUTER = 0x22a7;
const API_ROUTER = 0x23a7;
/** A frame of an unknown type, a packet that ends in its address, and a sample that ends in its masks. */
const ODD_FRAMES = [[0xfe, 1], [0x90, 1], [0x92, ...new Array(11).fill(0), 1, 0xff, 0xff, 0x0f]];

for (const wires of [[], ["reset", "onSleep"]]) {
	const { xbee, radio, run, until, seen, done, joined } = joinedDriver({
		wires,
		driver: { settings: { NI: "Shed", KY: "11".repeat(16) }, preferences: { CE: 0 }, minSaveMillivolts: 2500 },
	});
	const load = (version: number) => {
		radio.loadImage(version);
		radio.reset();
	};
	const causes = [
		[wires.length ? Status.NeverWoke : Status.NoAnswer, () => radio.powerOff(), () => radio.powerOn()],
		[Status.WrongBaud, () => radio.configure({ BD: 5 }), () => radio.configure({ BD: 3 })],
		[Status.AtFirmware, () => load(AT_ROUTER), () => load(API_ROUTER)],
	] as const;

	metered(() => {
		for (const [status, spoil, mend] of causes) {
			const { startFailures } = xbee.counters;
			const failed = () => xbee.counters.startFailures > startFailures;
			spoil();
			xbee.hold();
			xbee.command("AI", undefined, done);
			xbee.command("DB", undefined, done);
			until(failed);
			xbee.release();
			mend();
			until(joined);
			// Without a reset wire nothing makes a radio at another rate speak, so it looks like no radio at all.
			if (status !== Status.WrongBaud || wires.length) seen.witness(`error ${status}`);
		}

		radio.io.supplyMillivolts = 2200;
		radio.configure({ NI: "Barn" });
		radio.reset();
		run(10);

		for (const body of ODD_FRAMES) {
			const checksum = ~body.reduce((sum, byte) => sum + byte) & 0xff;
			for (const byte of [0x7e, 0, body.length, ...body, checksum]) radio.wire.onByte(byte, 9600);
			run(1);
		}
	});

	witness("unknown frames", xbee.counters.unknownFrames);
	witness("malformed frames", xbee.counters.malformedFrames, 2);
	witness("a setting applied and not saved", Number(radio.registers.applied.NI !== radio.registers.saved.NI));
}
