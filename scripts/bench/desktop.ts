import { createRequire } from "node:module";
import { FrameParser } from "xbee/frame/parser";
import { chunks, packets } from "./traffic";

const FRAMES = 5000;
const ROUNDS = 15;

interface XBeeApiFrame {
	remote64: string;
	remote16: string;
	receiveOptions: number;
	data: Buffer;
}

interface XBeeApi {
	on(event: "frame_object", listener: (frame: XBeeApiFrame) => void): void;
	parseRaw(chunk: Buffer): void;
}

/** Each reader takes both addresses, the options and every payload byte, and returns the sum of the last two. */
type Reader = (input: readonly Buffer[]) => number;

const readWithOurs: Reader = (input) => {
	let sum = 0;
	const parser = new FrameParser({
		onFrame(frame) {
			const { high, low, address16 } = frame.address;
			sum += high && low && address16 && frame.options;
			for (let at = 0; at < frame.length; at++)
				sum += frame.byte(at);
		},
		onDamage() {},
	});
	for (const chunk of input)
		parser.push(chunk);
	return sum;
};

const readWithXbeeApi: Reader = (input) => {
	let sum = 0;
	const parser: XBeeApi = new (createRequire(__filename)("xbee-api").XBeeAPI)({ api_mode: 1 });
	parser.on("frame_object", ({ remote64, remote16, receiveOptions, data }) => {
		sum += remote64 && remote16 ? receiveOptions : 0;
		for (let at = 0; at < data.length; at++)
			sum += data[at];
	});
	for (const chunk of input)
		parser.parseRaw(chunk);
	return sum;
};

/** Frames a second on this Node.js. The two take turns, and the best round of each counts. */
export function desktopFigures(): Record<string, number> {
	const input = chunks(packets(FRAMES, 1));
	const bestMs = [Infinity, Infinity];
	for (let round = 0; round < ROUNDS; round++) {
		const sums = [readWithOurs, readWithXbeeApi].map((read, index) => {
			const startMs = performance.now();
			const sum = read(input);
			bestMs[index] = Math.min(bestMs[index], performance.now() - startMs);
			return sum;
		});
		if (!sums[0] || sums[0] !== sums[1])
			throw new Error(`the parsers disagree on the frames: their sums are ${sums.join(" and ")}`);
	}
	const [ours, theirs] = bestMs.map((ms) => Math.round(FRAMES * 1000 / ms));
	const nodeSpeedupOverXbeeApi = Number((ours / theirs).toFixed(1));
	return { nodeSpeedupOverXbeeApi, nodeFramesPerSecond: ours, xbeeApiFramesPerSecond: theirs };
}
