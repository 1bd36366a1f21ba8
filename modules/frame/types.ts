export const enum FrameType {
	Command = 0x08,
	QueuedCommand = 0x09,
	Transmit = 0x10,
	ExplicitTransmit = 0x11,
	RemoteCommand = 0x17,
	SourceRoute = 0x21,
	CommandReply = 0x88,
	ModemStatus = 0x8a,
	TransmitStatus = 0x8b,
	Receive = 0x90,
	ExplicitReceive = 0x91,
	Sample = 0x92,
	SensorReading = 0x94,
	NodeIdentification = 0x95,
	RemoteReply = 0x97,
	UpdateStatus = 0xa0,
	RouteRecord = 0xa1,
	ManyToOne = 0xa3,
}

export const enum ModemStatus {
	HardwareReset = 0x00,
	WatchdogReset = 0x01,
	Joined = 0x02,
	Left = 0x03,
	CoordinatorStarted = 0x06,
	KeyUpdated = 0x07,
	SupplyTooHigh = 0x0d,
	ChangedWhileJoining = 0x11,
}

/** Bits of the transmit options. */
export const enum TransmitOption {
	NoRetries = 0x01,
	ApplyChanges = 0x02,
	ApsEncryption = 0x20,
	ExtendedTimeout = 0x40,
}

/** Bits of the receive options. */
export const enum ReceiveOption {
	Acknowledged = 0x01,
	Broadcast = 0x02,
	ApsEncrypted = 0x20,
	FromEndDevice = 0x40,
}

/** Where Digi's own traffic goes. Samples, sensor readings and identification use their frame type as the cluster. */
export const enum Digi {
	Endpoint = 0xe8,
	Profile = 0xc105,
	DataCluster = 0x0011,
	LoopbackCluster = 0x0012,
}

export const enum Framing {
	Delimiter = 0x7e,
	Escape = 0x7d,
	EscapeMask = 0x20,
	/** XON is this without bit 1. */
	Xoff = 0x13,
	/** The delimiter and the length come before the type. */
	TypeOffset = 3,
	/** Those, and the checksum. */
	Overhead = 4,
	MaxPayload = 255,
	/** Type and body of the longest frame: an explicit transmit with a full payload. */
	MaxLength = 20 + MaxPayload,
	/** That frame, unescaped, rounded up to whole words. */
	MaxBytes = 280,
}

/** What the parser passed over. */
export const enum Damage {
	/** Bytes between frames. */
	Noise,
	/** A length of 0, or more than any frame has. */
	Length,
	Checksum,
	/** A frame that stopped part-way. */
	Truncated,
	/** A good checksum on a frame too short for its type, its masks or its hop count. */
	Malformed,
}
