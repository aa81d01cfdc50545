/* The parts of a spec that state an equation and how to solve it. */
#ifndef COURANT_API_SPEC_H
#define COURANT_API_SPEC_H

#include "api/kind.h"
#include "solvers/evolve/evolve.h"

#define SPEC_STATEMENT_FIELDS                                                                      \
    "equations", "domain", "periodic", "conditions", "parameters", "unknowns", "data"

/* The domain, with its periodic axes; and those alone, for a domain that is known otherwise. */
bool spec_read_domain(Field spec, Statement *statement, Fault *fault);
bool spec_read_periodic(Field spec, Interval *domain, size_t count, Fault *fault);

bool spec_read_statement(const Task *task, Statement *statement, Fault *fault);

/* Builds the problem, and sets task->scope. */
bool spec_read_problem(Task *task, FormulaList complex_elsewhere, Problem *problem, Fault *fault);

bool spec_read_method(Field method, const Problem *problem, Pins *pins, Fault *fault);

bool spec_read_output(Field field, const Problem *problem, Request *request, Fault *fault);

extern const char *const SPEC_JACOBIAN_NAMES[]; /* by JacobianForm; ends with NULL */

/* The form of jacobian(a, b), which the equations are read with: Arakawa's under finite
 * differences. */
bool spec_read_jacobian(Field method, JacobianForm *form, Fault *fault);

/* The axis that a key names. */
bool spec_find_axis(Field keyed, const Problem *problem, int *axis, Fault *fault);

#endif
