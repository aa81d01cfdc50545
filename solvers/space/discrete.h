/* A problem at one resolution: the system that is stepped in time, and how its state holds the
 * variables. There are three forms: ordinary, nodal and modal. */
#ifndef COURANT_SPACE_DISCRETE_H
#define COURANT_SPACE_DISCRETE_H

#include "solvers/space/scheme.h"
#include "solvers/time/stepper.h"
#include "solvers/time/system.h"

typedef struct {
    System system;
    /* Between a state and all the variables' values at the nodes. NULL if those are the state.
     * Decoding fails if the constraints have no solution. */
    void (*encode)(void *context, const double *values, double *state);
    bool (*decode)(void *context, double t, const double *state, double *values, Fault *fault);
    /* Optional: the rate, at a state, at which a step's Courant number grows with its length. */
    double (*pace)(void *pacer, double t, const double *state);
    void *pacer;
    /* Optional: may replace the fault of a solve that diverged by its cause. */
    void (*diagnose)(void *context, Fault *fault);
} Discrete;

/* Ordinary differential equations: one number for each variable. */
bool discrete_ordinary(Arena *arena, const Problem *problem, Discrete *discrete, Fault *fault);

/* Values at the nodes of any box. Boundary rules are constraints. */
bool discrete_nodal(Box *box, const Scheme *scheme, Discrete *discrete, Fault *fault);

/* Fourier coefficients along every axis. The terms with constant coefficients are a small matrix
 * for each mode, and the constraints are solved within. It has no Jacobian. */
bool discrete_modal(Box *box, const Scheme *scheme, Discrete *discrete, Fault *fault);

typedef struct {
    bool possible;   /* each EXPR_DIFF is a term of its own, and constraints have constant
                        coefficients */
    bool has_linear; /* some space derivative has a constant coefficient */
    bool tames;      /* no other term has as high a derivative, of order 2 or more */
    bool exact;      /* every other term is a forcing that does not change in time */
} ModalFit;

ModalFit discrete_modal_fit(const Problem *problem);

/* Refuses a stepper that needs a linear part which the problem does not have. */
bool discrete_check_stepper(const Problem *problem, const Stepper *stepper, bool modal,
                            Fault *fault);

/* Gives an ordinary or nodal system its linear part: the terms that are linear in the unknowns,
 * with coefficients that may vary in space but not in time. */
bool discrete_add_linear_part(Box *box, const Scheme *scheme, const Stepper *stepper,
                              Discrete *discrete, Fault *fault);

/* Sets the size and the groups, for `entries` numbers to each variable. With `whole`, the algebraic
 * variables are in the state too, and marked. */
bool discrete_lay_out(Arena *arena, const Problem *problem, size_t entries, bool whole,
                      System *system);

#endif
