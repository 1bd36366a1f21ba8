/** The node's part for `firmware: "at"`. It is a module of its own, so that an image for API firmware lacks it. */
export { transparent as default } from "xbee/transparent/port";
