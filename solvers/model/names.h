/* The first stage of building a problem, for those that go on in another way. */
#ifndef COURANT_MODEL_NAMES_H
#define COURANT_MODEL_NAMES_H

#include "solvers/model/problem.h"

/* Makes the pool, the scope and the axes of a problem that has its arena, and knows if it is
 * steady. */
bool problem_read_names(Problem *problem, const Statement *statement, Fault *fault);

#endif
