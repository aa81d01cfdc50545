/* Functions on a box that are given, not solved for: by formulas, or by data. */
#ifndef COURANT_ANALYSIS_SAMPLES_H
#define COURANT_ANALYSIS_SAMPLES_H

#include "solvers/space/box.h"

typedef struct {
    Formula formula;       /* its name and pointer are always set */
    const double *re, *im; /* if it is data; im is NULL for real values */
} Source;

typedef struct {
    /* Its unknowns are the sources, then any that are computed from them. The initial value of each
     * variable is its true formula, or NULL if it has none. */
    Problem problem;
    Source *sources;
    size_t count;

    size_t data_counts[AXIS_SPACE_COUNT];    /* 0 without data */
    const double *data_at[AXIS_SPACE_COUNT]; /* NULL if the data do not say */
} Samples;

/* Declares the sources and the computed names in the statement's domain, and reads the former. */
bool samples_declare(Samples *samples, Arena *arena, Statement statement, FormulaList computed,
                     Fault *fault);

/* Gives a grid, whose space is set, the points of the data; or refuses them. */
bool samples_fit_grid(const Samples *samples, int axis, Grid *grid, Fault *fault);

/* Whether the data along an axis are evenly spaced from end to end. */
bool samples_are_even(const Samples *samples, int axis);

/* One real variable of a source. A formula that is not finite there is refused. */
bool samples_take(const Samples *samples, size_t variable, const Lattice *lattice, double *values,
                  Fault *fault);

#endif
