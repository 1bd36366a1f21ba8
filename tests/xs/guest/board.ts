import Timer from "timer";
import { Board, type BoardOptions } from "../../../hosts/bench/board/board";

/** Adds one slot to the line that called the function that calls this. */
declare function chargeCaller(): void;

// The stand-ins allocate for free, but the SDK's own timers, pins and ports are objects in the arena.
for (const name of ["set", "repeat"] as const) {
	const make = Timer[name];
	Timer[name] = (...args) => {
		chargeCaller();
		return make(...args);
	};
}

const charged = (Class) => new Proxy(Class, {
	construct(_, args) {
		chargeCaller();
		return new Class(...args);
	},
});

/** The bench's board, on which firmware pays for each timer, pin or port that it makes. */
export function meteredBoard(options: BoardOptions): Board {
	const board = new Board(options);
	return Object.assign(board, { Digital: charged(board.Digital), Serial: charged(board.Serial) });
}
