/*
 * Runs the script on standard input on XS and says, for each line that ran while metering, what it allocated.
 *
 * engine.ts compiles the engine's allocator with its entry points renamed to `real…`, so that the rest of the engine
 * calls the functions of the original names below. Output is one JSON value a line.
 */
#include "xsAll.h"
#include "xsScript.h"

/* XS keeps a line number in a signed 16-bit operand. Line 0 stands for "no script was running". */
#define LINES 32768

typedef struct {
	int ran;
	unsigned long slots, chunks, collections;
} Tally;

static Tally tallies[LINES];
static int metering;
static txU1* codeEnd;

static txU1* nextOp(txU1* op)
{
	/* A size of 0 means that a key follows. -n means an n-byte count, little-endian, and then that many bytes. */
	int size = gxCodeSizes[*op];
	uint32_t count = 0;
	if (size < 0)
		memcpy(&count, op + 1, -size);
	return op + (size > 0 ? size : size == 0 ? 1 + sizeof(txID) : 1 - size + count);
}

/* A function sets up its captured variables and rest parameters before it has a line. Its first line pays for those. */
static int lineOf(txSlot* frame)
{
	int line = mxFrameToEnvironment(frame)->value.environment.line;
	if (line)
		return line;
	txSlot* function = frame + 3;
	txU1* op = (txU1*)mxFunctionInstanceCode(function->value.reference)->value.code.address;
	while (op < codeEnd && *op != XS_CODE_LINE)
		op = nextOp(op);
	return op < codeEnd ? op[1] | op[2] << 8 : 0;
}

/* The tally of the innermost script frame but `skip`. A built-in has no line, so its caller pays for it. */
static Tally* payer(txSlot* frame, int skip)
{
	for (; frame; frame = frame->next) {
		if (!(frame->flag & XS_C_FLAG) && skip-- == 0)
			return &tallies[lineOf(frame) % LINES];
	}
	return &tallies[0];
}

#define METERED(type, name, field, parameters, arguments) \
	extern type real##name parameters; \
	type fx##name parameters \
	{ \
		txSize before = the->garbageCollectionCount; \
		type result = real##name arguments; \
		if (metering) { \
			Tally* tally = payer(the->frame, 0); \
			tally->field++; \
			tally->collections += the->garbageCollectionCount - before; \
		} \
		return result; \
	}

METERED(txSlot*, NewSlot, slots, (txMachine* the), (the))
METERED(txSlot*, DuplicateSlot, slots, (txMachine* the, txSlot* slot), (the, slot))
METERED(void*, NewChunk, chunks, (txMachine* the, txSize size), (the, size))
METERED(void*, NewGrowableChunk, chunks, (txMachine* the, txSize size, txSize capacity), (the, size, capacity))
METERED(void*, RenewChunk, chunks, (txMachine* the, void* data, txSize size), (the, data, size))

/* The engine calls its profiler as it starts each line. This takes that function's place. */
void fxCheckProfiler(txMachine* the, txSlot* frame)
{
	if (metering && frame)
		payer(frame, 0)->ran = 1;
}

static void setMetering(txMachine* the)
{
	metering = fxToBoolean(the, mxArgv(0));
}

static void chargeCaller(txMachine* the)
{
	if (metering)
		payer(the->frame, 1)->slots++;
}

static void printLine(txMachine* the)
{
	puts(fxToString(the, mxArgv(0)));
}

static void defineGlobal(txMachine* the, txString name, txCallback callback)
{
	fxNewHostFunction(the, callback, 0, XS_NO_ID, XS_NO_ID);
	mxPush(mxGlobal);
	fxSetID(the, fxID(the, name));
	mxPop();
}

static int nextByte(void* file)
{
	return fgetc(file);
}

/*
 * On a chip, code and string literals are used where they lie in flash, and parsed code would copy them to the heap.
 * A tail call would remove the frame of the line that has to pay for it.
 */
static void adaptCode(txScript* script)
{
	codeEnd = (txU1*)script->codeBuffer + script->codeSize;
	for (txU1* op = (txU1*)script->codeBuffer; op < codeEnd; op = nextOp(op)) {
		if (*op >= XS_CODE_STRING_1 && *op <= XS_CODE_STRING_4)
			*op += XS_CODE_STRING_ARCHIVE_1 - XS_CODE_STRING_1;
		else if (*op >= XS_CODE_CODE_1 && *op <= XS_CODE_CODE_4)
			*op += XS_CODE_CODE_ARCHIVE_1 - XS_CODE_CODE_1;
		else if (*op >= XS_CODE_RUN_TAIL && *op <= XS_CODE_RUN_TAIL_4)
			*op += XS_CODE_RUN - XS_CODE_RUN_TAIL;
	}
}

static void run(txMachine* the, FILE* file)
{
	txSlot* program = mxProgram.value.reference;
	txSlot* realm = mxModuleInstanceInternal(program)->value.module.realm;
	txScript* script = fxParseScript(the, file, nextByte, mxProgramFlag | mxStrictFlag | mxDebugFlag);
	if (script)
		adaptCode(script);
	fxRunScript(the, script, mxRealmGlobal(realm), C_NULL, mxRealmClosures(realm)->value.reference, C_NULL, program);
}

int main(void)
{
	txCreation creation = {
		.initialChunkSize = 4 << 20, .incrementalChunkSize = 1 << 20,
		.initialHeapCount = 1 << 18, .incrementalHeapCount = 1 << 16,
		.stackCount = 8192,
		.initialKeyCount = 16384, .incrementalKeyCount = 1024, .nameModulo = 1993, .symbolModulo = 127,
		.parserBufferSize = 1 << 16, .parserTableModulo = 1993,
	};
	fxInitializeSharedCluster();
	txMachine* the = fxCreateMachine(&creation, "meter", NULL, XS_NO_ID);
	fxBeginHost(the);
	mxTry(the) {
		defineGlobal(the, "setMetering", setMetering);
		defineGlobal(the, "chargeCaller", chargeCaller);
		defineGlobal(the, "printLine", printLine);
		run(the, stdin);
	}
	mxCatch(the) {
		mxPush(mxException);
		if (mxIsReference(the->stack))
			fxGetID(the, mxID(_stack));
		fprintf(stderr, "%s\n", fxToString(the, the->stack));
		return 1;
	}
	for (int line = 0; line < LINES; line++) {
		Tally* t = &tallies[line];
		if (t->ran || t->slots || t->chunks)
			printf("{\"line\":%d,\"slots\":%lu,\"chunks\":%lu,\"collections\":%lu}\n",
				line, t->slots, t->chunks, t->collections);
	}
	return 0;
}
