import { buildImage } from "xbee-virtual/image";
import { MS, SECOND } from "xbee-virtual/timeline";
import { hex, pinSleeper, rig } from "./rig";

function cut(image, size) {
	return Array.from({ length: Math.ceil(image.length / size) }, (_, index) =>
		Array.from({ length: size }, (_, at) => image[index * size + at] ?? 0xff),
	);
}

/** XMODEM's CRC as a plain polynomial division. */
function xmodemBlock(number, data) {
	let remainder = 0;
	for (const byte of [...data, 0, 0]) {
		for (let bit = 7; bit >= 0; bit--) {
			remainder = (remainder << 1) | ((byte >> bit) & 1);
			if (remainder & 0x10000) remainder ^= 0x11021;
		}
	}
	return [1, number & 0xff, ~number & 0xff, ...data, remainder >> 8, remainder & 0xff];
}

describe("the serial bootloader", () => {
	const blocksOf = (image) => cut(image, 128).map((data, index) => xmodemBlock(index + 1, data));

	function begin(host) {
		host.baud = 115200;
		expect(host.type("\r")).toMatch(/BL > $/);
		expect(host.type("1")).toMatch(/C$/);
	}

	function uploading() {
		const all = rig({ settings: { NI: "shed" } });
		const { wire } = all.radio;
		wire.drive("sleepRequest", 0);
		wire.setBreak(true);
		all.radio.reset();
		wire.setBreak(false);
		begin(all.host);
		return all;
	}

	function finish(host, blocks) {
		for (const block of blocks) expect(host.type(block, 30 * MS)).toBe("\x06");
		expect(host.type([4])).toMatch(/^.\r\nSerial upload complete/);
		host.type("2", SECOND);
		host.baud = 9600;
	}

	test("an image of over 256 blocks changes the firmware, and settings survive", () => {
		const { host, radio } = uploading();
		finish(host, blocksOf(buildImage(0x21a7, 40_000)));
		expect([host.at("VR"), radio.role, radio.registers.applied.NI]).toEqual(["0021A7", "coordinator", "shed"]);
	});

	test("damaged, short, refused and repeated blocks do no harm", () => {
		const { host, radio } = uploading();
		const [first, second, ...rest] = blocksOf(buildImage(0x23a7));
		expect(host.type(first.with(9, first[9] ^ 1))).toBe("\x15");
		expect(host.type(first.slice(0, 50), 1100 * MS)).toBe("\x15");
		const faults = ["nak", "silence", "lost-ack"];
		radio.bootloader.fault = () => faults.shift();
		expect([first, first, first, first].map((block) => host.type(block))).toEqual(["\x15", "", "", "\x06"]);
		finish(host, [second, ...rest]);
		expect(host.at("VR")).toBe("0023A7");
	});

	test.each([
		["41", (image) => blocksOf(image.with(0, 0x50))],
		["43", (image) => blocksOf(image.with(200, image[200] ^ 1))],
		["44", (image) => blocksOf(image.with(64, 0x12))],
		["25", (image) => blocksOf(image).toSpliced(1, 1)],
	])("error %s ends the upload", (code, spoil) => {
		const { host } = uploading();
		const answers = spoil(buildImage(0x23a7, 512)).values();
		let answer;
		do answer = host.type(answers.next().value);
		while (answer === "\x06");
		expect(answer).toContain(`\x18\x18\r\nSerial upload aborted\r\nerror 0x${code}`);
	});

	test("after an interruption it starts in the bootloader, until a whole image has come", () => {
		const { host, radio } = uploading();
		const blocks = blocksOf(buildImage(0x23a7));
		host.type(blocks[0]);
		radio.powerOff();
		radio.powerOn();
		expect(host.type("\r2")).toContain("no valid image");
		begin(host);
		expect(host.type("", 61 * SECOND)).toMatch(/^C+\r\n.*BL > $/s);
		begin(host);
		finish(host, blocks);
		expect(host.at("VR")).toBe("0023A7");
	});
});

describe.each([
	["the local module", 0x71fe],
	["a router", 0x71ff],
])("over the air through %s", (_name, clusterId) => {
	test("an interrupted update is taken up again after 75 s", () => {
		const { network, far, radio, coordinator, answer, timeline } = rig(pinSleeper);
		const updater = clusterId === 0x71fe ? coordinator : network.add({ role: "router", joined: true });
		const blocks = cut(buildImage(0x29a7, 512), 64);
		const ask = (...payload) => {
			let status;
			far.onFrame = (frame) => frame[0] === 0xa0 && (status = hex(frame));
			far.send(updater.address, [1, ...payload], { clusterId });
			timeline.waitFor(() => status, SECOND);
			expect([status.slice(2, 18), status.slice(28)]).toEqual([updater.address, updater.destination.address]);
			return status.slice(24, 28);
		};
		radio.wire.drive("sleepRequest", 0);
		expect(ask(0x51)).toBe("4000");
		updater.configure({ DH: radio.address.slice(0, 8), DL: radio.address.slice(8) });
		expect(ask(0x51)).toBe("5100");
		expect(answer(far.command("%P", "5441", radio.address)).status).toBe(0);
		timeline.runFor(5 * SECOND);
		expect([ask(0x51), ask(1, ...blocks[0]), ask(0x51)]).toEqual(["5200", "0601", "1500"]);
		timeline.runFor(75 * SECOND);
		expect(ask(0x51)).toBe("5200");
		blocks.forEach((block, index) => expect(ask(index + 1, ...block)).toBe(hex([6, index + 1])));
		expect([ask(0x51), ask(0x04)]).toEqual(["5200", "0600"]);
		timeline.runFor(5 * SECOND);
		expect([radio.version, radio.joined]).toEqual([0x29a7, true]);
	});
});
