/**
 * The model's durations, and the power state of an end device during each. Digi publishes few of them: the rest are
 * assumptions, sized so that throughput and join time match what is published.
 */
export const timing = Object.freeze({
	/** From the end of a reset until the module listens (idle). */
	bootUs: 120_000,
	/** From the cause of a wake until On/Sleep rises and CTS falls (idle). */
	wakeUs: 6_000,
	/** From having nothing left to do until it sleeps (idle). */
	sleepUs: 2_000,
	/** From the end of a frame or command until it is acted on (idle). */
	commandUs: 1_500,
	/** What WR takes on top of that (idle). */
	flashWriteUs: 60_000,
	/** From the reply to FR until the reset. */
	softwareResetUs: 2_000_000,
	/** From the reply to NR, DA, CB4 or a ZDO leave until the node leaves. */
	leaveUs: 100_000,
	/** 250 kbit/s. */
	airByteUs: 32,
	/** Waiting for a clear channel and for the MAC acknowledgement, with each packet sent (receive). */
	macUs: 2_000,
	/** What each node on a path takes to pass a packet on or up. */
	hopUs: 5_000,
	/** A poll: the request (transmit), then the parent's answer (receive). Fetching a packet adds its airtime. */
	pollTransmitUs: 600,
	pollReceiveUs: 3_000,
	/** A scan listens to each channel for 2^SD times this (receive). */
	scanSlotUs: 15_360,
	/** From the end of a scan that found a parent until the node has joined (receive). */
	associateUs: 1_500_000,
	/** An end device finding its old parent after a reset (receive). */
	orphanScanUs: 150_000,
	/** An address or route discovery that succeeds. */
	discoveryUs: 150_000,
	/** The bootloader writing one block. */
	blockWriteUs: 8_000,
});

/** What the manual leaves open, with the answer that the model gives unless told otherwise. */
export const unconfirmed = Object.freeze({
	inputBufferBytes: 202 as number,
	outputBufferBytes: 512 as number,
	/** Transmissions in hand at which the module stops reading its input. */
	transmitSlots: 4 as number,
	/** Silence after which half a frame is forgotten. Sleep and reset forget it in any case. */
	frameTimeoutUs: Infinity,
	/** Whether the reply to the command that applies BD comes at the new rate. */
	replyAtNewBaud: false as boolean,
	/** Whether a read gives a value that is written but not yet applied. */
	readsPending: true as boolean,
	/** The status of reading KY or NK, and of writing a read-only register. */
	keyReadStatus: 0 as number,
	readOnlyWriteStatus: 1 as number,
	/** Set in the high nibble of every AT status, as other Digi firmware does. */
	statusFlags: 0 as number,
	/** Reply widths in bytes that replace the table's, such as `{ BD: 1, NC: 4, NT: 1 }`. */
	widths: Object.freeze({}) as Readonly<Record<string, number>>,
	/** The modem status after FR. */
	softwareResetStatus: 1 as number,
	/** Whether NP reads FF in place of the size of one packet. */
	payloadLimitReadsFF: false as boolean,
	/** Whether a remote command that cannot be delivered draws status 4, or nothing. */
	reportsRemoteFailure: true as boolean,
	/** Whether ND ends with an empty reply. */
	discoveryEndsEmpty: false as boolean,
	/** Whether a coordinator that sends to the coordinator gets its data back, or delivery status 23. */
	coordinatorHearsItself: true as boolean,
	/** The cluster on which a loopback echo comes. */
	loopbackReplyCluster: 0x11 as number,
	/** An end device gives its parent up after this many missed polls that span at least this long. */
	parentLostPolls: 3 as number,
	parentLostUs: 0 as number,
	/** Whether a reset restarts NJ. */
	resetReopensJoining: true as boolean,
	/** Whether two presses open joining for NJ seconds, or always for a minute. */
	buttonOpensForNJ: false as boolean,
	/** Presses count together if they fall within this time of the first. */
	pressWindowUs: 2_000_000 as number,
	/** Each half of a blink of the AI code, and of the fast blinking that identifies a node. */
	codeBlinkUs: 150_000 as number,
	identifyBlinkUs: 50_000 as number,
	/** Whether command mode takes several commands on a line, and prints values at their full width. */
	commandsChain: true as boolean,
	printsLeadingZeros: false as boolean,
	/** Whether the bootloader checks the records and the CRC of an image, or only its first tag. */
	bootloaderChecksImage: true as boolean,
	routingTableSize: 40 as number,
	/** Whether FR still gets through to a module that has hung. */
	hungRadioTakesFR: true as boolean,
});

export type ModelParameters = { -readonly [Name in keyof typeof timing]: number } & {
	-readonly [Name in keyof typeof unconfirmed]: (typeof unconfirmed)[Name];
};

/** The preamble and the MAC, network and APS headers around a payload. */
const PACKET_OVERHEAD_BYTES = 43;

/** Time on the air of one packet. An APS acknowledgement has no payload; EE=1 adds 18 bytes. */
export function airtimeUs(payloadBytes: number, airByteUs: number = timing.airByteUs): number {
	return (payloadBytes + PACKET_OVERHEAD_BYTES) * airByteUs;
}

/** Time of one byte on the serial line, at 8N1. */
export function characterUs(baud: number): number {
	return Math.round(10_000_000 / baud);
}
