import { Books } from "../../../hosts/bench/run/books";

function fatesOf(backlogs, arrivals) {
	const books = new Books();
	for (const backlog of backlogs) books.noteBacklog({ session: 1, held: 0, dropped: 0, ...backlog });
	for (const seq of arrivals) books.noteArrival(1, seq);
	return books.fates;
}

const none = { delivered: 0, dropped: 0, pending: 0, lost: 0 };

test("a reading that the node lets go, and that never arrived, is lost", () => {
	expect(fatesOf([{ taken: 3 }], [0, 2])).toEqual({ ...none, taken: 3, delivered: 2, lost: 1 });
});

test("only as many are dropped as the node counted", () => {
	expect(fatesOf([{ taken: 5, held: 1, dropped: 2 }], [3])).toEqual({ taken: 5, delivered: 1, dropped: 2, pending: 1, lost: 1 });
});

test("one that arrived unconfirmed is neither pending nor dropped", () => {
	expect(fatesOf([{ taken: 3, held: 2, dropped: 1 }], [0, 1])).toEqual({ ...none, taken: 3, delivered: 2, pending: 1 });
});

test("what an earlier session held is lost", () => {
	const backlogs = [{ taken: 3, held: 2 }, { session: 2, taken: 1, held: 1 }];
	expect(fatesOf(backlogs, [0])).toEqual({ ...none, taken: 4, delivered: 1, pending: 1, lost: 2 });
});
