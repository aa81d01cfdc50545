/* Points at which to look at the data: some scattered ones, and those where the data are likely to
 * do something. */
#ifndef COURANT_EVOLVE_SPOTS_H
#define COURANT_EVOLVE_SPOTS_H

#include "solvers/expr/features.h"
#include "solvers/model/problem.h"

enum { SPOTS_MOST = 40 };

typedef struct {
    const Problem *problem;
    Features own[AXIS_COUNT]; /* of the parts of the formulas that depend on one coordinate */
    double at[SPOTS_MOST][AXIS_COUNT];
    int count;
    bool complete;
} Spots;

bool spots_find(Spots *spots, const Problem *problem, ExprList formulas, Fault *fault);

/* The features of some formulas along an axis; the search counts towards spots->complete. */
bool spots_search(Spots *spots, ExprList formulas, int axis, Features *features, Fault *fault);

/* The distinct functions of one coordinate that e is, on the lines through the spots. */
ExprList spots_slice(const Spots *spots, const Expr *e, int axis);

/* The largest finite magnitude of e at the spots and at other scattered points. */
double spots_size(const Spots *spots, const Expr *e);

#endif
