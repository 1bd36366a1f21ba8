// Finds its radio, updates a neighbour over the air, and then its own radio by cable, all on a port that opens once.
import Serial from "embedded:io/serial";
import Resource from "Resource";
import { XBee, parseAddress } from "xbee";
import { changeBaud } from "xbee/setup/baud";
import { AirUpdate } from "xbee/update/air";
import { imageOf } from "xbee/update/image";
import { SerialUpdate } from "xbee/update/serial";
import type { UpdateError } from "xbee/update/transfer";

function check(error: UpdateError | undefined): void {
	if (error) throw new Error(error.message);
}

function restart(): void {
	throw new Error("the radio should have had the rate already");
}

export default function (): void {
	const image = imageOf(new Resource("router.ebl"));
	changeBaud({ serial: { io: Serial, transmit: 4, receive: 5 }, retained: new Uint32Array(4), restart }, 115_200, (_, radio) => {
		const { serial } = radio!;
		const xbee = new XBee({ serial });
		const onDone = (error: UpdateError | undefined): void => {
			check(error);
			xbee.command("%P", undefined, () => {
				xbee.close();
				new SerialUpdate({ serial, image, onDone: check });
			});
		};
		new AirUpdate(xbee).start({ image, target: parseAddress("0013A200 C0000003"), onDone });
	});
}
