import { parseDuration } from "./time";

export const FAULT_KINDS = [
	"outage", "noise", "lost-acks", "radio-reset", "radio-hang", "parent-loss", "host-reset",
] as const;

export interface Fault {
	readonly kind: (typeof FAULT_KINDS)[number];
	readonly startUs: number;
	readonly lengthUs: number;
}

/** These do nothing in an instant. */
const LASTING: readonly Fault["kind"][] = ["outage", "noise", "lost-acks"];

/** KIND@START+LENGTH. Without a length, the fault lasts for an instant: one reset, say. */
export function parseFault(text: string): Fault {
	const match = /^([^@]*)@([^+]*)(?:\+(.*))?$/.exec(text.toLowerCase().replace(/\s/g, ""));
	if (!match) throw new Error("write a fault as KIND@START+LENGTH, such as outage@2h+6h");
	const kind = FAULT_KINDS.find((each) => each === match[1]);
	if (!kind) throw new Error(`there is no fault "${match[1]}": the kinds are ${FAULT_KINDS.join(", ")}`);
	const lengthUs = parseDuration(match[3] ?? "0");
	if (!lengthUs && LASTING.includes(kind)) throw new Error(`${kind} needs a length, such as ${kind}@${match[2]}+1h`);
	return { kind, startUs: parseDuration(match[2]), lengthUs };
}
