import { Board, decodeReport } from "moddable-xbee/bench";
import { FarEnd, Network, SECOND } from "moddable-xbee/virtual";
import example from "../../examples/i2c-node/manifest.json";
import pico from "../../hosts/pico/manifest.json";

/** The sensor's temperature register, or undefined while it does not answer. */
let register;

jest.doMock("embedded:io/i2c", () => class {
	write(bytes) {
		if (!register) throw new Error("write failed");
		this.pointer = bytes[0];
	}
	read(buffer) {
		new Uint8Array(buffer).set(this.pointer === 0 ? register : [0x60, 0xa0]);
	}
}, { virtual: true });
jest.doMock("tmp102", () => jest.requireActual("../../examples/i2c-node/tmp102"), { virtual: true });

test("the I2C node reports the temperature, and goes on while the sensor is missing", () => {
	const network = new Network();
	const farEnd = new FarEnd(network.add({ role: "coordinator", settings: { SP: 2800, SN: 50 } }));
	const { wire } = network.add({ role: "end-device" });
	const main = jest.requireActual("../../examples/i2c-node/main").default;
	const board = new Board({ timeline: network.timeline, wire, main, config: { ...pico.config, ...example.config } });

	// 25 °C, -0.25 °C and -55 °C, in the sensor's twelve bits.
	for (register of [undefined, [0x19, 0x00], [0xff, 0xc0], undefined, [0xc9, 0x00]]) {
		network.timeline.runFor(59 * SECOND);
	}
	expect(board.lastException).toBeUndefined();
	const readings = farEnd.packets.flatMap(({ data }) => decodeReport(data).readings);
	expect(readings.map(({ sensors }) => sensors.temperatureC)).toEqual([null, 25, -0.25, null, -55]);
});
