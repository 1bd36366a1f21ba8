import type { Board } from "./board";

let inCallback: Board | undefined;
let latest: Board | undefined;

/**
 * The board that `timer`, `time`, `mc/config` and `xbee-host` stand for: the one whose callback is running, or
 * outside any callback the one last made or last given to `Board.run`.
 */
export function runningBoard(): Board {
	const board = inCallback ?? latest;
	if (!board) throw new Error("There is no board to run on: make a Board first. Firmware cannot use the SDK at preload.");
	return board;
}

export function preferBoard(board: Board): void {
	latest = board;
}

export function runOn<T>(board: Board, work: () => T): T {
	const outer = inCallback;
	inCallback = board;
	try {
		return work();
	} finally {
		inCallback = outer;
	}
}
