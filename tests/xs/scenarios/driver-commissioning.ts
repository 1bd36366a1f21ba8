// The button's three actions, through pin 20 and through CB, and the LED with all that the Associate pin can say.
import { AssociateSignal } from "xbee";
import { EVERY_WIRE, joinedDriver } from "../guest/driver";
import { metered, Tally, witness } from "../guest/scenario";

for (const wires of [EVERY_WIRE, ["button", "led"]]) {
	const signals = new Tally();
	const { xbee, board, network, radio, farEnd, run, until, seen, joined } = joinedDriver({
		wires,
		driver: { settings: { NI: "Shed", ID: "0", NJ: 30 }, onAssociate: (signal) => signals.add(`signal ${signal}`) },
	});
	const { flashWrites, joins } = radio.counters;
	function press(count: number): void {
		while (count--) {
			board.press();
			run(0.3);
		}
		run(5);
	}

	metered(() => {
		for (const count of [1, 2, 3]) press(count);
		farEnd.command("CB", 1);
		run(2);
		xbee.identify(500);

		const end = network.faults.start("outage");
		press(4);
		run(10);
		press(1);
		run(5);
		end();
		until(joined);
		xbee.press(2);
		run(12);
	});

	witness("runs of presses", seen.of("onButton"), 5);
	witness("rejoins", radio.counters.joins - joins);
	witness("settings saved again", radio.counters.flashWrites - flashWrites);
	if (wires === EVERY_WIRE) {
		const kinds = [AssociateSignal.Joined, AssociateSignal.NotJoined, AssociateSignal.Code, AssociateSignal.Identify];
		signals.witness(...kinds.map((signal) => `signal ${signal}`));
	}
}
