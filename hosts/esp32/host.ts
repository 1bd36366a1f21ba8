import Digital from "embedded:io/digital";
import Serial from "embedded:io/serial";
import { allowedPins } from "xbee-esp32/pins";
import type { Host } from "xbee/node/host";
import type { DigitalClass } from "xbee/pins/io";

/** The XS compiler binds the function of this name in host.c. */
declare function native<F>(name: string): F;

const releasePad = native<(pin: number) => void>("xbee_release_pad");

/** A pad that was held through deep sleep lets go only once it is set up again, so its level never wavers. */
class Pin extends Digital {
	constructor(options: ConstructorParameters<typeof Digital>[0] & { pin: number }) {
		super(options);
		releasePad(options.pin);
	}
}

const host: Host = {
	Serial,
	// The typings on npm declare the modes as unknown.
	Digital: Pin as unknown as DigitalClass,
	allowedPins,
	retained: native("xbee_retained"),
	resumed: native("xbee_resumed"),
	wokenBy: native("xbee_woken_by"),
	nowMs: native("xbee_now_ms"),
	random: native("xbee_random"),
	feedWatchdog: native("xbee_feed_watchdog"),
	wakeOn: native("xbee_wake_on"),
	keep: native("xbee_keep"),
	sleep: native("xbee_sleep"),
	log: native("xbee_log"),
};

export default Object.freeze(host);
