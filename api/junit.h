/* A job, or the refusal of its spec, as JUnit XML. The job is one test case, and each of its checks
 * another. NULL if memory is out. */
#ifndef COURANT_API_JUNIT_H
#define COURANT_API_JUNIT_H

#include "api/envelope.h"

const char *junit_of_job(Arena *arena, const Envelope *envelope);

/* `name` is that of the spec, or NULL. */
const char *junit_of_refusal(Arena *arena, const char *name, const char *problem_document);

#endif
