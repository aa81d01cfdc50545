/* The rows of the table that run a Krylov method, and the table of preconditioners. */
#include "solvers/linalg/krylov.h"
#include "solvers/linalg/linear_method.h"
#include "solvers/linalg/multigrid.h"
#include "solvers/linalg/relax.h"

static bool keep(Arena *arena, Operator *inverse, Operator made, size_t size, Fault *fault) {
    *inverse = (Operator){made.apply, arena_copy(arena, made.context, 1, size)};
    return inverse->context || fault_no_memory(fault);
}

static void apply_jacobi(void *context, const double *r, double *z) {
    const Relaxation *relaxation = context;
    vector_copy(z, r, (size_t)relaxation->a->rows);
    vector_multiply(z, relaxation->step, (size_t)relaxation->a->rows);
}

static bool prepare_jacobi(Arena *arena, const LinearSystem *system, Operator *inverse,
                           Fault *fault) {
    Relaxation relaxation;
    return relaxation_init(&relaxation, arena, system->matrix, 1, fault) &&
           keep(arena, inverse, (Operator){apply_jacobi, &relaxation}, sizeof relaxation, fault);
}

static void apply_ssor(void *context, const double *r, double *z) {
    const Relaxation *relaxation = context;
    vector_fill(z, 0, (size_t)relaxation->a->rows);
    relaxation_forward(relaxation, r, z);
    relaxation_backward(relaxation, r, z);
}

static bool prepare_ssor(Arena *arena, const LinearSystem *system, Operator *inverse,
                         Fault *fault) {
    Relaxation relaxation;
    return relaxation_init(&relaxation, arena, system->matrix, 1, fault) &&
           keep(arena, inverse, (Operator){apply_ssor, &relaxation}, sizeof relaxation, fault);
}

/* L and U on the pattern of A, with the pivots as their reciprocals. */
typedef struct {
    Sparse *factors;
    int *diagonal;
} Incomplete;

static void apply_ilu(void *context, const double *r, double *z) {
    const Incomplete *ilu = context;
    const Sparse *f = ilu->factors;
    for (int i = 0; i < f->rows; i++) {
        double rest = r[i];
        for (int k = f->start[i]; k < ilu->diagonal[i]; k++)
            rest -= f->value[k] * z[f->column[k]];
        z[i] = rest;
    }
    for (int i = f->rows - 1; i >= 0; i--) {
        double rest = z[i];
        for (int k = f->start[i + 1] - 1; k > ilu->diagonal[i]; k--)
            rest -= f->value[k] * z[f->column[k]];
        z[i] = rest * f->value[ilu->diagonal[i]];
    }
}

static bool eliminate_row(const Incomplete *ilu, int i) {
    Sparse *f = ilu->factors;
    int diagonal = ilu->diagonal[i] = sparse_find(f, i, i), end = f->start[i + 1];
    for (int k = f->start[i]; k < diagonal; k++) {
        int j = f->column[k];
        f->value[k] *= f->value[ilu->diagonal[j]];
        for (int above = ilu->diagonal[j] + 1, here = k + 1; above < f->start[j + 1]; above++) {
            while (here < end && f->column[here] < f->column[above])
                here++;
            if (here < end && f->column[here] == f->column[above])
                f->value[here] -= f->value[k] * f->value[above];
        }
    }
    if (diagonal < 0)
        return false;
    f->value[diagonal] = 1 / f->value[diagonal];
    return isfinite(f->value[diagonal]);
}

static bool prepare_ilu(Arena *arena, const LinearSystem *system, Operator *inverse, Fault *fault) {
    Incomplete ilu = {sparse_copy_values(arena, system->matrix, false),
                      ARENA_NEW(arena, int, (size_t)system->matrix->rows)};
    if (!ilu.factors || !ilu.diagonal)
        return fault_no_memory(fault);
    for (int i = 0; i < ilu.factors->rows; i++) {
        if (!eliminate_row(&ilu, i)) {
            fault_set(fault, FAULT_NO_CONVERGENCE, "incomplete elimination meets a pivot of zero");
            return fault_hint(fault, "write \"preconditioner\": \"none\", or use \"sparse_lu\"");
        }
    }
    return keep(arena, inverse, (Operator){apply_ilu, &ilu}, sizeof ilu, fault);
}

static bool prepare_multigrid(Arena *arena, const LinearSystem *system, Operator *inverse,
                              Fault *fault) {
    return multigrid_new(arena, system->matrix, system->grid, inverse, fault);
}

enum { NONE, JACOBI, SSOR, ILU, MULTIGRID, PRECONDITIONER_COUNT };

static const Preconditioner PRECONDITIONERS[PRECONDITIONER_COUNT] = {
    [NONE] = {"none", "The plain method", NULL},
    [JACOBI] = {"jacobi", "The diagonal", prepare_jacobi},
    [SSOR] = {"ssor", "A Gauss-Seidel sweep forward and one back", prepare_ssor},
    [ILU] = {"ilu", "Elimination without fill; incomplete Cholesky on a symmetric matrix",
             prepare_ilu},
    [MULTIGRID] = {"multigrid", "One V-cycle", prepare_multigrid}};

size_t preconditioner_count(void) {
    return PRECONDITIONER_COUNT;
}

const Preconditioner *preconditioner_at(size_t index) {
    return &PRECONDITIONERS[index];
}

typedef struct {
    LinearSolver *solver;
    const Sparse *a;
    Krylov *krylov;
    Operator inverse;
} Preconditioned;

static bool solve(void *self, const double *b, double *x, Fault *fault) {
    const Preconditioned *p = self;
    Operator a = sparse_operator(p->a);
    vector_fill(x, 0, (size_t)p->a->rows);
    IterationOutcome outcome = krylov_solve(p->krylov, &a, p->inverse.apply ? &p->inverse : NULL, b,
                                            x, &p->solver->iteration);
    return linear_conclude(p->solver, p->a, x, outcome, fault);
}

/* A matrix that a user wrote gets the textbook's method. A grid gets what keeps the count low. */
static const Preconditioner *choose_preconditioner(const LinearSolver *solver, const Sparse *a) {
    if (!solver->system.grid)
        return &PRECONDITIONERS[NONE];
    size_t width = sparse_entries(a) / (size_t)a->rows;
    return &PRECONDITIONERS[width <= WIDEST_STENCIL && width * width <= (size_t)a->rows ? MULTIGRID
                                                                                        : ILU];
}

/* GMRES runs unrestarted for as long as its basis stays small. */
static size_t restart_for(size_t size) {
    size_t affordable = 2000000 / size;
    return affordable > 20 ? affordable : 20;
}

static bool prepare(LinearSolver *solver, const LinearSystem *system, KrylovMethod method,
                    Inverse *inverse, Fault *fault) {
    size_t n = (size_t)system->matrix->rows;
    Preconditioned p = {solver, system->matrix,
                        .krylov = krylov_new(solver->arena, method, n, restart_for(n))};
    if (!solver->options.preconditioner)
        solver->options.preconditioner = choose_preconditioner(solver, system->matrix);
    if (solver->iteration.max_iterations == 0)
        solver->iteration.max_iterations = 1000 + 10 * n;
    const Preconditioner *preconditioner = solver->options.preconditioner;
    return (!preconditioner->prepare ||
            preconditioner->prepare(solver->arena, system, &p.inverse, fault)) &&
           linear_keep(solver, inverse, (Inverse){solve, &p}, sizeof p, fault);
}

bool linear_cg(LinearSolver *solver, const LinearSystem *system, Inverse *inverse, Fault *fault) {
    return prepare(solver, system, KRYLOV_CG, inverse, fault);
}

bool linear_bicgstab(LinearSolver *solver, const LinearSystem *system, Inverse *inverse,
                     Fault *fault) {
    return prepare(solver, system, KRYLOV_BICGSTAB, inverse, fault);
}

bool linear_gmres(LinearSolver *solver, const LinearSystem *system, Inverse *inverse,
                  Fault *fault) {
    return prepare(solver, system, KRYLOV_GMRES, inverse, fault);
}

/* GMRES mends the few modes that a cycle misses: at a jump in a coefficient, or of the wrong sign.
 */
bool linear_multigrid(LinearSolver *solver, const LinearSystem *system, Inverse *inverse,
                      Fault *fault) {
    enum { MOST_CYCLES = 1000, CYCLES_BEFORE_ELIMINATION = 100 };
    solver->options.preconditioner = &PRECONDITIONERS[MULTIGRID];
    if (solver->given.max_iterations == 0)
        solver->iteration.max_iterations =
            solver->given.method ? MOST_CYCLES : CYCLES_BEFORE_ELIMINATION;
    return linear_gmres(solver, system, inverse, fault);
}

static bool run_cycle(void *self, const double *b, double *x, Fault *fault) {
    const Operator *cycle = self;
    (void)fault;
    cycle->apply(cycle->context, b, x);
    return true;
}

static bool prepare_cycle(LinearSolver *solver, const LinearSystem *system, Inverse *inverse,
                          Fault *fault) {
    Operator cycle;
    return prepare_multigrid(solver->arena, system, &cycle, fault) &&
           linear_keep(solver, inverse, (Inverse){run_cycle, &cycle}, sizeof cycle, fault);
}

static void apply_cycle(void *solver, const double *b, double *x) {
    (void)linear_solve(solver, b, x, &(Fault){0});
}

bool linear_prepare_cycle(Arena *arena, const LinearSystem *system, Operator *cycle, Fault *fault) {
    static const LinearMethod ONE_CYCLE = {"multigrid", NULL, LINEAR_ITERATES,
                                           NEEDS_INTERIOR | NEEDS_REAL, prepare_cycle};
    *cycle =
        (Operator){apply_cycle, linear_prepare(arena, system, (LinearOptions){.method = &ONE_CYCLE},
                                               NULL, fault)};
    return cycle->context;
}
