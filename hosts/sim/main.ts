import main from "main";
import config from "mc/config";
import host from "xbee-host";
import { readConfig } from "xbee/node/config";
import { printLine } from "xbee-sim/terminal";
import { Workbench } from "xbee-sim/workbench";

/** The simulator starts here. This sets the workbench up around the node, and runs the app's `main`, which returns the node. */
export default function (): void {
	Object.assign(globalThis, {
		// The SDK's hook. Without it a release build stops with no word of the cause.
		abort: (reason: string, exception?: Error) => printLine(`stopped: ${exception?.message ?? reason}`),
	});
	const workbench = new Workbench(readConfig(config, host));
	Object.assign(globalThis, { xbeeWorkbench: workbench });
	workbench.watch(main().backlog);
}
