/* The equations with their coefficients frozen, acting on exp(lambda t + kappa x). The roots of
 * that polynomial tell how short waves behave, and how many conditions each side needs. */
#ifndef COURANT_MODEL_SYMBOL_H
#define COURANT_MODEL_SYMBOL_H

#include "solvers/model/problem.h"

/* Labels each variable with the first of those that it is coupled to by space derivatives,
 * constraints, or one of the formulas in `also`. NULL if memory is out. */
size_t *symbol_components(const Problem *problem, Arena *arena, ExprList also);

bool symbol_characterise(const Problem *problem, Character *character, Fault *fault);

/* How many real conditions one component takes on one side. */
typedef struct {
    int least;
    int most; /* more than `least` where a wave speed depends on the solution and starts at 0 */
    int tolerated; /* more than `most` where a coefficient vanishes on the side */
    int movable;   /* further ones, for constraints, that may stand on either side */
    bool shifts;   /* of first order, with speeds that the conditions themselves may change */
} Need;

bool symbol_count_conditions(const Problem *problem, const size_t *labels, size_t label, int axis,
                             Need need[SIDE_COUNT], Fault *fault);

#endif
