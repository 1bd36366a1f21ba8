import { type BuildOptions, type Config } from "./mcconfig";
import type { Target } from "./sdk";

/** Parts of the node that take flash only in an image whose config asks for them. */
const OPTIONAL_PARTS = [
	{ key: "profile", value: "zigbee", manifest: "modules/node/zigbee.manifest.json" },
	{ key: "firmware", value: "at", manifest: "modules/node/transparent.manifest.json" },
];

function optionalParts(config: Config): string[] {
	return OPTIONAL_PARTS
		.filter(({ key, value }) => String(config[key]).trim().toLowerCase() === value)
		.map(({ manifest }) => manifest);
}

/** The options that build the sensor node into build/<name>. */
export function nodeApp(target: Target, name: string, settings: readonly string[] = []): BuildOptions {
	return { target, name, settings, manifests: ["manifest.json"], review: optionalParts };
}
