import { Status } from "xbee/at/status";
import { type Address, Address16, broadcast, isBroadcast } from "xbee/frame/address";
import type { Frame } from "xbee/frame/frame";
import type { Callback } from "xbee/radio/requests";
import type { XBee } from "xbee/radio/xbee";
import { type ClientOptions, type Exchange, Exchanges } from "xbee/zigbee/exchanges";
import { Reader, Writer, checked } from "xbee/zigbee/payload";
import { Zdo, ZdoCluster, ZdoStatus, isZdo } from "xbee/zigbee/zdo";
import {
	Announcement, Capability, Endpoints, EnergyScan, Neighbour, NodeAddress, NodeDescriptor, type Reply, Route,
	RouteState, SimpleDescriptor,
} from "xbee/zigbee/zdo-replies";

const enum Scan {
	/** Channels 11 to 26. */
	Channels = 0x07fff800,
	/** A channel is scanned for one more than 2 ** exponent of these. */
	SlotMs = 16,
}

const enum LeaveFlag {
	RemoveChildren = 0x40,
	Rejoin = 0x80,
}

/** `result` is there with `Ok` alone. */
export type ZdoDone<Result = undefined> = (this: XBee, status: Status | ZdoStatus, result: Result | undefined) => void;

/** The part of an `AddressTable` that is used here. */
export interface Addresses {
	learn(node: Address, endDevice?: boolean): void;
	resolve(node: Address): Address;
}

export interface ZdoClientOptions extends ClientOptions {
	/** Learns from announcements and address replies, and supplies 16-bit addresses. */
	readonly addresses?: Addresses;
	/** A node has joined, or has a new 16-bit address. */
	onAnnounce?(this: XBee, node: Announcement): void;
}

export interface Match {
	readonly profileId: number;
	/** An endpoint matches if it has any of these clusters, on that side. */
	readonly servers?: readonly number[];
	readonly clients?: readonly number[];
}

/** From a cluster on one node to an endpoint on another. */
export interface Binding {
	readonly endpoint: number;
	readonly clusterId: number;
	readonly to: Address;
	readonly toEndpoint: number;
}

/**
 * Asks other nodes about themselves, and manages them. The radio needs AO=1 or 3.
 *
 * As with `XBee`, a request returns false if every slot is taken, and otherwise ends exactly once.
 */
export class ZdoClient {
	private readonly xbee: XBee;
	private readonly options: ZdoClientOptions;
	private readonly exchanges: Exchanges;
	private readonly reader = new Reader();
	private readonly lookup = new Writer(new Uint8Array(11));
	private readonly lookupFields = { length: 0, clusterId: 0, profileId: 0, sourceEndpoint: 0, destinationEndpoint: 0 };
	private readonly nameless = { high: 0xffffffff, low: 0xffffffff, address16: 0 };
	private readonly announcement = new Announcement();
	private readonly address = new NodeAddress();
	private readonly node = new NodeDescriptor();
	private readonly simple = new SimpleDescriptor();
	private readonly endpoints = new Endpoints();
	private readonly neighbour = new Neighbour();
	private readonly route = new Route();
	private readonly scan = new EnergyScan();

	constructor(xbee: XBee, options: ZdoClientOptions = {}) {
		this.xbee = xbee;
		this.options = options;
		this.exchanges = new Exchanges(xbee, options);
		xbee.listen({ onPacket: (packet) => this.onPacket(packet) });
	}

	/** Finds a node's 16-bit address, by a broadcast. */
	networkAddress(node: Address, done: ZdoDone<NodeAddress>): boolean {
		const exchange = this.begin(broadcast, ZdoCluster.NetworkAddress, done);
		exchange?.out.address(node).uint(0, 2);
		return exchange?.start() ?? false;
	}

	/** Finds the 64-bit address of whoever has this one. */
	ieeeAddress(address16: number, done: ZdoDone<NodeAddress>): boolean {
		this.nameless.address16 = checked("address16", address16, 0, Address16.FirstReserved - 1);
		const exchange = this.begin(this.nameless, ZdoCluster.IeeeAddress, done);
		exchange?.out.uint(address16, 2).uint(0, 2);
		return exchange?.start() ?? false;
	}

	nodeDescriptor(node: Address, done: ZdoDone<NodeDescriptor>): boolean {
		return this.startAbout(this.beginAbout(single(node), ZdoCluster.NodeDescriptor, done));
	}

	activeEndpoints(node: Address, done: ZdoDone<Endpoints>): boolean {
		return this.startAbout(this.beginAbout(single(node), ZdoCluster.ActiveEndpoints, done));
	}

	simpleDescriptor(node: Address, endpoint: number, done: ZdoDone<SimpleDescriptor>): boolean {
		const exchange = this.beginAbout(single(node), ZdoCluster.SimpleDescriptor, done);
		exchange?.out.uint(checked("endpoint", endpoint, 0, 0xff), 1);
		return this.startAbout(exchange);
	}

	/** Calls `onMatch` for each node that has such an endpoint. A broadcast ends with `Ok` when its time is up. */
	matchDescriptor(to: Address, match: Match, onMatch: (this: XBee, endpoints: Endpoints) => void, done?: ZdoDone): boolean {
		const exchange = this.beginAbout(to, ZdoCluster.MatchDescriptor, done, required(onMatch));
		if (!exchange) return false;
		exchange.gathers = isBroadcast(to);
		exchange.out.uint(checked("profileId", match.profileId, 0, 0xffff), 2);
		writeClusters(exchange.out, match.servers);
		writeClusters(exchange.out, match.clients);
		return this.startAbout(exchange);
	}

	/** Reads a node's neighbour table, page by page. */
	neighbours(node: Address, onNeighbour: (this: XBee, neighbour: Neighbour) => void, done?: ZdoDone): boolean {
		return this.startTable(node, ZdoCluster.Neighbours, onNeighbour, done);
	}

	/** Reads a node's routing table, page by page, and passes over the unused slots. */
	routes(node: Address, onRoute: (this: XBee, route: Route) => void, done?: ZdoDone): boolean {
		return this.startTable(node, ZdoCluster.Routes, onRoute, done);
	}

	/** Tells a node to leave the network. Some go before they have answered. */
	leave(node: Address, done?: ZdoDone, options?: { rejoin?: boolean; removeChildren?: boolean }): boolean {
		const exchange = this.begin(single(node), ZdoCluster.Leave, done);
		const flags = (options?.rejoin ? LeaveFlag.Rejoin : 0) | (options?.removeChildren ? LeaveFlag.RemoveChildren : 0);
		// An address of 0 means whoever gets the request.
		exchange?.out.uint(0, 8).uint(flags, 1);
		return exchange?.start() ?? false;
	}

	/** Opens a router, or with `broadcast` all of them, to joining. 0 s closes it, and 255 leaves it open. */
	permitJoining(to: Address, seconds: number, done?: ZdoDone): boolean {
		const exchange = this.begin(to, ZdoCluster.PermitJoining, done);
		if (!exchange) return false;
		if (isBroadcast(to)) exchange.timeoutMs = 0;
		exchange.out.uint(checked("seconds", seconds, 0, 0xff), 1).uint(1, 1);
		return exchange.start();
	}

	/** Has a node measure each channel (bit n is channel n) for about 15 ms × 2 ** `exponent`, which takes 0 to 5. */
	energyScan(node: Address, channels: number, exponent: number, done: ZdoDone<EnergyScan>): boolean {
		if (!channels || (channels & Scan.Channels) !== channels) throw new RangeError("channels takes bits 11 to 26");
		const exchange = this.begin(single(node), ZdoCluster.NetworkUpdate, done);
		if (!exchange) return false;
		exchange.out.uint(channels, 4).uint(checked("exponent", exponent, 0, 5), 1).uint(1, 1);
		exchange.timeoutMs += 16 * Scan.SlotMs * (1 + (1 << exponent));
		return exchange.start();
	}

	/** Both addresses have to be real 64-bit ones, and not `coordinator`. */
	bind(node: Address, binding: Binding, done?: ZdoDone): boolean {
		return this.startBinding(node, ZdoCluster.Bind, binding, done);
	}

	unbind(node: Address, binding: Binding, done?: ZdoDone): boolean {
		return this.startBinding(node, ZdoCluster.Unbind, binding, done);
	}

	private begin(to: Address, cluster: ZdoCluster, done: Callback | undefined, onItem?: Callback): Exchange | undefined {
		const exchange = this.exchanges.take(this.options.addresses?.resolve(to) ?? to, done, onItem);
		if (!exchange) return undefined;
		exchange.fields.clusterId = cluster;
		exchange.out.seek(0).uint(exchange.sequence, 1);
		return exchange;
	}

	/** For a request that names the node by its 16-bit address. */
	private beginAbout(to: Address, cluster: ZdoCluster, done?: Callback, onItem?: Callback): Exchange | undefined {
		const exchange = this.begin(to, cluster, done, onItem);
		if (!exchange) return undefined;
		const address16 = isBroadcast(to) ? Zdo.Everyone : to.high || to.low ? exchange.to.address16 : Address16.Coordinator;
		exchange.lookingUp = address16 === Address16.Unknown;
		exchange.out.uint(address16, 2);
		return exchange;
	}

	private startAbout(exchange: Exchange | undefined): boolean {
		if (!exchange?.lookingUp) return exchange?.start() ?? false;
		this.lookup.seek(0).uint(exchange.sequence, 1).address(exchange.to).uint(0, 2);
		return exchange.start(broadcast, this.lookup, this.lookupFields);
	}

	private startTable(node: Address, cluster: ZdoCluster, onItem: Callback, done: Callback | undefined): boolean {
		const exchange = this.begin(single(node), cluster, done, required(onItem));
		exchange?.out.uint(0, 1);
		return exchange?.start() ?? false;
	}

	private startBinding(node: Address, cluster: ZdoCluster, binding: Binding, done: Callback | undefined): boolean {
		if (!node.high || !binding.to.high) throw new RangeError("a binding takes real 64-bit addresses");
		const exchange = this.begin(node, cluster, done);
		exchange?.out.address(node).uint(checked("endpoint", binding.endpoint, 1, 0xfe), 1)
			.uint(checked("clusterId", binding.clusterId, 0, 0xffff), 2)
			.uint(Zdo.ToEndpoint, 1).address(binding.to).uint(checked("toEndpoint", binding.toEndpoint, 1, 0xff), 1);
		return exchange?.start() ?? false;
	}

	private onPacket(packet: Frame): void {
		if (!isZdo(packet) || packet.length < 2) return;
		const { reader } = this;
		const clusterId = packet.clusterId;
		reader.load(packet);
		const exchange = this.exchanges.find(reader.uint(1));
		if (clusterId === ZdoCluster.Announce) return this.onAnnounce();
		if (!exchange) return;
		const asked = exchange.lookingUp ? ZdoCluster.NetworkAddress : exchange.fields.clusterId;
		if (clusterId !== (asked | ZdoCluster.Reply)) return;
		const code = reader.uint(1);
		// A parent answers for its child, so it is the address in the reply that counts.
		if (asked === ZdoCluster.NetworkAddress) return code ? undefined : this.onNetworkAddress(exchange);
		if (!exchange.isFrom(packet)) return;
		if (!code) this.onReply(exchange, asked);
		else if (!exchange.gathers) exchange.finish(ZdoStatus.Base | code);
	}

	private onAnnounce(): void {
		const { announcement, options } = this;
		if (!this.parse(announcement)) return;
		options.addresses?.learn(announcement, !(announcement.capability & Capability.Router));
		options.onAnnounce?.call(this.xbee, announcement);
	}

	private onNetworkAddress(exchange: Exchange): void {
		const { address, reader } = this;
		const { out, to } = exchange;
		if (!this.parse(address)) return;
		if (exchange.lookingUp ? address.high !== to.high || address.low !== to.low : !sameAddress(out, reader)) return;
		this.options.addresses?.learn(address);
		if (!exchange.lookingUp) return exchange.finish(Status.Ok, address);
		exchange.lookingUp = false;
		out.bytes[1] = to.address16 = address.address16;
		out.bytes[2] = address.address16 >> 8;
		exchange.resend();
	}

	private onReply(exchange: Exchange, asked: ZdoCluster): void {
		switch (asked) {
			case ZdoCluster.IeeeAddress: return this.end(exchange, this.address);
			case ZdoCluster.NodeDescriptor: return this.end(exchange, this.node);
			case ZdoCluster.SimpleDescriptor: return this.end(exchange, this.simple);
			case ZdoCluster.ActiveEndpoints: return this.end(exchange, this.endpoints);
			case ZdoCluster.NetworkUpdate: return this.end(exchange, this.scan);
			case ZdoCluster.MatchDescriptor: return this.onMatch(exchange);
			case ZdoCluster.Neighbours: return this.onPage(exchange, this.neighbour);
			case ZdoCluster.Routes: return this.onPage(exchange, this.route);
			default: return exchange.finish(Status.Ok);
		}
	}

	private end(exchange: Exchange, result: Reply): void {
		if (!this.parse(result)) return exchange.finish(Status.BadReply);
		if (result === this.address) this.options.addresses?.learn(this.address);
		exchange.finish(Status.Ok, result);
	}

	private onMatch(exchange: Exchange): void {
		const whole = this.parse(this.endpoints);
		if (whole && this.endpoints.length) exchange.onItem!.call(this.xbee, this.endpoints, undefined);
		if (!exchange.gathers) exchange.finish(whole ? Status.Ok : Status.BadReply);
	}

	private onPage(exchange: Exchange, entry: Reply): void {
		const { reader, route } = this;
		const { out } = exchange;
		const total = reader.uint(1);
		const start = reader.uint(1);
		const count = reader.uint(1);
		if (reader.malformed || start !== out.bytes[1]) return exchange.finish(Status.BadReply);
		for (let i = 0; i < count && exchange.open; i++) {
			if (!this.parse(entry)) return exchange.finish(Status.BadReply);
			if (entry !== route || route.state !== RouteState.Inactive) exchange.onItem!.call(this.xbee, entry, undefined);
		}
		// A table may shrink between two pages.
		if (!count || start + count >= total || !exchange.open) return exchange.finish(Status.Ok);
		// A new number, so that a repeat of this page matches nothing.
		exchange.sequence = this.exchanges.nextSequence();
		out.seek(0).uint(exchange.sequence, 1).uint(start + count, 1);
		exchange.resend();
	}

	private parse(reply: Reply): boolean {
		reply.read(this.reader);
		return !this.reader.malformed;
	}
}

function required(callback: Callback): Callback {
	if (typeof callback !== "function") throw new TypeError("the callback has to be a function");
	return callback;
}

function single(node: Address): Address {
	if (isBroadcast(node)) throw new RangeError("this request takes one node, not a broadcast");
	return node;
}

/** Whether an address reply names the node that the request did. */
function sameAddress(request: Writer, reply: Reader): boolean {
	for (let i = 1; i <= 8; i++) if (request.bytes[i] !== reply.bytes[i + 1]) return false;
	return true;
}

function writeClusters(out: Writer, clusters: readonly number[] | undefined): void {
	const count = clusters?.length ?? 0;
	out.uint(count, 1);
	for (let i = 0; i < count; i++) out.uint(checked("a cluster", clusters![i], 0, 0xffff), 2);
}
