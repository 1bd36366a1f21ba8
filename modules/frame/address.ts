import { formatHex, writeHex } from "xbee/frame/hex";
import { inCase } from "xbee/frame/text";

/** A node's 64-bit address as SH and SL, both unsigned, and its 16-bit address where that is known. */
export interface Address {
	readonly high: number;
	readonly low: number;
	readonly address16?: number;
}

export const enum Address16 {
	Coordinator = 0x0000,
	/** This and all above it name no single node. */
	FirstReserved = 0xfff8,
	Unknown = 0xfffe,
}

export const coordinator: Address = Object.freeze({ high: 0, low: 0 });
export const broadcast: Address = Object.freeze({ high: 0, low: 0xffff });

export function isBroadcast(address: Address): boolean {
	return address.high === 0 && address.low === 0xffff;
}

/** The unsigned big-endian number in `bytes[start]` up to `bytes[end]`; its low 32 bits if it is wider. */
export function readNumber(bytes: Uint8Array, start: number, end: number): number {
	let value = 0;
	while (start < end) value = value << 8 | bytes[start++];
	return value >>> 0;
}

/** Takes 16 hex digits as people write them, `coordinator` or `broadcast`. Allocates. */
export function parseAddress(text: string): Address {
	const name = inCase(String(text).trim(), false);
	if (name === "coordinator") return coordinator;
	if (name === "broadcast") return broadcast;

	let digits = "";
	let startsGroup = true;
	for (let i = 0; i < name.length; i++) {
		const separates = " :-,\t\u00a0".indexOf(name[i]) >= 0;
		if (startsGroup && name.slice(i, i + 2) === "0x") i++;
		else if (!separates) digits += name[i];
		startsGroup = separates;
	}
	// Digi's tools print SH without its leading zeros. Any other short address has lost a digit, and is not guessed at.
	if (digits.length === 14 && digits.slice(0, 4) === "13a2") digits = `00${digits}`;
	const bytes = new Uint8Array(8);
	if (digits.length !== 16 || writeHex(bytes, 0, digits) !== 8)
		throw new RangeError(`"${text}" is not an address: give 16 hex digits, coordinator or broadcast`);
	return { high: readNumber(bytes, 0, 4), low: readNumber(bytes, 4, 8) };
}

/** 16 hex digits. Allocates. */
export function formatAddress(address: Address): string {
	return formatHex(address.high, 8) + formatHex(address.low, 8);
}
