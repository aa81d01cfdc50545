#include "solvers/eigen/subspace.h"

#include "solvers/linalg/sparse_algebra.h"
#include "solvers/linalg/vector.h"

#include <cblas.h>

enum { MOST_RESTARTS = 300 };

static const double TOLERANCE = 1e-13;

static size_t doubles_in(const Subspace *s) {
    return s->op->size * s->op->parts;
}

static double complex inner_product(const Subspace *s, const double *q, const double *x) {
    double complex product = 0;
    if (s->op->parts == 1)
        return vector_dot(q, x, s->op->size);
    cblas_zdotc_sub((int)s->op->size, q, 1, x, 1, &product);
    return product;
}

static void project_out(const Subspace *s, double *x) {
    for (size_t k = 0; k < s->count; k++) {
        double complex share = -inner_product(s, s->basis[k], x);
        if (s->op->parts == 1)
            vector_add(x, x, creal(share), s->basis[k], s->op->size);
        else
            cblas_zaxpy((int)s->op->size, &share, s->basis[k], 1, x, 1);
    }
}

/* ARPACK's test of convergence is absolute for small eigenvalues, so the operator is scaled. */
typedef struct {
    const Subspace *subspace;
    double scale;
} Deflated;

static void apply_deflated(void *context, const double *x, double *y) {
    const Deflated *deflated = context;
    const Subspace *s = deflated->subspace;
    s->op->action.apply(s->op->action.context, x, y);
    project_out(s, y);
    vector_add(y, NULL, 1 / deflated->scale, y, doubles_in(s));
}

/* Two products clear an irregular vector of the infinite eigenvalues. Returns the second's gain. */
static double make_start(const Subspace *s, double *start, double *spare) {
    size_t n = doubles_in(s);
    double gain = 1;
    for (size_t i = 0; i < n; i++)
        start[i] = vector_irregular(i + s->extensions * n);
    for (int pass = 0; pass < 2 && gain > 0; pass++) {
        apply_deflated(&(Deflated){s, 1}, start, spare);
        gain = vector_norm(spare, n);
        vector_add(start, NULL, gain > 0 ? 1 / gain : 0, spare, n);
    }
    return gain;
}

static bool append(Subspace *s, const double *vector) {
    size_t n = doubles_in(s);
    double *q = arena_copy(s->arena, vector, n, sizeof *q), *image = ARENA_NEW(s->arena, double, n);
    s->basis = arena_extend(s->arena, s->basis, s->count, sizeof *s->basis);
    s->images = arena_extend(s->arena, s->images, s->count, sizeof *s->images);
    if (s->arena->failed)
        return false;
    project_out(s, q);
    project_out(s, q);
    vector_add(q, NULL, 1 / vector_norm(q, n), q, n);
    s->op->action.apply(s->op->action.context, q, image);
    s->basis[s->count] = q;
    s->images[s->count++] = image;
    return true;
}

static bool extend(Subspace *s, Arena *scratch, size_t more, Fault *fault) {
    size_t n = doubles_in(s);
    double *start = ARENA_NEW(scratch, double, 2 * n);
    if (!start)
        return fault_no_memory(fault);
    Deflated deflated = {s, make_start(s, start, start + n)};
    s->frontier = 0;
    s->extensions++;
    if (deflated.scale <= 1e-12 * s->outermost)
        return true;
    Eigenpairs found;
    Arnoldi arnoldi = {more, s->rightmost, TOLERANCE, MOST_RESTARTS, start, s->monitor};
    if (!eigenpairs_arnoldi(
            scratch, &(EigenOperator){{apply_deflated, &deflated}, s->op->size, s->op->parts},
            &arnoldi, EIGEN_BASIS, &found, fault))
        return false;
    if (found.count == 0) {
        fault_set(
            fault, FAULT_NO_CONVERGENCE,
            "Arnoldi's method does not converge: the eigenvalues sought lie too close to others");
        return fault_hint(fault, "say with \"near\" where they are");
    }
    for (size_t k = 0; k < found.count; k++) {
        s->frontier = fmax(s->frontier, deflated.scale * (s->rightmost ? creal(found.values[k])
                                                                       : cabs(found.values[k])));
        if (!append(s, found.basis + k * n))
            return fault_no_memory(fault);
    }
    s->outermost = fmax(s->outermost, s->frontier);
    return true;
}

bool subspace_extend(Subspace *s, size_t more, Fault *fault) {
    Arena scratch = {0};
    bool extended = extend(s, &scratch, more, fault);
    arena_release(&scratch);
    return extended;
}

/* Rayleigh-Ritz: the eigenpairs of Q^H T Q, with the vectors taken back through Q. */
bool subspace_eigenpairs(const Subspace *s, Arena *arena, Eigenpairs *pairs, Fault *fault) {
    size_t m = s->count, n = s->op->size, parts = s->op->parts;
    double *small = ARENA_NEW(arena, double, m *m *parts);
    double complex *vectors = ARENA_NEW(arena, double complex, size_product(m, n));
    if (arena->failed)
        return fault_no_memory(fault);
    *pairs = (Eigenpairs){.size = n};
    for (size_t k = 0; k < m * m; k++)
        number_put(small, k, parts, inner_product(s, s->basis[k % m], s->images[k / m]));
    if (m > 0 && !eigenpairs_general(arena, small, m, parts, EIGEN_ERRORS, pairs, fault))
        return false;
    for (size_t k = 0; k < m * m; k++) {
        const double *q = s->basis[k % m];
        double complex weight = pairs->vectors[k], *vector = vectors + k / m * n;
        for (size_t i = 0; i < n; i++)
            vector[i] += parts == 1 ? weight * q[i] : weight * number_at(q, i, 2);
    }
    pairs->size = n;
    pairs->vectors = vectors;
    return true;
}
