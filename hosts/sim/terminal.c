#include <stdio.h>
#include "xsmc.h"

void xbee_print_line(xsMachine *the)
{
	puts(xsmcToString(xsArg(0)));
	fflush(stdout);
}
