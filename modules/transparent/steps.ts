/**
 * All that a job can call for, in the order in which it is done. A job's plan is a set of these, as bits. Each is one
 * command but for `Data` and `Reply`.
 */
export const enum Step {
	/** After a slow entry: has the radio lost the GT that it was given? */
	CheckGuard,
	ReadWindow,

	// A transmission.
	ReadEncryption,
	CheckJoined,
	SetHigh,
	SetLow,
	SetSource,
	SetDestination,
	SetCluster,
	ClearRssi,
	LengthenGuard,
	LeaveForData,
	Data,
	ReadRssi,
	CheckStillJoined,

	// A command, and the address that DN has found.
	Command,
	ReadHigh,
	ReadLow,

	// The registers that the adapter relies on.
	TuneGuard,
	TuneGap,
	TuneSource,
	TuneDestination,
	TuneCluster,

	Leave,
	Reply,
}

export const enum Plan {
	Endpoints = 7 << Step.SetSource,
	Confirm = 1 << Step.ReadRssi | 1 << Step.CheckStillJoined,
	Send = 1 << Step.CheckJoined | 1 << Step.SetHigh | 1 << Step.SetLow | 1 << Step.ClearRssi | 1 << Step.LeaveForData
		| 1 << Step.Data | Confirm,
	Tune = 31 << Step.TuneGuard,
	End = 1 << Step.Leave | 1 << Step.Reply,
}

/** The command of each step. */
export const stepCommands: readonly string[] = Object.freeze([
	"GT", "NT",
	"EE", "AI", "DH", "DL", "SE", "DE", "CI", "DB", "GT", "CN", "", "DB", "AI",
	"", "DH", "DL",
	"GT", "RO", "SE", "DE", "CI",
	"CN",
]);

/** The commands that need more than their name put on the line, as `Frame.command` gives them. */
export const enum Command {
	AP = 0x4150,
	CC = 0x4343,
	CI = 0x4349,
	CN = 0x434e,
	DE = 0x4445,
	DN = 0x444e,
	GT = 0x4754,
	IS = 0x4953,
	ND = 0x4e44,
	NI = 0x4e49,
	RE = 0x5245,
	RO = 0x524f,
	SE = 0x5345,
	SI = 0x5349,
	WR = 0x5752,
}
