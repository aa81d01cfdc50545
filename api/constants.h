/* A scope for the numbers that are read before a spec's problem is, or without one. */
#ifndef COURANT_API_CONSTANTS_H
#define COURANT_API_CONSTANTS_H

#include "api/field.h"
#include "api/limits.h"

/* It has the spec's parameters; those that need any other name are NaN. */
Scope *constants_read(Field spec, const Limits *limits, Fault *fault);

#endif
