import type { DigitalClass } from "xbee/pins/io";
import { runningBoard } from "../board/running";

/** The SDK's `embedded:io/digital`: that of whichever board is running. */
export default new Proxy(function () {} as unknown as DigitalClass, {
	construct: (_, [options]) => new (runningBoard().Digital)(options),
	get: (_, key) => Reflect.get(runningBoard().Digital, key),
});
