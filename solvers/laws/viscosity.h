/* Artificial viscosity for finite differences: each equation gains (nu u_x)_x along each axis, with
 *     nu = coefficient * speed * dx * q / (q + 0.02),
 * where q is the change from one node to the next, relative to the range of the initial values. At
 * a shock the last factor is near 1, and a coefficient of 1/2 is then upwinding's. Where the
 * solution is smooth the term is of order dx^2. */
#ifndef COURANT_LAWS_VISCOSITY_H
#define COURANT_LAWS_VISCOSITY_H

#include "solvers/laws/law.h"
#include "solvers/space/scheme.h"

/* Refuses a coefficient above 0 on other than finite differences, or on what is no law. */
bool viscosity_check(const Problem *problem, const Grid *grids, double coefficient, Fault *fault);

/* `at_shock` takes the last factor as 1, for analysis. The law is of the scheme's own problem. */
void viscosity_add(Scheme *scheme, const Law *law, double coefficient, bool at_shock);

#endif
