import { Damage, Framing } from "xbee/frame/types";
import { Random } from "xbee-virtual/random";
import { bodyOf, bytes, envelope, hex, Listener, randomBytes } from "./line";

/** Each type that may have any data, and how many bytes of fixed fields follow it. */
const SHAPES = [[0x08, 3], [0x10, 13], [0x11, 19], [0x88, 4], [0x8a, 1], [0x8b, 6], [0x90, 11], [0x91, 17], [0x97, 14]];
/** The reserved bytes, their neighbours, and what they become when escaped. */
const AWKWARD = [0x7e, 0x7d, 0x11, 0x13, 0x7c, 0x7f, 0x5e, 0x5d, 0xfe, 0x00];

function randomBody(random, length = random.below(random.chance(0.2) ? 256 : 20)) {
	const [type, fixed] = SHAPES[random.below(SHAPES.length)];
	const awkwardness = [0, 0.2, 1][random.below(3)];
	const rest = randomBytes(random, fixed + length);
	return [type, ...rest.map((byte) => (random.chance(awkwardness) ? AWKWARD[byte % AWKWARD.length] : byte))];
}

function randomSizes(random) {
	const most = [1, 4, 32, 128, 500][random.below(5)];
	return () => 1 + random.below(most);
}

const inside = (wire, random) => 1 + random.below(wire.length - 1);
const changed = (wire, at, random) => wire.with(at, wire[at] ^ (1 + random.below(255)));
const DAMAGE = {
	"a bad checksum": (wire, random) => changed(wire, wire.length - 1, random),
	"a changed byte": (wire, random) => changed(wire, inside(wire, random), random),
	"a lost delimiter": (wire) => wire.slice(1),
	"a dropped byte": (wire, random) => wire.toSpliced(inside(wire, random), 1),
	"an added byte": (wire, random) => wire.toSpliced(inside(wire, random), 0, random.below(256)),
	"a wrong high length byte": (wire) => wire.with(1, wire[1] ^ 1),
	"a wrong low length byte": (wire, random) => changed(wire, 2, random),
	"a length of 0": (wire) => wire.toSpliced(1, 2, 0, 0),
	"a stray 7E inside": (wire, random) => wire.toSpliced(inside(wire, random) + 1, 0, 0x7e).slice(0, -1),
	"stray 7Es between": (_, random) => Array(1 + random.below(300)).fill(0x7e),
	"a cut": (wire, random) => wire.slice(0, inside(wire, random)),
	"a cut after 7D": (wire, random) => [...wire.slice(0, inside(wire, random)), 0x7d],
	"false headers": (_, random) => Array(1 + random.below(9)).fill([0x7e, 0, 1 + random.below(255)]).flat(),
	"noise": (_, random) => randomBytes(random, 1 + random.below(400)),
};

/** The bodies that a plain reading finds behind a 7E of `wire` before `end`, with a checksum that holds. */
function passingChecksum(wire, end, escaped) {
	const found = [];
	for (let start = 0; start < end; start++) {
		if (wire[start] !== 0x7e) continue;
		const plain = [];
		for (let at = start + 1; at < wire.length && !(escaped && wire[at] === 0x7e); at++) {
			plain.push(escaped && wire[at] === 0x7d ? wire[++at] ^ 0x20 : wire[at]);
		}
		const length = plain[0] * 256 + plain[1];
		const sum = plain.slice(2, length + 3).reduce((a, b) => a + b, 0);
		if (plain.length >= length + 3 && sum % 256 === 0xff) found.push(hex(plain.slice(2, length + 2)));
	}
	return found;
}

describe.each([1, 2])("AP=%i", (mode) => {
	const escaped = mode === 2;
	const wireOf = (bodies) => bodies.flatMap((body) => envelope(body, escaped));

	test("payloads of 0 to 255 bytes arrive whole, however the reads fall", () => {
		for (let seed = 0; seed < 6; seed++) {
			const random = new Random(seed);
			const bodies = Array.from({ length: 256 }, (_, length) => randomBody(random, length));
			const { frames, damage, parser } = new Listener(escaped).hear(wireOf(bodies), randomSizes(random));
			expect({ frames, damage, pending: parser.pending }).toEqual({ frames: bodies.map(hex), damage: [], pending: false });
		}
	});

	test.each(AWKWARD.slice(0, 4))("the longest frame, all of the byte %i, arrives, and a longer one does not", (byte) => {
		const longest = [0x11, ...Array(Framing.MaxLength - 1).fill(byte)];
		for (const size of [1, 127, 128]) {
			const { frames, damage } = new Listener(escaped).hear(wireOf([longest, [...longest, 0], longest]), () => size);
			expect(frames).toEqual([hex(longest), hex(longest)]);
			expect(damage[0]).toEqual([Damage.Length, wireOf([longest]).length]);
		}
	});

	// A checksum of one byte lets about one damaged frame in 256 through. No parser can tell it from a good one.
	test.each(Object.keys(DAMAGE))("after %s no good frame is lost, and none is delivered that fails its checksum", (kind) => {
		for (let seed = 0; seed < 300; seed++) {
			const random = new Random(seed);
			const [first, victim, ...behind] = Array.from({ length: 3 + random.below(5) }, () => randomBody(random));
			const front = [...wireOf([first]), ...DAMAGE[kind](wireOf([victim]), random)];
			const wire = [...front, ...wireOf(behind)];
			const { frames, damage } = new Listener(escaped).hear(wire, randomSizes(random)).silence();

			const extra = frames.slice(1, -behind.length);
			expect({ seed, frames }).toEqual({ seed, frames: [hex(first), ...extra, ...behind.map(hex)] });
			if (extra.length > 0) expect(passingChecksum(wire, front.length, escaped)).toEqual(expect.arrayContaining(extra));
			else expect({ seed, told: damage.length > 0 }).toEqual({ seed, told: true });
		}
	});

	test("what is heard of a noisy line does not depend on how the reads fall", () => {
		for (let seed = 0; seed < 30; seed++) {
			const random = new Random(seed);
			const kinds = Object.values(DAMAGE);
			const wire = Array.from({ length: 30 }, () => wireOf([randomBody(random)]))
				.flatMap((frame) => (random.chance(0.5) ? kinds[random.below(kinds.length)](frame, random) : frame));
			const [whole, split] = [undefined, randomSizes(random)].map((sizes) => {
				const { frames, damage } = new Listener(escaped).hear(wire, sizes).silence();
				return { seed, frames, kinds: damage.map(([kind]) => kind) };
			});
			expect(split).toEqual(whole);
		}
	});

	test("the mode can change from inside a callback, and holds from the next frame on", () => {
		for (let seed = 0; seed < 100; seed++) {
			const random = new Random(seed);
			const bodies = Array.from({ length: 8 }, () => randomBody(random));
			const heard = new Listener(escaped, (frame) => {
				heard.parser.escaped = !heard.parser.escaped;
				return bodyOf(frame);
			});
			heard.hear(bodies.flatMap((body, index) => envelope(body, escaped === (index % 2 === 0))), randomSizes(random));
			expect({ seed, frames: heard.frames, damage: heard.damage }).toEqual({ seed, frames: bodies.map(hex), damage: [] });
		}
	});

	test("a change of mode in mid-frame costs that frame at most", () => {
		const body = bytes("90 0013A20040522BAA 7D84 01 7E7D1113");
		const wire = wireOf([body]);
		for (let at = 0; at <= wire.length; at++) {
			const heard = new Listener(escaped).hear(wire.slice(0, at));
			heard.parser.escaped = !escaped;
			heard.hear(wire.slice(at)).hear(envelope("8A 13", !escaped)).silence();
			expect([at, heard.frames.filter((frame) => frame !== hex(body))]).toEqual([at, ["8A13"]]);
		}
	});
});

describe("AP=1: a cut frame that passes its checksum by chance gives back the frames that it swallowed", () => {
	const behind = ["8A02", "8B017D84000001", "8A03"];
	const tail = behind.flatMap((body) => envelope(body));

	test("wherever it ends inside one of them", () => {
		for (let taken = 1; taken < tail.length; taken++) {
			// The one case that loses a good frame: with a 7E next, the line looks as if nothing had been damaged.
			if (tail[taken] === 0x7e) continue;
			const head = [0x7e, 0, taken + 1, 0xee, ~tail.slice(0, taken).reduce((a, b) => a + b, 0xee) & 0xff];
			for (const size of [1, Infinity]) {
				const { frames } = new Listener().hear([...head, ...tail], () => size).silence();
				expect([taken, frames.slice(1)]).toEqual([taken, behind]);
			}
		}
	});

	test.each([["7E 00 09"], ["7E 00"]])("when all that came of it is %s", (head) => {
		let swallowed = 0;
		for (let byte = 0; byte < 256; byte++) {
			const body = hex([0xee, byte, ...Array(200).fill(1)]);
			const { frames } = new Listener().hear(head).hear(envelope(body)).silence();
			expect(frames.at(-1)).toBe(body);
			swallowed += frames.length - 1;
		}
		expect(swallowed).toBe(1);
	});
});
