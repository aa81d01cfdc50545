/* Steppers that split u' = L u + N u depend on both matrices, which need not commute. They are
 * analysed by running them, on a system as small as one wave. */
#ifndef COURANT_ANALYSIS_BENCH_H
#define COURANT_ANALYSIS_BENCH_H

#include "solvers/analysis/recurrence.h"
#include "solvers/analysis/response.h"

/* Makes and solves the recurrence of steps of length 1. False if a step fails. */
bool bench_run(const TimeMethod *method, size_t n, const double complex *linear,
               const double complex *rest, Recurrence *recurrence);

/* The response when lambda is all in the linear part, or all in the rest. Keeps the method. NULL if
 * memory is out. */
Response *bench_response(Arena *arena, const TimeMethod *method, bool as_rest);

#endif
