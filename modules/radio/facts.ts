import { SleepMode } from "xbee/pins/sleep";

/** What the driver knows of its radio, as indices of a Uint32Array that can outlive the app. */
export const enum Fact {
	// The registers of `factCommands`, in its order.
	HV, VR, SH, SL, SM, SP, SN, SO, ST, NH, NT, EE,
	AP,
	AI,
	/** A hash of this layout's version and of the declared settings. With any other, the rest means nothing. */
	Fingerprint,
	Started,
	/** How many writes the radio has taken that its flash lacks. */
	Unsaved,
	/** Of start-up or joining, in a row. */
	Failures,
	/** Six words for `HeadStart`. */
	Head,
	/** Kept even when the rest is not, so that a status meant for an earlier run of the app matches nothing. */
	LastFrameId = Head + 6,
	Count,
}

export const enum Fingerprint {
	/** The bit that says that the radio is as it was left. */
	Warm = 1,
}

export const enum Facts {
	Version = 1,
	/** The AI of a radio that is still looking, or has not been asked. */
	Scanning = 0xff,
}

export const factCommands = Object.freeze(["HV", "VR", "SH", "SL", "SM", "SP", "SN", "SO", "ST", "NH", "NT", "EE"]);

/** How long a cyclic sleeper may keep On/Sleep low, with room for a slow clock. */
export function sleepPeriodMs(facts: Uint32Array): number {
	return facts[Fact.SM] > SleepMode.Pin ? Math.min(12 * facts[Fact.SP] * facts[Fact.SN], 1 << 30) : 0;
}

/**
 * How long the radio may take to give a transmission's status: a discovery and then three tries, and a margin. Any
 * node but the coordinator may be asleep, for as long as its parent holds a packet, whatever our own SP is.
 */
export function deliveryTimeoutMs(facts: Uint32Array, maySleep: boolean): number {
	const hopsMs = 50 * facts[Fact.NH];
	const unicastMs = 3 * (hopsMs + 100);
	return unicastMs + 1000 + (maySleep ? Math.max(30_000, 3 * (hopsMs + 12 * facts[Fact.SP])) : unicastMs);
}
