/** The public surface of the ZDO and ZCL servers, as docs/zigbee.md describes it. */
export type { AttributeDefinition, ClusterDefinition, EndpointDefinition, Reporting } from "xbee/zigbee/definitions";
export { ZigbeeDevice, type ZigbeeDeviceOptions } from "xbee/zigbee/device";
export { DataType, type Value } from "xbee/zigbee/types";
export { type ZclMessage, ZclStatus } from "xbee/zigbee/zcl";
