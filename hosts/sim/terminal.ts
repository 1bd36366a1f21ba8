/** The XS compiler binds the function of this name in terminal.c. */
declare function native<F>(name: string): F;

/** Writes to the simulator's standard output. `trace` does nothing in a release build. */
export const printLine = native<(text: string) => void>("xbee_print_line");
