/* Reads a formula off a finished run: points and reductions become numbers, from the inside out. */
#include "solvers/evolve/report.h"
#include "solvers/evolve/view.h"
#include "solvers/model/structure.h"

/* What the points around a node have fixed. */
typedef struct {
    Run *run;
    size_t station;
    const Expr *position[AXIS_SPACE_COUNT]; /* NULL if free */
    Fault *fault;
    bool *failed;
} Where;

static bool closes_or_opens(void *context, const Expr *e) {
    return e->op == EXPR_FIELD || report_is_reduction(e) ||
           ((e->op == EXPR_AT || e->op == EXPR_COORDINATE) && e->index == *(int *)context);
}

bool report_varies_along(const Problem *problem, const Expr *e, int axis) {
    Arena scratch = {0};
    ExprList outermost =
        expr_collect(problem->pool, &scratch, structure_one(&e), closes_or_opens, &axis, false);
    bool varies = scratch.failed;
    for (size_t i = 0; i < outermost.count; i++)
        varies |= outermost.items[i]->op == EXPR_FIELD || outermost.items[i]->op == EXPR_COORDINATE;
    arena_release(&scratch);
    return varies;
}

static bool evaluate_view(const View *view, ExprOp op, double *value, Fault *fault) {
    const Box *box = view->run->box;
    if (op == EXPR_AT) {
        Lattice one = box_nodes(box);
        one.extents = (Extents){{1, 1, 1}};
        return view_sample(view, &one, value, fault);
    }
    if (box->basis[0]->grid.space->cells)
        return view_reduce_cells(view, op, value, fault);
    bool sums = op == EXPR_INTEGRAL || op == EXPR_MEAN;
    return box->dimensions == 1 && !(sums && view_sums_plainly(view, 0))
               ? view_reduce_line(view, op, value, fault)
               : view_reduce_box(view, op, value, fault);
}

/* `op` is a reduction, or EXPR_AT for a formula that varies along no axis. */
static const Expr *to_number(const Where *where, ExprOp op, const Expr *bound) {
    Arena scratch = {0};
    View view;
    double value = NAN;
    if (!*where->failed)
        *where->failed = view_init(&view, &scratch, where->run, bound)
                             ? !evaluate_view(&view, op, &value, where->fault)
                             : !fault_no_memory(where->fault);
    arena_release(&scratch);
    return expr_number(where->run->evolution->problem->pool, value);
}

static const Expr *bind(void *context, const Expr *e);

static const Expr *bind_field(Where *where, const Expr *field) {
    const Run *run = where->run;
    const Problem *problem = run->evolution->problem;
    const Variable *variable = &problem->variables[field->index];
    if (!run_has(run, where->station))
        return expr_number(problem->pool, NAN);
    if (problem->dimensions == 0)
        return expr_number(problem->pool, *run_snapshot(run, where->station, (size_t)field->index));
    bool of_cells = run->box->basis[0]->grid.space->cells && !where->position[0];
    if (where->station == 0 && !variable->algebraic && !(variable->initial->uses & USES_NOISE) &&
        !of_cells)
        return expr_rewrite(problem->pool, problem_at_start(problem, field), bind, where);
    bool closed = true;
    for (int a = 0; a < problem->dimensions; a++) {
        closed &= where->position[a] != NULL;
        field = where->position[a] ? expr_at(problem->pool, field, a, where->position[a]) : field;
    }
    field = expr_at(problem->pool, field, AXIS_TIME,
                    expr_number(problem->pool, (double)where->station));
    return closed ? to_number(where, EXPR_AT, field) : field;
}

static const Expr *bind_point(const Where *where, const Expr *point) {
    const Run *run = where->run;
    const Problem *problem = run->evolution->problem;
    double position = expr_value(problem->pool, point->arg[1], (double[AXIS_COUNT]){0});
    axis_holds(&problem->axes[point->index], &position);
    Where there = *where;
    if (point->index == AXIS_TIME)
        there.station = stations_find(&run->evolution->stations, position);
    else
        there.position[point->index] = expr_number(problem->pool, position);
    /* After a stop, the last station is not at its own time. */
    if (point->index == AXIS_TIME && there.station >= run->reached)
        return expr_number(problem->pool, NAN);
    return expr_rewrite(problem->pool, point->arg[0], bind, &there);
}

static const Expr *bind(void *context, const Expr *e) {
    Where *where = context;
    ExprPool *pool = where->run->evolution->problem->pool;
    if (e->op == EXPR_COORDINATE)
        return e->index == AXIS_TIME ? expr_number(pool, run_time(where->run, where->station))
                                     : where->position[e->index];
    if (e->op == EXPR_FIELD)
        return bind_field(where, e);
    if (e->op == EXPR_AT)
        return bind_point(where, e);
    if (!report_is_reduction(e))
        return NULL;
    Where anywhere = {where->run, where->station, .fault = where->fault, .failed = where->failed};
    return to_number(where, e->op, expr_rewrite(pool, e->arg[0], bind, &anywhere));
}

bool report_evaluate(Run *run, const Expr *e, double *value, Fault *fault) {
    ExprPool *pool = run->evolution->problem->pool;
    bool failed = false;
    Where last = {run, run->evolution->stations.count - 1, .fault = fault, .failed = &failed};
    *value = expr_value(pool, expr_rewrite(pool, e, bind, &last), (double[AXIS_COUNT]){0});
    return !failed;
}
