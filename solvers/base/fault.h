/* Why something was refused or failed. A function that can fail returns false or NULL and fills a
 * Fault, which the api layer turns into a problem document. */
#ifndef COURANT_BASE_FAULT_H
#define COURANT_BASE_FAULT_H

#include <stdbool.h>

typedef enum {
    FAULT_NONE,
    /* The spec is refused. */
    FAULT_BAD_JSON,
    FAULT_UNKNOWN_FIELD,
    FAULT_BAD_VALUE,
    FAULT_SYNTAX,
    FAULT_UNKNOWN_NAME,
    FAULT_MISSING_CONDITION,
    FAULT_EXTRA_CONDITION,
    FAULT_UNSUPPORTED,
    FAULT_TOO_LARGE,
    /* The job failed. */
    FAULT_DIVERGED,
    FAULT_NO_CONVERGENCE,
    FAULT_SINGULAR,
    FAULT_INCOMPATIBLE,
    FAULT_ILL_POSED,
    FAULT_NOT_CONSERVATIVE,
    FAULT_UNPHYSICAL,
    FAULT_TOO_MANY_EVENTS,
    FAULT_OUT_OF_RANGE,
    FAULT_TIMEOUT,
    FAULT_OUT_OF_MEMORY,
    FAULT_CRASHED,
    FAULT_INTERNAL,
    FAULT_CODE_COUNT
} FaultCode;

typedef struct {
    FaultCode code;
    char detail[512];
    char hint[256];    /* the likely fix, or empty */
    char pointer[192]; /* a JSON pointer into the spec, or empty */
    int column;        /* in a formula, in characters from 1; 0 if there is none */
    bool has_time;
    double time;
} Fault;

#define PRINTF_LIKE(at) __attribute__((format(printf, at, (at) + 1)))

/* Each returns false, so that `return fault_set(...)` ends a failing function. fault_set starts
 * afresh; the others add to it. */
bool fault_set(Fault *fault, FaultCode code, const char *format, ...) PRINTF_LIKE(3);
bool fault_hint(Fault *fault, const char *format, ...) PRINTF_LIKE(2);
bool fault_locate(Fault *fault, const char *pointer, int column);
bool fault_time(Fault *fault, double time);

/* fault_set and fault_locate in one. */
bool fault_at(Fault *fault, FaultCode code, const char *pointer, const char *format, ...)
    PRINTF_LIKE(4);
bool fault_no_memory(Fault *fault);

/* The code as clients see it: "unknown_name". */
const char *fault_code_name(FaultCode code);

#endif
