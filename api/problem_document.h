/* What went wrong, as an RFC 9457 document: the body of a refusal, and a failed job's `error`. */
#ifndef COURANT_API_PROBLEM_DOCUMENT_H
#define COURANT_API_PROBLEM_DOCUMENT_H

#include "solvers/base/arena.h"
#include "solvers/base/fault.h"

typedef enum {
    TROUBLE_REFUSED, /* these two take their code from the fault */
    TROUBLE_FAILED,
    TROUBLE_CANCELLED,
    TROUBLE_UNAUTHORIZED,
    TROUBLE_FORBIDDEN,
    TROUBLE_NOT_FOUND,
    TROUBLE_METHOD_NOT_ALLOWED,
    TROUBLE_NOT_ACCEPTABLE,
    TROUBLE_TOO_LARGE,
    TROUBLE_BAD_RANGE,
    TROUBLE_INTERNAL,
    TROUBLE_BUSY,
    TROUBLE_STORAGE_FULL,
} Trouble;

/* TROUBLE_REFUSED, unless the fault is the service's own. */
Trouble trouble_of_refusal(const Fault *fault);

unsigned trouble_status(Trouble trouble);

/* NULL if memory is out. */
const char *problem_document(Arena *arena, Trouble trouble, const Fault *fault);

#endif
