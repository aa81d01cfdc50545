/* What a spec asks to be shown: `output` and `report`. */
#ifndef COURANT_API_SPEC_OUTPUT_H
#define COURANT_API_SPEC_OUTPUT_H

#include "api/spec.h"

/* Like spec_read_output, but it also takes `coefficients`. */
bool spec_read_solution_output(Field field, const Problem *problem, Request *request, Fault *fault);

/* Also declares each report as a value. */
bool spec_read_reports(Task *task, Request *request, Fault *fault);

#endif
