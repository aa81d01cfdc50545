/* Reduces a view in one dimension, cell by cell. */
#include "solvers/evolve/reduction.h"
#include "solvers/evolve/view.h"
#include "solvers/model/structure.h"

enum { OCTAVES = 7 };

typedef struct {
    Basis *basis;
    size_t count;
    const double **samples; /* of each leaf */
    double *inputs;
    Weights weights;
    ScalarKernel *kernel;
} Line;

static double line_at(void *context, double x) {
    Line *line = context;
    double value = 0;
    line->basis->grid.space->weigh(line->basis, x, &line->weights);
    for (size_t i = 0; i < line->count; i++)
        line->inputs[i] = basis_interpolate(line->basis, &line->weights, line->samples[i]);
    line->inputs[line->count] = x;
    scalar_kernel_run(line->kernel, 0, line->inputs, &value);
    return value;
}

static bool line_init(Line *line, Arena *arena, const View *view, Fault *fault) {
    ExprPool *pool = view->run->evolution->problem->pool;
    Basis *basis = view->run->box->basis[0];
    const Expr *formula = view->formula;
    ExprList inputs = {ARENA_NEW(arena, const Expr *, view->count + 1), view->count + 1};
    *line = (Line){basis, view->count, ARENA_NEW(arena, const double *, view->count),
                   ARENA_NEW(arena, double, inputs.count),
                   .weights.weight = ARENA_NEW(arena, double, basis->widest)};
    if (arena->failed)
        return fault_no_memory(fault);
    for (size_t i = 0; i < view->count; i++) {
        inputs.items[i] = view->leaves[i].node;
        line->samples[i] =
            basis_samples(basis, arena, view->leaves[i].values, view->leaves[i].field->order[0]);
        if (!line->samples[i])
            return fault_no_memory(fault);
    }
    inputs.items[view->count] = expr_coordinate(pool, 0);
    line->kernel = scalar_kernel_compile(arena, pool, structure_one(&formula), inputs, fault);
    return line->kernel;
}

/* Without it, a far tail would be split again and again for the sake of its rounding errors. */
static double rough_magnitude(Line *line, double from, double to) {
    const Basis *basis = line->basis;
    double sum = 0;
    for (size_t i = 0; i < basis->count[SITE_NODES]; i++) {
        double low = fmax(basis->nodes[i], from);
        double width = fmin(basis_cell_end(basis, i), to) - low;
        double area =
            width > 0 && isfinite(width) ? width * fabs(line_at(line, low + width / 2)) : 0;
        sum += isfinite(area) ? area : 0;
    }
    return sum;
}

/* The share of an integral that lies beyond the last finite node of an endless side, from how its
 * two outermost octaves fall off. Infinite if they do not. */
static double share_beyond(Line *line, const Axis *axis, Side side, double whole) {
    const double *nodes = line->basis->nodes;
    size_t last = line->basis->count[SITE_NODES] - 1;
    size_t end = side == SIDE_LOW ? !isfinite(nodes[0]) : last - !isfinite(nodes[last]);
    double centre = axis->endless[SIDE_HIGH - side] ? 0 : axis_end(axis, SIDE_HIGH - side);
    double octaves[OCTAVES];
    for (int k = 0; k < OCTAVES; k++) {
        double outer = centre + ldexp(nodes[end] - centre, -k);
        double inner = (centre + outer) / 2;
        octaves[k] = rough_magnitude(line, fmin(inner, outer), fmax(inner, outer)) / whole;
    }
    if (!(octaves[0] > 1e-6))
        return whole > 0 ? octaves[0] : 0;
    /* A cut that is far out bends the solution near it, so the fall further in counts too. */
    double ratio = octaves[0] / octaves[1];
    if (fabs(nodes[end] - centre) > ldexp(axis_length(axis), OCTAVES + 2))
        ratio = fmax(ratio, octaves[OCTAVES - 2] / octaves[OCTAVES - 1]);
    return ratio < 0.9 ? 1.25 * octaves[0] * ratio / (1 - ratio) : INFINITY;
}

bool view_reduce_line(const View *view, ExprOp op, double *value, Fault *fault) {
    Run *run = view->run;
    const Basis *basis = run->box->basis[0];
    Arena scratch = {0};
    Line line;
    Reduction reduction;
    bool ready =
        line_init(&line, &scratch, view, fault) &&
        reduction_init(&reduction, &scratch, run->evolution->problem, op, view->formula, 0, fault);
    if (ready) {
        reduction.curve = line_at;
        reduction.context = &line;
        reduction.foreseen = op == EXPR_INTEGRAL || op == EXPR_MEAN
                                 ? rough_magnitude(&line, -INFINITY, INFINITY)
                                 : 0;
        if (basis->grid.nodes && basis->nodes[0] > basis->axis.from)
            reduction_add(&reduction, basis->axis.from, basis->nodes[0]);
        for (size_t i = 0; i < basis->count[SITE_NODES]; i++)
            if (basis_cell_end(basis, i) > basis->nodes[i] &&
                isfinite(basis_cell_end(basis, i) - basis->nodes[i]))
                reduction_add(&reduction, basis->nodes[i], basis_cell_end(basis, i));
        *value = reduction_value(&reduction);
        const Axis *axis = &run->evolution->problem->axes[0];
        double error = reduction_error(&reduction);
        for (Side side = SIDE_LOW; op == EXPR_INTEGRAL && side < SIDE_COUNT; side++)
            error += axis->endless[side] ? share_beyond(&line, axis, side, reduction.foreseen) : 0;
        *value = isinf(error) ? NAN : *value;
        run->quadrature_error = fmax(run->quadrature_error, isinf(error) ? 0 : error);
    }
    arena_release(&scratch);
    return ready;
}
