import type I2C from "embedded:io/i2c";

/**
 * Texas Instruments' thermometer, as an ECMA-419 sensor. Any of the SDK's drivers would serve the node too, but they
 * make a new object for each sample, and throw at start-up if the sensor is missing.
 */
export class TMP102 {
	private readonly io: I2C;
	/** Register 1: convert every 4 s, which draws the least. */
	private readonly slowest = Uint8Array.of(1, 0x60, 0x20);
	private readonly temperatureRegister = Uint8Array.of(0);
	private readonly reply = new DataView(new ArrayBuffer(2));
	private readonly result = { temperature: 0 };

	constructor({ sensor }: { sensor: { io: typeof I2C; data: number; clock: number } }) {
		this.io = new sensor.io({ hz: 100_000, address: 0x48, ...sensor });
	}

	/** In °C. Throws if the sensor does not answer, which the node reports as a missing value. */
	sample(): { temperature: number } {
		// Each time, in case the sensor has lost power since.
		this.io.write(this.slowest);
		this.io.write(this.temperatureRegister);
		this.io.read(this.reply.buffer);
		this.result.temperature = this.reply.getInt16(0) / 256;
		return this.result;
	}
}
