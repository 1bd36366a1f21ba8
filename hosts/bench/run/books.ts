import type { NodeConfig } from "xbee/node/config";

/** What a node's backlog says of itself. */
export interface BacklogState {
	readonly session: number;
	/** The readings taken in this session, which is also the next sequence number. */
	readonly taken: number;
	/** The newest readings, which it still holds. */
	readonly held: number;
	readonly dropped: number;
}

/** Each reading that was taken is in exactly one of the other four. */
export interface Fates {
	readonly taken: number;
	/** The far end has it. */
	readonly delivered: number;
	/** Pushed out of a full backlog, and counted by the node. */
	readonly dropped: number;
	/** Still in the backlog. */
	readonly pending: number;
	/** Gone, and not counted by the node: after a loss of power, or through a fault in the firmware. */
	readonly lost: number;
}

/** Sets what one node took against what the far end received. */
export class Books {
	readonly #backlogs = new Map<number, BacklogState>();
	readonly #arrived = new Map<number, number[]>();
	readonly #numbered: boolean;
	#session?: number;

	/**
	 * A hub gets changes, and no numbered readings. A reading then counts as delivered once the node is done with it:
	 * it was acknowledged, held no news, or was overtaken by a newer one.
	 */
	constructor(profile: NodeConfig["profile"] = "xbee") {
		this.#numbered = profile === "xbee";
	}

	/** Call it before the node can lose its memory, and before `fates`. */
	noteBacklog(backlog: BacklogState): void {
		this.#session = backlog.session;
		this.#backlogs.set(backlog.session, backlog);
	}

	/** Once for each reading: duplicates are for the ledger to find. */
	noteArrival(session: number, seq: number): void {
		const arrived = this.#arrived.get(session) ?? [];
		arrived.push(seq);
		this.#arrived.set(session, arrived);
	}

	get fates(): Fates {
		const fates = { taken: 0, delivered: 0, dropped: 0, pending: 0, lost: 0 };
		for (const arrived of this.#arrived.values()) fates.delivered += arrived.length;
		for (const { session, taken, held, dropped } of this.#backlogs.values()) {
			const arrived = this.#arrived.get(session) ?? [];
			const released = taken - held;
			// A reading can arrive and still be held, or later be dropped, if its confirmation was lost.
			const missing = released - arrived.filter((seq) => seq < released).length;
			const waiting = held - arrived.filter((seq) => seq >= released && seq < taken).length;
			fates.taken += taken;
			fates.dropped += Math.min(missing, dropped);
			fates[this.#numbered ? "lost" : "delivered"] += Math.max(0, missing - dropped);
			fates[session === this.#session ? "pending" : "lost"] += waiting;
		}
		return fates;
	}
}
