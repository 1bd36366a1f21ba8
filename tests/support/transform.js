const { transformSync } = require("esbuild");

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
