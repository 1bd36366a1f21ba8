/**
 * The floor: the same hardware sleeping perfectly, and waking only for the bytes and airtime that a report needs.
 * It is worked out from the size of a reading, never from what the firmware did. docs/power.md has the sum.
 */
import { airtimeUs, characterUs, timing } from "xbee-virtual/parameters";
import { MS } from "xbee-virtual/timeline";
import { CHIPS } from "../board/chips";
import { MCU_MICROAMPS, type McuName, RADIO_MICROAMPS } from "./energy";

/** Whole API frames, less their value or payload. */
const COMMAND_BYTES = 8;
const REPLY_BYTES = 9;
const TRANSMIT_BYTES = 18;
const STATUS_BYTES = 11;
/** As docs/report-format.md has them: the header, a reading's age and supply, and the check. */
const REPORT_BYTES = 17 + 5 + 2;
const SAMPLE_HEADER_BYTES = 4;
const VALUE_BYTES = 2;

export interface Workload {
	readonly board: McuName;
	readonly intervalMs: number;
	readonly baud: number;
	/** By their number. */
	readonly analogLines: readonly number[];
	readonly hasDigitalLines: boolean;
	readonly hasWatch: boolean;
}

export interface Floor {
	/** For each report. */
	readonly radioAwakeUs: number;
	readonly microamps: number;
}

export function floorOf(work: Workload, boardMicroamps: number): Floor {
	const analogBytes = VALUE_BYTES * work.analogLines.length;
	const lineBytes = analogBytes + (work.hasDigitalLines ? VALUE_BYTES : 0);
	// One command gives it all: IS with the supply in it, or %V when there are no lines.
	const sampleBytes = VALUE_BYTES + (lineBytes && SAMPLE_HEADER_BYTES + lineBytes);
	const payloadBytes = REPORT_BYTES + analogBytes + (work.hasDigitalLines || work.hasWatch ? VALUE_BYTES : 0);
	const serialBytes = COMMAND_BYTES + REPLY_BYTES + sampleBytes + TRANSMIT_BYTES + payloadBytes + STATUS_BYTES;
	const serialUs = serialBytes * characterUs(work.baud);

	// The packet, its MAC acknowledgement, and the one poll that fetches the far end's acknowledgement.
	const transmitUs = airtimeUs(payloadBytes) + timing.pollTransmitUs;
	const receiveUs = timing.macUs + timing.pollReceiveUs + airtimeUs(0);
	const radioAwakeUs = serialUs + transmitUs + receiveUs;

	const intervalUs = work.intervalMs * MS;
	const chip = CHIPS[work.board];
	const bootUs = chip.sleepRestartsApp ? chip.bootMs * MS : 0;
	const { booting, running, asleep } = MCU_MICROAMPS[work.board];
	const mcuCharge = bootUs * booting + radioAwakeUs * running + Math.max(0, intervalUs - bootUs - radioAwakeUs) * asleep;
	const radioCharge =
		serialUs * RADIO_MICROAMPS.idle +
		transmitUs * RADIO_MICROAMPS.transmit +
		receiveUs * RADIO_MICROAMPS.receive +
		Math.max(0, intervalUs - radioAwakeUs) * RADIO_MICROAMPS.asleep;
	return { radioAwakeUs, microamps: boardMicroamps + (mcuCharge + radioCharge) / intervalUs };
}
