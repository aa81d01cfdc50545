/* The values that a study and a check return. */
#ifndef COURANT_API_FINDINGS_H
#define COURANT_API_FINDINGS_H

#include "api/kind.h"
#include "solvers/verify/study.h"

#include <math.h>

/* errors, orders, order, expected_order and rate. */
bool findings_declare(Task *task, const char *pointer, Fault *fault);
void findings_add(Arena *arena, const Series *series, const Convergence *convergence,
                  Answer *answer);

/* Adds a copy of the numbers to the answer's values, which must have grown from nothing this way.
 * Failure shows in arena->failed. */
void findings_add_value(Arena *arena, Value value, Answer *answer);

static inline void findings_add_number(Arena *arena, const char *name, double number,
                                       Answer *answer) {
    findings_add_value(arena, (Value){name, false, 1, &number, .estimate = NAN}, answer);
}

#endif
