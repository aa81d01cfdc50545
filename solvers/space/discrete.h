/* A problem at one resolution: the system that is stepped in time, and how its state holds the
 * variables. There are three forms, a file each. */
#ifndef COURANT_SPACE_DISCRETE_H
#define COURANT_SPACE_DISCRETE_H

#include "solvers/space/basis.h"
#include "solvers/time/system.h"

typedef enum { DEALIAS_NONE, DEALIAS_TWO_THIRDS, DEALIAS_THREE_HALVES, DEALIAS_COUNT } Dealias;

extern const char *const DEALIAS_NAMES[DEALIAS_COUNT + 1]; /* ends with NULL */

typedef struct {
    System system;
    size_t points; /* of each variable */
    /* Between a state and the variables' values at the nodes. NULL if those are the state. */
    void (*encode)(void *context, const double *values, double *state);
    void (*decode)(void *context, const double *state, double *values);
} Discrete;

/* Ordinary differential equations: one number for each variable. */
bool discrete_ordinary(Arena *arena, const Problem *problem, Discrete *discrete, Fault *fault);

/* Values at the nodes of any basis. Boundary rules are constraints. */
bool discrete_nodal(Basis *basis, const Problem *problem, Discrete *discrete, Fault *fault);

/* Fourier coefficients, where the terms with constant coefficients are a small matrix for each
 * mode. It has no Jacobian. */
bool discrete_modal(Basis *basis, const Problem *problem, Dealias dealias, Discrete *discrete,
                    Fault *fault);

typedef struct {
    bool possible;   /* no constraints, and every EXPR_DIFF is a term of its own */
    bool has_linear; /* some space derivative has a constant coefficient */
    bool tames;      /* no other term has as high a derivative, of order 2 or more */
} ModalFit;

ModalFit discrete_modal_fit(const Problem *problem);

/* Gives an ordinary or nodal system its linear part, as one dense matrix. `basis` is NULL for the
 * first. */
bool discrete_add_linear_part(Arena *arena, Basis *basis, const Problem *problem,
                              Discrete *discrete, Fault *fault);

/* Sets the size, groups and algebraic marks, for `entries` numbers to each variable. */
bool discrete_lay_out(Arena *arena, const Problem *problem, size_t entries, System *system);

/* The entry of a nodal state that a rule determines. */
static inline size_t rule_entry(const BoundaryRule *rule, size_t points) {
    return rule->variable * points +
           (rule->side == SIDE_LOW ? rule->depth : points - 1 - rule->depth);
}

#endif
