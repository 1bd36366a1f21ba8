import DesktopSerial from "embedded:io/serial";
import type { Frame } from "xbee/frame/frame";
import { FrameParser } from "xbee/frame/parser";
import { FrameType } from "xbee/frame/types";
import type { SerialClass, SerialPort } from "xbee/radio/port";
import type { Control } from "xbee-sim/panel-link";

/** What the workbench needs of a radio, real or virtual. */
export interface Radio {
	readonly Serial: SerialClass;
	readonly description: string;
	readonly controls: readonly Control[];
	/** The node's packets: as they arrive where the far end can be seen, and else as they are sent. */
	onPayload?: (payload: Uint8Array) => void;
}

/** A real module on a serial device, through the SDK's own Serial. It has no pins and no controls. */
export class DeviceRadio implements Radio {
	readonly Serial: SerialClass;
	readonly controls = [];
	onPayload?: (payload: Uint8Array) => void;
	private readonly device: string;
	private port?: SerialPort;
	private fault = "";
	private lastPayload = "";

	/** Only the driver knows the API mode, so its frames are read in both. */
	private readonly parsers = [false, true].map((escaped) => {
		return Object.assign(new FrameParser({ onFrame: (frame) => this.onSent(frame), onDamage() {} }), { escaped });
	});

	constructor(device: string) {
		this.device = device;
		const open = (options: object): SerialPort => this.open(options);
		this.Serial = function (options: object) {
			return open(options);
		} as unknown as SerialClass;
	}

	get description(): string {
		return `XBee on ${this.device}${this.fault && `: ${this.fault}`}`;
	}

	/** A device that has gone is a silent port. The driver opens it again each time that it looks for the radio. */
	private open(options: object): SerialPort {
		const lose = (fault: string): void => {
			// The SDK closes a port that has failed, and any use of it would then crash the simulator.
			this.port = undefined;
			this.fault = fault;
		};
		try {
			this.port = new (DesktopSerial as SerialClass)({ ...options, onError: () => lose("unplugged") });
			this.fault = "";
		} catch (error) {
			lose(this.fault || (error as Error).message);
		}
		return {
			read: (count: number) => this.port?.read(count),
			write: (data: ArrayBuffer) => {
				if (!this.port) return;
				this.port.write(data);
				for (const parser of this.parsers) parser.push(new Uint8Array(data));
			},
			close: () => {
				this.port?.close();
				this.port = undefined;
			},
		};
	}

	private onSent(frame: Frame): void {
		if (frame.type !== FrameType.Transmit && frame.type !== FrameType.ExplicitTransmit) return;
		const payload = new Uint8Array(frame.length);
		frame.copyTo(payload);
		// A frame with nothing to escape is good in both modes.
		if (payload.join() !== this.lastPayload) this.onPayload?.(payload);
		this.lastPayload = payload.join();
	}
}
