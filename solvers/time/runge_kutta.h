/* The stages of an explicit or diagonally implicit Runge-Kutta method:
 *     Y_i = u + h sum of a_ij k_j,   k_i = f(t + c_i h, Y_i),   u_next = u + h sum of b_j k_j. */
#ifndef COURANT_TIME_RUNGE_KUTTA_H
#define COURANT_TIME_RUNGE_KUTTA_H

#include "solvers/linalg/vector.h"
#include "solvers/time/stage.h"

/* A sum of the k_j, without its zero terms. */
typedef struct {
    VectorTerm *terms;
    size_t count;
} StageSum;

typedef struct {
    Ode *ode;
    Tableau tableau;
    double **k;
    StageSum *rows, result;
    double *state;
    Stage *implicit;          /* NULL for an explicit method */
    bool starts_plainly;      /* the first stage is the start of the step */
    bool ends_on_stage;       /* the last stage is its end */
    double *lost, *next_lost; /* what rounding dropped from the state, if it is compensated */
} RungeKutta;

/* With room for `spare` more k than the tableau has stages. False if memory is out. */
bool runge_kutta_init(RungeKutta *rk, Ode *ode, Scale *scale, const Tableau *tableau, size_t spare);

/* The caller checks the arena. */
StageSum runge_kutta_sum(const RungeKutta *rk, const double *weights, size_t count);

/* False if an implicit stage was not solved. */
bool runge_kutta_step(RungeKutta *rk, const Step *step);

#endif
