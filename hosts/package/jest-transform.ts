import ts from "typescript";

const compilerOptions = { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022, inlineSourceMap: true };

/** Turns an app's modules into CommonJS for Jest, with the TypeScript that the app has for mcconfig. Checks no types. */
function process(source: string, fileName: string): { code: string } {
	return { code: ts.transpileModule(source, { fileName, compilerOptions }).outputText };
}

export = { process };
