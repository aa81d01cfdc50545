/* A spec's `expect`, and a tolerance that it wrote, judged against an answer. */
#ifndef COURANT_API_VERDICT_H
#define COURANT_API_VERDICT_H

#include "api/kind.h"

typedef struct {
    const char *json; /* NULL if nothing was expected */
    bool passed;
} Verdict;

/* A value that the answer lacks is NaN, and fails. So with an empty answer this checks the
 * formulas. */
bool verdict_reach(const Task *task, const Answer *answer, Verdict *verdict, Fault *fault);

#endif
