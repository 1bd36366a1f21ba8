/** How often each kind of fault has happened since the driver was made. */
export class Counters {
	/** Runs of bytes between frames. */
	noise = 0;
	badLengths = 0;
	badChecksums = 0;
	/** Frames that stopped part-way. */
	truncatedFrames = 0;
	/** Frames too short for their type or their masks. */
	malformedFrames = 0;
	unknownFrames = 0;
	/** Replies that came too late, or twice. */
	strayReplies = 0;
	timeouts = 0;
	/** Replies with a status other than success. */
	failedRequests = 0;
	/** Requests refused because every slot was taken. */
	refusedRequests = 0;
	wakeFailures = 0;
	/** Resets that the radio reported, and those that the driver asked for. */
	radioResets = 0;
	forcedResets = 0;
	leaves = 0;
	joinFailures = 0;
	startFailures = 0;
	callbackErrors = 0;
	/** No fault, but each one wears the radio's flash. */
	flashWrites = 0;
}
