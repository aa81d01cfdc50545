/* The fields of `method` that choose a linear solver. */
#ifndef COURANT_API_SPEC_SOLVER_H
#define COURANT_API_SPEC_SOLVER_H

#include "api/field.h"
#include "solvers/linalg/linear.h"

#define SPEC_SOLVER_FIELDS                                                                         \
    "solver", "pivoting", "omega", "solver_rtol", "max_iterations", "preconditioner"

/* `others` are further names that "solver" may have; the list ends with NULL, or is NULL. If it has
 * one of them, *other is that name, and else NULL. An option that its solver lacks is refused. */
bool spec_read_solver(Field method, Scope *scope, const char *const *others, const char **other,
                      LinearOptions *options, Fault *fault);

#endif
