/* Sine and cosine series: a function that is odd, or even, about both ends, and so periodic on
 * twice the interval. Its odd derivatives have the opposite symmetry. */
#include "solvers/space/circle.h"

#include <math.h>
#include <string.h>

enum { SYMMETRY_BUDGET = 4096 };

static size_t points_at(int level, bool periodic) {
    (void)periodic;
    return basis_gentle_size(level) + 1;
}

static size_t last_node(const Basis *basis) {
    return basis->count[SITE_NODES] - 1;
}

/* The samples are the whole doubled period, so that they can hold either symmetry. */
static bool build(Basis *basis) {
    size_t last = last_node(basis);
    for (size_t i = 0; i <= last; i++)
        basis->nodes[i] =
            i == last ? basis->axis.to
                      : basis->axis.from + axis_length(&basis->axis) * (double)i / (double)last;
    basis->count[SITE_SECOND] = last + 1;
    basis->at[SITE_SECOND] = basis->nodes;
    basis->sample_count = basis->widest = size_product(last, 2);
    Circle *circle = basis->own = ARENA_NEW(basis->arena, Circle, 1);
    return circle &&
           circle_init(circle, basis->arena, basis->sample_count, 2 * axis_length(&basis->axis));
}

/* Completes the circle from its first half. */
static const Circle *reflect(const Basis *basis, int symmetry) {
    const Circle *circle = basis->own;
    double *values = circle->fft.values;
    size_t last = last_node(basis);
    for (size_t i = 1; i < last; i++)
        values[2 * last - i] = symmetry * values[i];
    if (symmetry < 0)
        values[0] = values[last] = 0;
    return circle;
}

static const Circle *load(const Basis *basis, const double *values) {
    memcpy(((Circle *)basis->own)->fft.values, values, basis->count[SITE_NODES] * sizeof *values);
    return reflect(basis, basis->grid.space->symmetry);
}

static bool sample(const Basis *basis, const double *values, int order, double *samples) {
    const Circle *circle = load(basis, values);
    if (order > 0)
        circle_resample(circle, order, SIZE_MAX, circle);
    return memcpy(samples, circle->fft.values, basis->sample_count * sizeof *samples);
}

static const Sparse *derivative(const Basis *basis, Site from, Site to, int order) {
    size_t n = basis->count[to];
    if (order == 0)
        return sparse_new_identity(basis->arena, n);
    double *values = ((Circle *)basis->own)->fft.values;
    Sparse *matrix = sparse_new_full(basis->arena, n, n);
    for (size_t j = 0; matrix && j < n; j++) {
        memset(values, 0, n * sizeof *values);
        values[j] = 1;
        const Circle *circle =
            reflect(basis, (from == SITE_NODES ? 1 : -1) * basis->grid.space->symmetry);
        circle_resample(circle, order, SIZE_MAX, circle);
        for (size_t i = 0; i < n; i++)
            matrix->value[i * n + j] = values[i];
    }
    return matrix;
}

/* Of a formula, given that of the fields. Data count as even. */
static int symmetry_of(const Expr *e, int axis, int of_fields, int *budget) {
    if (!(e->uses & USES_FIELD) || (*budget)-- <= 0)
        return 1;
    if (e->op == EXPR_FIELD)
        return e->order[axis] % 2 ? -of_fields : of_fields;
    int first = symmetry_of(e->arg[0], axis, of_fields, budget);
    switch (e->op) {
    case EXPR_MUL:
    case EXPR_DIV: return first * symmetry_of(e->arg[1], axis, of_fields, budget);
    case EXPR_ADD:
    case EXPR_SUB:
        return e->arg[0]->uses & USES_FIELD ? first
                                            : symmetry_of(e->arg[1], axis, of_fields, budget);
    case EXPR_POW:
        return e->arg[1]->op == EXPR_NUMBER && fabs(fmod(e->arg[1]->value, 2)) == 1 ? first : 1;
    case EXPR_DIFF: return e->index == axis ? -first : first;
    case EXPR_NEG:
    case EXPR_SIN:
    case EXPR_SINH:
    case EXPR_TAN:
    case EXPR_TANH:
    case EXPR_ATAN: return first;
    default: return 1;
    }
}

static Site flux_site(const Basis *basis, ExprPool *pool, const Expr *flux, int axis, Site here) {
    (void)pool;
    (void)here;
    int own = basis->grid.space->symmetry;
    return symmetry_of(flux, axis, own, &(int){SYMMETRY_BUDGET}) == own ? SITE_NODES : SITE_SECOND;
}

static void weigh(const Basis *basis, double x, Weights *weights) {
    *weights = (Weights){0, basis->sample_count, weights->weight};
    circle_weights(basis->sample_count,
                   (x - basis->axis.from) / axis_length(&basis->axis) * (double)last_node(basis),
                   weights->weight);
}

static double tail(const Basis *basis, const double *values) {
    return circle_tail(load(basis, values));
}

#define MIRROR                                                                                     \
    .bounded = true, .levels = 15, .points_at = points_at, .build = build,                         \
    .derivative = derivative, .flux_site = flux_site, .weigh = weigh, .sample = sample,            \
    .tail = tail

const Space SPACE_SINE = {"sine", "A sine series, for zero values at both ends", .symmetry = -1,
                          MIRROR};
const Space SPACE_COSINE = {"cosine", "A cosine series, for zero slopes at both ends",
                            .symmetry = 1, MIRROR};
