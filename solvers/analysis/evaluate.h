/* Formulas of sampled functions, with the discrete derivatives of a space. */
#ifndef COURANT_ANALYSIS_EVALUATE_H
#define COURANT_ANALYSIS_EVALUATE_H

#include "solvers/analysis/samples.h"
#include "solvers/analysis/sheet.h"
#include "solvers/evolve/run.h"

typedef struct {
    Samples samples;
    Request request; /* its grids, output, reports, exact formulas, tolerance and memory */
    bool wants_matrix;

    /* Set by evaluate_prepare. The equation of each computed variable is its formula. */
    Evolution *evolution;
    size_t *sequence; /* the computed unknowns, each after those that it reads */
    Grid grids[AXIS_SPACE_COUNT];
} Evaluation;

/* Finds every reason to refuse, without computing. */
bool evaluate_prepare(Evaluation *evaluation, FormulaList computed, Fault *fault);

bool evaluate_solve(const Evaluation *evaluation, const Monitor *monitor, Sheet sheet,
                    Fault *fault);

/* Between the files of this module. */

/* Whether memory holds an evaluation on these grids. */
bool evaluate_fits(const Evaluation *evaluation, const Grid *grids);

/* Beyond this many points, Fourier derivatives are taken by FFT, and have no matrix. */
enum { EVALUATE_MOST_DENSE = 1025 };

/* All the variables on one grid, as a run of one station. */
bool evaluate_on_grid(const Evaluation *evaluation, const Grid *grids, Run *run, Fault *fault);

/* A variable at any positions. */
bool evaluate_resample(const Run *run, size_t variable, const Lattice *lattice, double *values,
                       Fault *fault);

/* The value of one part of a report. */
bool evaluate_report(Run *run, const Expr *e, double *value, Fault *fault);

/* The derivative of a computed unknown by those that it reads, at the nodes. */
bool evaluate_matrix(const Run *run, size_t unknown, Arena *arena, Array *matrix, Fault *fault);

#endif
