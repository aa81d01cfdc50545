/* Where data do something that sampling could miss, found by interval arithmetic on the formulas.
 * Only the parts of a formula that depend on the one coordinate alone are examined; for pulses,
 * other terms of a sum count as small, and other factors as constant. Where another factor hides
 * the top of a pulse, as in t exp(-t/w), its flanks count as fronts. */
#ifndef COURANT_EXPR_FEATURES_H
#define COURANT_EXPR_FEATURES_H

#include "solvers/expr/expr.h"

typedef struct {
    double *at; /* ascending, distinct, strictly inside the interval */
    size_t count;
} Places;

typedef struct {
    Places breaks; /* jumps and kinks, each within an ulp or two of the change of branch */
    Places peaks;  /* tops of pulses and middles of fronts under 1/20 of the interval wide */
    double finest; /* the width of the narrowest of those; infinite if there is none */
    bool complete; /* false if the search ran out of its budget */
} Features;

bool features_find(Arena *arena, ExprPool *pool, ExprList formulas, int axis, double low,
                   double high, Features *features, Fault *fault);

/* The same for what depends on the solution: formulas that change sign where a branch changes, or
 * at the middle and on the flanks of what may be a narrow pulse, such as exp(-((y - 3)/w)^2). */
ExprList features_switches(Arena *arena, ExprPool *pool, ExprList formulas);

#endif
