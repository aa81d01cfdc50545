#include "solvers/linalg/linear_job.h"

#include "solvers/linalg/audit.h"
#include "solvers/linalg/linear_answer.h"
#include "solvers/linalg/sparse_algebra.h"
#include "solvers/linalg/vector.h"

#include <float.h>

enum { RESIDUAL, CONDITION, ITERATIONS, SPECTRAL_RADIUS, DOMINANT };
enum { MOST_ARRAYS = 9, LARGEST_FACTORS = 1000 };

const char *const LINEAR_VALUE_NAMES[] = {"residual", "condition", "iterations", "spectral_radius",
                                          "diagonally_dominant"};

static const double ILL_CONDITIONED = 1e8; /* half of the digits are at risk */

typedef struct {
    Arena *arena;
    const LinearJob *job;
    const Monitor *monitor;
    Answer *answer;
    size_t size, parts, doubles;
    double *b, *x, *refined;
    double *values;     /* by LINEAR_VALUE_NAMES */
    const char *remedy; /* for a tolerance that is not met */
} Solving;

static void add_array(const Solving *s, Array array) {
    s->answer->arrays[s->answer->array_count++] = array;
}

static double *add_square(const Solving *s, const char *name, size_t parts) {
    double *data = ARENA_NEW(s->arena, double, s->size * s->size * parts);
    add_array(s, (Array){name, parts == 2, 2, {s->size, s->size}, {"row", "column"}, data});
    return data;
}

static double complex factor_at(const Elimination *e, size_t i, size_t j) {
    return number_at(e->factors, i + j * e->size, e->parts);
}

static void add_factors(const Solving *s, const Elimination *e, bool with_columns) {
    size_t n = s->size;
    double *l = add_square(s, "L", s->parts), *u = add_square(s, "U", s->parts);
    double *p = add_square(s, "P", 1), *q = with_columns ? add_square(s, "Q", 1) : NULL;
    for (size_t i = 0; !s->arena->failed && i < n; i++) {
        for (size_t j = 0; j < n; j++)
            number_put(j < i ? l : u, i * n + j, s->parts, factor_at(e, i, j));
        number_put(l, i * n + i, s->parts, 1);
        p[i * n + e->row[i]] = 1;
        if (q)
            q[e->column[i] * n + i] = 1;
    }
}

/* In the given order of the unknowns, which the sparse factor does not keep: L sqrt(D). */
static void add_cholesky_factor(const Solving *s, const Sparse *a) {
    const Elimination *e = elimination_new(s->arena, a, PIVOTING_NONE, s->monitor, &(Fault){0});
    double *l = e ? add_square(s, "L", s->parts) : NULL;
    for (size_t i = 0; l && i < s->size; i++)
        for (size_t j = 0; j <= i; j++)
            number_put(l, i * s->size + j, s->parts,
                       (i == j ? 1 : factor_at(e, i, j)) * sqrt(cabs(factor_at(e, j, j))));
}

static void show_factors(const Solving *s, const LinearSolver *solver) {
    bool is_cholesky = solver->options.method == linear_method_find("cholesky");
    if (s->size > LARGEST_FACTORS || !(solver->elimination || is_cholesky))
        return;
    if (is_cholesky)
        add_cholesky_factor(s, solver->system.matrix);
    else
        add_factors(s, solver->elimination, solver->options.pivoting == PIVOTING_COMPLETE);
    add_array(s, array_of_indices(s->arena, "column", s->size));
}

static void show_solver(const Solving *s, const LinearSolver *solver) {
    const Iteration *iteration = &solver->iteration;
    s->answer->reached = true;
    linear_answer(solver, s->answer);
    answer_set(s->answer,
               (Setting){"why", .text = solver->why ? solver->why : "the solver is pinned"});
    s->values[ITERATIONS] = (double)(s->answer->work.steps = iteration->count);
    s->values[SPECTRAL_RADIUS] = solver->spectral_radius;
    s->values[DOMINANT] = audit_is_dominant(solver->system.matrix);
    s->answer->work.factorisations = !(solver->options.method->options & LINEAR_ITERATES);
    if (!iteration->history)
        return;
    add_array(
        s,
        (Array){"residuals", false, 1, {iteration->count + 1}, {"iteration"}, iteration->history});
    add_array(s, array_of_indices(s->arena, "iteration", iteration->count + 1));
}

/* Where the solver was ours to choose, the refined solution is the one returned. */
static bool estimate(Solving *s, const Audit *audit, Fault *fault) {
    double left = 0, found = 0;
    vector_copy(s->refined, s->x, s->doubles);
    if (!isfinite(vector_largest(s->x, s->doubles)))
        return fault_set(fault, FAULT_OUT_OF_RANGE, "the solution overflows");
    if (!audit_refine(audit, s->b, s->refined, &left, fault))
        return false;
    if (!s->job->options.method)
        vector_copy(s->x, s->refined, s->doubles);
    for (size_t i = 0; i < s->size; i++)
        found = larger_magnitude(
            found, cabs(number_at(s->x, i, s->parts) - number_at(s->refined, i, s->parts)));
    double scale = vector_largest(s->refined, s->doubles);
    double inherent = left + audit_sensitivity(audit, s->b, s->refined);
    s->answer->estimate = DBL_EPSILON + (1.01 * found + inherent) / (scale > 0 ? scale : 1);
    if (found <= inherent)
        s->remedy = NULL;
    return true;
}

/* A residual says little of the error, so an iteration whose tolerance is ours goes on until the
 * estimate is met. */
static bool solve_to_tolerance(Solving *s, LinearSolver *solver, const Audit *audit, Fault *fault) {
    bool iterates = solver->options.method->options & LINEAR_ITERATES;
    s->remedy = iterates ? "lower \"solver_rtol\", or leave \"solver\" out"
                         : "use stronger \"pivoting\", or leave \"method\" out";
    for (;;) {
        double start = monitor_now();
        if (!linear_solve(solver, s->b, s->x, fault))
            return false;
        s->answer->work.seconds += monitor_now() - start;
        if (!estimate(s, audit, fault))
            return false;
        Iteration *iteration = &solver->iteration;
        double shortfall = s->job->tolerance / s->answer->estimate;
        if (!iterates || solver->given.rtol > 0 || !s->remedy || !(shortfall < 1) ||
            iteration->residual > iteration->rtol || iteration->rtol <= DBL_EPSILON)
            return true;
        iteration->rtol = fmax(DBL_EPSILON, iteration->residual * shortfall / 10);
    }
}

static bool solve_sparse(Solving *s, Fault *fault) {
    LinearOptions options = s->job->options;
    options.keep_history = true;
    bool iterates = options.method && options.method->options & LINEAR_ITERATES;
    const Sparse *a = matrix_to_sparse(s->arena, &s->job->matrix, s->parts == 2);
    double start = monitor_now();
    Audit audit;
    if (!a)
        return fault_no_memory(fault);
    if (!audit_init(&audit, s->arena, a, iterates ? &options : NULL, s->monitor, fault))
        return false;
    LinearSolver *solver = audit.solver;
    if (options.method || !audit.adjoint_solver) {
        start = monitor_now();
        solver = linear_prepare(s->arena, &(LinearSystem){.matrix = a}, options, s->monitor, fault);
    }
    if (!solver)
        return false;
    s->answer->work.seconds = monitor_now() - start;
    bool solved = solve_to_tolerance(s, solver, &audit, fault);
    show_solver(s, solver);
    if (!solved)
        return false;
    show_factors(s, solver);
    s->values[RESIDUAL] = audit_residual(&audit, s->b, s->x);
    s->values[CONDITION] = audit_condition(&audit);
    s->answer->how = audit.adjoint_solver ? "against iterative refinement in extended precision, "
                                            "with the effect of rounding the entries"
                                          : "against further iteration on the residual; the effect "
                                            "of rounding the entries is not counted";
    return true;
}

/* The matrix is never formed. A transform's error grows as log n, and its eigenvalues are known. */
static bool solve_circulant(Solving *s, Fault *fault) {
    const Matrix *matrix = &s->job->matrix;
    double start = monitor_now(), rest = 0;
    const Circulant *c = matrix_to_circulant(s->arena, matrix, s->parts == 2);
    if (!c)
        return fault_no_memory(fault);
    if (!circulant_check_regular(c, fault))
        return false;
    circulant_solve(c, s->b, s->x);
    s->answer->work.seconds = monitor_now() - start;
    if (!isfinite(vector_largest(s->x, s->doubles)))
        return fault_set(fault, FAULT_OUT_OF_RANGE, "the solution overflows");
    circulant_apply(c, s->x, s->refined);
    vector_add(s->refined, s->b, -1, s->refined, s->doubles);
    for (size_t k = 0; k < s->size; k++)
        rest += (k ? 1 : -1) * hypot(matrix->re[k], matrix->im ? matrix->im[k] : 0);
    s->values[RESIDUAL] =
        vector_norm(s->refined, s->doubles) / fmax(vector_norm(s->b, s->doubles), DBL_MIN);
    s->values[CONDITION] = c->most / c->least;
    s->values[ITERATIONS] = 0;
    s->values[DOMINANT] = rest < -4 * DBL_EPSILON * c->most;
    s->answer->estimate = DBL_EPSILON * (2 + log2((double)s->size)) * s->values[CONDITION];
    s->answer->how = "the rounding of the transforms, times the condition number";
    answer_set(s->answer, (Setting){"solver", .text = "fft"});
    answer_set(s->answer, (Setting){"why", .text = "the matrix is circulant"});
    return true;
}

static void conclude(const Solving *s) {
    Answer *answer = s->answer;
    double condition = s->values[CONDITION];
    answer->reached = true;
    answer->met = answer->estimate <= answer->tolerance;
    add_array(s, (Array){"x", s->parts == 2, 1, {s->size}, {"row"}, s->x});
    add_array(s, array_of_indices(s->arena, "row", s->size));
    if (condition >= ILL_CONDITIONED)
        answer_warn(answer, "ill_conditioned",
                    arena_format(s->arena,
                                 "the condition number is %.2g: an error in the matrix or the "
                                 "right side may grow by that much in x",
                                 condition));
    if (!answer->met)
        answer_warn(
            answer, "tolerance_not_met",
            arena_format(s->arena, "the error is about %.2g: %s", answer->estimate,
                         s->remedy ? s->remedy : "the entries, as doubles, determine x no better"));
}

bool linear_job_solve(Arena *arena, const LinearJob *job, const Monitor *monitor, Answer *answer,
                      Fault *fault) {
    size_t n = job->matrix.size, parts = job->matrix.im || job->rhs_im ? 2 : 1;
    Solving s = {arena,
                 job,
                 monitor,
                 answer,
                 n,
                 parts,
                 n * parts,
                 numbers_interleave(arena, job->rhs_re, job->rhs_im, n, parts),
                 ARENA_NEW(arena, double, n *parts),
                 ARENA_NEW(arena, double, n *parts),
                 .values = ARENA_NEW(arena, double, LINEAR_VALUE_COUNT)};
    answer->values = ARENA_NEW(arena, Value, LINEAR_VALUE_COUNT);
    answer->arrays = ARENA_NEW(arena, Array, MOST_ARRAYS);
    if (arena->failed)
        return fault_no_memory(fault);
    answer->tolerance = job->tolerance;
    for (size_t v = 0; v < LINEAR_VALUE_COUNT; v++) {
        s.values[v] = NAN;
        answer->values[answer->value_count++] =
            (Value){LINEAR_VALUE_NAMES[v], .count = 1, &s.values[v], .estimate = NAN,
                    .is_flag = v == DOMINANT};
    }
    answer_set(answer, (Setting){"complex", .is_flag = true, parts == 2});
    const LinearMethod *method = job->options.method;
    bool transforms =
        matrix_is_circulant(&job->matrix) && (!method || method == linear_method_find("fft"));
    bool solved = transforms ? solve_circulant(&s, fault) : solve_sparse(&s, fault);
    if (solved)
        conclude(&s);
    else if (fault->code == FAULT_SINGULAR && !*fault->hint)
        fault_hint(fault, "there is no solution, or there are many: look for an equation that the "
                          "others repeat or contradict");
    answer->reached &= !arena->failed;
    return arena->failed ? fault_no_memory(fault) : solved;
}
