import { Address16 } from "xbee/frame/address";
import type { Cluster } from "xbee/zigbee/catalog";
import { Sizes, type State } from "xbee/zigbee/state";
import { ZdoStatus } from "xbee/zigbee/zdo";

/** The words of an entry. */
const enum Entry {
	/** 0 in a free one. */
	Key,
	High,
	Low,
}

/** Within the key, beside the destination's endpoint. */
const enum Key {
	ToCoordinator = 0x100,
	/** The cluster's index, plus 1. */
	ClusterShift = 9,
}

/** An endpoint on another node. `address16` is 0 for the coordinator, and otherwise unknown. */
export class Destination {
	high = 0;
	low = 0;
	address16: number = Address16.Unknown;
	endpoint = 0;
}

/**
 * Where each cluster's reports go. Until a cluster has been bound or unbound, that is endpoint 1 of the coordinator,
 * so a node that has lost its memory goes on being heard by its hub.
 */
export class Bindings {
	readonly capacity: number;
	private readonly destination = new Destination();
	private readonly state: State;
	private readonly words: Uint32Array;

	constructor(state: State) {
		this.state = state;
		this.words = state.bindings;
		this.capacity = state.bindings.length / Sizes.BindingWords;
	}

	add(cluster: Cluster, to: Destination): ZdoStatus {
		const { words } = this;
		let at = this.find(cluster, to);
		if (at < 0) for (at = 0; at < words.length && words[at + Entry.Key];) at += Sizes.BindingWords;
		if (at === words.length) return ZdoStatus.TableFull;
		words[at + Entry.High] = to.high;
		words[at + Entry.Low] = to.low;
		words[at + Entry.Key] |= keyOf(cluster, to) | (to.address16 === Address16.Coordinator ? Key.ToCoordinator : 0);
		return this.claim(cluster);
	}

	remove(cluster: Cluster, to: Destination): ZdoStatus {
		const at = this.find(cluster, to);
		if (at >= 0) this.words[at + Entry.Key] = 0;
		// The hub may be undoing a binding that was lost with the memory.
		else if (this.state.claimed[cluster.index] || to.address16 !== Address16.Coordinator) return ZdoStatus.NoEntry;
		return this.claim(cluster);
	}

	/** One of the cluster's destinations, counting from 0. The object is reused. */
	destinationOf(cluster: Cluster, nth: number): Destination | undefined {
		const { destination } = this;
		if (this.state.claimed[cluster.index]) {
			for (let slot = 0; slot < this.capacity; slot++) {
				if (this.clusterIn(slot) === cluster.index && !nth--) return this.at(slot);
			}
			return undefined;
		}
		destination.high = destination.low = destination.address16 = 0;
		destination.endpoint = 1;
		return nth ? undefined : destination;
	}

	/** The index of the cluster that a slot binds, or -1 if it is free. */
	clusterIn(slot: number): number {
		return (this.words[slot * Sizes.BindingWords + Entry.Key] >> Key.ClusterShift) - 1;
	}

	/** The object is reused. */
	at(slot: number): Destination {
		const { destination, words } = this;
		const at = slot * Sizes.BindingWords;
		const key = words[at + Entry.Key];
		destination.high = words[at + Entry.High];
		destination.low = words[at + Entry.Low];
		destination.address16 = key & Key.ToCoordinator ? Address16.Coordinator : Address16.Unknown;
		destination.endpoint = key & 0xff;
		return destination;
	}

	private find(cluster: Cluster, to: Destination): number {
		const { words } = this;
		const key = keyOf(cluster, to);
		for (let at = 0; at < words.length; at += Sizes.BindingWords) {
			const same = (words[at + Entry.Key] & ~Key.ToCoordinator) === key;
			if (same && words[at + Entry.High] === to.high && words[at + Entry.Low] === to.low) return at;
		}
		return -1;
	}

	private claim(cluster: Cluster): ZdoStatus {
		this.state.claimed[cluster.index] = 1;
		this.state.seal();
		return ZdoStatus.Ok;
	}
}

function keyOf(cluster: Cluster, to: Destination): number {
	return cluster.index + 1 << Key.ClusterShift | to.endpoint;
}
