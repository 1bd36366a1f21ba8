/** The public surface of remote settings, as docs/commands.md describes it. */
export { type ApplyOptions, RemoteSettings } from "xbee/setup/remote-settings";
