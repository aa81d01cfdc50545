/* Any blend of a repeated eigenvalue's vectors is one too, and the sawtooth that a first derivative
 * takes to zero may share its value with a true mode. So the vectors are made orthonormal, and then
 * turned to the axes of their ripples' Gram matrix, which run from the smoothest blend to the
 * roughest. */
#include "solvers/eigen/search.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

static bool is_same_value(const Mode *a, const Mode *b, double complex shift) {
    double distance = cabs(a->value - shift);
    return cabs(a->value - b->value) <=
           1e-10 * distance + fmin(1000 * (a->error + b->error), 1e-6 * distance);
}

/* False if the vectors depend on one another, as those of a defective eigenvalue do. */
static bool orthonormalise(Spectrum cluster, int n, double complex *basis) {
    for (size_t k = 0; k < cluster.count; k++) {
        double complex *vector =
            memcpy(basis + k * (size_t)n, cluster.modes[k].vector, (size_t)n * sizeof *basis);
        double before = cblas_dznrm2(n, vector, 1);
        for (const double complex *other = basis; other < vector; other += n) {
            double complex share = 0;
            cblas_zdotc_sub(n, other, 1, vector, 1, &share);
            cblas_zaxpy(n, &(double complex){-share}, other, 1, vector, 1);
        }
        double after = cblas_dznrm2(n, vector, 1);
        if (!(after > 1e-6 * before))
            return false;
        cblas_zdscal(n, 1 / after, vector, 1);
    }
    return true;
}

static void turn(const Search *search, Arena *scratch, Spectrum cluster, size_t size) {
    static const double complex ONE = 1, ZERO = 0;
    int n = (int)size, m = (int)cluster.count;
    double complex *basis =
        ARENA_NEW(scratch, double complex, size_product(size, 2 * cluster.count));
    double complex *gram = ARENA_NEW(scratch, double complex, cluster.count *cluster.count);
    if (scratch->failed || !orthonormalise(cluster, n, basis))
        return;
    double complex *ripples = basis + size * cluster.count;
    for (size_t k = 0; k < cluster.count; k++)
        search->roughness(search->context, basis + k * size, ripples + k * size);
    cblas_zgemm(CblasColMajor, CblasConjTrans, CblasNoTrans, m, m, n, &ONE, ripples, n, ripples, n,
                &ZERO, gram, m);
    Eigenpairs axes;
    if (!eigenpairs_hermitian(scratch, (double *)gram, cluster.count, 2, EIGEN_ERRORS, &axes,
                              &(Fault){0}))
        return;
    for (Mode *mode = cluster.modes; mode < cluster.modes + m; mode++, axes.vectors += m) {
        cblas_zgemv(CblasColMajor, CblasNoTrans, n, m, &ONE, basis, n, axes.vectors, 1, &ZERO,
                    (double complex *)mode->vector, 1);
        mode->roughness = search->roughness(search->context, mode->vector, NULL);
    }
}

bool search_unblend(const Search *search, Spectrum sorted, size_t size, double complex shift) {
    bool fits = true;
    for (size_t first = 0, end = 0; fits && first < sorted.count; first = end) {
        bool rough = false;
        for (end = first;
             end < sorted.count && is_same_value(&sorted.modes[first], &sorted.modes[end], shift);
             end++)
            rough |= !mode_is_smooth(&sorted.modes[end]);
        end += end == first;
        Arena scratch = {0};
        if (rough && end - first > 1)
            turn(search, &scratch, (Spectrum){sorted.modes + first, end - first}, size);
        fits = !scratch.failed;
        arena_release(&scratch);
    }
    return fits;
}
