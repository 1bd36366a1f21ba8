import Digital from "embedded:io/digital";
import Serial from "embedded:io/serial";
import { allowedPins } from "xbee-pico/pins";
import type { Host } from "xbee/node/host";
import type { DigitalClass } from "xbee/pins/io";

/** The XS compiler binds the function of this name in host.c. */
declare function native<F>(name: string): F;

const removePulls = native<(pin: number) => void>("xbee_remove_pulls");
const setDriven = native<(pin: number, driven: boolean) => void>("xbee_set_driven");

type Options = ConstructorParameters<typeof Digital>[0] & { pin: number; initialValue?: 0 | 1 };

/**
 * The SDK's Digital, mended twice. It leaves on the pull-down that every pad has after a reset, which draws current
 * from each line that rests high. And its open-drain output drives high, against a button or the radio's own reset.
 */
class Pin extends Digital {
	readonly #openDrainPin: number | undefined;

	constructor(options: Options) {
		super(options);
		const { mode, pin } = options;
		if (mode === Digital.Input || mode === Digital.Output || mode === Digital.OutputOpenDrain)
			removePulls(pin);
		if (mode === Digital.OutputOpenDrain) {
			this.#openDrainPin = pin;
			setDriven(pin, !options.initialValue);
		}
	}

	override write(value: 0 | 1): void {
		if (this.#openDrainPin === undefined)
			super.write(value);
		else
			setDriven(this.#openDrainPin, !value);
	}
}

const host: Host = {
	Serial,
	// The typings on npm declare the modes as unknown.
	Digital: Pin as unknown as DigitalClass,
	allowedPins,
	retained: native("xbee_retained"),
	nowMs: native("xbee_now_ms"),
	random: native("xbee_random"),
	feedWatchdog: native("xbee_feed_watchdog"),
	wakeOn: native("xbee_wake_on"),
	expectSleep: native("xbee_expect_sleep"),
	sleep: native("xbee_sleep"),
	log: native("xbee_log"),

	// The RP2040 sleeps with its memory and its outputs as they are, and goes on from where it stopped.
	resumed: () => false,
	wokenBy: () => false,
	keep() {},
};

export default Object.freeze(host);
