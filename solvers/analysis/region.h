/* The set of z = h lambda in which a stepper is stable. */
#ifndef COURANT_ANALYSIS_REGION_H
#define COURANT_ANALYSIS_REGION_H

#include "solvers/analysis/response.h"

/* The longest step up to which a mode grows at no more than the allowed rate; infinite if it never
 * does. */
double region_step(const Response *response, Mode mode, double allowed_rate);

/* How far from 0 the region reaches, unbroken, in a direction of length 1. */
double region_reach(const Response *response, double complex direction);

/* Whether it holds the left half of the plane. */
bool region_is_a_stable(const Response *response);

#endif
