// Network control, diagnostics, remote settings and the words for each status, when they work and when they fail.
import { parseAddress, Status } from "xbee";
import { Diagnostics, pwmToDbm, RangeTest } from "xbee/mesh/diagnostics";
import { NetworkControl, secureSettings } from "xbee/mesh/network";
import { explainModemStatus, explainStatus, isKnownStatus, modemStatusName, statusName } from "xbee/setup/explain";
import { RemoteSettings } from "xbee/setup/remote";
import { joinedDriver } from "../guest/driver";
import { metered, witness } from "../guest/scenario";

const KEY = "00112233445566778899AABBCCDDEEFF";
const nobody = parseAddress("0013A200 4000FFFF");

function coordinator(settings) {
	const parts = joinedDriver({ radio: { role: "coordinator", variant: "S2B", settings: { ID: "77", ...settings } } });
	/** Runs a request to its end, which has to be this. */
	const expect = (status, request) => {
		let ended;
		request((result) => (ended = result));
		parts.until(() => ended !== undefined);
		if (ended !== status) throw new Error(`a request ended as ${ended}, not ${status}`);
		parts.seen.add("ended");
	};
	return { ...parts, expect, control: new NetworkControl(parts.xbee) };
}

{
	const { xbee, network, expect, control, run, seen } = coordinator(secureSettings(KEY, "coordinator"));
	const peer = network.add({ role: "router", joined: true, settings: { ID: "77", ...secureSettings(KEY, "joiner") } });
	const remote = parseAddress(peer.address);
	const diagnostics = new Diagnostics(xbee);
	const range = new RangeTest(xbee);
	const good = new RemoteSettings(xbee, { NI: "Shed", D1: 2, KY: KEY }, () => seen.add("difference"));
	const refused = new RemoteSettings(xbee, { D2: 2, AO: 2 });

	metered(() => {
		for (const what of ["rssi", "supply", "temperature"]) expect(Status.Ok, (done) => diagnostics[what](done));
		expect(Status.UnknownCommand, (done) => diagnostics.temperature(done, remote));
		expect(Status.Ok, (done) => range.probe(remote, done));
		expect(Status.AddressNotFound, (done) => range.probe(nobody, done));
		pwmToDbm(0.5);

		expect(Status.Ok, (done) => good.compare(remote, done));
		expect(Status.Ok, (done) => good.apply(remote, done));
		expect(Status.Ok, (done) => good.apply(remote, done, { rewriteKeys: true }));
		expect(Status.RemoteUnreachable, (done) => good.apply(nobody, done));
		expect(Status.SettingRefused, (done) => refused.apply(remote, done));
		run(10);

		expect(Status.Ok, (done) => control.read(done));
		expect(Status.Ok, (done) => control.permitJoining(30, done));
		expect(Status.Ok, (done) => control.permitJoining(30, done, remote));
		expect(Status.Ok, (done) => control.updateKey(KEY, done));
		expect(Status.Ok, (done) => control.leave(done, remote));
		expect(Status.Ok, (done) => control.reset(done));
		run(15);

		let known = 0;
		for (let code = 0; code < 0x220; code++) {
			for (const words of [statusName, explainStatus, modemStatusName, explainModemStatus]) words(code);
			if (isKnownStatus(code)) known++;
		}
		witness("known statuses", known, 30);
	});
	seen.witness("difference", "ended", "onLeft");
}

{
	const { radio, expect, control, run } = coordinator({});
	const identity = { panId: new Uint8Array(8).fill(0xab), panId16: 0x1234, channel: 15, stackProfile: 0, encrypted: false };
	metered(() => {
		expect(Status.SettingRefused, (done) => control.updateKey(new Uint8Array(16).fill(1), done));
		expect(Status.Ok, (done) => control.replaceCoordinator(identity, done));
		run(10);
	});
	witness("replaced", Number(radio.membership.pan?.id16 === 0x1234));
}
