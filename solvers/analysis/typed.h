/* A difference scheme as the user typed it: "u[n+1,j] = u[n,j] - r*(u[n,j] - u[n,j-1])". Values of
 * one name at whole and at half steps are different unknowns, as on a staggered grid. */
#ifndef COURANT_ANALYSIS_TYPED_H
#define COURANT_ANALYSIS_TYPED_H

#include "solvers/analysis/recurrence.h"
#include "solvers/analysis/sheet.h"
#include "solvers/expr/scope.h"

typedef struct {
    size_t row, unknown, age;
    double offset[AXIS_SPACE_COUNT];
    ExprParts coefficient; /* in which the scanned parameter is the coordinate of time */
} TypedTerm;

typedef struct {
    ExprPool *pool;
    Scope *scope;
    int dimensions;
    bool is_complex;
    Recurrence *recurrence; /* with its shape set */
    TypedTerm *terms;
    size_t count;

    const char *scanned; /* NULL if every parameter has a value */
    double from, to;
} Typed;

/* The scheme is in the equations; the scanned parameter, if any, is the coordinate of time. */
bool typed_read(Arena *arena, const Declarations *declarations, Typed *typed, Fault *fault);

/* `stable_ranges`; or without a scan, `stable` and `max_amplification`. */
bool typed_analyse(const Typed *typed, const Monitor *monitor, Sheet sheet, Fault *fault);

#endif
