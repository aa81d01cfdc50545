/* Equations, linearised about their initial state, acting on a wave exp(i k . x): u' = A(k) u. With
 * a space, each derivative is the discrete one, nested as the solver nests them. Wavenumbers are
 * given as theta = k * spacing. */
#ifndef COURANT_ANALYSIS_WAVES_H
#define COURANT_ANALYSIS_WAVES_H

#include "solvers/analysis/difference.h"
#include "solvers/analysis/modes.h"
#include "solvers/space/scheme.h"

enum { WAVES_MOST = 24 };

/* One derivative along one axis, then those that act after it. */
typedef struct WaveFactor {
    const Difference *difference;
    int axis;
    const struct WaveFactor *next;
} WaveFactor;

typedef struct {
    size_t row, column;
    double complex coefficient; /* with the spacings in it */
    const WaveFactor *factors;
    bool linearised; /* it comes from a nonlinear term */
    /* Of waves that are `by_step`: the coefficient is this times that power of the step. */
    double complex at_unit_step;
    int step_power;
} WaveTerm;

typedef struct {
    const Space *spaces[AXIS_SPACE_COUNT]; /* NULL: true derivatives */
    double spacing[AXIS_SPACE_COUNT];
    double frozen_at[AXIS_COUNT]; /* NaN where coefficients must not depend on the coordinate */
    bool freezes_fluxes; /* also a state that varies inside a derivative, which drops its slope */
} WaveGrid;

typedef struct {
    const Problem *problem;
    WaveGrid grid;
    size_t size, differential;   /* the differential variables come first */
    size_t variable[WAVES_MOST]; /* of the problem */
    bool is_complex;             /* a row stands for both parts; else A(-k) is A(k) conjugated */
    bool nonlinear, by_step;
    WaveTerm *terms;
    size_t count;
} Waves;

bool waves_init(Waves *waves, Arena *arena, const Scheme *scheme, const WaveGrid *grid,
                Fault *fault);

/* A, over the differential variables, with the constraints solved; false if they are singular.
 * Without `whole`, only what a split stepper takes as its linear part. `bulk` may be NULL. */
bool waves_matrix(const Waves *waves, const double *theta, bool whole, double complex *a,
                  double *bulk);

/* Changes the terms of waves that depend on the step. */
void waves_set_step(const Waves *waves, double h);

/* The eigenvalues of A. */
bool waves_modes(const Waves *waves, const double *theta, Mode *modes);

/* Whether every differential unknown has exactly two derivatives in time. */
bool waves_are_second_order(const Waves *waves);

/* For those: u'' = stiffness u + damping u', each of half the size of A. */
bool waves_second_order(const Waves *waves, const double *theta, double complex *stiffness,
                        double complex *damping);

#endif
