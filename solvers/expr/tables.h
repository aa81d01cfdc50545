/* Columns of data as functions in formulas. */
#ifndef COURANT_EXPR_TABLES_H
#define COURANT_EXPR_TABLES_H

#include "solvers/expr/scope.h"
#include "solvers/expr/spline.h"

/* Each axis is named as a coordinate or an unknown, which the bare name of the function takes for
 * its argument. */
typedef struct {
    const Spline *re, *im; /* im is NULL for real data */
} Tabulated;

typedef struct {
    const char *name;
    double from, to; /* NaN if they are not known */
} Span;

struct Tables {
    Tabulated *functions;
    size_t count;
    Span domain[AXIS_COUNT];
    size_t dimensions;
};

/* Refuses any formula read so far that needs a table beyond its range somewhere in the domain, or a
 * derivative that a cubic lacks. What stands in a branch of `if`, or depends on the solution, shows
 * only in the solve. */
bool tables_check(Scope *scope, Fault *fault);

/* Says where some table has been asked for a value that it lacks; NULL if none has. */
const char *tables_describe_miss(const Scope *scope);

#endif
