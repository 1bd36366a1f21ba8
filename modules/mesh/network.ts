/** The public surface of networks and security, as docs/networks.md describes it. */
export { NetworkControl, type NetworkIdentity, channelMask } from "xbee/mesh/control";
export { secureSettings } from "xbee/mesh/keys";
