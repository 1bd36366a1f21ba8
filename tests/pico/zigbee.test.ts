import { SECOND } from "xbee-virtual/timeline";
import { HUB_SETTINGS } from "../../hosts/bench/hub/hub";
import { startHerdsman, subscribe } from "../zigbee/herdsman";
import { describeOnPico, expectSound, sitesFor } from "./rig";

describeOnPico("the release image with profile=zigbee", () => {
	const newSite = sitesFor("zigbee", ["profile=zigbee"]);

	test("is interviewed, bound and configured by zigbee-herdsman, and then reports and sleeps, with no allocation", async () => {
		const site = newSite();
		const { board, farEnd, network, radio } = site;
		const { chip } = board;
		let loaded = 0;
		chip.onCall("fxResolveModule", () => loaded++);
		farEnd.module.configure(HUB_SETTINGS);
		radio.io.setAnalog(1, 600);
		const hub = await startHerdsman(farEnd, (condition, limitUs) => board.waitFor(condition, limitUs));
		const valuesOf = (name) => hub.reports.splice(0).filter(({ cluster }) => cluster === name).map(({ data }) => data.presentValue);
		try {
			site.start();
			const device = await hub.pair(radio.address);
			const first = device.getEndpoint(1);
			expect(device).toMatchObject({ type: "EndDevice", manufacturerName: "moddable-xbee", modelID: "sensor-node", powerSource: "Battery" });
			await subscribe(hub, first, "genPowerCfg", "batteryPercentageRemaining", [3600, 65_000, 10]);
			await subscribe(hub, first, "genAnalogInput", "presentValue", [0, 900, 20]);
			await subscribe(hub, first, "genBinaryInput", "presentValue", [0, 65_000, 0]);
			expect(await hub.finish(first.read("genAnalogInput", ["description", "presentValue"]))).toEqual({ description: "AD1", presentValue: 601 });
			expect(await hub.finish(device.bindingTable())).toHaveLength(3);
			await expect(hub.finish(first.read("genOnOff", ["onOff"]))).rejects.toThrow("UNSUPPORTED_CLUSTER");
			await hub.run(15);
			const { blinks } = board;
			await hub.finish(first.command("genIdentify", "identify", { identifytime: 2 }));
			await hub.run(100);
			expect(board.blinks - blinks).toBeGreaterThan(5);
			expect(hub.adapter.timeouts).toBe(0);

			const { asleepUs } = chip;
			hub.reports.length = 0;
			await hub.run(3600);
			expect(valuesOf("genAnalogInput")).toEqual([601, 601, 601, 601]);
			expect((chip.asleepUs - asleepUs) / (3600 * SECOND)).toBeGreaterThan(0.99);

			const end = network.faults.start("outage");
			radio.io.setDigital(4, 0);
			await hub.run(900);
			end();
			await hub.run(1800);
			expect(valuesOf("genBinaryInput")).toEqual([0]);

			board.press();
			await hub.run(5);
			await hub.finish(device.interview(true));
			await hub.run(100);
			expect(radio.asleep).toBe(true);
		} finally {
			await hub.stop();
		}
		expect([hub.complaints, site.built.log.match(/.*warning.*/gi), loaded]).toEqual([[], null, 0]);
		expectSound(site);
	}, 600_000);
});
