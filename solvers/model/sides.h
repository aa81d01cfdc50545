/* Boundary conditions on their way to becoming rules: one real residual on one side. */
#ifndef COURANT_MODEL_SIDES_H
#define COURANT_MODEL_SIDES_H

#include "solvers/model/draft.h"

typedef struct {
    const Condition *condition;
    Side side;
    size_t part;
    const Expr *written;  /* the whole residual, unlowered */
    const Expr *residual; /* this part of it, lowered */
    ExprList fields;      /* of `residual`; never empty */
    bool dropped;
} SideCondition;

typedef struct {
    int axis;
    SideCondition *items;
    size_t count;
} SideConditions;

/* Drops the conditions that give way, and refuses too few or too many. */
bool sides_check_counts(Draft *draft, SideConditions conditions, Fault *fault);

/* The conditions that a variable takes on each side if it stands alone: half its order. */
static inline int sides_share(const Variable *variable, int axis) {
    return variable->order[axis] > 1 ? (variable->order[axis] + 1) / 2 : 1;
}

#endif
