/** The public surface of discovery, as docs/networks.md describes it. */
export { DeviceType, type NodeRecord } from "xbee/frame/node-record";
export { Discovery, type DiscoveryOptions } from "xbee/mesh/search";
