/* Partial and scaled pivoting are LAPACK's blocked elimination. LAPACK has none without pivoting,
 * and its complete pivoting replaces small pivots, so those two are written out over the BLAS. */
#include "solvers/linalg/elimination.h"

#include "solvers/linalg/sparse_algebra.h"

#include <cblas.h>
#include <lapacke.h>

const char *const PIVOTING_NAMES[] = {"partial", "scaled", "complete", "none", NULL};

static void exchange(size_t *order, size_t i, size_t j) {
    size_t kept = order[i];
    order[i] = order[j];
    order[j] = kept;
}

static double *entry(const Elimination *e, size_t i, size_t j) {
    return e->factors + (i + j * e->size) * e->parts;
}

static void scale_entry(const Elimination *e, size_t i, size_t j, double over, double times) {
    for (size_t part = 0; part < e->parts; part++)
        entry(e, i, j)[part] = entry(e, i, j)[part] / over * times;
}

static bool refuse_singular(Fault *fault, size_t step) {
    return fault_set(fault, FAULT_SINGULAR,
                     "the matrix is singular: step %zu of the elimination has no pivot", step);
}

static bool factor_partially(Elimination *e, lapack_int *pivots, Fault *fault) {
    lapack_int n = (lapack_int)e->size;
    lapack_int info = e->parts == 1
                          ? LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, e->factors, n, pivots)
                          : LAPACKE_zgetrf_work(LAPACK_COL_MAJOR, n, n,
                                                (lapack_complex_double *)e->factors, n, pivots);
    for (size_t i = 0; i < e->size; i++)
        exchange(e->row, i, (size_t)pivots[i] - 1);
    return info == 0 || refuse_singular(fault, (size_t)info);
}

/* Partial pivoting on S^-1 A gives L' and U'. With S in the pivots' order, L = S L' S^-1 and U = S
 * U'. */
static bool factor_scaled(Elimination *e, const Sparse *a, lapack_int *pivots, Fault *fault) {
    double *size = e->scratch;
    for (int i = 0; i < a->rows; i++)
        size[i] = sparse_row_size(a, i);
    for (size_t j = 0; j < e->size; j++)
        for (size_t i = 0; i < e->size; i++)
            scale_entry(e, i, j, size[i] > 0 ? size[i] : 1, 1);
    if (!factor_partially(e, pivots, fault))
        return false;
    for (size_t j = 0; j < e->size; j++)
        for (size_t i = 0; i < e->size; i++)
            scale_entry(e, i, j, i > j ? size[e->row[j]] : 1, size[e->row[i]]);
    return true;
}

static void bring_largest(Elimination *e, size_t k) {
    size_t row = k, column = k;
    double largest = 0;
    for (size_t j = k; j < e->size; j++) {
        for (size_t i = k; i < e->size; i++) {
            double size = number_magnitude(entry(e, i, j), 0, e->parts);
            if (size > largest) {
                largest = size;
                row = i;
                column = j;
            }
        }
    }
    int doubles = (int)(e->size * e->parts);
    cblas_dswap(doubles, entry(e, 0, k), 1, entry(e, 0, column), 1);
    for (size_t part = 0; part < e->parts; part++)
        cblas_dswap((int)e->size, entry(e, k, 0) + part, doubles, entry(e, row, 0) + part, doubles);
    exchange(e->row, k, row);
    exchange(e->column, k, column);
}

static void eliminate_below(Elimination *e, size_t k) {
    int n = (int)e->size, rest = n - 1 - (int)k;
    double *pivot = entry(e, k, k), *below = pivot + e->parts;
    if (e->parts == 1) {
        for (int i = 0; i < rest; i++)
            below[i] /= *pivot;
        cblas_dger(CblasColMajor, rest, rest, -1, below, 1, pivot + n, n, below + n, n);
        return;
    }
    for (size_t i = 0; i < (size_t)rest; i++)
        number_put(below, i, 2, number_at(below, i, 2) / number_at(pivot, 0, 2));
    cblas_zgeru(CblasColMajor, rest, rest, (double[]){-1, 0}, below, 1, pivot + 2 * n, n,
                below + 2 * n, n);
}

static bool factor_stepwise(Elimination *e, bool complete, const Monitor *monitor, Fault *fault) {
    for (size_t k = 0; k < e->size; k++) {
        if (monitor_expired(monitor))
            return fault_set(fault, FAULT_TIMEOUT, "time ran out at step %zu of the elimination",
                             k + 1);
        if (complete)
            bring_largest(e, k);
        if (number_magnitude(entry(e, k, k), 0, e->parts) == 0) {
            if (complete || k + 1 == e->size)
                return refuse_singular(fault, k + 1);
            fault_set(fault, FAULT_SINGULAR,
                      "pivot %zu is zero, so elimination cannot go on without exchanging rows",
                      k + 1);
            return fault_hint(fault, "write \"pivoting\": \"partial\"");
        }
        if (k + 1 < e->size)
            eliminate_below(e, k);
    }
    return true;
}

Elimination *elimination_new(Arena *arena, const Sparse *a, Pivoting pivoting,
                             const Monitor *monitor, Fault *fault) {
    size_t n = (size_t)a->rows;
    Elimination *e = ARENA_NEW(arena, Elimination, 1);
    Elimination fresh = {n,
                         sparse_parts(a),
                         sparse_to_columns(arena, a),
                         ARENA_NEW(arena, size_t, n),
                         ARENA_NEW(arena, size_t, n),
                         ARENA_NEW(arena, double, 2 * n)};
    lapack_int *pivots = ARENA_NEW(arena, lapack_int, n);
    if (arena->failed) {
        fault_no_memory(fault);
        return NULL;
    }
    *e = fresh;
    for (size_t i = 0; i < n; i++)
        e->row[i] = e->column[i] = i;
    switch (pivoting) {
    case PIVOTING_PARTIAL: return factor_partially(e, pivots, fault) ? e : NULL;
    case PIVOTING_SCALED: return factor_scaled(e, a, pivots, fault) ? e : NULL;
    default: return factor_stepwise(e, pivoting == PIVOTING_COMPLETE, monitor, fault) ? e : NULL;
    }
}

static void substitute(const Elimination *e, CBLAS_UPLO triangle, CBLAS_DIAG diagonal) {
    int n = (int)e->size;
    if (e->parts == 1)
        cblas_dtrsv(CblasColMajor, triangle, CblasNoTrans, diagonal, n, e->factors, n, e->scratch,
                    1);
    else
        cblas_ztrsv(CblasColMajor, triangle, CblasNoTrans, diagonal, n, e->factors, n, e->scratch,
                    1);
}

void elimination_solve(const Elimination *e, const double *b, double *x) {
    for (size_t i = 0; i < e->size; i++)
        number_put(e->scratch, i, e->parts, number_at(b, e->row[i], e->parts));
    substitute(e, CblasLower, CblasUnit);
    substitute(e, CblasUpper, CblasNonUnit);
    for (size_t j = 0; j < e->size; j++)
        number_put(x, e->column[j], e->parts, number_at(e->scratch, j, e->parts));
}
