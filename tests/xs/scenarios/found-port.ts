// A search allocates, once. What lasts is the port that it hands over on a Pico, with a driver on it and without.
import { coordinator, XBee } from "xbee";
import { findRadio } from "xbee/setup/find";
import { meteredBoard } from "../guest/board";
import { rig } from "../guest/driver";
import { metered, witness } from "../guest/scenario";

const { board: options, farEnd, radio, run, until } = rig({ kind: "pico", radio: { role: "router", joined: true } });
const payload = new Uint8Array(80);
let serial;
let packets = 0;
findRadio({ serial: meteredBoard(options).serial }, (_, found) => (serial = found.serial));
until(() => serial);

metered(() => {
	farEnd.send(radio.address, payload);
	run(1);
});

const xbee = new XBee({ serial, onPacket: () => packets++ });
until(() => xbee.joined);
metered(() => {
	xbee.send(coordinator, payload);
	farEnd.send(radio.address, payload);
	run(1);
});
witness("sent", farEnd.packets.length);
witness("received", packets);
