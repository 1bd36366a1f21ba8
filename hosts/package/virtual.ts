/** `moddable-xbee/virtual`: the virtual radio. docs/virtual-radio.md describes it. */
export { type Answer, FarEnd, type ReceivedPacket } from "xbee-virtual/far-end";
export type { FaultKind } from "xbee-virtual/faults";
export { buildImage } from "xbee-virtual/image";
export type { ModuleOptions, VirtualXBee } from "xbee-virtual/module";
export { Network, type NetworkOptions } from "xbee-virtual/network";
export { MS, SECOND, type Timeline } from "xbee-virtual/timeline";
export type { Wire } from "xbee-virtual/wire";
