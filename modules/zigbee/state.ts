import { mix } from "xbee/clock/backoff";
import type { Catalog } from "xbee/zigbee/catalog";

const enum Format {
	/** "ZB", and then the version. */
	Version1 = 0x5a42_0001,
}

const enum Word {
	Checksum,
	Mark,
	/** A hash of the declared tables. */
	Shape,
	/** A hash of the 64-bit PAN ID under which the rest was agreed, or 0. */
	Network,
	Count,
}

export const enum Sizes {
	BindingWords = 3,
	/** Of `reporting` and of `reported`, for each reportable attribute. */
	ReportCells = 2,
}

const aligned = (bytes: number): number => bytes + 7 & ~7;

/**
 * All that changes in a device, in one block of memory that can outlive the app. Zeros stand for the defaults.
 *
 * What other nodes have asked for comes first, under a checksum, and is taken up again after any reset that leaves it
 * whole. The values, and what was last reported, are taken up only after a sleep.
 */
export class State {
	static bytesFor(catalog: Catalog, maxBindings: number): number {
		return 4 * Word.Count + 2 * 8 * Sizes.ReportCells * catalog.reportCount
			+ aligned(4 * Sizes.BindingWords * maxBindings + catalog.clusters.length)
			+ aligned(catalog.offsets[catalog.attributes.length]);
	}

	readonly reporting: Float64Array;
	readonly bindings: Uint32Array;
	/** For each cluster, 1 once it has been bound or unbound. */
	readonly claimed: Uint8Array;
	readonly reported: Float64Array;
	readonly values: Uint8Array;
	/** Whether `values` holds the values. */
	readonly resumed: boolean;
	/** The part under the checksum. */
	private readonly words: Uint32Array;
	private readonly shape: number;

	constructor(catalog: Catalog, maxBindings: number, retained: Uint8Array | undefined, resumed: boolean) {
		const bytes = State.bytesFor(catalog, maxBindings);
		const { buffer, byteOffset, length } = retained ?? new Uint8Array(bytes);
		if (length < bytes || byteOffset % 8) throw new RangeError(`retained has to be ${bytes} bytes, aligned to 8`);
		const after = (view: ArrayBufferView): number => view.byteOffset + view.byteLength;
		const cells = Sizes.ReportCells * catalog.reportCount;
		this.reporting = new Float64Array(buffer, byteOffset + 4 * Word.Count, cells);
		this.bindings = new Uint32Array(buffer, after(this.reporting), Sizes.BindingWords * maxBindings);
		this.claimed = new Uint8Array(buffer, after(this.bindings), catalog.clusters.length);
		this.reported = new Float64Array(buffer, aligned(after(this.claimed)), cells);
		this.values = new Uint8Array(buffer, after(this.reported), catalog.offsets[catalog.attributes.length]);
		const words = this.words = new Uint32Array(buffer, byteOffset, (this.reported.byteOffset - byteOffset) / 4);

		this.shape = mix(catalog.hash, maxBindings);
		const ours = words[Word.Mark] === Format.Version1 && words[Word.Shape] === this.shape;
		this.resumed = ours && resumed;
		if (this.resumed) return;
		if (ours && words[Word.Checksum] === this.checksum()) this.reported.fill(0);
		else this.forget();
	}

	get network(): number {
		return this.words[Word.Network];
	}

	set network(hash: number) {
		this.words[Word.Network] = hash;
		this.seal();
	}

	/** Goes back to the declared reporting, no bindings and no network. */
	forget(): void {
		const { words } = this;
		words.fill(0);
		this.reported.fill(0);
		words[Word.Mark] = Format.Version1;
		words[Word.Shape] = this.shape;
		this.seal();
	}

	/** Call it after each change to `reporting`, `bindings` or `claimed`. */
	seal(): void {
		this.words[Word.Checksum] = this.checksum();
	}

	private checksum(): number {
		const { words } = this;
		let hash = 0;
		for (let i = Word.Mark; i < words.length; i++) hash = mix(hash, words[i]);
		return hash;
	}
}
