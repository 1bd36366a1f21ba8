/**
 * `describe`, for tests that need something of the machine. If `missing` names such a thing they are skipped, loudly.
 * With `required` they fail instead, as they do by default in CI.
 */
export function describeNeeding(missing: string | undefined, name: string, body: () => void, required = !!process.env.CI) {
	if (!missing) return describe(name, body);
	const reason = `"${name}" needs ${missing}`;
	if (required) {
		return test(name, () => {
			throw new Error(reason);
		});
	}
	process.stderr.write(`\nSKIPPED: ${reason}.\n`);
	describe.skip(name, body);
}
