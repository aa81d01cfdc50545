#include "solvers/analysis/recurrence.h"

#include <math.h>
#include <string.h>

void recurrence_clear(Recurrence *recurrence) {
    size_t width = recurrence->unknowns + recurrence->size;
    for (size_t row = 0; row < recurrence->unknowns; row++) {
        memset(recurrence->rows[row], 0, width * sizeof(double complex));
        memset(recurrence->bulk[row], 0, width * sizeof(double));
    }
}

void recurrence_add(Recurrence *recurrence, size_t row, size_t unknown, size_t age,
                    double complex term) {
    size_t column = age ? recurrence->unknowns + age - 1 : unknown;
    for (size_t u = 0; age && u < unknown; u++)
        column += recurrence->depth[u];
    recurrence->rows[row][column] += term;
    recurrence->bulk[row][column] += cabs(term);
}

/* `solved` holds newest^-1 [I, past]. Rounding in the terms reaches one of its entries so far. */
static double bulk_of(const Recurrence *r, const double complex *solved, size_t i, size_t column) {
    size_t n = r->unknowns;
    size_t width = n + r->size;
    double sum = 0;
    for (size_t k = 0; k < n; k++) {
        double residual = r->bulk[k][column];
        for (size_t j = 0; j < n; j++)
            residual += r->bulk[k][j] * cabs(solved[j * width + column]);
        sum += cabs(solved[i * width + k]) * residual;
    }
    return sum;
}

bool recurrence_solve(Recurrence *r) {
    size_t n = r->unknowns, size = r->size, width = n + size;
    double complex newest[n * n], solved[n * width];
    double bulk[size * size];
    for (size_t i = 0; i < n; i++) {
        memcpy(newest + i * n, r->rows[i], n * sizeof *newest);
        for (size_t j = 0; j < width; j++)
            solved[i * width + j] = j < n ? i == j : r->rows[i][j];
    }
    if (!modes_solve(n, newest, width, solved))
        return false;
    for (size_t u = 0, row = 0; u < n; u++)
        for (size_t age = 0; age < r->depth[u]; age++, row++)
            for (size_t j = 0; j < size; j++) {
                r->step[row * size + j] = age ? j + 1 == row : -solved[u * width + n + j];
                bulk[row * size + j] = age ? 0 : bulk_of(r, solved, u, n + j);
            }
    return modes_of_matrix(size, r->step, bulk, r->roots, NULL);
}

size_t recurrence_drift(const Recurrence *r) {
    for (size_t i = 0; i < r->size; i++)
        if (cabs(r->roots[i].value - 1) <= 4 * r->roots[i].doubt)
            return modes_deficiency(r->size, r->step, r->roots, i, 1);
    return 0;
}

bool recurrence_grows(const Recurrence *r, double slack, size_t drift) {
    for (size_t i = 0; i < r->size; i++) {
        double outside = cabs(r->roots[i].value) - 1;
        if (outside > slack * r->roots[i].doubt)
            return true;
        if (drift < r->size && outside >= -r->roots[i].doubt &&
            modes_deficiency(r->size, r->step, r->roots, i, slack) > drift)
            return true;
    }
    return false;
}
