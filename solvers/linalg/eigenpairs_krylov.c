/* A few eigenvalues of a large operator: ARPACK's implicitly restarted Arnoldi method, and
 * Lanczos's recurrence, which keeps three vectors where only the spectrum's extent is wanted. */
#include "solvers/linalg/eigenpairs.h"

#include "solvers/linalg/vector.h"

#include <arpack/arpack.h>
#include <lapacke.h>
#include <math.h>

/* ARPACK's own names for its arguments. */
typedef struct {
    const EigenOperator *op;
    const char *which;
    double tol;
    a_int ido, n, nev, ncv, lworkl, info, iparam[11], ipntr[14];
    void *resid, *v, *workd, *workl, *workev;
    double *rwork;
    a_int *select;
} Arpack;

enum { RESTARTS = 2, CONVERGED = 4, FINISHED = 99 };

static bool arpack_init(Arpack *a, Arena *arena, const EigenOperator *op, const Arnoldi *arnoldi) {
    size_t doubles = op->size * op->parts, ncv = 2 * arnoldi->count + 20;
    ncv = ncv < op->size ? ncv : op->size;
    size_t lworkl = 3 * ncv * ncv + 6 * ncv;
    *a = (Arpack){.op = op,
                  .which = arnoldi->rightmost ? "LR" : "LM",
                  .tol = arnoldi->tolerance,
                  .n = (a_int)op->size,
                  .nev = (a_int)arnoldi->count,
                  .ncv = (a_int)ncv,
                  .lworkl = (a_int)lworkl,
                  .info = 1, /* start from resid */
                  .iparam = {[0] = 1, [RESTARTS] = (a_int)arnoldi->most_restarts, [6] = 1},
                  .resid = ARENA_NEW(arena, double, doubles),
                  .v = ARENA_NEW(arena, double, size_product(doubles, ncv)),
                  .workd = ARENA_NEW(arena, double, 3 * doubles),
                  .workl = ARENA_NEW(arena, double, lworkl * op->parts),
                  .workev = ARENA_NEW(arena, double, 4 * ncv),
                  .rwork = ARENA_NEW(arena, double, 2 * ncv),
                  .select = ARENA_NEW(arena, a_int, ncv)};
    for (size_t i = 0; a->resid && i < doubles; i++)
        ((double *)a->resid)[i] = arnoldi->start ? arnoldi->start[i] : vector_irregular(i);
    return !arena->failed;
}

static bool arpack_iterate(Arpack *a, const Monitor *monitor, Fault *fault) {
    size_t parts = a->op->parts;
    while (!monitor_expired(monitor)) {
        if (parts == 1)
            dnaupd_c(&a->ido, "I", a->n, a->which, a->nev, a->tol, a->resid, a->ncv, a->v, a->n,
                     a->iparam, a->ipntr, a->workd, a->workl, a->lworkl, &a->info);
        else
            znaupd_c(&a->ido, "I", a->n, a->which, a->nev, a->tol, a->resid, a->ncv, a->v, a->n,
                     a->iparam, a->ipntr, a->workd, a->workl, a->lworkl, a->rwork, &a->info);
        if (a->ido == FINISHED)
            return a->info >= 0 ||
                   fault_set(fault, FAULT_NO_CONVERGENCE, "Arnoldi's method broke down");
        double *x = (double *)a->workd + (size_t)(a->ipntr[0] - 1) * parts;
        double *y = (double *)a->workd + (size_t)(a->ipntr[1] - 1) * parts;
        a->op->action.apply(a->op->action.context, x, y);
        if (!isfinite(vector_largest(y, a->op->size * parts)))
            return fault_set(fault, FAULT_NO_CONVERGENCE, "the operator overflows");
    }
    return fault_set(fault, FAULT_TIMEOUT, "time ran out in the search for eigenvalues");
}

/* The Schur vectors overwrite the Krylov basis. */
static bool arpack_extract(Arpack *a, Arena *arena, unsigned wanted, Eigenpairs *pairs,
                           Fault *fault) {
    double *re = a->rwork, *im = re + a->ncv;
    a_int vectors = wanted != 0, info = 0;
    if (a->iparam[CONVERGED] > 0 && a->op->parts == 1)
        dneupd_c(vectors, "P", a->select, re, im, a->v, a->n, 0, 0, a->workev, "I", a->n, a->which,
                 a->nev, a->tol, a->resid, a->ncv, a->v, a->n, a->iparam, a->ipntr, a->workd,
                 a->workl, a->lworkl, &info);
    else if (a->iparam[CONVERGED] > 0)
        zneupd_c(vectors, "P", a->select, (double complex *)re, a->v, a->n, 0, a->workev, "I", a->n,
                 a->which, a->nev, a->tol, a->resid, a->ncv, a->v, a->n, a->iparam, a->ipntr,
                 a->workd, a->workl, a->lworkl, a->rwork, &info);
    size_t count = info == 0 ? (size_t)a->iparam[CONVERGED] : 0;
    *pairs = (Eigenpairs){a->op->size, count, .values = ARENA_NEW(arena, double complex, count)};
    for (size_t k = 0; pairs->values && k < count; k++)
        pairs->values[k] = a->op->parts == 1 ? re[k] + I * im[k] : re[2 * k] + I * re[2 * k + 1];
    if (wanted & EIGEN_BASIS)
        pairs->basis = arena_copy(arena, a->v, count * a->op->size * a->op->parts, sizeof(double));
    return !arena->failed || fault_no_memory(fault);
}

bool eigenpairs_arnoldi(Arena *arena, const EigenOperator *op, const Arnoldi *arnoldi,
                        unsigned wanted, Eigenpairs *pairs, Fault *fault) {
    Arena scratch = {0};
    Arpack a;
    bool found = (arpack_init(&a, &scratch, op, arnoldi) || fault_no_memory(fault)) &&
                 arpack_iterate(&a, arnoldi->monitor, fault) &&
                 arpack_extract(&a, arena, wanted, pairs, fault);
    arena_release(&scratch);
    return found;
}

/* Of the tridiagonal matrix so far. `room` holds twice its size. */
static double tridiagonal_radius(const double *diagonal, const double *beside, size_t size,
                                 double *room) {
    vector_copy(room, diagonal, size);
    vector_copy(room + size, beside, size);
    return LAPACKE_dsterf_work((lapack_int)size, room, room + size) == 0
               ? vector_largest(room, size)
               : NAN;
}

/* Orthogonality is lost as values converge, but that only makes copies of them. */
static double lanczos(const EigenOperator *op, double tolerance, size_t most_steps,
                      const Monitor *monitor, double *room) {
    size_t n = op->size * op->parts;
    double *v = room, *last = v + n, *w = last + n, *alpha = w + n, *beta = alpha + most_steps;
    double radius = 0;
    for (size_t i = 0; i < n; i++)
        v[i] = vector_irregular(i) + 0.5;
    vector_add(v, NULL, 1 / vector_norm(v, n), v, n);
    for (size_t j = 0, look = 4; j < most_steps; j++) {
        op->action.apply(op->action.context, v, w);
        alpha[j] = vector_dot(v, w, n);
        vector_combine(last, w, -1, (VectorTerm[]){{alpha[j], v}, {j ? beta[j - 1] : 0, last}}, 2,
                       n);
        beta[j] = vector_norm(last, n);
        if (monitor_expired(monitor) || !isfinite(beta[j]))
            return NAN;
        bool ended = beta[j] <= 1e-14 * fmax(radius, fabs(alpha[j])) || j + 1 == most_steps;
        if (ended || j == look) {
            double before = radius;
            radius = tridiagonal_radius(alpha, beta, j + 1, beta + most_steps);
            if (ended || radius - before <= tolerance * radius)
                break;
            look += 2 + look / 4;
        }
        vector_add(last, NULL, 1 / beta[j], last, n);
        vector_swap(&v, &last);
    }
    return radius;
}

double eigenpairs_lanczos_radius(const EigenOperator *op, double tolerance, size_t most_steps,
                                 const Monitor *monitor) {
    Arena scratch = {0};
    double *room = ARENA_NEW(&scratch, double, 3 * op->size * op->parts + 4 * most_steps);
    double radius = room ? lanczos(op, tolerance, most_steps, monitor, room) : NAN;
    arena_release(&scratch);
    return radius;
}
