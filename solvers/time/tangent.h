/* The linearisation of a System, ready to be solved with. Its matrix has the rows of I - gamma J
 * for differential entries and those of J for algebraic ones:
 *     [ I - gamma f_u   -gamma f_z ]
 *     [      g_u            g_z    ]
 * So if every row is algebraic, it is J. How it is solved is the system's choice, by structure.
 *
 * Where the system has floating unknowns, the solution has zero mean in each of them, and solves
 * the equations for b less whatever uniform source keeps b from balancing. */
#ifndef COURANT_TIME_TANGENT_H
#define COURANT_TIME_TANGENT_H

#include "solvers/base/monitor.h"
#include "solvers/time/system.h"

#include <complex.h>

typedef enum {
    TANGENT_DONE,
    TANGENT_SINGULAR,
    TANGENT_UNCONVERGED, /* an iteration failed, or ran out of time */
    TANGENT_NO_MEMORY
} TangentOutcome;

struct TangentOptions {
    const ConstraintStage *stage; /* only its rows and columns; NULL: the whole system */
    const Monitor *monitor;       /* may be NULL */
    bool wary;                    /* a matrix that is singular but for rounding is refused too */
};

/* What an iteration may leave in each group: the larger of two shares. All zero: rounding. */
typedef struct {
    double of_solution;
    double of_state;
    const double *state; /* may be NULL */
} TangentSlack;

typedef struct {
    TangentOutcome (*take)(Tangent *tangent, double t, const double *state);
    TangentOutcome (*factor)(Tangent *tangent, double complex gamma);
    TangentOutcome (*solve)(Tangent *tangent, bool is_complex, TangentSlack slack, double *x);
} TangentForm;

struct Tangent {
    const TangentForm *form;
    TangentOptions options; /* `wary` may be changed between factorisations */
    const char *method;     /* how the last solve went about it, such as "sparse_lu" */
    size_t iterations;      /* of all solves so far */
    const Sparse *jacobian; /* the system's own, as last taken; NULL if it is never formed */
    double row_length;      /* the cost of a solve, as the mean entries in a row of such a matrix */
};

/* By the system's own choice, or else directly. NULL if memory is out. */
Tangent *tangent_new(Arena *arena, const System *system, TangentOptions options);

/* By band, dense or sparse elimination. */
Tangent *tangent_new_direct(Arena *arena, const System *system, TangentOptions options);

/* Linearises about a state. It must be followed by tangent_factor. */
static inline TangentOutcome tangent_take(Tangent *tangent, double t, const double *state) {
    return tangent->form->take(tangent, t, state);
}

/* Factors are kept for one real gamma and one that is not. */
static inline TangentOutcome tangent_factor(Tangent *tangent, double complex gamma) {
    return tangent->form->factor(tangent, gamma);
}

/* In place, for the real gamma. Entries outside the stage are neither read nor written. After a
 * failure, x means nothing. */
static inline TangentOutcome tangent_solve(Tangent *tangent, TangentSlack slack, double *x) {
    return tangent->form->solve(tangent, false, slack, x);
}

/* For the other gamma. A complex number takes two neighbouring doubles. */
static inline TangentOutcome tangent_solve_complex(Tangent *tangent, TangentSlack slack,
                                                   double *x) {
    return tangent->form->solve(tangent, true, slack, x);
}

/* Takes the mean out of a floating unknown, and returns it. */
double floating_centre(const Floating *floating, double *state);

#endif
