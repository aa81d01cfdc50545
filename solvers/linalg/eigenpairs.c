/* Every eigenvalue of a dense matrix, by LAPACK's QR and divide-and-conquer drivers. */
#include "solvers/linalg/eigenpairs.h"

#include "solvers/linalg/sparse_algebra.h"
#include "solvers/linalg/vector.h"

#include <float.h>
#include <lapacke.h>

static bool allocate(Arena *arena, size_t size, unsigned wanted, Eigenpairs *pairs) {
    *pairs = (Eigenpairs){size, size, .values = ARENA_NEW(arena, double complex, size)};
    if (wanted & EIGEN_ERRORS) {
        pairs->vectors = ARENA_NEW(arena, double complex, size_product(size, size));
        pairs->errors = ARENA_NEW(arena, double, size);
    }
    return !arena->failed;
}

/* LAPACK keeps the two parts of a conjugate pair's vector in neighbouring columns. */
static void unpack(Eigenpairs *pairs, const double *re, const double *im, const double *columns) {
    size_t n = pairs->size;
    for (size_t k = 0; k < pairs->count; k++) {
        bool is_pair = im[k] != 0;
        double complex *vector = pairs->vectors ? pairs->vectors + k * n : NULL;
        pairs->values[k] = re[k] + I * im[k];
        for (size_t i = 0; vector && i < n; i++)
            vector[i] = columns[k * n + i] + (is_pair ? I * columns[(k + 1) * n + i] : 0);
        if (!is_pair || ++k == pairs->count)
            continue;
        pairs->values[k] = conj(pairs->values[k - 1]);
        for (size_t i = 0; vector && i < n; i++)
            vector[n + i] = conj(vector[i]);
    }
}

static bool check(lapack_int info, Fault *fault) {
    if (info == LAPACK_WORK_MEMORY_ERROR)
        return fault_no_memory(fault);
    return info == 0 || fault_set(fault, FAULT_NO_CONVERGENCE,
                                  "the eigenvalues were not found: an entry is not finite, or the "
                                  "QR iteration failed");
}

/* A first-order bound means nothing for a defective eigenvalue. A Jordan block of m rows splits
 * into a small cluster, whose radius is about the m-th root of the rounding. */
static double cap_defective(const Eigenpairs *pairs, size_t k, double norm, double error) {
    for (size_t m = 2; m <= 4; m++) {
        double reach = 2 * norm * pow(DBL_EPSILON, 1.0 / (double)m);
        size_t near = 0;
        for (size_t j = 0; reach < error && j < pairs->count; j++)
            near += cabs(pairs->values[j] - pairs->values[k]) <= 2 * reach;
        if (near >= m && near <= 4 * m)
            return reach;
    }
    return error;
}

static lapack_int run_general(Arena *scratch, double *a, size_t parts, Eigenpairs *pairs) {
    size_t size = pairs->size, square = size_product(size, size);
    lapack_int n = (lapack_int)size, low = 0, high = 0;
    char left = pairs->errors ? 'V' : 'N', right = pairs->vectors ? 'V' : 'N',
         sense = pairs->errors ? 'E' : 'N';
    double norm = 0, *room = ARENA_NEW(scratch, double, 5 * size);
    void *lefts = ARENA_NEW(scratch, double, pairs->errors ? size_product(square, parts) : 1);
    double *rights = ARENA_NEW(scratch, double, pairs->vectors &&parts == 1 ? square : 1);
    if (scratch->failed)
        return LAPACK_WORK_MEMORY_ERROR;
    double *re = room, *im = re + n, *scale = im + n, *cosines = scale + n, *unused = cosines + n;
    lapack_int info =
        parts == 1 ? LAPACKE_dgeevx(LAPACK_COL_MAJOR, 'B', left, right, sense, n, a, n, re, im,
                                    lefts, n, rights, n, &low, &high, scale, &norm, cosines, unused)
                   : LAPACKE_zgeevx(LAPACK_COL_MAJOR, 'B', left, right, sense, n,
                                    (double complex *)a, n, pairs->values, lefts, n, pairs->vectors,
                                    n, &low, &high, scale, &norm, cosines, unused);
    if (info == 0 && parts == 1)
        unpack(pairs, re, im, rights);
    /* Balancing reads the eigenvalues outside low..high straight off the diagonal. */
    for (lapack_int k = 0; info == 0 && pairs->errors && k < n; k++)
        pairs->errors[k] =
            k + 1 < low || k + 1 > high || low == high
                ? DBL_EPSILON * cabs(pairs->values[k])
                : cap_defective(pairs, (size_t)k, norm, DBL_EPSILON * norm / cosines[k]);
    return info;
}

static lapack_int run_hermitian(Arena *scratch, double *a, size_t parts, Eigenpairs *pairs) {
    size_t size = pairs->size;
    lapack_int n = (lapack_int)size;
    char job = pairs->vectors ? 'V' : 'N';
    double *values = ARENA_NEW(scratch, double, size);
    if (!values)
        return LAPACK_WORK_MEMORY_ERROR;
    lapack_int info =
        parts == 1 ? LAPACKE_dsyevd(LAPACK_COL_MAJOR, job, 'L', n, a, n, values)
                   : LAPACKE_zheevd(LAPACK_COL_MAJOR, job, 'L', n, (double complex *)a, n, values);
    for (size_t k = 0; k < size; k++)
        pairs->values[k] = values[k];
    for (size_t k = 0; pairs->vectors && k < size * size; k++)
        pairs->vectors[k] = number_at(a, k, parts);
    if (pairs->errors)
        vector_fill(pairs->errors, DBL_EPSILON * vector_largest(values, size), size);
    return info;
}

static bool run(lapack_int (*driver)(Arena *, double *, size_t, Eigenpairs *), double *columns,
                size_t parts, Eigenpairs *pairs, Fault *fault) {
    Arena scratch = {0};
    bool finite = isfinite(vector_largest(columns, pairs->size * pairs->size * parts));
    lapack_int info = finite ? driver(&scratch, columns, parts, pairs) : 1;
    arena_release(&scratch);
    return check(info, fault);
}

bool eigenpairs_general(Arena *arena, double *columns, size_t size, size_t parts, unsigned wanted,
                        Eigenpairs *pairs, Fault *fault) {
    return allocate(arena, size, wanted, pairs) ? run(run_general, columns, parts, pairs, fault)
                                                : fault_no_memory(fault);
}

bool eigenpairs_hermitian(Arena *arena, double *columns, size_t size, size_t parts, unsigned wanted,
                          Eigenpairs *pairs, Fault *fault) {
    return allocate(arena, size, wanted, pairs) ? run(run_hermitian, columns, parts, pairs, fault)
                                                : fault_no_memory(fault);
}

bool eigenpairs_all(Arena *arena, const EigenOperator *op, unsigned wanted, Eigenpairs *pairs,
                    Fault *fault) {
    Arena scratch = {0};
    size_t doubles = op->size * op->parts;
    double *unit = ARENA_NEW(&scratch, double, doubles);
    double *columns = ARENA_NEW(&scratch, double, size_product(doubles, op->size));
    for (size_t j = 0; unit && columns && j < op->size; j++) {
        unit[j * op->parts] = 1;
        op->action.apply(op->action.context, unit, columns + j * doubles);
        unit[j * op->parts] = 0;
    }
    bool found = scratch.failed ? fault_no_memory(fault)
                                : eigenpairs_general(arena, columns, op->size, op->parts, wanted,
                                                     pairs, fault);
    arena_release(&scratch);
    return found;
}
