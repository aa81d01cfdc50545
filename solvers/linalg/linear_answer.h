/* A linear solver's part of result.method. */
#ifndef COURANT_LINALG_LINEAR_ANSWER_H
#define COURANT_LINALG_LINEAR_ANSWER_H

#include "solvers/linalg/linear.h"
#include "solvers/verify/answer.h"

/* The solver and the options that it takes, given or chosen. */
static inline void linear_answer(const LinearSolver *solver, Answer *answer) {
    const LinearOptions *options = &solver->options;
    unsigned takes = options->method->options;
    answer_set(answer, (Setting){"solver", .text = options->method->name});
    if (takes & LINEAR_PIVOTS)
        answer_set(answer, (Setting){"pivoting", .text = PIVOTING_NAMES[options->pivoting]});
    if (takes & LINEAR_RELAXES)
        answer_set(answer, (Setting){"omega", .number = options->omega});
    if (takes & LINEAR_PRECONDITIONS)
        answer_set(answer, (Setting){"preconditioner", .text = options->preconditioner->name});
    if (takes & LINEAR_ITERATES) {
        answer_set(answer, (Setting){"solver_rtol", .number = solver->iteration.rtol});
        answer_set(answer,
                   (Setting){"max_iterations", .number = (double)solver->iteration.max_iterations});
    }
}

#endif
