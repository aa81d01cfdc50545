/* Conjugate gradients, BiCGSTAB and GMRES. Each runs in cycles: a cycle starts from the true
 * residual, scaled to length 1 so that no inner product overflows, and ends when its own recurrence
 * says that it has converged, or cannot go on. */
#include "solvers/linalg/krylov.h"

#include "solvers/linalg/vector.h"

#include <cblas.h>
#include <float.h>
#include <math.h>

enum { MOST_VECTORS = 6, MOST_IDLE_CYCLES = 3 };

struct Krylov {
    Arena *arena;
    KrylovMethod method;
    size_t size, restart;
    double *vectors[MOST_VECTORS]; /* the residual first */

    double **basis;
    double *hessenberg; /* by columns of restart + 1, rotated to a triangle */
    double *cosines, *sines, *projected;
};

typedef struct {
    const Operator *a, *inverse;
    double *x;
    double scale; /* the length of the residual that the cycle started from */
    Iteration *iteration;
} Cycle;

/* z = M^-1 r, or r itself. */
static const double *precondition(const Cycle *cycle, const double *r, double *z) {
    if (!cycle->inverse)
        return r;
    cycle->inverse->apply(cycle->inverse->context, r, z);
    return z;
}

static void multiply(const Cycle *cycle, const double *x, double *y) {
    cycle->a->apply(cycle->a->context, x, y);
}

static IterationOutcome cycle_cg(Krylov *krylov, const Cycle *cycle) {
    size_t n = krylov->size;
    double *r = krylov->vectors[0], *p = krylov->vectors[1], *q = krylov->vectors[2];
    double rho = 0, curvature = 0;
    IterationOutcome outcome = ITERATION_GOING;
    while (outcome == ITERATION_GOING) {
        const double *z = precondition(cycle, r, q);
        double last_rho = rho, last_curvature = curvature;
        rho = vector_dot(r, z, n);
        if (last_rho == 0)
            vector_copy(p, z, n);
        else
            vector_add(p, z, rho / last_rho, p, n);
        multiply(cycle, p, q);
        curvature = vector_dot(p, q, n);
        if (rho == 0 || curvature == 0 ||
            (last_rho != 0 && (curvature > 0) != (last_curvature > 0)))
            return ITERATION_INDEFINITE;
        vector_add(cycle->x, cycle->x, cycle->scale * (rho / curvature), p, n);
        vector_add(r, r, -rho / curvature, q, n);
        outcome = iteration_step(cycle->iteration, cycle->scale * vector_norm(r, n));
    }
    return outcome;
}

/* x += weight z and r -= weight A z, given A z. Returns the new residual's length. */
static double advance(Krylov *krylov, const Cycle *cycle, double weight, const double *z,
                      const double *image) {
    double *r = krylov->vectors[0];
    vector_add(cycle->x, cycle->x, cycle->scale * weight, z, krylov->size);
    vector_add(r, r, -weight, image, krylov->size);
    return cycle->scale * vector_norm(r, krylov->size);
}

/* The step along t = A z that makes the residual least. Where r and t are nearly orthogonal that
 * step is tiny and the recurrences lose their digits, so it is lengthened as if their cosine were
 * 0.7 (Sleijpen and van der Vorst's remedy). */
static double stabilising_step(const double *r, const double *t, size_t n) {
    double r_norm = vector_norm(r, n), t_norm = vector_norm(t, n);
    double cosine = vector_dot(r, t, n) / t_norm / r_norm;
    return t_norm > 0 ? copysign(fmax(fabs(cosine), 0.7), cosine) * r_norm / t_norm : 0;
}

/* A breakdown ends the cycle. The shadow residual has an irregular part, without which it would
 * break down at once on a skew matrix. */
static IterationOutcome cycle_bicgstab(Krylov *krylov, const Cycle *cycle) {
    size_t n = krylov->size;
    double *r = krylov->vectors[0], *shadow = krylov->vectors[1], *p = krylov->vectors[2];
    double *v = krylov->vectors[3], *t = krylov->vectors[4], *spare = krylov->vectors[5];
    for (size_t i = 0; i < n; i++)
        shadow[i] = r[i] + 0.5 * vector_irregular(i) / sqrt((double)n);
    vector_copy(p, r, n);
    for (double rho = vector_dot(shadow, r, n);;) {
        const double *z = precondition(cycle, p, spare);
        multiply(cycle, z, v);
        double alpha = rho / vector_dot(shadow, v, n);
        if (!isfinite(alpha) || alpha == 0)
            return ITERATION_GOING;
        IterationOutcome outcome =
            iteration_step(cycle->iteration, advance(krylov, cycle, alpha, z, v));
        if (outcome != ITERATION_GOING && outcome != ITERATION_EXHAUSTED)
            return outcome;
        z = precondition(cycle, r, spare);
        multiply(cycle, z, t);
        double omega = stabilising_step(r, t, n);
        outcome = iteration_correct(cycle->iteration, advance(krylov, cycle, omega, z, t));
        if (outcome != ITERATION_GOING || omega == 0)
            return outcome;
        double last_rho = rho;
        rho = vector_dot(shadow, r, n);
        vector_combine(p, r, rho / last_rho * alpha / omega, (VectorTerm[]){{1, p}, {-omega, v}}, 2,
                       n);
    }
}

/* Extends the basis by modified Gram-Schmidt, and fills column j of the Hessenberg matrix. */
static void arnoldi_step(Krylov *krylov, const Cycle *cycle, size_t j, double *column) {
    size_t n = krylov->size;
    double *w = krylov->basis[j + 1];
    multiply(cycle, precondition(cycle, krylov->basis[j], krylov->vectors[1]), w);
    for (size_t i = 0; i <= j; i++) {
        column[i] = vector_dot(w, krylov->basis[i], n);
        vector_add(w, w, -column[i], krylov->basis[i], n);
    }
    column[j + 1] = vector_norm(w, n);
    if (column[j + 1] > 0)
        vector_add(w, NULL, 1 / column[j + 1], w, n);
}

/* Rotates column j into the triangle. False if it depends on the earlier ones. */
static bool rotate_column(Krylov *krylov, size_t j, double *column) {
    double *c = krylov->cosines, *s = krylov->sines, *g = krylov->projected;
    for (size_t i = 0; i < j; i++) {
        double upper = c[i] * column[i] + s[i] * column[i + 1];
        column[i + 1] = c[i] * column[i + 1] - s[i] * column[i];
        column[i] = upper;
    }
    double length = hypot(column[j], column[j + 1]);
    if (length <= DBL_EPSILON * vector_largest(column, j))
        return false;
    c[j] = column[j] / length;
    s[j] = column[j + 1] / length;
    column[j] = length;
    g[j + 1] = -s[j] * g[j];
    g[j] *= c[j];
    return true;
}

static void add_best_combination(Krylov *krylov, const Cycle *cycle, size_t count) {
    size_t n = krylov->size;
    double *y = krylov->projected, *sum = krylov->basis[0];
    cblas_dtrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, (int)count,
                krylov->hessenberg, (int)krylov->restart + 1, y, 1);
    for (size_t i = 0; i < count; i++)
        vector_add(sum, i ? sum : NULL, y[i], krylov->basis[i], n);
    vector_add(cycle->x, cycle->x, cycle->scale, precondition(cycle, sum, krylov->vectors[1]), n);
}

static IterationOutcome cycle_gmres(Krylov *krylov, const Cycle *cycle) {
    IterationOutcome outcome = ITERATION_GOING;
    size_t j = 0;
    krylov->projected[0] = 1;
    while (outcome == ITERATION_GOING && j < krylov->restart) {
        double *column = krylov->hessenberg + j * (krylov->restart + 1);
        if (!krylov->basis[j + 1])
            krylov->basis[j + 1] = ARENA_NEW(krylov->arena, double, krylov->size);
        if (!krylov->basis[j + 1])
            return ITERATION_NO_MEMORY;
        arnoldi_step(krylov, cycle, j, column);
        if (!rotate_column(krylov, j, column))
            break;
        j++;
        outcome = iteration_step(cycle->iteration, cycle->scale * fabs(krylov->projected[j]));
    }
    if (j > 0)
        add_best_combination(krylov, cycle, j);
    return outcome;
}

static const struct {
    size_t vectors;
    IterationOutcome (*cycle)(Krylov *krylov, const Cycle *cycle);
} METHODS[] = {[KRYLOV_CG] = {3, cycle_cg},
               [KRYLOV_BICGSTAB] = {6, cycle_bicgstab},
               [KRYLOV_GMRES] = {2, cycle_gmres}};

Krylov *krylov_new(Arena *arena, KrylovMethod method, size_t size, size_t restart) {
    Krylov krylov = {.arena = arena, .method = method, .size = size};
    for (size_t i = 0; i < METHODS[method].vectors; i++)
        krylov.vectors[i] = ARENA_NEW(arena, double, size);
    if (method == KRYLOV_GMRES) {
        size_t m = krylov.restart = restart < size ? restart : size;
        krylov.basis = ARENA_NEW(arena, double *, m + 1);
        krylov.hessenberg = ARENA_NEW(arena, double, size_product(m + 1, m));
        krylov.cosines = ARENA_NEW(arena, double, m);
        krylov.sines = ARENA_NEW(arena, double, m);
        krylov.projected = ARENA_NEW(arena, double, m + 1);
        if (krylov.basis)
            krylov.basis[0] = krylov.vectors[0];
    }
    return arena->failed ? NULL : arena_copy(arena, &krylov, 1, sizeof krylov);
}

static double find_residual(Krylov *krylov, const Cycle *cycle, const double *b) {
    double *r = krylov->vectors[0];
    if (vector_largest(cycle->x, krylov->size) == 0) {
        vector_copy(r, b, krylov->size);
    } else {
        multiply(cycle, cycle->x, r);
        vector_add(r, b, -1, r, krylov->size);
    }
    return vector_norm(r, krylov->size);
}

IterationOutcome krylov_solve(Krylov *krylov, const Operator *a, const Operator *inverse,
                              const double *b, double *x, Iteration *iteration) {
    double rhs_norm = vector_norm(b, krylov->size);
    if (rhs_norm == 0)
        vector_fill(x, 0, krylov->size);
    Cycle cycle = {a, inverse, x, 0, iteration};
    cycle.scale = find_residual(krylov, &cycle, b);
    IterationOutcome outcome = iteration_start(iteration, rhs_norm, cycle.scale);
    for (int idle = 0; outcome == ITERATION_GOING;) {
        double before = cycle.scale;
        vector_add(krylov->vectors[0], NULL, 1 / before, krylov->vectors[0], krylov->size);
        IterationOutcome claimed = METHODS[krylov->method].cycle(krylov, &cycle);
        if (claimed == ITERATION_INDEFINITE || claimed == ITERATION_NO_MEMORY)
            return claimed;
        cycle.scale = find_residual(krylov, &cycle, b);
        outcome = iteration_correct(iteration, cycle.scale);
        /* A cycle that claims convergence and gains little has met rounding. */
        idle += cycle.scale > before * (claimed == ITERATION_CONVERGED ? 0.5 : 0.999);
        if (outcome == ITERATION_GOING && idle == MOST_IDLE_CYCLES)
            return ITERATION_STALLED;
    }
    return outcome;
}
