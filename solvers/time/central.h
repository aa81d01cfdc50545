/* The three-level central scheme for u'' = f(t, u, u'). */
#ifndef COURANT_TIME_CENTRAL_H
#define COURANT_TIME_CENTRAL_H

#include "solvers/time/family.h"

typedef struct Central Central;

/* Whether every unknown that is stepped has exactly two derivatives in time. */
bool central_applies(const System *system);

/* The caller checks the arena. */
Central *central_new(Ode *ode, Scale *scale);

bool central_step(Central *central, const Step *step);

#endif
