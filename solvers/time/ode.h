/* A System as steppers see it: u' = f(t, u, z(t, u)). Algebraic entries ride along in the state
 * with rate 0, where they serve as the guess for their next solution. An evaluation that fails
 * gives NaN, so steppers need no checks between stages; the reason is left in `setback`. */
#ifndef COURANT_TIME_ODE_H
#define COURANT_TIME_ODE_H

#include "solvers/linalg/vector.h"
#include "solvers/time/driver.h"

#include <math.h>

typedef enum {
    SETBACK_NONE,        /* a failure with no other reason is a value that is not finite */
    SETBACK_CONSTRAINT,  /* no solution was found for g = 0 */
    SETBACK_INDEX,       /* dg/dz is singular */
    SETBACK_NEWTON,      /* the equations of an implicit step were not solved */
    SETBACK_SINGULAR,    /* their matrix is singular */
    SETBACK_EXPONENTIAL, /* the iteration for the exponential of a large L did not converge */
    SETBACK_MEMORY
} Setback;

typedef struct Constraints Constraints;

typedef struct {
    const System *system;
    size_t size;
    Arena *arena;
    TimeReport *work;
    const char *time_name;
    double span;             /* the length of the whole solve */
    double earliest, latest; /* the system is read at times within these, to stay clear of breaks */

    size_t *algebraic; /* the entries of z */
    size_t algebraic_count;
    Constraints *constraints;

    Setback setback;
    size_t culprit;    /* the constraint furthest from holding */
    double row_length; /* the mean number of entries in a row of the Jacobian, once it is known */
} Ode;

/* False if memory is out. */
bool ode_init(Ode *ode, Arena *arena, const System *system, TimeReport *work);

/* Zeroed. NULL, with arena->failed, if memory is out. */
double *ode_new_vector(const Ode *ode);

/* Whether any entry of the group is differential. */
bool group_is_stepped(const System *system, const SystemGroup *group);

static inline double ode_time(const Ode *ode, double t) {
    double late_enough = t < ode->earliest ? ode->earliest : t;
    return late_enough > ode->latest ? ode->latest : late_enough;
}

static inline void ode_clear_algebraic(const Ode *ode, double *vector) {
    for (size_t k = 0; k < ode->algebraic_count; k++)
        vector[ode->algebraic[k]] = 0;
}

static inline void ode_copy_algebraic(const Ode *ode, double *to, const double *from) {
    for (size_t k = 0; k < ode->algebraic_count; k++)
        to[ode->algebraic[k]] = from[ode->algebraic[k]];
}

/* Solves for the algebraic entries, or makes them NaN. */
bool ode_settle(Ode *ode, double t, double *state);

/* The rates at a state that is settled already. */
static inline void ode_settled_rates(Ode *ode, double t, const double *state, double *out) {
    ode->work->evaluations++;
    ode->system->rates(ode->system->context, ode_time(ode, t), state, out);
    ode_clear_algebraic(ode, out);
}

/* Settles the state, then takes its rates. */
static inline void ode_rates(Ode *ode, double t, double *state, double *out) {
    if (!ode->constraints || ode_settle(ode, t, state))
        ode_settled_rates(ode, t, state, out);
    else
        vector_fill(out, NAN, ode->size);
}

#endif
