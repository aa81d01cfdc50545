#include "solvers/steady/on_grid.h"

#include "solvers/linalg/vector.h"
#include "solvers/model/structure.h"
#include "solvers/space/nodal.h"

#include <string.h>

static bool check(TangentOutcome outcome, const OnGrid *on, Fault *fault) {
    switch (outcome) {
    case TANGENT_DONE: return true;
    case TANGENT_SINGULAR: return steady_refuse_singular(fault);
    case TANGENT_NO_MEMORY: return fault_no_memory(fault);
    default: break;
    }
    if (!monitor_tick(on->solved->iterate.monitor, 0))
        return fault_set(fault, FAULT_TIMEOUT, "time ran out during a linear solve");
    fault_set(fault, FAULT_NO_CONVERGENCE,
              "the iteration for the linear equations did not converge");
    return fault_hint(fault, "the operator may be nearly singular, or far from elliptic; try "
                             "\"space\": \"fd4\" with \"solver\": \"sparse_lu\"");
}

static bool residual(void *context, const double *x, double *out, Fault *fault) {
    (void)fault;
    const OnGrid *on = context;
    const System *system = &on->in_use->discrete.system;
    system->constraints(system->context, on->t, x, out);
    return true;
}

static bool wants_transforms(const OnGrid *on) {
    return on->options.method == linear_method_find("fft") && on->box.dimensions > 1;
}

static bool uses_pinned(const OnGrid *on) {
    return on->options.method && !wants_transforms(on) && on->in_use != &on->smooth;
}

static bool prepare_pinned(OnGrid *on, const double *x, Fault *fault) {
    const System *system = &on->in_use->discrete.system;
    Nodal *nodal = system->context;
    arena_release(&on->factors);
    const ConstraintStage *rules = nodal_stage(nodal, ROWS_OF_RULES);
    LinearGrid grid = {
        on->box.extents,
        {on->box.axes[0].periodic, on->box.axes[1].periodic, on->box.axes[2].periodic}};
    LinearSystem linear = {system->jacobian(system->context, on->t, x),
                           arena_copy(&on->factors, &grid, 1, sizeof grid),
                           rules ? rules->entries : NULL,
                           nodal->floating_count == 1 && on->problem->variable_count == 1};
    const LinearSystem *kept = arena_copy(&on->factors, &linear, 1, sizeof linear);
    if (!kept || !rules || !linear.matrix || !linear.grid)
        return fault_no_memory(fault);
    on->pinned =
        linear_prepare(&on->factors, kept, on->options, on->solved->iterate.monitor, fault);
    return on->pinned;
}

static bool linearise(void *context, const double *x, Fault *fault) {
    OnGrid *on = context;
    Tangent *tangent = on->in_use->tangent;
    return uses_pinned(on) ? prepare_pinned(on, x, fault)
                           : check(tangent_take(tangent, on->t, x), on, fault) &&
                                 check(tangent_factor(tangent, 0), on, fault);
}

static void centre(const OnGrid *on, double *x) {
    const Nodal *nodal = on->in_use->discrete.system.context;
    for (size_t f = 0; f < nodal->floating_count; f++)
        floating_centre(&nodal->floating[f], x);
}

static bool solve_pinned(OnGrid *on, double *b, Fault *fault) {
    vector_copy(on->spare, b, on->own.discrete.system.size);
    if (!linear_solve(on->pinned, on->spare, b, fault))
        return false;
    centre(on, b);
    on->solved->iterations += on->pinned->iteration.count;
    on->solved->pinned = *on->pinned;
    return true;
}

static bool solve(void *context, double *b, Fault *fault) {
    OnGrid *on = context;
    if (uses_pinned(on))
        return solve_pinned(on, b, fault);
    Tangent *tangent = on->in_use->tangent;
    double goal = on->solved->iterate.goal;
    TangentSlack slack = {on->linear ? 0.1 * goal : 1e-5, 0.1 * goal, on->solved->run.snapshots};
    size_t before = tangent->iterations;
    if (!check(tangent_solve(tangent, slack, b), on, fault))
        return false;
    on->solved->iterations += tangent->iterations - before;
    on->solved->inner = tangent->method;
    if (!wants_transforms(on) || on->in_use != &on->own || strcmp(tangent->method, "fft") == 0 ||
        strcmp(tangent->method, "diagonalisation") == 0)
        return true;
    fault_at(fault, FAULT_UNSUPPORTED, "/method/solver",
             "fft needs a linear problem that separates");
    return fault_hint(fault, "use multigrid or sparse_lu, or leave the solver to be chosen");
}

static void measure(void *context, const double *x, double *sizes) {
    const OnGrid *on = context;
    size_t count = on->problem->parts * on->box.points;
    for (size_t u = 0; u < on->problem->unknown_count; u++)
        sizes[u] = vector_largest(x + u * count, count);
}

typedef const Expr *Recipe(const Problem *problem, size_t v);

/* A first derivative would leave the sawtooth of a periodic grid free. */
static const Expr *keep_level(const Problem *problem, size_t v) {
    return expr_field(problem->pool, (int)v, (uint8_t[AXIS_COUNT]){problem->periodic ? 2 : 1});
}

/* With no recipe, the equations as they are. */
static bool make_variant(OnGrid *on, Variant *variant, Recipe *recipe, Fault *fault) {
    if (variant->tangent)
        return true;
    Problem problem = *on->problem;
    problem.variables =
        arena_copy(&on->arena, problem.variables, problem.variable_count, sizeof(Variable));
    if (!problem.variables)
        return fault_no_memory(fault);
    for (size_t v = 0; v < problem.variable_count; v++)
        if (problem.unknowns[v / problem.parts].constant)
            problem.variables[v].equation = keep_level(&problem, v);
        else if (recipe)
            problem.variables[v].equation = recipe(on->problem, v);
    const Scheme *scheme =
        scheme_new(&on->arena, &problem, on->grids, (Hyperviscosity){0}, true, fault);
    if (!scheme || !discrete_nodal(&on->box, scheme, &variant->discrete, fault))
        return false;
    variant->tangent =
        tangent_new(&on->arena, &variant->discrete.system,
                    (TangentOptions){.monitor = on->solved->iterate.monitor, .wary = on->spectral});
    return variant->tangent || fault_no_memory(fault);
}

static bool solve_variant(OnGrid *on, const Variant *variant, double t, Fault *fault) {
    bool own = variant == &on->own;
    Nonlinear equations = {variant->discrete.system.size,
                           on->problem->unknown_count,
                           on,
                           residual,
                           linearise,
                           solve,
                           measure,
                           own && on->linear,
                           own && on->linear && (on->options.method || !on->spectral)};
    on->in_use = variant;
    on->t = t;
    return steady_newton(&equations, &on->solved->iterate, on->solved->run.snapshots, fault);
}

bool on_grid_init(OnGrid *on, const Grid *grids, Fault *fault) {
    on->box = *on->solved->run.box;
    on->box.arena = &on->arena;
    on->grids = grids;
    on->spectral = true;
    for (int a = 0; a < on->box.dimensions; a++)
        on->spectral &= grids[a].space->order == 0;
    on->linear = structure_is_affine(on->problem->pool, problem_formulas(on->problem, &on->arena));
    on->spare = on->options.method
                    ? ARENA_NEW(&on->arena, double, on->problem->variable_count * on->box.points)
                    : NULL;
    return on->arena.failed ? fault_no_memory(fault) : make_variant(on, &on->own, NULL, fault);
}

void on_grid_release(OnGrid *on) {
    arena_release(&on->factors);
    arena_release(&on->arena);
}

/* Data that are nothing but imbalance leave a solution that is nothing but rounding. */
bool on_grid_solve(OnGrid *on, Fault *fault) {
    if (solve_variant(on, &on->own, 0, fault))
        return true;
    Solved *solved = on->solved;
    bool has_settled = on->linear && fault->code == FAULT_SINGULAR && solved->iterate.slack > 0;
    if (has_settled && on_grid_balance(on, &(Fault){0}) && solved->imbalance > 0.999)
        steady_refuse_imbalance(solved->imbalance, fault);
    return false;
}

static const Expr *stretch_field(void *context, const Expr *e) {
    const Problem *problem = *(const Problem **)context;
    if (e->op != EXPR_FIELD || !elliptic_is_principal(problem, e) ||
        structure_total_order(e->order) == 0)
        return NULL;
    return expr_binary(problem->pool, EXPR_MUL, expr_coordinate(problem->pool, AXIS_TIME), e);
}

static const Expr *stretched_equation(const Problem *problem, size_t v) {
    return expr_rewrite(problem->pool, problem_expand(problem, problem->variables[v].equation),
                        stretch_field, &problem);
}

static bool settle(void *context, double stretch, Fault *fault) {
    OnGrid *on = context;
    double *x = on->solved->run.snapshots;
    size_t size = on->own.discrete.system.size;
    vector_copy(on->kept, x, size);
    bool solved =
        stretch == 1 ? on_grid_solve(on, fault) : solve_variant(on, &on->stretched, stretch, fault);
    if (!solved)
        vector_copy(x, on->kept, size);
    return solved;
}

bool on_grid_continue(OnGrid *on, Fault *fault) {
    on->kept = on->kept ? on->kept : ARENA_NEW(&on->arena, double, on->own.discrete.system.size);
    return (on->kept || fault_no_memory(fault)) &&
           make_variant(on, &on->stretched, stretched_equation, fault) &&
           steady_continue(&(Family){on, settle}, fault);
}

/* The sum over the axes of (-L^2 d^2/dx^2)^(m/2) u, plus a little of u - t. */
static const Expr *smooth_equation(const Problem *problem, size_t v) {
    ExprPool *pool = problem->pool;
    const Expr *excess = expr_binary(pool, EXPR_SUB, expr_field(pool, (int)v, NULL),
                                     expr_coordinate(pool, AXIS_TIME));
    const Expr *sum = structure_add_term(pool, expr_number(pool, 0), 1e-2, excess);
    for (int a = 0; a < problem->dimensions; a++) {
        uint8_t order[AXIS_COUNT] = {0};
        int m = order[a] = (uint8_t)problem->variables[v].order[a];
        if (m > 0)
            sum = structure_add_term(pool, sum,
                                     (m % 4 ? -1 : 1) * pow(axis_length(&problem->axes[a]), m),
                                     expr_field(pool, (int)v, order));
    }
    return sum;
}

bool on_grid_smooth(OnGrid *on, double level, Fault *fault) {
    double *x = on->solved->run.snapshots;
    if (make_variant(on, &on->smooth, smooth_equation, fault) &&
        solve_variant(on, &on->smooth, level, fault))
        return true;
    vector_fill(x, level, on->own.discrete.system.size);
    return steady_may_retry(fault);
}

bool on_grid_balance(OnGrid *on, Fault *fault) {
    Solved *solved = on->solved;
    const System *system = &on->own.discrete.system;
    solved->floats = ((const Nodal *)system->context)->floating_count > 0;
    centre(on, solved->run.snapshots);
    solved->imbalance = nodal_imbalance(system, 0, solved->run.snapshots, &solved->allowed);
    return !isnan(solved->imbalance) || fault_no_memory(fault);
}

/* Smooth, with no symmetry, and different for each variable. */
static double wave_at(const OnGrid *on, size_t entry) {
    size_t v = entry / on->box.points;
    double exponent = 0;
    for (int a = 0; a < on->box.dimensions; a++) {
        const Basis *basis = on->box.basis[a];
        double x = basis->at[SITE_NODES][extents_index(on->box.extents, entry % on->box.points, a)];
        double s = (x - basis->axis.from) / axis_length(&basis->axis);
        exponent += sin((basis->axis.periodic ? 2 * M_PI * s : 3 * atan(s)) + 0.7 * a + (double)v);
    }
    return exp(exponent);
}

/* The size of the operator is the geometric mean of what it makes of the same wave. */
static double gain_of(OnGrid *on, const bool *is_equation, double *wave, double *image,
                      Fault *fault) {
    const System *system = &on->own.discrete.system;
    size_t rows = 0;
    double logarithm = 0;
    for (size_t i = 0; i < system->size; i++)
        wave[i] = wave_at(on, i);
    nodal_apply(system->context, ROW_FIELD, wave, image);
    for (size_t i = 0; i < system->size; i++) {
        bool counts = is_equation[i] && isnormal(image[i]);
        logarithm += counts ? log(fabs(image[i] / wave[i])) : 0;
        rows += counts;
        wave[i] = is_equation[i] ? wave[i] : 0;
    }
    double source = vector_largest(wave, system->size);
    TangentOutcome outcome =
        tangent_solve(on->own.tangent, (TangentSlack){.of_solution = 1e-2}, wave);
    if (outcome == TANGENT_UNCONVERGED || rows == 0)
        return 0;
    return check(outcome, on, fault)
               ? vector_largest(wave, system->size) / source * exp(logarithm / (double)rows)
               : NAN;
}

bool on_grid_gain(OnGrid *on, double *gain, Fault *fault) {
    const System *system = &on->own.discrete.system;
    const ConstraintStage *equations = nodal_stage(system->context, ROW_FIELD);
    double *wave = ARENA_NEW(&on->arena, double, system->size);
    double *image = ARENA_NEW(&on->arena, double, system->size);
    if (!equations || !wave || !image ||
        !nodal_linearise(system->context, ROW_FIELD, 0, on->solved->run.snapshots))
        return fault_no_memory(fault);
    *gain = gain_of(on, equations->entries, wave, image, fault);
    return !isnan(*gain) || (fault->code == FAULT_NONE && steady_refuse_singular(fault));
}
