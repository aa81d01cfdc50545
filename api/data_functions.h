/* A spec's `data`, a table or a list of them, as functions for its formulas. */
#ifndef COURANT_API_DATA_FUNCTIONS_H
#define COURANT_API_DATA_FUNCTIONS_H

#include "api/kind.h"

/* Adds the functions to declarations that are complete but for their coordinates. */
bool data_declare(const Task *task, Declarations *declarations, Fault *fault);

/* kind->read, which then refuses a formula that leaves a table's range within the domain. */
bool kind_read_checked(const Kind *kind, Task *task, Fault *fault);

/* kind->solve, which then names a table that was left as the cause of a failure, or of a NaN. */
bool kind_solve_checked(const Kind *kind, Task *task, const Monitor *monitor, Answer *answer,
                        Fault *fault);

#endif
