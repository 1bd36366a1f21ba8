/** The public surface of the ZDO and ZCL clients, as docs/zigbee.md describes it. */
export { DataType, type Value } from "xbee/zigbee/types";
export { type ZclMessage, ZclStatus } from "xbee/zigbee/zcl";
export {
	type AttributeReporting, type AttributeValue, ZclClient, type ZclClientOptions, type ZclTarget,
} from "xbee/zigbee/zcl-client";
export type { Records } from "xbee/zigbee/zcl-records";
export { ZdoStatus } from "xbee/zigbee/zdo";
export { type Binding, type Match, ZdoClient, type ZdoClientOptions } from "xbee/zigbee/zdo-client";
export { Capability, Relation, Role, RouteState } from "xbee/zigbee/zdo-replies";
export type {
	Announcement, Endpoints, EnergyScan, Neighbour, NodeAddress, NodeDescriptor, Route, SimpleDescriptor,
} from "xbee/zigbee/zdo-replies";
