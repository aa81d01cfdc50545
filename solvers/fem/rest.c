/* Steady problems, by Newton's method on the rows.
 *
 * Where a constant may be added to the solution, sources and fluxes must balance. Then
 * A x + c w = b is solved instead, with w the integrals of the test functions: c is the uniform
 * source that balances them, and x is given zero mean. */
#include "solvers/fem/job.h"
#include "solvers/linalg/sparse_algebra.h"
#include "solvers/linalg/vector.h"
#include "solvers/steady/newton.h"

typedef struct {
    Solving *solving;
    const Layout *layout;
    Form *residual, *jacobian;
    Sparse *matrix;
    Arena factors;
    FemSolver solver;
    double *state, *x, *kept, *scratch;
    double fixed_sizes[WEAK_MOST_UNKNOWNS];
    double stretch;
    double *weights, *response,
        anchor; /* w, A^-1 w, and what is added to the first diagonal entry */
    Iterate iterate;
} Rest;

static bool residual(void *context, const double *x, double *out, Fault *fault) {
    Rest *rest = context;
    layout_scatter(rest->layout, x, rest->state);
    form_assemble(rest->residual, rest->state, 0, rest->stretch, out);
    return !rest->layout->weak->linear || isfinite(vector_largest(out, rest->layout->rows)) ||
           fault_set(fault, FAULT_OUT_OF_RANGE,
                     "a coefficient, a source or a flux is not finite somewhere in the domain");
}

static bool linearise(void *context, const double *x, Fault *fault) {
    Rest *rest = context;
    Solving *solving = rest->solving;
    layout_scatter(rest->layout, x, rest->state);
    form_assemble(rest->jacobian, rest->state, 0, rest->stretch, rest->matrix->value);
    if (!isfinite(vector_largest(rest->matrix->value, sparse_entries(rest->matrix))))
        return fault_set(fault, FAULT_NO_CONVERGENCE,
                         "a coefficient, or its derivative by the solution, is not finite");
    if (rest->weights)
        rest->matrix->value[0] *= 2;
    arena_release(&rest->factors);
    solving->solution->work.factorisations++;
    if (!fem_solver_prepare(&rest->solver, &rest->factors, rest->matrix,
                            solving->fem->request->linear, solving->monitor, fault))
        return fault->code == FAULT_SINGULAR && steady_refuse_singular(fault);
    return !rest->weights || fem_solver_solve(&rest->solver, rest->weights, rest->response, fault);
}

static void remove_mean(const Rest *rest, double *x) {
    double mean = 0, area = 0;
    for (size_t i = 0; i < rest->layout->rows; i++) {
        mean += rest->weights[i] * x[i];
        area += rest->weights[i];
    }
    for (size_t i = 0; i < rest->layout->rows; i++)
        x[i] -= mean / area;
}

/* With x[0] = 0, the change that made the matrix regular has no effect. */
static bool solve(void *context, double *b, Fault *fault) {
    Rest *rest = context;
    size_t rows = rest->layout->rows;
    vector_copy(rest->scratch, b, rows);
    if (!fem_solver_solve(&rest->solver, rest->scratch, b, fault))
        return false;
    rest->solving->solution->solver =
        rest->solver.solver ? rest->solver.solver->options.method->name : NULL;
    if (rest->weights) {
        rest->anchor = b[0] / rest->response[0];
        vector_add(b, b, -rest->anchor, rest->response, rows);
        remove_mean(rest, b);
    }
    return true;
}

static void measure(void *context, const double *x, double *sizes) {
    const Rest *rest = context;
    const Problem *problem = &rest->layout->weak->problem;
    size_t each = problem->parts * rest->layout->nodes->count;
    for (size_t u = 0; u < problem->unknown_count; u++) {
        sizes[u] = x == rest->x ? rest->fixed_sizes[u] : 0;
        for (const int *row = rest->layout->row + u * each;
             row < rest->layout->row + (u + 1) * each; row++)
            sizes[u] = *row < 0 ? sizes[u] : larger_magnitude(sizes[u], x[*row]);
    }
}

static bool settle(void *context, double stretch, Fault *fault) {
    Rest *rest = context;
    const Weak *weak = rest->layout->weak;
    size_t rows = rest->layout->rows;
    Nonlinear equations = {
        rows,         weak->problem.unknown_count, rest, residual, linearise, solve, measure,
        weak->linear, .once = weak->linear};
    rest->stretch = stretch;
    vector_copy(rest->kept, rest->x, rows);
    bool settled = rows == 0 || steady_newton(&equations, &rest->iterate, rest->x, fault);
    if (!settled)
        vector_copy(rest->x, rest->kept, rows);
    return settled;
}

/* The harmonic function with the fixed values; 0 for an unknown that has none. */
static bool extend_inwards(Rest *rest, Fault *fault) {
    const Layout *layout = rest->layout;
    ExprPool *pool = layout->weak->problem.pool;
    Density laplace[2 * WEAK_MOST_UNKNOWNS];
    for (size_t v = 0; v < layout->weak->variables; v++)
        laplace[v] = (Density){{rest->fixed_sizes[v / layout->weak->problem.parts] > 0
                                    ? expr_number(pool, 0)
                                    : expr_field(pool, (int)v, NULL),
                                expr_field(pool, (int)v, (uint8_t[AXIS_COUNT]){1}),
                                expr_field(pool, (int)v, (uint8_t[AXIS_COUNT]){0, 1})}};
    Form *vector = form_of_densities(layout, laplace, YIELD_VECTOR, fault);
    Form *matrix = vector ? form_of_densities(layout, laplace, YIELD_BY_STATE, fault) : NULL;
    if (!matrix)
        return false;
    form_assemble(vector, rest->state, 0, -1, rest->scratch);
    form_assemble(matrix, rest->state, 0, 1, rest->matrix->value);
    return fem_solver_prepare(&rest->solver, &rest->factors, rest->matrix, (LinearOptions){0},
                              rest->solving->monitor, fault) &&
           fem_solver_solve(&rest->solver, rest->scratch, rest->x, fault);
}

/* From the solution on another mesh; or else from the guess. */
static bool start(Rest *rest, Fault *fault) {
    const Layout *layout = rest->layout;
    const Weak *weak = layout->weak;
    const Nodes *nodes = layout->nodes;
    const Solution *previous = rest->solving->previous;
    const Sparse *onto = previous ? nodes_interpolation(layout->arena, previous->nodes, nodes->at,
                                                        nodes->count, NULL)
                                  : NULL;
    double *guess = ARENA_NEW(layout->arena, double, layout->size);
    if (!guess || (previous && !onto))
        return fault_no_memory(fault);
    if (!previous && vector_largest(rest->fixed_sizes, weak->problem.unknown_count) > 0 &&
        !extend_inwards(rest, fault))
        return false;
    layout_scatter(layout, rest->x, guess);
    for (size_t v = 0; v < weak->variables; v++)
        if (previous)
            sparse_apply(onto, solution_field(previous, 0, v), guess + v * nodes->count);
        else if (weak->initial[v] && !sample_data(weak->problem.pool, weak->initial[v], nodes->at,
                                                  nodes->count, 0, guess + v * nodes->count, fault))
            return false;
    layout_gather(layout, guess, rest->x);
    return true;
}

static bool weigh(Rest *rest, Fault *fault) {
    const Layout *layout = rest->layout;
    const Expr *zero = expr_number(layout->weak->problem.pool, 0);
    Density one = {{expr_number(layout->weak->problem.pool, 1), zero, zero}};
    Form *form = form_of_densities(layout, &one, YIELD_VECTOR, fault);
    rest->weights = ARENA_NEW(layout->arena, double, 2 * layout->rows);
    if (!form || !rest->weights)
        return form && fault_no_memory(fault);
    rest->response = rest->weights + layout->rows;
    form_assemble(form, rest->state, 0, 1, rest->weights);
    return true;
}

/* The source that had to be added, beside those that were given. */
static double find_imbalance(Rest *rest) {
    double given = 0, area = 0;
    vector_fill(rest->kept, 0, rest->layout->rows);
    form_assemble(rest->residual, rest->kept, 0, 1, rest->scratch);
    for (size_t i = 0; i < rest->layout->rows; i++) {
        given += fabs(rest->scratch[i]);
        area += rest->weights[i];
    }
    return given > 0 ? rest->anchor * area / given : 0;
}

static bool run(Rest *rest, Fault *fault) {
    const Layout *layout = rest->layout;
    const Weak *weak = layout->weak;
    size_t each = weak->problem.parts * layout->nodes->count;
    if (!(rest->residual = form_of_equations(layout, YIELD_VECTOR, 0, fault)) ||
        !(rest->jacobian = form_of_equations(layout, YIELD_BY_STATE, 0, fault)) ||
        !layout_fix(layout, 0, false, rest->state, fault) || (weak->floats && !weigh(rest, fault)))
        return false;
    for (size_t u = 0; u < weak->problem.unknown_count; u++)
        rest->fixed_sizes[u] = vector_largest(rest->state + u * each, each);
    if (weak->linear ? !posed_check(rest->solving, rest->state, fault) : !start(rest, fault))
        return false;
    if (!settle(rest, 1, fault) && (weak->linear || !steady_may_retry(fault) ||
                                    !steady_continue(&(Family){rest, settle}, fault)))
        return false;
    if (weak->floats) {
        remove_mean(rest, rest->x);
        rest->solving->solution->imbalance = find_imbalance(rest);
    }
    layout_scatter(layout, rest->x, rest->state);
    return weak->linear || posed_check(rest->solving, rest->state, fault);
}

bool solve_at_rest(Solving *solving, Fault *fault) {
    const Layout *layout = &solving->layout;
    Solution *solution = solving->solution;
    bool vanishes[WEAK_MOST_UNKNOWNS] = {0};
    double goal = fmax(1e-4 * solving->fem->request->request.tolerance, 1e-13);
    Rest rest = {
        solving,
        layout,
        .matrix = layout_new_matrix(layout),
        .state = ARENA_NEW(solving->arena, double, layout->size),
        .x = ARENA_NEW(layout->arena, double, layout->rows),
        .kept = ARENA_NEW(layout->arena, double, layout->rows),
        .scratch = ARENA_NEW(layout->arena, double, layout->rows),
        .iterate = {.goal = fmin(goal, 1e-10), .monitor = solving->monitor, .vanishes = vanishes}};
    bool solved = rest.state && !layout->arena->failed ? run(&rest, fault) : fault_no_memory(fault);
    arena_release(&rest.factors);
    solution->states = rest.state;
    solution->state_count = solved;
    solution->work.steps = rest.iterate.steps;
    solution->work.rejected = rest.iterate.rejected;
    solution->work.evaluations = rest.iterate.evaluations;
    solution->work.jacobians = rest.iterate.jacobians;
    if (solved)
        *fault = (Fault){0};
    return solved;
}
