#include "solvers/linalg/audit.h"

#include "solvers/linalg/eigenpairs.h"
#include "solvers/linalg/lu.h"
#include "solvers/linalg/sparse_algebra.h"
#include "solvers/linalg/vector.h"

#include <float.h>
#include <lapacke.h>

enum { ROOM_VECTORS = 5, MOST_REFINEMENTS = 12 };

static const double MOST_WORK =
    1e11; /* operations to factor a matrix that is solved by iteration */

bool audit_init(Audit *audit, Arena *arena, const Sparse *a, const LinearOptions *iterative,
                const Monitor *monitor, Fault *fault) {
    LinearOptions options = {0};
    if (iterative && lu_work(a) > MOST_WORK)
        options = (LinearOptions){iterative->method, .preconditioner = iterative->preconditioner,
                                  .omega = iterative->omega};
    *audit = (Audit){a, sparse_is_hermitian(a) ? a : sparse_adjoint(arena, a), .monitor = monitor,
                     .room = ARENA_NEW(arena, double, ROOM_VECTORS *sparse_doubles(a))};
    if (arena->failed)
        return fault_no_memory(fault);
    audit->solver = linear_prepare(arena, &(LinearSystem){.matrix = a}, options, monitor, fault);
    if (!audit->solver || audit->solver->options.method->options & LINEAR_ITERATES)
        return audit->solver;
    audit->adjoint_solver = audit->adjoint == a
                                ? audit->solver
                                : linear_prepare(arena, &(LinearSystem){.matrix = audit->adjoint},
                                                 options, monitor, fault);
    return audit->adjoint_solver;
}

static void precise_residual(const Sparse *a, const double *b, const double *x, double *r) {
    size_t parts = sparse_parts(a);
    for (int i = 0; i < a->rows; i++) {
        long double complex rest = number_at(b, (size_t)i, parts);
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            rest -= parts == 1 ? (long double)a->value[k] * x[a->column[k]]
                               : (long double complex)sparse_value(a, k) *
                                     number_at(x, (size_t)a->column[k], 2);
        number_put(r, (size_t)i, parts, (double complex)rest);
    }
}

double audit_residual(const Audit *audit, const double *b, const double *x) {
    size_t n = sparse_doubles(audit->a);
    precise_residual(audit->a, b, x, audit->room);
    double norm = vector_norm(audit->room, n);
    return norm == 0 ? 0 : norm / vector_norm(b, n);
}

bool audit_refine(const Audit *audit, const double *b, double *x, double *error, Fault *fault) {
    size_t n = sparse_doubles(audit->a);
    double *r = audit->room, *step = r + n, last = INFINITY;
    for (int pass = 0; pass < (audit->adjoint_solver ? MOST_REFINEMENTS : 2); pass++) {
        precise_residual(audit->a, b, x, r);
        if (!linear_solve(audit->solver, r, step, fault))
            return false;
        vector_add(x, x, 1, step, n);
        double size = vector_largest(step, n);
        *error = 2 * size;
        if (!(size < last / 2) || size <= DBL_EPSILON * vector_largest(x, n))
            break;
        last = size;
    }
    return true;
}

/* A number with a short mantissa, such as a whole one, was most likely meant exactly. The
 * residuals' own rounding is counted for every number. */
static double uncertainty(double complex value) {
    int exponent = 0;
    double re = ldexp(frexp(creal(value), &exponent), 32),
           im = ldexp(frexp(cimag(value), &exponent), 32);
    return cabs(value) *
           (re == floor(re) && im == floor(im) ? (double)LDBL_EPSILON : DBL_EPSILON / 2);
}

static void solve_in_place(LinearSolver *solver, double *x, double *scratch) {
    size_t n = sparse_doubles(solver->system.matrix);
    vector_copy(scratch, x, n);
    if (!linear_solve(solver, scratch, x, &(Fault){0}))
        vector_fill(x, NAN, n);
}

/* With g the uncertainty of each equation, the bound is the largest entry of |A^-1| g. That is the
 * 1-norm of diag(g) A^-H, which Hager's method estimates from a few products. */
double audit_sensitivity(const Audit *audit, const double *b, const double *x) {
    const Sparse *a = audit->a;
    size_t n = sparse_doubles(a), parts = sparse_parts(a);
    double *g = audit->room, *v = g + n, *y = v + n, *scratch = y + n, bound = 0;
    for (int i = 0; i < a->rows; i++) {
        double sum = uncertainty(number_at(b, (size_t)i, parts));
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            sum +=
                uncertainty(sparse_value(a, k)) * number_magnitude(x, (size_t)a->column[k], parts);
        vector_fill(g + (size_t)i * parts, sum, parts);
    }
    for (lapack_int request = 0, saved[3] = {0}; audit->adjoint_solver;) {
        if (parts == 1)
            LAPACKE_dlacn2_work(a->rows, v, y, (lapack_int *)(scratch + n), &bound, &request,
                                saved);
        else
            LAPACKE_zlacn2_work(a->rows, (double complex *)v, (double complex *)y, &bound, &request,
                                saved);
        if (request == 0)
            break;
        if (request == 1)
            solve_in_place(audit->adjoint_solver, y, scratch);
        vector_multiply(y, g, n);
        if (request == 2)
            solve_in_place(audit->solver, y, scratch);
    }
    return bound;
}

/* A^H A or its inverse, with A over its largest entry so that nothing overflows. */
typedef struct {
    const Audit *audit;
    double scale;
} Gram;

static void apply_gram(void *context, const double *x, double *y) {
    const Gram *gram = context;
    const Audit *audit = gram->audit;
    size_t n = sparse_doubles(audit->a);
    sparse_apply(audit->a, x, audit->room);
    vector_add(audit->room, NULL, 1 / gram->scale, audit->room, n);
    sparse_apply(audit->adjoint, audit->room, y);
    vector_add(y, NULL, 1 / gram->scale, y, n);
}

static void apply_inverse_gram(void *context, const double *x, double *y) {
    const Gram *gram = context;
    const Audit *audit = gram->audit;
    size_t n = sparse_doubles(audit->a);
    vector_add(y, NULL, gram->scale, x, n);
    solve_in_place(audit->adjoint_solver, y, audit->room);
    vector_add(y, NULL, gram->scale, y, n);
    solve_in_place(audit->solver, y, audit->room);
}

double audit_condition(const Audit *audit) {
    const Sparse *a = audit->a;
    if (!audit->adjoint_solver)
        return NAN;
    bool small = sparse_entries(a) <= 100000;
    double tolerance = small ? 1e-11 : 1e-3, product = 1;
    Gram gram = {audit, vector_largest(a->value, sparse_entries(a) * sparse_parts(a))};
    for (int inverse = 0; inverse <= 1; inverse++) {
        EigenOperator op = {
            {inverse ? apply_inverse_gram : apply_gram, &gram}, (size_t)a->rows, sparse_parts(a)};
        product *= eigenpairs_lanczos_radius(&op, tolerance, small ? 300 : 30, audit->monitor);
    }
    return sqrt(product);
}

bool audit_is_dominant(const Sparse *a) {
    bool strictly = false;
    for (int i = 0; i < a->rows; i++) {
        double diagonal = cabs(sparse_at(a, i, i)), rest = 0;
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            rest += a->column[k] == i ? 0 : sparse_magnitude(a, k);
        if (rest > diagonal * (1 + 4 * DBL_EPSILON))
            return false;
        strictly |= rest < diagonal * (1 - 4 * DBL_EPSILON);
    }
    return strictly;
}
