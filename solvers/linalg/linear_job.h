/* A linear system as a job of its own: the solution, the solver's workings, and an estimate. */
#ifndef COURANT_LINALG_LINEAR_JOB_H
#define COURANT_LINALG_LINEAR_JOB_H

#include "solvers/linalg/linear.h"
#include "solvers/linalg/matrix.h"
#include "solvers/verify/answer.h"

typedef struct {
    Matrix matrix;
    const double *rhs_re, *rhs_im; /* rhs_im is NULL if the right side is real */
    LinearOptions options;
    double tolerance;
} LinearJob;

enum { LINEAR_VALUE_COUNT = 5 };

extern const char *const LINEAR_VALUE_NAMES[LINEAR_VALUE_COUNT];

/* An iteration that fails leaves its residuals in the answer, but no solution. */
bool linear_job_solve(Arena *arena, const LinearJob *job, const Monitor *monitor, Answer *answer,
                      Fault *fault);

#endif
