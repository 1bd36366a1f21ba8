import { existsSync, mkdirSync, readFileSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import ts from "typescript";
import { BuildError } from "./sdk";

/** What mcconfig writes for each TypeScript module. */
interface ModuleProject {
	files: [string];
	compilerOptions: { rootDir: string; outDir: string };
}

const modifiedMs = (path: string): number => statSync(path).mtimeMs;

/**
 * Compiles all of an app's TypeScript at once, into the files that its makefile expects. Left to itself, make starts
 * tsc once a module, and keeps a module whose source is unchanged even when a const enum that it inlines has changed.
 */
export function compileTypeScript(modulesFolder: string): void {
	const base = join(modulesFolder, "tsconfig-base.json");
	if (!existsSync(base))
		return;
	const projects = readdirSync(modulesFolder, { recursive: true, encoding: "utf8" })
		.filter((name) => name.endsWith("-tsconfig.json"))
		.map((name) => JSON.parse(readFileSync(join(modulesFolder, name), "utf8")) as ModuleProject);

	const { compilerOptions } = JSON.parse(readFileSync(base, "utf8"));
	const forRelease = { ...compilerOptions, skipLibCheck: true, sourceMap: false };
	const { options } = ts.convertCompilerOptionsFromJson(forRelease, modulesFolder, base);
	// A module that has left the manifest leaves its project file behind.
	const listed = new Set(Object.values(options.paths ?? {}).map(([path]) => `${path}.ts`.replaceAll("\\", "/")));
	const current = projects.filter(({ files }) => listed.has(files[0].replaceAll("\\", "/")));

	const program = ts.createProgram(current.map(({ files }) => files[0]), options);
	const faults = ts.getPreEmitDiagnostics(program);
	if (faults.length)
		throw new BuildError(ts.formatDiagnostics(faults, ts.createCompilerHost(options)).trimEnd());

	for (const { files: [source], compilerOptions: { rootDir, outDir } } of current) {
		const path = join(outDir, relative(rootDir, source)).replace(/\.ts$/, ".js");
		program.emit(program.getSourceFile(source), (_, text) => {
			const upToDate = existsSync(path) && readFileSync(path, "utf8") === text
				&& modifiedMs(path) > Math.max(modifiedMs(source), modifiedMs(base));
			if (upToDate)
				return;
			mkdirSync(dirname(path), { recursive: true });
			writeFileSync(path, text);
		});
	}
}
