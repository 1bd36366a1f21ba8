/** The public surface of diagnostics, as docs/networks.md describes it. */
export { Diagnostics, pwmToDbm } from "xbee/mesh/measurements";
export { type Echo, type RangeOptions, RangeTest } from "xbee/mesh/range";
