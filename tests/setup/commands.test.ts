import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { isCommand, isSetting } from "xbee/at/ranges";

const ROOT = join(__dirname, "../..");

const PREAMBLE = [
	'import { XBee, type CommandName, type Settings } from "xbee";',
	'import type { Mesh } from "xbee/mesh/addressing";',
	'import type { AsyncXBee } from "xbee/setup/promises";',
	'import { RemoteSettings } from "xbee/setup/remote";',
	"declare const xbee: XBee, mesh: Mesh, requests: AsyncXBee, settings: Settings;",
];

const RIGHT = [
	'xbee.command("NJ", 60);',
	'xbee.command("NI", "Shed");',
	'xbee.command("ID", "2234");',
	'xbee.command("KY", new Uint8Array(16));',
	'xbee.command("%V");',
	'xbee.command("ZZ" as CommandName);',
	'mesh.command("ND", "Shed");',
	'requests.write({ SP: 100, NI: "Shed" });',
	"new RemoteSettings(mesh, settings);",
];

const WRONG = [
	'xbee.command("ZZ");',
	'xbee.command("nj", 60);',
	'xbee.command("NJ", "60");',
	'xbee.command("NJ", true);',
	'xbee.command("NI", 5);',
	'xbee.command("KY", [1, 2]);',
	'xbee.command("SH", 1);',
	'xbee.command("WR", 1);',
	'mesh.command("NI", 5);',
	'requests.command("MY", 1);',
	'requests.read("XX");',
	"requests.write({ MY: 1 });",
	'new RemoteSettings(xbee, { SP: "slow" });',
	"new RemoteSettings(xbee, { BD: 7 });",
	"new XBee({ serial: null!, settings: { PAN: 1 } });",
];

const lines = [...PREAMBLE, ...RIGHT, ...WRONG];
const pairs = Array.from({ length: 128 * 128 }, (_, code) => String.fromCharCode(code >> 7, code & 127));
const allOf = (names, type) => `({ ${names.map((name) => `"${name}": 0`).join(", ")} }) satisfies Record<${type}, 0>;`;
const TABLES = [allOf(pairs.filter(isCommand), "CommandName"), allOf(pairs.filter(isSetting), "keyof Settings")];
lines.push(...TABLES);

const EXAMPLES = ["commands", "networks"].flatMap((page) =>
	[...readFileSync(join(ROOT, `docs/${page}.md`), "utf8").matchAll(/```ts\n(.*?)```/gs)].map(([, code]) => code));
const GIVEN = `
	declare const xbee: import("xbee").XBee, node: import("xbee").Address, serial: import("xbee").SerialOptions;
	export {};`;

/** The lines that the compiler refuses, with the firmware's own options and typings. */
let refused: Set<string>;
let faultsInExamples: string[];

beforeAll(() => {
	const config = JSON.parse(readFileSync(join(ROOT, "tsconfig.firmware.json"), "utf8"));
	const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, ROOT);
	const texts = [lines.join("\n"), ...EXAMPLES.map((code) => code + GIVEN)];
	const files = texts.map((_, index) => join(ROOT, `modules/example-${index}.ts`).replaceAll("\\", "/"));
	const typings = ["xs.d.ts", "mc/config.d.ts"].map((name) => join(ROOT, "node_modules/@moddable/typings", name));
	const host = ts.createCompilerHost(options);
	const { readFile } = host;
	host.readFile = (name) => texts[files.indexOf(name)] ?? readFile(name);
	const program = ts.createProgram([...files, ...typings], { ...options, pathsBasePath: ROOT }, host);
	const [source, ...examples] = files.map((name) => program.getSourceFile(name));
	refused = new Set(program.getSemanticDiagnostics(source).map(({ start }) => lines[source.getLineAndCharacterOfPosition(start).line]));
	faultsInExamples = examples.flatMap((example) => program.getSemanticDiagnostics(example)).map((fault) => ts.formatDiagnostic(fault, host));
});

test("the examples in the docs compile", () => {
	expect([EXAMPLES.length >= 10, faultsInExamples]).toEqual([true, []]);
});

test("right commands compile", () => {
	expect([...PREAMBLE, ...RIGHT].filter((line) => refused.has(line))).toEqual([]);
});

test.each(WRONG)("%s does not compile", (line) => {
	expect(refused).toContain(line);
});

test("the types and the table of ranges name the same commands, and the same settings", () => {
	expect(pairs.filter(isCommand).length).toBeGreaterThan(100);
	expect(TABLES.filter((line) => refused.has(line))).toEqual([]);
});
