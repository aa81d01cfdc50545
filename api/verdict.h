/* A spec's `expect`, and a tolerance that it wrote, judged against an answer. */
#ifndef COURANT_API_VERDICT_H
#define COURANT_API_VERDICT_H

#include "api/json_writer.h"
#include "api/kind.h"

typedef struct {
    const char *json; /* NULL if nothing was expected */
    bool passed;
} Verdict;

/* A value that the answer lacks is NaN, and fails. So with an empty answer this checks the
 * formulas. */
bool verdict_reach(const Task *task, const Answer *answer, Verdict *verdict, Fault *fault);

/* Whether the task could have this expectation. */
bool verdict_check(const Task *task, const Formula *expect, Fault *fault);

/* The members of a check, in an open object. */
void verdict_put_check(JsonWriter *json, const char *expect, Expectation expectation);

#endif
