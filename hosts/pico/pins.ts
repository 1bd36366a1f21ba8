import type { PinName, Wiring } from "xbee/node/host";

/** The GPIOs on the Pico's edge. Each of them can wake the chip. */
const EDGE = Object.freeze([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 26, 27, 28]);
const EDGE_AND_LED = Object.freeze([...EDGE.slice(0, -3), 25, ...EDGE.slice(-3)]);

const TRANSMIT = Object.freeze([0, 4, 8, 12, 16, 20, 28]);
const UART1_TRANSMIT = Object.freeze([4, 8, 20]);
const UART0_RECEIVE = Object.freeze([1, 13, 17]);
const UART1_RECEIVE = Object.freeze([5, 9, 21]);

/** The transmit pin chooses the UART, and the SDK does not check that the receive pin belongs to the same one. */
export function allowedPins(name: PinName, wiring: Wiring): readonly number[] {
	switch (name) {
		case "transmit":
			return TRANSMIT;
		case "receive":
			return UART1_TRANSMIT.indexOf(wiring.transmit ?? -1) >= 0 ? UART1_RECEIVE : UART0_RECEIVE;
		case "led":
			return EDGE_AND_LED;
		default:
			return EDGE;
	}
}
