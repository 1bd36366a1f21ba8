import js from "@eslint/js";
import globals from "globals";
import ts from "typescript-eslint";

// A layer may import from itself and from the layers after it.
const layers = [
	["node"],
	["mesh", "zigbee", "update", "transparent", "setup"],
	["radio"],
	["pins", "sample"],
	["at", "frame", "clock"],
];

const allowOnly = (names, message) => ({
	"no-restricted-imports": ["error", { patterns: [{ regex: `^(?!(${names.join("|")})$)`, message }] }],
});

const layerRules = layers.map((layer, index) => ({
	files: layer.map((name) => `modules/${name}/**`),
	rules: allowOnly(
		["timer", "time", "modules", `xbee/(${layers.slice(index).flat().join("|")})/.+`],
		"Firmware imports the SDK and lower layers alone, by their manifest names.",
	),
}));

export default ts.config(
	{ ignores: ["build", "dist", "coverage", ".cache"] },
	js.configs.recommended,
	ts.configs.recommended,
	{ files: ["**/*.js", "**/*.mjs"], languageOptions: { globals: globals.node } },
	{ files: ["hosts/bench/report/*.js"], languageOptions: { globals: globals.browser } },
	{ files: ["**/*.js"], rules: { "@typescript-eslint/no-require-imports": "off" } },
	{
		files: ["**/*.ts"],
		ignores: ["tests/**"],
		rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
	},
	...layerRules,
	{
		files: ["hosts/virtual/**"],
		rules: allowOnly(["xbee-virtual/.+"], "The virtual radio is portable, and shares no code with the driver."),
	},
);
