/* The table of linear solvers, the choice among them, and the way from a system to its method. */
#include "solvers/linalg/linear_method.h"
#include "solvers/linalg/lu.h"

#include <float.h>

enum {
    ITERATIVE = LINEAR_ITERATES,
    KRYLOV = LINEAR_ITERATES | LINEAR_PRECONDITIONS,
    REAL_INTERIOR = NEEDS_INTERIOR | NEEDS_REAL,
    DEFINITE = REAL_INTERIOR | NEEDS_SYMMETRIC
};

static const LinearMethod METHODS[] = {
    {"lu", "Dense elimination, with a choice of pivoting", LINEAR_PIVOTS, 0, linear_lu},
    {"thomas", "Tridiagonal elimination, exchanging rows where it must", 0, NEEDS_INTERIOR,
     linear_thomas},
    {"banded", "Elimination within the band, with partial pivoting", 0, 0, linear_banded},
    {"fft", "Fast transforms, for circulant matrices and separable problems on a box", 0, 0,
     linear_fft},
    {"sparse_lu", "Sparse elimination, ordered to reduce fill", 0, 0, linear_sparse_lu},
    {"cholesky", "Sparse Cholesky factors of a symmetric definite matrix", 0, DEFINITE,
     linear_cholesky},
    {"multigrid", "V-cycles with Galerkin coarse grids, accelerated by GMRES", ITERATIVE,
     REAL_INTERIOR, linear_multigrid},
    {"jacobi", "Jacobi's iteration", ITERATIVE, REAL_INTERIOR, linear_jacobi},
    {"gauss_seidel", "The Gauss-Seidel iteration", ITERATIVE, REAL_INTERIOR, linear_gauss_seidel},
    {"sor", "Successive over-relaxation", ITERATIVE | LINEAR_RELAXES, REAL_INTERIOR, linear_sor},
    {"cg", "Conjugate gradients, for a symmetric definite matrix", KRYLOV, DEFINITE, linear_cg},
    {"bicgstab", "Stabilised biconjugate gradients", KRYLOV, REAL_INTERIOR, linear_bicgstab},
    {"gmres", "Generalised minimal residuals, with restarts", KRYLOV, REAL_INTERIOR, linear_gmres}};

static const double DEFAULT_RTOL = 1e-10;

size_t linear_method_count(void) {
    return sizeof METHODS / sizeof *METHODS;
}

const LinearMethod *linear_method_at(size_t index) {
    return &METHODS[index];
}

const LinearMethod *linear_method_find(const char *name) {
    for (size_t i = 0; i < linear_method_count(); i++)
        if (strcmp(METHODS[i].name, name) == 0)
            return &METHODS[i];
    return NULL;
}

bool linear_keep(LinearSolver *solver, Inverse *inverse, Inverse made, size_t size, Fault *fault) {
    *inverse = (Inverse){made.solve, arena_copy(solver->arena, made.self, 1, size)};
    return !solver->arena->failed || fault_no_memory(fault);
}

bool linear_refuse(const LinearSolver *solver, const char *wanted, const char *hint, Fault *fault) {
    const LinearMethod *method = solver->options.method;
    fault_at(fault, method->options & LINEAR_ITERATES ? FAULT_NO_CONVERGENCE : FAULT_BAD_VALUE,
             "/method/solver", "%s needs %s", method->name, wanted);
    return fault_hint(fault, "%s", hint);
}

bool linear_conclude(const LinearSolver *solver, const Sparse *a, const double *x,
                     IterationOutcome outcome, Fault *fault) {
    const Iteration *iteration = &solver->iteration;
    if (outcome == ITERATION_STALLED && solver->given.rtol == 0 && iteration->residual < 1e-4 &&
        linear_is_rounding(a, x, iteration->residual * iteration->rhs_norm))
        return true;
    return iteration_check(iteration, outcome, solver->options.method->name, fault);
}

bool linear_pass_on(LinearSolver *solver, const LinearSystem *system, unsigned needs,
                    Inverse *inverse, Fault *fault) {
    if (solver->arena->failed)
        return fault_no_memory(fault);
    if (system->floating)
        return linear_anchor(solver, system, needs, inverse, fault);
    if (needs & NEEDS_INTERIOR && system->boundary)
        return linear_condense(solver, system, needs & ~(unsigned)NEEDS_INTERIOR, inverse, fault);
    if (needs & NEEDS_REAL && system->matrix->is_complex)
        return linear_make_real(solver, system, needs, inverse, fault);
    if (needs & NEEDS_SYMMETRIC)
        return linear_symmetrise(solver, system, 0, inverse, fault);
    return solver->options.method->prepare(solver, system, inverse, fault);
}

static bool is_large_grid(const LinearGrid *grid, size_t rows) {
    int dimensions = 0;
    for (int axis = 0; axis < TENSOR_AXES; axis++)
        dimensions += grid->extents.of[axis] > 1;
    return extents_size(grid->extents) == rows && dimensions > 1 &&
           rows >= (dimensions == 2 ? 4000 : 1000);
}

/* One field on a large grid, or any matrix that is dear to factor, with a compact stencil of second
 * order. In one of fourth order, or of strong convection, the neighbours far outweigh the centre.
 */
static bool suits_multigrid(const LinearSystem *system) {
    const Sparse *a = system->matrix;
    if (a->is_complex || sparse_entries(a) / WIDEST_STENCIL > (size_t)a->rows ||
        !(system->grid ? is_large_grid(system->grid, (size_t)a->rows) : lu_work(a) > 3e10))
        return false;
    double centre = 0, all = 0;
    for (int i = 0; i < a->rows; i++) {
        for (int k = a->start[i]; k < a->start[i + 1]; k++) {
            all += fabs(a->value[k]);
            centre += a->column[k] == i ? fabs(a->value[k]) : 0;
        }
    }
    return all <= 2.7 * centre;
}

static bool rows_differ_in_size(const Sparse *a) {
    double least = INFINITY, most = 0;
    for (int i = 0; i < a->rows; i++) {
        least = fmin(least, sparse_row_size(a, i));
        most = fmax(most, sparse_row_size(a, i));
    }
    return most > 1000 * least;
}

static void choose(LinearSolver *solver, const char *name, const char *why) {
    solver->options.method = linear_method_find(name);
    solver->why = why;
}

static void choose_method(LinearSolver *solver) {
    enum { SMALL = 16, NARROW = 32, FULL = 8 };
    const Sparse *a = solver->system.matrix;
    size_t n = (size_t)a->rows;
    Bandwidth band = sparse_bandwidth(a);
    if (n > SMALL && band.lower <= 1 && band.upper <= 1)
        choose(solver, "thomas", "the matrix is tridiagonal");
    else if (n > SMALL && band.lower + band.upper <= NARROW && band.lower + band.upper < n / 2)
        choose(solver, "banded", "the matrix has a narrow band");
    else if (n <= SMALL || sparse_entries(a) >= n * n / FULL)
        choose(solver, "lu", "the matrix is small or dense");
    else if (suits_multigrid(&solver->system))
        choose(solver, "multigrid", "the matrix is large, with a compact stencil");
    else
        choose(solver, "sparse_lu", "the matrix is sparse");
    if (solver->options.method->options & LINEAR_PIVOTS && rows_differ_in_size(a))
        solver->options.pivoting = PIVOTING_SCALED;
}

/* Solves for right sides of irregular sign, each as large as the terms a_ij x_j of the solution
 * before. If the terms then grow so much that their rounding is of the right side's size, no
 * solution means anything. The test is blind to the units of rows and columns. */
static bool check_regular(LinearSolver *solver, double *b, double *x, Fault *fault) {
    const Sparse *a = solver->system.matrix;
    size_t parts = sparse_parts(a), n = sparse_doubles(a);
    vector_fill(x, 1, n);
    for (size_t pass = 0; pass <= 3; pass++) {
        for (int i = 0; i < a->rows; i++) {
            double terms = 0;
            for (int k = a->start[i]; k < a->start[i + 1]; k++)
                terms += sparse_magnitude(a, k) * number_magnitude(x, (size_t)a->column[k], parts);
            if (pass > 1 && !(terms * DBL_EPSILON < 0.05 * number_magnitude(b, (size_t)i, parts)))
                return fault_set(
                    fault, FAULT_SINGULAR,
                    "the matrix is singular, or so nearly that rounding decides the solution");
            for (size_t j = (size_t)i * parts; j < (size_t)(i + 1) * parts; j++)
                b[j] = terms * vector_irregular(j + pass * n);
        }
        if (pass < 3 && !solver->inverse.solve(solver->inverse.self, b, x, fault))
            return false;
    }
    return true;
}

static bool prepare(LinearSolver *solver, Fault *fault) {
    const LinearMethod *method = solver->options.method;
    if (!linear_pass_on(solver, &solver->system, method->needs, &solver->inverse, fault))
        return false;
    if (method->options & LINEAR_ITERATES || solver->has_grown)
        return true;
    Arena scratch = {0};
    size_t doubles = sparse_doubles(solver->system.matrix);
    double *b = ARENA_NEW(&scratch, double, 2 * doubles);
    bool regular = b ? check_regular(solver, b, b + doubles, fault) : fault_no_memory(fault);
    arena_release(&scratch);
    return regular;
}

/* An iteration that was our own choice gives way to elimination. */
static bool fall_back(LinearSolver *solver, Fault *fault) {
    if (solver->given.method || fault->code != FAULT_NO_CONVERGENCE)
        return false;
    choose(solver, "sparse_lu", "multigrid did not converge");
    solver->iteration.count = 0;
    *fault = (Fault){0};
    return prepare(solver, fault);
}

LinearSolver *linear_prepare(Arena *arena, const LinearSystem *system, LinearOptions options,
                             const Monitor *monitor, Fault *fault) {
    LinearSolver fresh = {arena, *system, options, options, .spectral_radius = NAN};
    fresh.options.rtol = options.rtol > 0 ? options.rtol : DEFAULT_RTOL;
    fresh.iteration = (Iteration){.rtol = fresh.options.rtol,
                                  .max_iterations = options.max_iterations,
                                  .monitor = monitor,
                                  .history_arena = options.keep_history ? arena : NULL};
    LinearSolver *solver = arena_copy(arena, &fresh, 1, sizeof fresh);
    if (!solver) {
        fault_no_memory(fault);
        return NULL;
    }
    if (!options.method)
        choose_method(solver);
    return prepare(solver, fault) || fall_back(solver, fault) ? solver : NULL;
}

bool linear_solve(LinearSolver *solver, const double *b, double *x, Fault *fault) {
    return solver->inverse.solve(solver->inverse.self, b, x, fault) ||
           (fall_back(solver, fault) && solver->inverse.solve(solver->inverse.self, b, x, fault));
}
