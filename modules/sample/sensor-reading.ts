import type { Frame } from "xbee/frame/frame";

const enum Sensors {
	Analog = 0x01,
	Temperature = 0x02,
	Water = 0x60,
}

/** What a Digi 1-Wire sensor adapter sends: the data of a 0x94 frame. A figure that it did not read is NaN. */
export class SensorReading {
	/** The bits that say what was read. */
	sensors = 0;
	/** AD0 to AD3, as sent. */
	readonly counts = new Uint16Array(4);
	/** Sixteenths of a degree, in two's complement, as sent. */
	temperatureRaw = 0xffff;

	/** Fills this from the frame's data. False, leaving it empty, if that is too short. */
	read(frame: Frame): boolean {
		this.sensors = 0;
		if (frame.length < 11) return false;
		this.sensors = frame.byte(0);
		for (let i = 0; i < 4; i++) this.counts[i] = frame.uint16(1 + 2 * i);
		this.temperatureRaw = frame.uint16(9);
		return true;
	}

	get waterPresent(): boolean {
		return (this.sensors & Sensors.Water) === Sensors.Water;
	}

	/** FFFF is both "absent" and -0.0625 °C, so the sensors bit decides. */
	get celsius(): number {
		return this.sensors & Sensors.Temperature ? (this.temperatureRaw << 16 >> 16) / 16 : NaN;
	}

	/** The voltage on AD`channel`. AD2 is the humidity sensor's supply and AD3 its output. */
	volts(channel: number): number {
		return this.sensors & Sensors.Analog ? this.counts[channel] * 5.1 / 255 : NaN;
	}

	/** In percent. */
	get relativeHumidity(): number {
		return this.counts[2] ? (this.volts(3) / this.volts(2) - 0.16) / 0.0062 : NaN;
	}

	/** In percent, corrected for the temperature. */
	get trueHumidity(): number {
		return this.relativeHumidity / (1.0546 - 0.00216 * this.celsius);
	}
}
