import { Status, XBee, coordinator } from "xbee";
import { PORTS, SLEEP_WIRES, rig } from "./rig";

const report = (last: number, length = 26, first = 0xb1) => Uint8Array.from({ length }, (_, i) => (i ? (i === length - 1 ? last : i) : first));

function sensor(kind, settings = {}) {
	const bench = rig({ kind, wires: SLEEP_WIRES, radio: { role: "end-device", settings: { SM: 1, PO: 1, ...settings } } });
	const xbee: XBee = bench.start();

	/** A query, and then a send from its callback. Returns how long the two took. */
	function wake(data: Uint8Array | undefined) {
		bench.run(500);
		const startMs = bench.timeline.nowUs / 1000;
		xbee.expectSend();
		const { atMs, status } = bench.ask((done) => xbee.command("SL", undefined, data ? () => xbee.send(coordinator, data, done) : done));
		expect(status).toBe(Status.Ok);
		return atMs - startMs;
	}
	return { ...bench, xbee, wake, received: () => bench.farEnd.packets.map(({ data }) => data) };
}

test("a send like the last one starts during the query, and ends sooner", () => {
	const { received, wake } = sensor("pico");
	const [first, second] = [wake(report(1)), wake(report(2))];
	expect(first - second).toBeGreaterThan(15);
	expect(received()).toEqual([report(1), report(2)]);
});

test.each(PORTS.flatMap((kind) => [[kind, 1], [kind, 2]]))("a wrong guess sends nothing of its own, at any frame ID, on the %s port with AP=%i", (kind, AP) => {
	const { received, wake, xbee } = sensor(kind, { AP });
	const sent = [];
	for (let i = 0; i < 600; i++) {
		const data = i % 7 === 3 ? undefined : report(i, i % 5 ? 26 : 1 + i % 80, i % 3 ? 0xb1 : i);
		wake(data);
		if (data) sent.push(data);
	}
	expect(received()).toEqual(sent);
	expect(xbee.counters).toMatchObject({ timeouts: 0, strayReplies: 0 });
});
