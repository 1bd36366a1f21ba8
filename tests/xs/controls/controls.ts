import { Timeline } from "xbee-virtual/timeline";
import { meteredBoard } from "../guest/board";
import { metered } from "../guest/scenario";
import { clean, flood, planted } from "./planted.firmware";

const board = meteredBoard({ timeline: new Timeline() });
const bytes = new Uint8Array(8);

// Start-up is free.
planted.object();

metered(() => {
	planted.object();
	planted.closure();
	planted.string(3);
	planted.subarray(bytes);
	planted.boxing("AT");
	planted.rest(1);
	planted.push([]);
	planted.timer(() => {});
	planted.pin({ ...board.pin("led"), mode: board.Digital.Output });
	// So is what the scenario allocates, even under a call from firmware.
	clean(bytes, new Uint8Array(4), "pin", (...args) => args.join());
	flood();
});
