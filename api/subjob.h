/* A job within a job: a level of a study, or the reference of a check. */
#ifndef COURANT_API_SUBJOB_H
#define COURANT_API_SUBJOB_H

#include "api/kind.h"

/* Reads the spec into the parent's arena. */
bool subjob_read(const Task *parent, const Kind *kind, const cJSON *spec, Task *child,
                 Fault *fault);

typedef struct {
    Answer answer; /* after a failure, what was reached */
    bool reused;   /* an earlier job had solved it */
} Subjob;

/* Solves the spec, unless the archive has its answer. The arena owns the result. */
bool subjob_solve(const Task *parent, const Kind *kind, const cJSON *spec, const Monitor *monitor,
                  Arena *arena, Subjob *subjob, Fault *fault);

#endif
