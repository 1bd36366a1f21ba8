import type { SerialClass } from "xbee/radio/port";
import { runningBoard } from "../board/running";

/** The SDK's `embedded:io/serial`: that of whichever board is running. */
export default new Proxy(class {} as unknown as SerialClass, {
	construct: (_, [options]) => new (runningBoard().Serial)(options),
});
