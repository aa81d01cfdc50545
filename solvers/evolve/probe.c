/* Reads a formula off a finished run: points and reductions become numbers, from the inside out. */
#include "solvers/evolve/reduction.h"
#include "solvers/evolve/report.h"
#include "solvers/model/structure.h"

typedef struct {
    Run *run;
    size_t station;
    Fault *fault;
    bool *failed;
} Moment;

/* A function of space. Each of its fields is wrapped in a point whose position is its station. */
typedef struct {
    Arena arena;
    Basis *basis;
    ExprList leaves;
    const double **samples;
    double *inputs;
    Weights weights;
    ScalarKernel *kernel;
} Curve;

static double curve_at(void *context, double x) {
    Curve *curve = context;
    double value = 0;
    curve->basis->grid.space->weigh(curve->basis, x, &curve->weights);
    for (size_t i = 0; i < curve->leaves.count; i++)
        curve->inputs[i] = basis_interpolate(curve->basis, &curve->weights, curve->samples[i]);
    curve->inputs[curve->leaves.count] = x;
    scalar_kernel_run(curve->kernel, 0, curve->inputs, &value);
    return value;
}

static bool curve_init(Curve *curve, const Run *run, const Expr *e, Fault *fault) {
    ExprPool *pool = run->evolution->problem->pool;
    Arena *arena = &curve->arena;
    curve->basis = run->basis;
    curve->leaves = structure_find(pool, arena, structure_one(&e), EXPR_AT);
    size_t count = curve->leaves.count;
    ExprList inputs = {ARENA_NEW(arena, const Expr *, count + 1), count + 1};
    curve->samples = ARENA_NEW(arena, const double *, count);
    curve->inputs = ARENA_NEW(arena, double, count + 1);
    curve->weights.weight = ARENA_NEW(arena, double, run->basis->widest);
    if (arena->failed)
        return fault_no_memory(fault);
    for (size_t i = 0; i < count; i++) {
        const Expr *leaf = inputs.items[i] = curve->leaves.items[i];
        const double *values =
            run_snapshot(run, (size_t)leaf->arg[1]->value, (size_t)leaf->arg[0]->index);
        curve->samples[i] = basis_samples(run->basis, arena, values, leaf->arg[0]->order[0]);
        if (!curve->samples[i])
            return fault_no_memory(fault);
    }
    inputs.items[count] = expr_coordinate(pool, 0);
    curve->kernel = scalar_kernel_compile(arena, pool, structure_one(&e), inputs, fault);
    return curve->kernel;
}

/* On an even periodic grid the plain sum is exact for the trigonometric interpolant, and it is the
 * very quantity that a difference scheme conserves. */
static bool sums_plainly(const Basis *basis, const Expr *node) {
    return (node->op == EXPR_INTEGRAL || node->op == EXPR_MEAN) && basis->grid.space->order &&
           basis->axis.periodic && !basis->grid.nodes &&
           !(node->arg[0]->uses & (USES_SPACE | USES_JUMP | USES_KINK));
}

static bool reduce(Run *run, Curve *curve, const Expr *node, double *value, Fault *fault) {
    const Basis *basis = run->basis;
    size_t n = basis->count[SITE_NODES];
    if (sums_plainly(basis, node)) {
        long double sum = 0;
        for (size_t i = 0; i < n; i++)
            sum += curve_at(curve, basis->nodes[i]);
        *value = (double)(sum / n) * (node->op == EXPR_MEAN ? 1 : axis_length(&basis->axis));
        return true;
    }
    Reduction reduction;
    if (!reduction_init(&reduction, &curve->arena, run->evolution->problem, node, 0, fault))
        return false;
    reduction.curve = curve_at;
    reduction.context = curve;
    for (size_t i = 0; i < n; i++) {
        double next = i + 1 < n ? basis->nodes[i + 1] : basis->axis.to;
        if (next > basis->nodes[i])
            reduction_add(&reduction, basis->nodes[i], next);
    }
    *value = reduction_value(&reduction);
    run->quadrature_error = fmax(run->quadrature_error, reduction_error(&reduction));
    return true;
}

static double position_of(const Problem *problem, const Expr *point) {
    double position = expr_value(problem->pool, point->arg[1], (double[AXIS_COUNT]){0});
    axis_holds(&problem->axes[point->index], &position);
    return position;
}

static const Expr *bind(void *context, const Expr *e);

/* A point in space, or a reduction over it. */
static const Expr *close_space(Moment *moment, const Expr *e) {
    const Problem *problem = moment->run->evolution->problem;
    const Expr *inner = expr_rewrite(problem->pool, e->arg[0], bind, moment);
    Curve curve = {0};
    double value = NAN;
    if (*moment->failed || !curve_init(&curve, moment->run, inner, moment->fault))
        *moment->failed = true;
    else if (e->op == EXPR_AT)
        value = curve_at(&curve, position_of(problem, e));
    else
        *moment->failed =
            !reduce(moment->run, &curve, &(Expr){.op = e->op, .arity = 1, .arg = {inner}}, &value,
                    moment->fault);
    arena_release(&curve.arena);
    return expr_number(problem->pool, value);
}

static const Expr *bind_field(const Moment *moment, const Expr *field) {
    const Run *run = moment->run;
    const Problem *problem = run->evolution->problem;
    if (!run_has(run, moment->station))
        return expr_number(problem->pool, NAN);
    if (!run->basis)
        return expr_number(problem->pool,
                           *run_snapshot(run, moment->station, (size_t)field->index));
    if (moment->station == 0 && !problem->variables[field->index].algebraic)
        return problem_at_start(problem, field);
    return expr_at(problem->pool, field, AXIS_TIME,
                   expr_number(problem->pool, (double)moment->station));
}

static const Expr *bind(void *context, const Expr *e) {
    Moment *moment = context;
    const Run *run = moment->run;
    const Problem *problem = run->evolution->problem;
    if (e->op == EXPR_COORDINATE && e->index == AXIS_TIME)
        return expr_number(problem->pool, run_time(run, moment->station));
    if (e->op == EXPR_FIELD)
        return bind_field(moment, e);
    if (e->op == EXPR_AT && e->index == AXIS_TIME) {
        Moment then = *moment;
        then.station = stations_find(&run->evolution->stations, position_of(problem, e));
        /* After a stop, the last station is not at its own time. */
        return then.station < run->reached ? expr_rewrite(problem->pool, e->arg[0], bind, &then)
                                           : expr_number(problem->pool, NAN);
    }
    return e->op == EXPR_AT || report_is_reduction(e) ? close_space(moment, e) : NULL;
}

bool report_evaluate(Run *run, const Expr *e, double *value, Fault *fault) {
    ExprPool *pool = run->evolution->problem->pool;
    bool failed = false;
    Moment last = {run, run->evolution->stations.count - 1, fault, &failed};
    *value = expr_value(pool, expr_rewrite(pool, e, bind, &last), (double[AXIS_COUNT]){0});
    return !failed;
}
