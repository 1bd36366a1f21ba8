import { Address16 } from "xbee/frame/address";
import { FrameType, Framing, ModemStatus } from "xbee/frame/types";
import { seal, writeBytes, writeNumber } from "xbee/frame/writer";
import { Job, type Jobs } from "xbee/transparent/jobs";
import type { Value } from "xbee/transparent/value";

/** Makes the frames that API firmware would have sent, and has the driver read each at once. */
export class Outlet {
	onReadable: ((count: number) => void) | undefined = undefined;
	private at = 0;
	private readonly out = new Uint8Array(Framing.MaxBytes);
	private readonly words = new Int32Array(this.out.buffer);

	/** As a chip's port does, or with a count as a desktop's. */
	read(into: Uint8Array | number): unknown {
		const { at, out } = this;
		const count = typeof into === "number" ? into : into.length;
		this.at += count;
		if (typeof into === "number") return out.buffer.slice(at, at + count);
		for (let i = 0; i < count; i++) into[i] = out[at + i];
		return count;
	}

	/** Answers the job in hand. */
	answer(jobs: Jobs, status: number, value: Value): void {
		const out = this.out;
		const remote = jobs.bytes[Job.Type] === FrameType.RemoteCommand;
		if (!(out[4] = jobs.bytes[Job.FrameId])) return;
		if (jobs.transmits) {
			writeNumber(out, 5, Address16.Unknown, 2);
			return this.emit(FrameType.TransmitStatus, writeNumber(out, 7, status << 8, 3));
		}
		let at = writeNumber(out, remote ? this.writeUnknownSender(5) : 5, jobs.uint16(Job.Name), 2);
		out[at++] = status;
		if (!status) at = writeBytes(out, at, value.bytes, value.length);
		this.emit(remote ? FrameType.RemoteReply : FrameType.CommandReply, at);
	}

	receive(bytes: Uint8Array, count: number): void {
		const at = writeNumber(this.out, this.writeUnknownSender(4), 0, 1);
		this.emit(FrameType.Receive, writeBytes(this.out, at, bytes, count));
	}

	reset(): void {
		this.emit(FrameType.ModemStatus, writeNumber(this.out, 4, ModemStatus.HardwareReset, 1));
	}

	private writeUnknownSender(at: number): number {
		return writeNumber(this.out.fill(0xff, at, at + 8), at + 8, Address16.Unknown, 2);
	}

	private emit(type: FrameType, end: number): void {
		this.out[Framing.TypeOffset] = type;
		this.at = 0;
		const size = seal(this.out, this.words, end, false);
		this.onReadable?.(size);
	}
}
