import type { VirtualXBee } from "xbee-virtual/module";
import { type Pan, channelsOf } from "xbee-virtual/pan";

export function scanDurationUs({ parameters, registers }: VirtualXBee): number {
	return channelsOf(registers.get("SC")).length * 2 ** registers.get("SD") * parameters.scanSlotUs;
}

/**
 * The parent that a scan chooses, or the AI code that says why there is none. The scan goes on from the channel after
 * that of `former`, the network last left. With `rejoin` that network is open to the node even while joining is closed.
 */
export function chooseParent(module: VirtualXBee, former: Pan | undefined, rejoin: boolean): VirtualXBee | number {
	const { air } = module.network;
	const channels = channelsOf(module.registers.get("SC"));
	const heard = air.neighbours(module).flatMap((parent) => {
		const { pan, joined } = parent.membership;
		return pan && joined && parent.role !== "end-device" && channels.includes(pan.channel) ? [{ parent, pan }] : [];
	});
	if (heard.length === 0) return 0x21;
	const suitable = heard.filter(({ pan }) => pan.suits(module));
	if (suitable.length === 0) return 0x22;
	const open = suitable.filter(({ parent, pan }) => parent.children.open || (rejoin && pan === former));
	if (open.length === 0) return 0x23;
	const roomy = open.filter(
		({ parent: { children } }) => module.role === "router" || children.has(module) || children.freeSlots > 0,
	);
	if (roomy.length === 0) return 0x24;
	const turn = (pan: Pan): number =>
		rejoin && pan === former ? -1 : (pan.channel - (former?.channel ?? 10) + 15) % 16;
	const loss = (parent: VirtualXBee): number => air.linkBetween(module, parent)?.loss ?? 1;
	roomy.sort(
		(a, b) =>
			turn(a.pan) - turn(b.pan) ||
			loss(a.parent) - loss(b.parent) ||
			a.parent.membership.depth - b.parent.membership.depth,
	);
	return roomy[0].pan.refusal(module) || roomy[0].parent;
}
