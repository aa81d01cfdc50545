#include "solvers/evolve/view.h"

#include "solvers/evolve/report.h"
#include "solvers/model/structure.h"
#include "solvers/space/pointwise.h"

static bool is_point(void *unused, const Expr *e) {
    (void)unused;
    return e->op == EXPR_AT;
}

bool view_init(View *view, Arena *arena, Run *run, const Expr *formula) {
    const Problem *problem = run->evolution->problem;
    ExprList nodes =
        expr_collect(problem->pool, arena, structure_one(&formula), is_point, NULL, false);
    *view = (View){run, formula, ARENA_NEW(arena, Leaf, nodes.count), .count = nodes.count};
    for (size_t i = 0; view->leaves && i < nodes.count; i++) {
        Leaf *leaf = &view->leaves[i];
        size_t station = 0;
        for (leaf->field = leaf->node = nodes.items[i]; leaf->field->op == EXPR_AT;
             leaf->field = leaf->field->arg[0]) {
            int axis = leaf->field->index;
            if (axis == AXIS_TIME) {
                station = (size_t)leaf->field->arg[1]->value;
                continue;
            }
            leaf->fixed[axis] = true;
            leaf->position[axis] = leaf->field->arg[1]->value;
        }
        leaf->values = run_snapshot(run, station, (size_t)leaf->field->index);
    }
    for (int a = 0; a < problem->dimensions; a++)
        view->varies[a] = report_varies_along(problem, formula, a);
    return !arena->failed;
}

static const double *sample_leaf(const View *view, const Leaf *leaf, Lattice lattice,
                                 Arena *arena) {
    for (int a = 0; a < AXIS_SPACE_COUNT; a++) {
        double *same = leaf->fixed[a] ? ARENA_NEW(arena, double, lattice.extents.of[a]) : NULL;
        for (size_t i = 0; same && i < lattice.extents.of[a]; i++)
            same[i] = leaf->position[a];
        lattice.at[a] = same ? same : lattice.at[a];
    }
    double *values = ARENA_NEW(arena, double, extents_size(lattice.extents));
    Resampler resampler;
    bool done = !arena->failed && resampler_init(&resampler, arena, view->run->box, &lattice) &&
                resampler_apply(&resampler, leaf->values, leaf->field->order, values);
    return done ? values : NULL;
}

static bool sample_within(const View *view, const Lattice *lattice, Arena *arena, double *values,
                          Fault *fault) {
    const Expr *formula = view->formula;
    ExprList live = {ARENA_NEW(arena, const Expr *, view->count), view->count};
    if (!live.items)
        return fault_no_memory(fault);
    for (size_t i = 0; i < view->count; i++)
        live.items[i] = view->leaves[i].node;
    Pointwise pointwise;
    if (!pointwise_init(&pointwise, arena, view->run->evolution->problem->pool,
                        structure_one(&formula), live, lattice, fault))
        return false;
    for (size_t i = 0; i < view->count; i++) {
        pointwise.arrays[i] = sample_leaf(view, &view->leaves[i], *lattice, arena);
        if (!pointwise.arrays[i])
            return fault_no_memory(fault);
    }
    pointwise_run(&pointwise, 0, &values);
    return true;
}

bool view_sample(const View *view, const Lattice *lattice, double *values, Fault *fault) {
    Arena scratch = {0};
    bool done = sample_within(view, lattice, &scratch, values, fault);
    arena_release(&scratch);
    return done;
}

bool view_sums_plainly(const View *view, int axis) {
    const Basis *basis = view->run->box->basis[axis];
    return basis->grid.space->order && basis->axis.periodic && !basis->grid.nodes &&
           !(view->formula->uses & (1U << axis | USES_JUMP | USES_KINK));
}
