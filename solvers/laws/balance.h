/* What the schemes for a law share: its formulas on a halo, and the parts of a System. */
#ifndef COURANT_LAWS_BALANCE_H
#define COURANT_LAWS_BALANCE_H

#include "solvers/laws/halo.h"
#include "solvers/laws/interface.h"
#include "solvers/space/discrete.h"
#include "solvers/space/layer.h"
#include "solvers/space/pointwise.h"

/* Formulas of the variables, with room for their values. */
typedef struct {
    Pointwise pointwise;
    double **values, **part; /* the second is scratch */
    size_t count;
} Gauge;

typedef struct {
    Law law;
    Halo halo;
    const Scheme *scheme;
    Layer *rest; /* NULL if there is none */
    Layer *pace;
    double *scratch; /* for one variable */
    void *own;       /* the scheme's */

    bool paced;    /* steps that go wrong are taken again */
    bool offended; /* some state was unphysical, */
    Fault offence; /* and what was wrong with the latest */
    Sparse *jacobian;
} Balance;

/* Sets up all of the system but its rates, with the Balance as its context. NULL after a fault. */
Balance *balance_new(Box *box, const Scheme *scheme, Discrete *discrete, Fault *fault);

/* On the halo's points, moved by `offset` spacings along an axis. */
bool gauge_init(Gauge *gauge, const Balance *balance, ExprList formulas, int axis, double offset,
                Fault *fault);

/* The fluxes of a flow's terms, then the factors of its products, then its speed. */
bool gauge_init_flow(Gauge *gauge, const Balance *balance, int axis, double offset, Fault *fault);

/* `state` is laid out as the halo's values are. */
void gauge_run(const Gauge *gauge, const Balance *balance, double t, const double *state);

/* The same on the points from `first` up to `end`, for formulas that do not depend on position. */
void gauge_run_part(const Gauge *gauge, const Balance *balance, double t, const double *state,
                    size_t first, size_t end);

/* The rest at such a state; or zeros. */
void balance_rest(const Balance *balance, double t, const double *state, double *out);

/* Room for this many variables on the halo. The caller checks the arena. */
static inline double *balance_room(const Balance *balance, size_t variables) {
    return ARENA_NEW(balance->halo.box->arena, double,
                     size_product(variables, balance->halo.box->points));
}

/* The faces of the inner cells along an axis. Faces between ghosts come with them, and what is
 * computed there is never read. */
Reach balance_faces(const Balance *balance, int axis);

/* Discrete.pace */
double balance_pace(void *context, double t, const double *state);

/* Records what is wrong if `speeds`, on the halo's values, holds a NaN. */
void balance_inspect(Balance *balance, double t, const double *speeds);

/* By differences, several columns at once. `system` is the one that the Balance is the context of.
 */
const Sparse *balance_jacobian(Balance *balance, double t, const double *state,
                               void (*rates)(void *, double, const double *, double *));

#endif
