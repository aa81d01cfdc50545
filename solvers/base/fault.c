#include "solvers/base/fault.h"

#include <stdarg.h>
#include <stdio.h>

static const char *const CODE_NAMES[FAULT_CODE_COUNT] = {
    [FAULT_NONE] = "none",
    [FAULT_BAD_JSON] = "bad_json",
    [FAULT_UNKNOWN_FIELD] = "unknown_field",
    [FAULT_BAD_VALUE] = "bad_value",
    [FAULT_SYNTAX] = "syntax",
    [FAULT_UNKNOWN_NAME] = "unknown_name",
    [FAULT_MISSING_CONDITION] = "missing_condition",
    [FAULT_EXTRA_CONDITION] = "extra_condition",
    [FAULT_UNSUPPORTED] = "unsupported",
    [FAULT_TOO_LARGE] = "too_large",
    [FAULT_DIVERGED] = "diverged",
    [FAULT_NO_CONVERGENCE] = "no_convergence",
    [FAULT_SINGULAR] = "singular",
    [FAULT_INCOMPATIBLE] = "incompatible",
    [FAULT_ILL_POSED] = "ill_posed",
    [FAULT_NOT_CONSERVATIVE] = "not_conservative",
    [FAULT_UNPHYSICAL] = "unphysical",
    [FAULT_TOO_MANY_EVENTS] = "too_many_events",
    [FAULT_OUT_OF_RANGE] = "out_of_range",
    [FAULT_TIMEOUT] = "timeout",
    [FAULT_OUT_OF_MEMORY] = "out_of_memory",
    [FAULT_CRASHED] = "crashed",
    [FAULT_INTERNAL] = "internal",
};

/* The arguments may point into *fault, so the new one is built apart. */
static void start(Fault *fault, FaultCode code, const char *format, va_list arguments) {
    Fault fresh = {.code = code};
    (void)vsnprintf(fresh.detail, sizeof fresh.detail, format, arguments);
    *fault = fresh;
}

bool fault_set(Fault *fault, FaultCode code, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    start(fault, code, format, arguments);
    va_end(arguments);
    return false;
}

bool fault_at(Fault *fault, FaultCode code, const char *pointer, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    start(fault, code, format, arguments);
    va_end(arguments);
    return fault_locate(fault, pointer, 0);
}

bool fault_hint(Fault *fault, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(fault->hint, sizeof fault->hint, format, arguments);
    va_end(arguments);
    return false;
}

bool fault_locate(Fault *fault, const char *pointer, int column) {
    (void)snprintf(fault->pointer, sizeof fault->pointer, "%s", pointer ? pointer : "");
    fault->column = column;
    return false;
}

bool fault_time(Fault *fault, double time) {
    fault->has_time = true;
    fault->time = time;
    return false;
}

bool fault_no_memory(Fault *fault) {
    return fault_set(fault, FAULT_OUT_OF_MEMORY, "the job ran out of memory");
}

const char *fault_code_name(FaultCode code) {
    return CODE_NAMES[code];
}
