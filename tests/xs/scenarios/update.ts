// Whole updates, by cable and over the air, with every fault that a block can meet.
import { parseAddress } from "xbee";
import { AirUpdate } from "xbee/update/air";
import { imageOf } from "xbee/update/image";
import { SerialUpdate } from "xbee/update/serial";
import { Phase } from "xbee/update/transfer";
import { buildImage } from "xbee-virtual/image";
import { meteredBoard } from "../guest/board";
import { joinedDriver, rig } from "../guest/driver";
import { metered, witness } from "../guest/scenario";

const image = imageOf(buildImage(0x23a7, 900));

function watch(module) {
	const faults = ["write-error", "nak", "silence", "lost-ack"];
	module.bootloader.fault = (block) => (block === 3 ? faults.shift() : undefined);
	const state = { phase: Phase.Checking, retries: 0, restarts: 0, ended: false, error: undefined };
	const options = {
		image,
		onProgress: (progress) => Object.assign(state, progress),
		onDone: (error) => Object.assign(state, { ended: true, error }),
	};
	const confirm = () => {
		witness("installed", Number(!state.error && module.version === 0x23a7));
		witness("retries", state.retries, 3);
		witness("restarts", state.restarts);
	};
	return { state, options, confirm };
}

for (const kind of ["pico", "esp32"] as const) {
	const parts = rig({ kind });
	const board = meteredBoard(parts.board);
	const { state, options, confirm } = watch(parts.radio);
	new SerialUpdate({ ...options, serial: board.serial, reset: board.pin("reset"), sleepRequest: board.pin("sleepRequest") });
	// The pins and the port are opened only once the image has passed its check.
	metered(() => parts.run(0.005));
	parts.until(() => state.phase === Phase.Sending);
	metered(() => parts.until(() => state.ended));
	confirm();
}

for (const remote of [false, true]) {
	const { xbee, network, until } = joinedDriver();
	const [target, relay] = [0, 1].map(() => network.add({ role: "router", joined: true }));
	const { state, options, confirm } = watch(target);
	const all = { ...options, target: parseAddress(target.address), updater: remote ? parseAddress(relay.address) : undefined };
	const update = new AirUpdate(xbee);
	metered(() => {
		update.start(all);
		until(() => state.ended);
	});
	confirm();
}
