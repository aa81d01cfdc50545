/* What a spec adds for a steady problem. */
#ifndef COURANT_API_SPEC_STEADY_H
#define COURANT_API_SPEC_STEADY_H

#include "api/kind.h"
#include "solvers/steady/steady.h"

/* Reads the solver, and adds each free constant to the request's reports. NULL after a refusal. */
Steady *spec_read_steady(Task *task, const Problem *problem, Request *request, Fault *fault);

#endif
