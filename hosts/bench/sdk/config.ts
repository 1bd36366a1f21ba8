import { runningBoard } from "../board/running";

/** The SDK's `mc/config`: that of whichever board is running. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- as the SDK types it
export default new Proxy<Record<string, any>>({}, {
	get: (_, key) => Reflect.get(runningBoard().config, key),
	has: (_, key) => Reflect.has(runningBoard().config, key),
	ownKeys: () => Reflect.ownKeys(runningBoard().config),
	getOwnPropertyDescriptor(_, key) {
		const descriptor = Reflect.getOwnPropertyDescriptor(runningBoard().config, key);
		return descriptor && { ...descriptor, configurable: true };
	},
	set: () => false,
});
