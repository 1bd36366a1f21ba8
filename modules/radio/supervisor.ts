import Time from "time";
import { Status } from "xbee/at/status";
import { backoffMs, mix } from "xbee/clock/backoff";
import { type Alarm, Clock } from "xbee/clock/clock";
import type { Frame } from "xbee/frame/frame";
import type { FrameSink } from "xbee/frame/parser";
import { Damage, Digi, FrameType, ModemStatus } from "xbee/frame/types";
import type { AssociateSignal } from "xbee/pins/associate";
import { Pulser } from "xbee/pins/pulser";
import { SleepPins } from "xbee/pins/sleep";
import { Association } from "xbee/radio/association";
import { Commissioning, type CommissioningOwner } from "xbee/radio/commissioning";
import { Counters } from "xbee/radio/counters";
import { declaredSettings } from "xbee/radio/declared";
import { Event, Events } from "xbee/radio/events";
import { Fact, Facts, Fingerprint } from "xbee/radio/facts";
import { Link } from "xbee/radio/link";
import type { XBeeEvents, XBeeOptions } from "xbee/radio/options";
import { explainFailure, explainIndication } from "xbee/radio/reasons";
import { type Callback, Requests, type RequestsOwner } from "xbee/radio/requests";
import { Startup } from "xbee/radio/startup";
import { Sample, scaleOf } from "xbee/sample/sample";
import { SensorReading } from "xbee/sample/sensor-reading";

/**
 * Owns the parts of the driver, routes what the radio says, and decides what each fault calls for. Nearly always that
 * is the same thing: start-up, and then an attempt to join.
 */
export class Supervisor implements FrameSink, RequestsOwner, CommissioningOwner {
	closed = false;
	joined = false;
	reset: Pulser | undefined = undefined;
	readonly counters = new Counters();
	readonly pins = new SleepPins();
	readonly sample = new Sample();
	readonly facts: Uint32Array;
	readonly clock: Clock;
	readonly events: Events;
	// The constructor has set these by the time that it returns.
	link!: Link;
	requests!: Requests;
	startup!: Startup;
	association!: Association;
	commissioning!: Commissioning;
	/** Until the app asks for something, not even a reset of the radio begins start-up. */
	private suspended = false;
	private reading: SensorReading | undefined = undefined;
	private readonly retries: boolean;
	private readonly retry: Alarm;
	private readonly error = { status: Status.Ok, message: "", setting: "", value: 0, exception: undefined as unknown };

	/** `target` is the `this` of the app's callbacks. */
	constructor(target: object, options: XBeeOptions) {
		const facts = this.facts = options.retained ?? new Uint32Array(Fact.Count);
		if (facts.length < Fact.Count) throw new RangeError(`retained needs ${Fact.Count} words`);
		this.retries = options.retry ?? true;
		const events = this.events = new Events(target, this.counters, (exception) => this.report(Status.CallbackThrew, exception));
		this.clock = new Clock((exception) => events.onThrown(exception));
		this.retry = this.clock.alarm(() => this.restart());
		try {
			this.open(options);
		}
		catch (exception) {
			this.release();
			throw exception;
		}
	}

	/** Whether start-up has failed, and has not begun again. */
	get failed(): boolean {
		return !this.facts[Fact.Started] && !this.startup.running;
	}

	listen(listener: XBeeEvents): void {
		this.events.add(listener);
		if (listener.onSensorReading) this.reading ??= new SensorReading();
	}

	restart(): void {
		if (this.closed) return;
		this.suspended = false;
		this.retry.clear();
		this.facts[Fact.Started] = 0;
		this.startup.begin(true);
		this.association.stop();
	}

	/** Gives up all that is in hand. */
	suspend(status: Status): void {
		const requests = this.requests;
		this.facts[Fact.Started] = 0;
		this.suspended = true;
		requests.doom(true);
		this.retry.clear();
		this.startup.stop();
		this.association.stop();
		requests.endDoomed(status);
	}

	close(): void {
		if (this.closed) return;
		const started = this.facts[Fact.Started];
		this.closed = true;
		this.suspend(Status.Closed);
		this.facts[Fact.Started] = started;
		this.events.emit(Event.Close);
		this.release();
	}

	call(callback: Callback, first: unknown, second: unknown): void {
		this.events.call(callback, first, second);
	}

	onDemand(): void {
		if (!this.requests.open) {
			if (this.failed) this.restart();
		}
		else if (this.pins.lost) this.startup.begin(false);
	}

	onSilence(status: Status): void {
		if (status === Status.NeverWoke) this.restart();
		else this.startup.begin(false);
	}

	onPresses(count: number): void {
		this.events.emit(Event.Button, count);
	}

	onSignal(signal: AssociateSignal, indication: number): void {
		this.events.emit(Event.Associate, signal, indication);
	}

	onDamage(damage: Damage): void {
		const counters = this.counters;
		if (damage === Damage.Noise) counters.noise++;
		else if (damage === Damage.Length) counters.badLengths++;
		else if (damage === Damage.Checksum) counters.badChecksums++;
		else if (damage === Damage.Truncated) counters.truncatedFrames++;
		else counters.malformedFrames++;
	}

	onFrame(frame: Frame): void {
		const events = this.events;
		if (events.handlers[Event.Frame] && !this.closed) events.emit(Event.Frame, frame);
		if (this.closed) return;
		const type = frame.type;
		if (this.link.tap) this.startup.probe.onFrame(type === FrameType.ModemStatus);
		switch (type) {
			case FrameType.Receive:
				return events.emit(Event.Packet, frame);
			case FrameType.TransmitStatus:
				// The modem status that said so may have been lost.
				if (this.joined && frame.status === Status.NotJoined) this.onLeft();
				return this.requests.onReply(frame);
			case FrameType.CommandReply:
			case FrameType.RemoteReply:
				return this.requests.onReply(frame);
			case FrameType.ModemStatus:
				return this.onModemStatus(frame.status);
			default:
				if (frame.known) this.onOtherPacket(frame);
				else this.counters.unknownFrames++;
		}
	}

	private open(options: XBeeOptions): void {
		const { clock, counters, facts, pins } = this;
		const settings = declaredSettings(options);
		this.listen(options);
		const link = this.link = new Link(options.serial, clock, pins, facts, this);
		const requests = this.requests = new Requests(this, link, pins, clock, facts, counters);
		const startup = this.startup = new Startup(this, options, settings, (status) => this.onStarted(status));
		this.association = new Association(requests, clock, facts, options.joinTimeoutMs ?? 20_000, (joined) => this.onAttempt(joined));
		const commissioning = this.commissioning = new Commissioning(this, this, options);

		const fingerprint = mix(startup.reconciler.fingerprint, Facts.Version) | Fingerprint.Warm;
		const warm = (facts[Fact.Fingerprint] | 0) === fingerprint;
		if (!warm) {
			// Settings that were written just before a reset of the MCU read as right, but still have to be saved.
			const unsaved = (facts[Fact.Fingerprint] | Fingerprint.Warm) === fingerprint ? facts[Fact.Unsaved] : 0;
			facts.fill(0, 0, Fact.LastFrameId);
			facts[Fact.Unsaved] = unsaved;
			facts[Fact.Fingerprint] = fingerprint;
			facts[Fact.AI] = Facts.Scanning;
			// Until they are read: the factory's NH and NT, and the sleep that an earlier run will have set.
			facts[Fact.NH] = 0x1e;
			facts[Fact.NT] = 0x3c;
			facts[Fact.SM] = settings.SM ?? 0;
			facts[Fact.SP] = settings.SP ?? 0x20;
			facts[Fact.SN] = settings.SN ?? 1;
		}

		// Nothing has been driven so far. The port is last, since a Pico's cannot be opened again after a failure.
		pins.open(options, warm, (awake) => this.onEdge(awake));
		this.reset = options.reset && new Pulser(options.reset, clock, 2);
		commissioning.open(options);
		link.open(link.baud);

		if (options.pressedAtStart) commissioning.button?.count();
		if (!warm) commissioning.show();
		if (warm && facts[Fact.Started]) this.resume(options);
		if (!warm || (this.retries && !this.joined)) this.restart();
	}

	/** Goes on from where an earlier driver stopped, and tells the app as start-up would have. */
	private resume(options: XBeeOptions): void {
		const { facts, requests, startup } = this;
		startup.useFacts();
		this.sample.scale = scaleOf(facts[Fact.HV]);
		this.joined = !facts[Fact.AI];
		requests.open = true;
		this.commissioning.refresh();
		if (!options.onReady && !options.onJoined) return;
		this.clock.alarm(() => {
			if (requests.open) this.events.emit(Event.Ready);
			if (requests.open && this.joined) this.events.emit(Event.Joined);
		}).set(1);
	}

	private release(): void {
		this.clock.close();
		this.commissioning?.close();
		this.reset?.close();
		this.pins.close();
		this.link?.close();
	}

	private onEdge(awake: boolean): void {
		this.link.pump();
		this.commissioning.refresh();
		if (!awake) return;
		// A sleeper that start-up gave up on has shown itself.
		if (this.retry.armed && this.failed && this.error.status === Status.NeverWoke) this.restart();
		this.events.emit(Event.Wake);
	}

	private onModemStatus(status: number): void {
		const { association, requests, startup } = this;
		if (status === ModemStatus.HardwareReset || status === ModemStatus.WatchdogReset) {
			this.counters.radioResets++;
			// Requests that were only waiting for start-up can go on waiting.
			requests.doom(requests.open);
			startup.onReset();
			if (!this.suspended) this.restart();
			this.setJoined(false);
			requests.endDoomed(Status.RadioReset);
		}
		else if (status === ModemStatus.Left) this.onLeft();
		else if (status === ModemStatus.Joined || status === ModemStatus.CoordinatorStarted) {
			if (association.running) association.finish(true);
			// Four presses of the radio's own button may have sent it to any network.
			else if (!this.joined) this.restart();
		}
		this.events.emit(Event.ModemStatus, status);
	}

	/** Its settings are checked too, since four presses of the radio's own button look just like this. */
	private onLeft(): void {
		this.counters.leaves++;
		if (!this.suspended) this.restart();
		this.setJoined(false);
	}

	private onOtherPacket(frame: Frame): void {
		const { events, reading, sample } = this;
		const digi = frame.profileId === Digi.Profile && frame.destinationEndpoint === Digi.Endpoint;
		const cluster = digi ? frame.clusterId : -1;
		if (cluster === FrameType.NodeIdentification) this.commissioning.identify();

		const view = cluster === FrameType.Sample && events.handlers[Event.Sample] ? sample
			: cluster === FrameType.SensorReading ? reading : undefined;
		if (!view) {
			if (frame.type === FrameType.ExplicitReceive) events.emit(Event.Packet, frame);
		}
		else if (view.read(frame)) events.emit(view === sample ? Event.Sample : Event.SensorReading, view, frame);
		else this.counters.malformedFrames++;
	}

	private onStarted(status: Status): void {
		const { facts, requests, startup } = this;
		if (status) {
			this.counters.startFailures++;
			facts[Fact.Started] = 0;
			this.association.stop();
			this.backOff();
			// They are marked first, since any of the callbacks may make new ones.
			requests.doom(true);
			this.report(status, undefined);
			this.setJoined(false);
			return requests.endDoomed(status);
		}
		const thorough = startup.thorough;
		facts[Fact.Started] = 1;
		this.sample.scale = scaleOf(facts[Fact.HV]);
		requests.open = true;
		if (thorough) this.association.begin();
		requests.pump();
		if (thorough) this.events.emit(Event.Ready);
	}

	private onAttempt(joined: boolean): void {
		if (joined) {
			this.facts[Fact.Failures] = 0;
			return this.setJoined(true);
		}
		this.counters.joinFailures++;
		this.backOff();
		this.setJoined(false);
		this.report(Status.JoinFailed, undefined);
	}

	private backOff(): void {
		const failures = ++this.facts[Fact.Failures];
		if (this.retries) this.retry.set(backoffMs(failures, this.facts[Fact.SL] ^ Time.ticks));
	}

	private setJoined(joined: boolean): void {
		const facts = this.facts;
		facts[Fact.AI] = joined ? 0 : facts[Fact.AI] || Facts.Scanning;
		if (joined === this.joined || this.closed) return;
		this.joined = joined;
		this.commissioning.refresh();
		this.events.emit(joined ? Event.Joined : Event.Left);
	}

	private report(status: Status, exception: unknown): void {
		const { error, startup } = this;
		const indication = this.facts[Fact.AI];
		error.status = status;
		error.message = status === Status.JoinFailed ? explainIndication(indication) : explainFailure(status);
		error.setting = status === Status.SettingRefused ? startup.refused : "";
		error.value = status === Status.JoinFailed ? indication : status === Status.WrongBaud ? startup.probe.foundBaud : 0;
		error.exception = exception;
		this.events.emit(Event.Error, error);
		error.exception = undefined;
	}
}
