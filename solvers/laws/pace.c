#include "solvers/laws/pace.h"

#include "solvers/expr/algebra.h"
#include "solvers/linalg/vector.h"
#include "solvers/model/structure.h"

#include <stdio.h>

/* Steps shorten with the grid by at least its cube root, so that a method of order 3 converges with
 * the grid even where a source sets the pace. On this many points, the factor is 1. */
static const double COARSE = 4;

static double least_spacing(const Basis *basis) {
    double least = INFINITY;
    for (size_t i = 0; i + 1 < basis->count[SITE_NODES]; i++)
        least = fmin(least, basis->nodes[i + 1] - basis->nodes[i]);
    return least;
}

/* The most that a field's derivatives, as differences, multiply a wave by. */
static double gain(const Box *box, const Expr *field) {
    double product = 1;
    for (int a = 0; a < box->dimensions; a++)
        product *=
            pow((box->basis[a]->grid.space->order > 2 ? 2.5 : 2) / least_spacing(box->basis[a]),
                field->order[a]);
    return structure_total_order(field->order) ? product
                                               : cbrt((double)box->extents.of[0] / COARSE);
}

/* Bounds on the symbol of one row of the rest. */
static void bound_row(const Box *box, const Law *law, size_t v, const Expr **row) {
    ExprPool *pool = law->problem->pool;
    const Expr *rest = expr_expand(pool, law->rest[v]);
    ExprList fields = structure_find(pool, box->arena, structure_one(&rest), EXPR_FIELD);
    for (size_t j = 0; j < law->size; j++)
        row[j] = expr_number(pool, 0);
    for (size_t i = 0; i < fields.count; i++) {
        const Expr *field = fields.items[i];
        int order = structure_total_order(field->order);
        const Expr *slope = expr_partial(pool, rest, field);
        /* Where slopes are steep the lower terms of a diffusion are as large as its own. */
        if ((size_t)field->index >= law->size ||
            (order < 2 && structure_order(pool, slope, ALL_SPACE) > order))
            continue;
        /* A root has no finite slope at zero, and is no faster for that. */
        const Expr *size = expr_unary(pool, EXPR_ABS, slope);
        const Expr *finite = expr_binary(pool, EXPR_LESS, size, expr_number(pool, 1e100));
        row[field->index] =
            add(pool, row[field->index],
                scaled(pool, gain(box, field), expr_if(pool, finite, size, expr_number(pool, 0))));
    }
}

/* The root of the sum of J_ij J_ji, which has the size of the eigenvalues in any units. */
static const Expr *rate_of_rest(const Box *box, const Law *law) {
    ExprPool *pool = law->problem->pool;
    const Expr *bounds[LAW_MOST_VARIABLES][LAW_MOST_VARIABLES];
    const Expr *sum = expr_number(pool, 0);
    for (size_t i = 0; i < law->size; i++) {
        bound_row(box, law, i, bounds[i]);
        for (size_t j = 0; j <= i; j++)
            sum =
                add(pool, sum, scaled(pool, i == j ? 1 : 2, mul(pool, bounds[i][j], bounds[j][i])));
    }
    return expr_unary(pool, EXPR_SQRT, sum);
}

/* An explicit step is stable on twice as much of the real axis as of the imaginary one. */
Layer *pace_layer(Box *box, const Scheme *scheme, const Law *law, Fault *fault) {
    ExprPool *pool = law->problem->pool;
    const Expr *pace = scaled(pool, 0.5, rate_of_rest(box, law));
    for (int a = 0; a < box->dimensions; a++)
        pace = add(pool, pace, scaled(pool, 1 / least_spacing(box->basis[a]), law->along[a].speed));
    const Expr **kept = arena_copy(box->arena, &pace, 1, sizeof(const Expr *));
    if (!kept)
        fault_no_memory(fault);
    return kept ? layer_new(box, scheme, structure_one(kept), (Sites){0}, fault) : NULL;
}

typedef struct {
    Law law;
    Layer *layer;
    double *values;
    size_t count;
} Pacer;

static double pace_at_nodes(void *context, double t, const double *state) {
    Pacer *pacer = context;
    layer_run(pacer->layer, t, state, &pacer->values);
    return vector_largest(pacer->values, pacer->count);
}

bool pace_add(Box *box, const Scheme *scheme, Discrete *discrete, Fault *fault) {
    Pacer *pacer = discrete->pacer = ARENA_NEW(box->arena, Pacer, 1);
    if (!pacer || !law_read(&pacer->law, box->arena, &scheme->problem) ||
        !(pacer->values = ARENA_NEW(box->arena, double, pacer->count = box->points)))
        return fault_no_memory(fault);
    discrete->pace = pace_at_nodes;
    return (pacer->layer = pace_layer(box, scheme, &pacer->law, fault));
}

bool pace_blame(const Law *law, const double *state, const char *place, double t, Fault *fault) {
    const Problem *problem = law->problem;
    const char *culprit = NULL;
    char values[200] = "";
    for (size_t v = 0, used = 0; v < law->size; v++) {
        const char *name = problem->variables[v].name;
        culprit = law->positive[v] && state[v] <= 0 ? name : culprit;
        if (used < sizeof values)
            used += (size_t)snprintf(values + used, sizeof values - used, "%s%s = %.4g",
                                     v ? ", " : "", name, state[v]);
    }
    if (culprit)
        fault_set(
            fault, FAULT_UNPHYSICAL,
            "%s must be positive, as a density or a depth is, and is not at %s, t = %.6g (%s)",
            culprit, place, t, values);
    else
        fault_set(fault, FAULT_UNPHYSICAL,
                  "the wave speeds are not real at %s, t = %.6g, as happens at a negative pressure "
                  "or depth (%s)",
                  place, t, values);
    fault_hint(fault, t == problem->axes[AXIS_TIME].from
                          ? "check the conditions; a vacuum or a dry bed needs muscl or weno5"
                          : "a source may drain it, or a pinned step may be too long; muscl and "
                            "weno5 keep it positive with cfl up to 0.5");
    return fault_time(fault, t);
}
