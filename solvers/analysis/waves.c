#include "solvers/analysis/waves.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { ENTRIES = WAVES_MOST * WAVES_MOST };

static double complex term_at(const WaveTerm *term, const double *theta) {
    double complex product = term->coefficient;
    for (const WaveFactor *factor = term->factors; factor; factor = factor->next)
        product *= difference_symbol(factor->difference, theta[factor->axis]);
    return product;
}

void waves_set_step(const Waves *waves, double h) {
    for (size_t i = 0; waves->by_step && i < waves->count; i++)
        waves->terms[i].coefficient =
            waves->terms[i].at_unit_step * pow(h, waves->terms[i].step_power);
}

/* Subtracts A_yz A_zz^-1 A_zy from the leading block. */
static bool eliminate(size_t n, size_t ny, double complex *a, double *bulk) {
    size_t nz = n - ny;
    double complex zz[nz * nz];
    double complex zy[nz * ny];
    for (size_t i = 0; i < nz; i++) {
        memcpy(zy + i * ny, a + (ny + i) * n, ny * sizeof *a);
        memcpy(zz + i * nz, a + (ny + i) * n + ny, nz * sizeof *a);
    }
    if (!modes_solve(nz, zz, ny, zy))
        return false;
    for (size_t i = 0; i < ny; i++)
        for (size_t j = 0; j < ny; j++)
            for (size_t k = 0; k < nz; k++) {
                a[i * n + j] -= a[i * n + ny + k] * zy[k * ny + j];
                bulk[i * n + j] += bulk[i * n + ny + k] * cabs(zy[k * ny + j]);
            }
    return true;
}

bool waves_matrix(const Waves *waves, const double *theta, bool whole, double complex *a,
                  double *bulk) {
    size_t n = waves->size;
    size_t ny = waves->differential;
    double complex full[n * n];
    double sizes[n * n];
    memset(full, 0, sizeof full);
    memset(sizes, 0, sizeof sizes);
    for (const WaveTerm *term = waves->terms; term < waves->terms + waves->count; term++) {
        double complex value = whole || !term->linearised ? term_at(term, theta) : 0;
        full[term->row * n + term->column] += value;
        sizes[term->row * n + term->column] += fabs(creal(value)) + fabs(cimag(value));
    }
    if (ny < n && !eliminate(n, ny, full, sizes))
        return false;
    for (size_t i = 0; i < ny; i++) {
        memcpy(a + i * ny, full + i * n, ny * sizeof *a);
        if (bulk)
            memcpy(bulk + i * ny, sizes + i * n, ny * sizeof *bulk);
    }
    return true;
}

/* The real part of a lone equation's rate has terms of its own, and is as good as they are. */
static Mode lone_mode(const Waves *waves, const double *theta) {
    Mode mode = {0};
    for (size_t i = 0; i < waves->count; i++) {
        double complex value = term_at(&waves->terms[i], theta);
        mode.value += value;
        mode.doubt += 4 * DBL_EPSILON * fabs(creal(value));
    }
    return mode;
}

bool waves_modes(const Waves *waves, const double *theta, Mode *modes) {
    if (waves->size == 1) {
        *modes = lone_mode(waves, theta);
        return isfinite(cabs(modes->value));
    }
    double complex a[ENTRIES];
    double bulk[ENTRIES];
    return waves_matrix(waves, theta, true, a, bulk) &&
           modes_of_matrix(waves->differential, a, bulk, modes, NULL);
}

bool waves_are_second_order(const Waves *waves) {
    const Problem *problem = waves->problem;
    for (size_t u = 0; u < problem->unknown_count; u++)
        if (problem->unknowns[u].time_order != 0 && problem->unknowns[u].time_order != 2)
            return false;
    return true;
}

bool waves_second_order(const Waves *waves, const double *theta, double complex *stiffness,
                        double complex *damping) {
    size_t n = waves->differential;
    double complex a[ENTRIES];
    if (!waves_matrix(waves, theta, true, a, NULL))
        return false;
    const Variable *variables = waves->problem->variables;
    for (size_t row = 0; row < n; row++)
        for (size_t j = 0; variables[waves->variable[row]].time_order > 0 && j < n; j++)
            if (variables[waves->variable[j]].time_order == 0)
                *stiffness++ = a[row * n + j];
            else
                *damping++ = a[row * n + j];
    return true;
}
