#include "solvers/analysis/difference.h"

#include <math.h>

enum { POINTS = 4 * STENCIL_MOST_POINTS, MIDDLE = POINTS / 2 };

bool difference_has_symbol(const Space *space) {
    return space->order ? !space->cells && space->periodic
                        : space == &SPACE_FOURIER || space->symmetry;
}

static bool read_row(Difference *difference) {
    Arena scratch = {0};
    Axis axis = {"x", 0, POINTS, .periodic = true};
    Basis *basis = basis_new(&scratch, &axis, &(Grid){difference->space, .points = POINTS});
    const Sparse *matrix =
        basis ? basis_derivative(basis, difference->from, difference->to, difference->order) : NULL;
    for (int k = matrix ? matrix->start[MIDDLE] : 0; matrix && k < matrix->start[MIDDLE + 1]; k++) {
        double offset =
            basis->at[difference->from][matrix->column[k]] - basis->at[difference->to][MIDDLE];
        difference->reach = fmax(difference->reach, fabs(offset));
        difference->offsets[difference->count] = offset;
        difference->weights[difference->count++] = matrix->value[k];
    }
    arena_release(&scratch);
    return matrix;
}

/* The moments of the weights. One that vanishes but for rounding is 0. */
void difference_take_series(Difference *difference) {
    double factorial = 1;
    difference->symmetric = true;
    for (int m = 0; m < DIFFERENCE_TERMS; m++) {
        factorial *= m > 0 ? m : 1;
        double sum = 0;
        double terms = 0;
        for (size_t j = 0; j < difference->count; j++) {
            double term = difference->weights[j] * pow(difference->offsets[j], m);
            sum += term;
            terms += fabs(term);
        }
        difference->series[m] = fabs(sum) > 1e-13 * terms ? sum / factorial : 0;
        difference->symmetric &= (m + difference->order) % 2 == 0 || difference->series[m] == 0;
    }
}

bool difference_read(Difference *difference) {
    if (difference->order >= DIFFERENCE_TERMS)
        return false;
    if (!difference->space || !difference->space->order) {
        difference->series[difference->order] = 1;
        return true;
    }
    if (!read_row(difference))
        return false;
    difference_take_series(difference);
    return true;
}

static double complex sum_series(const Difference *difference, int terms, double theta) {
    double re = 0;
    double im = 0;
    for (int m = terms - 1; m >= 0; m--) {
        double turned = difference->series[m] - im * theta;
        im = re * theta;
        re = turned;
    }
    return CMPLX(re, im);
}

double complex difference_symbol(const Difference *difference, double theta) {
    bool odd = difference->order % 2;
    if (difference->count == 0)
        return difference->space && odd && fabs(theta) == M_PI
                   ? 0
                   : sum_series(difference, difference->order + 1, theta);
    if (fabs(theta) * difference->reach < 2)
        return sum_series(difference, difference->order + DIFFERENCE_TERMS / 2 - 1, theta);
    double complex sum = 0;
    for (size_t j = 0; j < difference->count; j++)
        sum += difference->weights[j] * cexp(I * theta * difference->offsets[j]);
    if (!difference->symmetric)
        return sum;
    return odd ? CMPLX(0, cimag(sum)) : creal(sum);
}
