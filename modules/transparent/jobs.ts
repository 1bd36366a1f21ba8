import Time from "time";
import { Status } from "xbee/at/status";
import type { Frame } from "xbee/frame/frame";
import { Digi, FrameType, TransmitOption } from "xbee/frame/types";
import { writeNumber } from "xbee/frame/writer";

/** The offsets of a job. */
export const enum Job {
	Size,
	Type,
	FrameId,
	/** The low byte of the status that it gets without troubling the radio, or 0. */
	Refusal,
	/** When it came, in units of 16 ms. */
	Time,
	/** A command: its two characters, and then the parameter. */
	Name = 6,
	Parameter = 8,
	/** A transmission. */
	Address = Name,
	SourceEndpoint = 14,
	DestinationEndpoint,
	Cluster,
	Payload = 18,
}

export const enum Packet {
	/** The payload of one unicast; what a broadcast adds to that; and what EE=1 takes. */
	Bytes = 84,
	BroadcastBytes = 8,
	SecurityBytes = 18,
}

const enum Capacity {
	/** A full packet for each of the driver's six requests. */
	Jobs = 6 * (Job.Payload + Packet.Bytes),
	/** A refusal for each request that a driver can have. */
	Refusals = 36 * Job.Parameter,
	ParameterBytes = 32,
}

function refusalOf(frame: Frame): Status {
	if (frame.type === FrameType.RemoteCommand) return Status.UnknownCommand;
	if (frame.type <= FrameType.QueuedCommand) return frame.length > Capacity.ParameterBytes ? Status.BadParameter : Status.Ok;
	if (frame.profileId !== Digi.Profile) return Status.BadEndpoint;
	if (frame.options & TransmitOption.ApsEncryption) return Status.EncryptionOff;
	return frame.length && frame.length <= Packet.Bytes + Packet.BroadcastBytes ? Status.Ok : Status.PayloadTooLarge;
}

/** The frames that wait to be carried out. The one in hand starts at `bytes[0]`. When it is full, it refuses. */
export class Jobs {
	readonly bytes = new Uint8Array(Capacity.Jobs + Capacity.Refusals);
	private end = 0;

	get empty(): boolean {
		return this.end === 0;
	}

	/** Whether another waits behind the one in hand. */
	get more(): boolean {
		return this.end > this.bytes[Job.Size];
	}

	get transmits(): boolean {
		return (this.bytes[Job.Type] | 1) === FrameType.ExplicitTransmit;
	}

	get waitedMs(): number {
		return ((Time.ticks >> 4) - this.uint16(Job.Time) & 0xffff) << 4;
	}

	uint16(at: number): number {
		return this.bytes[at] << 8 | this.bytes[at + 1];
	}

	/** Passes over a source route, and a repeat of a frame that is still waiting. */
	add(frame: Frame): void {
		const { bytes, end } = this;
		const { frameId, length, type } = frame;
		const transmits = (type | 1) === FrameType.ExplicitTransmit;
		if ((!transmits && frame.command < 0) || type > FrameType.RemoteCommand || end + Job.Parameter > bytes.length) return;
		for (let at = 0; at < end; at += bytes[at]) {
			if (!transmits && bytes[at + Job.FrameId] === frameId && this.uint16(at + Job.Name) === frame.command) return;
		}

		const start = transmits ? Job.Payload : Job.Parameter;
		let refusal = refusalOf(frame);
		if (!refusal && end + start + length > Capacity.Jobs) refusal = transmits ? Status.OutOfBuffers : Status.CommandError;
		this.end += bytes[end] = refusal ? Job.Parameter : start + length;
		bytes[end + Job.Type] = type;
		bytes[end + Job.FrameId] = frameId;
		bytes[end + Job.Refusal] = refusal;
		writeNumber(bytes, end + Job.Time, Time.ticks >> 4, 2);
		writeNumber(bytes, end + Job.Name, frame.command, 2);
		if (refusal) return;
		if (transmits) {
			for (let i = 0; i < 8; i++) bytes[end + Job.Address + i] = frame.header(5 + i);
			bytes[end + Job.SourceEndpoint] = frame.sourceEndpoint;
			bytes[end + Job.DestinationEndpoint] = frame.destinationEndpoint;
			writeNumber(bytes, end + Job.Cluster, frame.clusterId, 2);
		}
		frame.copyTo(bytes, end + start);
	}

	/** Drops the one in hand, and wipes it, since it may hold a key. */
	shift(): void {
		const { bytes, end } = this;
		this.end -= bytes[Job.Size];
		bytes.copyWithin(0, end - this.end, end).fill(0, this.end, end);
	}

	clear(): void {
		this.bytes.fill(0, 0, this.end);
		this.end = 0;
	}
}
