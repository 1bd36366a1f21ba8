import Timer from "timer";

// Code that the meter takes for firmware, with one planted allocation to a line.
export const planted = {
	object: () => ({}),
	closure: () => () => 0,
	string: (count) => `${count} bytes`,
	subarray: (bytes) => bytes.subarray(1),
	boxing: (text) => text.length,
	rest: (...values) => values,
	push: (list) => list.push(0),
	timer: (callback) => Timer.set(callback),
	pin: (options) => new options.io(options),
};

export function clean(bytes, source, key, callback) {
	bytes.fill(String.prototype.charCodeAt.call("a literal", 0)).set(source);
	callback(bytes[0] / 3, String.prototype.indexOf.call("a literal", key), planted[key]);
}

export function flood() {
	for (let i = 0; i < 10_000; i++) new ArrayBuffer(1000);
}
