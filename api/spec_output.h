/* What a spec asks to be shown: `output` and `report`. */
#ifndef COURANT_API_SPEC_OUTPUT_H
#define COURANT_API_SPEC_OUTPUT_H

#include "api/spec.h"

/* Also declares each report as a value. */
bool spec_read_reports(Task *task, Request *request, Fault *fault);

#endif
