/** `"preset": "moddable-xbee"`: lets Jest run an app's firmware, by leading each manifest name to its file in dist/. */
import { join } from "node:path";
import { compilerOptions } from "../../tsconfig.json";

/** Tests import these through the package's exports. */
const NOT_FIRMWARE = ["xbee-virtual/*", "moddable-xbee/*"];

const moduleNameMapper = Object.fromEntries(
	Object.entries(compilerOptions.paths).filter(([name]) => !NOT_FIRMWARE.includes(name)).map(([name, [file]]) => [
		`^${name.replace("*", "(.*)")}$`,
		join(__dirname, "../..", file.replace("*", "$1").replace(/\.ts$/, "")),
	]),
);

export = { moduleNameMapper, transform: { "\\.[jt]s$": join(__dirname, "jest-transform.js") } };
