// The workbench's panel: a device for the Moddable simulator, which loads this file as source. It knows nothing of
// the node. It shows what ../panel-link.ts sends it, and sends back each use of a control.
/* global Behavior, Column, Container, Content, Label, Port, RoundContent, Row, Skin, Style, Text */
import { ButtonsRow, ControlsColumn, SliderRow, SwitchRow } from "ControlsPane";
import { DeviceBehavior, DeviceContainer, DeviceScreen } from "DevicePane";

const TRACE_SPAN_MS = 10_000;
const REDRAW_MS = 100;
const NAME_WIDTH = 96;
const COLORS = {
	card: "#1c2128", well: "#0d1117", text: "#e6edf3", quiet: "#8b949e",
	dark: "#39414c", associate: "#ff4d4d", led: "#3fd968", trace: "#58a6ff", bar: "#f0b232",
};

const cardSkin = new Skin({ fill: COLORS.card });
const wellSkin = new Skin({ fill: COLORS.well });
const nameStyle = new Style({ color: COLORS.quiet, horizontal: "left" });
const textStyle = new Style({ color: COLORS.text, horizontal: "left" });
const titleStyle = new Style({ font: "semibold 14px", color: COLORS.text, horizontal: "left" });

const ROWS = {
	button: (control) => ButtonsRow({
		label: control.name,
		buttons: [{ control: control.name, label: "Press", eventDown: "onPress", eventUp: "onRelease" }],
	}),
	switch: ({ name, value, on, off }) => SwitchRow({ control: name, label: name, value, on, off, event: "onControl" }),
	slider({ name, value, min, max }) {
		const row = SliderRow({
			control: name, label: name, value, min, max, step: 10, unit: " mV", event: "onControl", track: "onControl",
		});
		// At its usual width the slider pushes its value out of the pane.
		row.first.next.coordinates = { ...row.first.next.coordinates, width: 130 };
		return row;
	},
};

class WorkbenchBehavior extends DeviceBehavior {
	onJSON(container, json) {
		container.application.distribute(json.controls ? "onControls" : json.signal ? "onLevel" : "onText", json);
	}
	onControl(container, { control, value }) {
		this.postJSON(container, { control, value });
	}
	onPress(container, { control }) {
		this.postJSON(container, { control, value: 1 });
	}
	onRelease(container, { control }) {
		this.postJSON(container, { control, value: 0 });
	}
}

class ControlsBehavior extends Behavior {
	onControls(column, { controls }) {
		column.empty();
		for (const control of controls) column.add(ROWS[control.kind](control));
	}
}

/** Passes on the messages that are meant for one signal or one field. */
class Listener extends Behavior {
	onCreate(content, key) {
		this.key = key;
	}
	onLevel(content, { signal, level }) {
		if (signal === this.key) this.show(content, level);
	}
	onText(content, { field, text, fraction }) {
		if (field === this.key) this.show(content, text, fraction);
	}
}

class TextBehavior extends Listener {
	show(label, text) {
		label.string = String(text);
	}
}

class LampBehavior extends Listener {
	show(lamp, level) {
		lamp.state = level;
	}
}

class BarBehavior extends Listener {
	show(well, text, fraction) {
		well.first.width = Math.ceil(fraction * well.width);
	}
}

/** A wake is over in a tenth of a second, so each level is drawn as a logic analyser would draw it. */
class TraceBehavior extends Listener {
	edges = [];
	show(port, level) {
		this.edges.push({ atMs: Date.now(), level });
		port.interval = REDRAW_MS;
		port.start();
	}
	onTimeChanged(port) {
		while (this.edges[1]?.atMs < Date.now() - TRACE_SPAN_MS) this.edges.shift();
		port.invalidate();
	}
	onDraw(port) {
		const { width, height } = port;
		const startMs = Date.now() - TRACE_SPAN_MS;
		const xOf = (edge) => edge ? Math.max(0, Math.round((edge.atMs - startMs) * width / TRACE_SPAN_MS)) : width;
		port.fillColor(COLORS.well, 0, 0, width, height);
		this.edges.forEach((edge, i) => {
			const x = xOf(edge);
			port.fillColor(COLORS.trace, x, edge.level ? 3 : height - 5, xOf(this.edges[i + 1]) - x, 2);
			if (i > 0 && edge.level !== this.edges[i - 1].level) port.fillColor(COLORS.trace, x, 3, 1, height - 6);
		});
	}
}

const WIDE = { left: 0, right: 0 };
const gap = () => Content(null, { height: 10 });
const name = (string) => Label(null, { width: NAME_WIDTH, top: 0, height: 26, style: nameStyle, string });
const row = (height, ...contents) => Row(null, { ...WIDE, height, contents });
const text = (key, layout) => Label(key, { ...layout, style: textStyle, Behavior: TextBehavior });

const lamp = (key) => RoundContent(key, {
	width: 16, height: 16, radius: 8, skin: new Skin({ fill: [COLORS.dark, COLORS[key]] }), Behavior: LampBehavior,
});

const trace = (key, label) => row(26,
	name(label),
	Label(key, { width: 24, style: textStyle, string: "–", Behavior: TextBehavior }),
	Port(key, { ...WIDE, height: 22, Behavior: TraceBehavior }),
);

const card = () => Column(null, {
	left: 16, right: 16, top: 12,
	contents: [
		Label("radio", { ...WIDE, height: 26, style: titleStyle, Behavior: TextBehavior }),
		row(26, name("Associate LED"), lamp("associate"), Content(null, { width: 40 }), name("Host LED"), lamp("led")),
		gap(),
		trace("sleepRequest", "Sleep_RQ"),
		trace("onSleep", "On/Sleep"),
		trace("cts", "CTS"),
		trace("associate", "Associate"),
		row(18,
			Label(null, { left: NAME_WIDTH + 24, right: 0, style: nameStyle, string: `${TRACE_SPAN_MS / 1000} s ago` }),
			Label(null, { style: nameStyle, string: "now" }),
		),
		gap(),
		row(26, name("Node says"), text("status", WIDE)),
		row(26, name("Backlog"), text("backlog", { width: 150 }), Container("backlog", {
			...WIDE, height: 10, skin: wellSkin, Behavior: BarBehavior,
			contents: [Content(null, { left: 0, width: 0, top: 0, bottom: 0, skin: new Skin({ fill: COLORS.bar }) })],
		})),
		row(110, name("Last report"), Text("report", { ...WIDE, top: 5, style: textStyle, Behavior: TextBehavior })),
	],
});

export default {
	applicationName: "xbee",
	title: "XBee workbench",
	ControlsTemplate: ControlsColumn.template(() => ({ Behavior: ControlsBehavior })),
	DeviceTemplate: DeviceContainer.template(($) => ({
		...WIDE, top: 0, bottom: 0, skin: cardSkin, Behavior: WorkbenchBehavior,
		// The simulator runs the app inside a screen, though this one has no pixels.
		contents: [card(), DeviceScreen($, { left: 0, width: 0, top: 0, height: 0 })],
	})),
};
