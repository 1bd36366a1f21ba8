import { Status } from "xbee/at/status";
import type { FindOptions, Found } from "xbee/setup/find";
import { Search, checkRate, standardRates } from "xbee/setup/find-search";
import { type Script, freezeScripts } from "xbee/setup/find-talk";

const enum Timing {
	/** FR resets about 2 s after its reply, and the radio then has to boot. */
	ResetMs = 3000,
}

/** The rate is applied first, and saved only once the radio has answered at it. Until then a reset undoes it. */
function* change(search: Search, baud: number): Script<Status> {
	const { talk } = search;
	// A port that cannot do this rate has to throw before the radio is touched.
	if (search.reopens) yield* talk.useRate(baud);
	if (yield* search.locate()) return Status.NoAnswer;

	if (talk.line.baud !== baud && search.unsavedBaud !== baud) {
		const code = standardRates.indexOf(baud);
		if (talk.mode === "bootloader" || (yield* talk.ask("BD", code < 0 ? baud : code)) !== 0) return Status.SettingRefused;
		search.unsavedBaud = baud;
		yield* talk.apply();
		search.expect(baud);
		if ((yield* search.locate()) && !(yield* undo(search, baud))) return Status.NoAnswer;
	}
	if (talk.line.baud !== baud) return Status.WrongBaud;
	return search.unsavedBaud !== baud || (yield* talk.ask("WR")) === 0 ? Status.Ok : Status.SettingRefused;
}

/** The radio may still hear the new rate, though it cannot be heard at it. */
function* undo(search: Search, baud: number): Script<boolean> {
	const { talk } = search;
	if (!search.reopens) return false;
	if (!(yield* search.reset())) {
		yield* talk.useRate(baud);
		yield* talk.fill();
		talk.mode = "api";
		yield* talk.ask("FR", undefined, 1);
		yield* talk.escape();
		talk.mode = "at";
		yield* talk.ask("FR", undefined, 1);
	}
	yield* talk.until(Timing.ResetMs);
	search.expect(0);
	return !(yield* search.locate());
}

freezeScripts({ change, undo });

/**
 * Finds a radio and brings it to this rate for good. One that has the rate already is not written to. `WrongBaud` and
 * `SettingRefused` come with the radio as it is now. Allocates.
 */
export function changeBaud(options: FindOptions, baud: number, done: Found): { close(): void } {
	checkRate("baud", baud);
	if (!(options.reopens ?? options.serial?.device !== undefined) && !options.restart)
		throw new TypeError("changeBaud needs a port that reopens, or else retained and restart");
	const search = new Search(options, baud);
	return search.start(change(search, baud), done);
}
