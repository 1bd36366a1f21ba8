const { createHash } = require("node:crypto");
const { readFileSync } = require("node:fs");
const { transformSync, version } = require("esbuild");

const self = readFileSync(__filename);

/** Strips types for Jest. `npm run typecheck` does the checking. */
exports.process = (source, file) =>
	transformSync(source, {
		loader: "ts",
		format: "cjs",
		target: "node20",
		sourcemap: true,
		sourcefile: file,
		// Jest's loader has no import() without an experimental flag.
		supported: { "dynamic-import": false },
	});

/** Jest's own key does not change when this file or esbuild does. */
exports.getCacheKey = (source, file, { instrument }) =>
	createHash("sha1").update(self).update([version, file, instrument, source].join("\0")).digest("hex");
