/* An answer as the JSON of a job's `result`, all but its arrays. */
#ifndef COURANT_API_RESULT_H
#define COURANT_API_RESULT_H

#include "solvers/verify/answer.h"

/* NULL if memory is out. */
const char *result_write(Arena *arena, const Answer *answer);

#endif
