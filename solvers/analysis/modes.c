#include "solvers/analysis/modes.h"

#include <float.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

enum { MOST = MODES_MOST };

static const double ROUNDING = 4 * DBL_EPSILON;
static const double NEAR = 1e-3; /* of the norm: eigenvalues that may belong to one Jordan block */
static const double SAME = 1e-6; /* of the radius: eigenvalues that count as equal */

static bool all_finite(const double complex *a, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!isfinite(creal(a[i])) || !isfinite(cimag(a[i])))
            return false;
    return true;
}

static void copy_by_columns(size_t n, const double complex *a, double complex *copy) {
    for (size_t i = 0; i < n * n; i++)
        copy[i % n * n + i / n] = a[i];
}

/* A simple eigenvalue moves by the perturbation over its condition; m that coincide, by at most
 * its m-th root. */
static double doubt_of(size_t n, const double complex *values, size_t i, double norm,
                       double condition) {
    int near = 0;
    for (size_t j = 0; j < n; j++)
        near += cabs(values[j] - values[i]) <= NEAR * norm;
    double simple = ROUNDING * (double)n / condition;
    return norm * (near > 1 ? fmin(simple, pow(ROUNDING * (double)n, 1.0 / near)) : simple);
}

bool modes_of_matrix(size_t n, const double complex *a, const double *bulk, Mode *modes,
                     double complex *vectors) {
    if (n == 0 || n > MOST || !all_finite(a, n * n))
        return false;
    if (n == 1) {
        *modes = (Mode){*a, ROUNDING * (bulk ? *bulk : cabs(*a))};
        if (vectors)
            *vectors = 1;
        return true;
    }
    double complex copy[n * n], left[n * n], right[n * n], values[n], work[n * (n + 2)];
    double scale[n], condition[n], unused[n], real_work[2 * n];
    double norm = 0;
    lapack_int size = (lapack_int)n, low = 0, high = 0;
    copy_by_columns(n, a, copy);
    if (LAPACKE_zgeevx_work(LAPACK_COL_MAJOR, 'S', 'V', 'V', 'E', size, copy, size, values, left,
                            size, right, size, &low, &high, scale, &norm, condition, unused, work,
                            size * (size + 2), real_work))
        return false;
    for (size_t i = 0; bulk && i < n * n; i++)
        norm = fmax(norm, bulk[i] * scale[i % n] / scale[i / n]);
    for (size_t i = 0; i < n; i++)
        modes[i] = (Mode){values[i], norm > 0 ? doubt_of(n, values, i, norm, condition[i]) : 0};
    if (vectors)
        memcpy(vectors, right, sizeof right);
    return true;
}

/* The larger root without cancellation, and the other from their product. */
static void solve_quadratic(double complex p, double complex q, Mode *roots) {
    double complex gap = csqrt(p * p - 4 * q);
    double complex larger = -(p + (creal(conj(p) * gap) < 0 ? -gap : gap)) / 2;
    roots[0].value = larger;
    roots[1].value = larger == 0 ? 0 : q / larger;
    for (int i = 0; i < 2; i++) {
        double size = cabs(roots[i].value);
        double miss = 2 * ROUNDING * (size * size + cabs(p) * size + cabs(q));
        roots[i].doubt = miss > 0 ? fmin(miss / cabs(gap), sqrt(miss)) : 0;
    }
}

bool modes_of_polynomial(size_t degree, const double complex *c, Mode *roots) {
    if (degree == 0 || degree > MOST)
        return false;
    double complex companion[degree * degree];
    memset(companion, 0, sizeof companion);
    for (size_t j = 0; j < degree; j++) {
        companion[j] = -c[degree - 1 - j] / c[degree];
        if (j > 0)
            companion[j * degree + j - 1] = 1;
    }
    if (degree != 2 || !all_finite(companion, 2))
        return modes_of_matrix(degree, companion, NULL, roots, NULL);
    solve_quadratic(-companion[0], -companion[1], roots);
    return true;
}

static size_t nullity(size_t n, const double complex *a, double complex shift, double threshold) {
    double complex copy[n * n];
    double scale[n], singular[n], spare[n];
    lapack_int size = (lapack_int)n, low = 0, high = 0;
    copy_by_columns(n, a, copy);
    LAPACKE_zgebal(LAPACK_COL_MAJOR, 'S', size, copy, size, &low, &high, scale);
    for (size_t i = 0; i < n; i++)
        copy[i * n + i] -= shift;
    if (LAPACKE_zgesvd(LAPACK_COL_MAJOR, 'N', 'N', size, size, copy, size, singular, NULL, 1, NULL,
                       1, spare))
        return n;
    size_t count = 0;
    for (size_t i = 0; i < n; i++)
        count += singular[i] <= threshold;
    return count;
}

/* Rounding scatters the eigenvalues of a Jordan block, but their mean stays put. */
size_t modes_deficiency(size_t n, const double complex *a, const Mode *modes, size_t which,
                        double slack) {
    double radius = 0;
    for (size_t i = 0; i < n; i++)
        radius = fmax(radius, cabs(modes[i].value));
    double complex sum = 0;
    size_t together = 0;
    for (size_t i = 0; i < n; i++)
        if (cabs(modes[i].value - modes[which].value) <=
            4 * fmin(modes[i].doubt, modes[which].doubt)) {
            sum += modes[i].value;
            together++;
        }
    size_t vectors =
        together > 1 ? nullity(n, a, sum / (double)together, SAME * cbrt(slack) * radius) : 1;
    return vectors < together ? together - vectors : 0;
}

bool modes_solve(size_t n, double complex *a, size_t columns, double complex *b) {
    if (n == 1) {
        for (size_t j = 0; j < columns; j++)
            b[j] /= *a;
        return all_finite(b, columns);
    }
    lapack_int pivots[n];
    return LAPACKE_zgesv(LAPACK_ROW_MAJOR, (lapack_int)n, (lapack_int)columns, a, (lapack_int)n,
                         pivots, b, (lapack_int)columns) == 0 &&
           all_finite(b, n * columns);
}
