/* Polynomials through Gauss-Lobatto nodes, in barycentric form.
 *
 * The interval may be cut into pieces where the data are not smooth. The function is continuous
 * across a joint. Its flux is held continuous by a penalty: a derivative there includes the jump of
 * what is differentiated, over the joint's quadrature weight, as in the weak form. That suits
 * equations of up to second order. On a periodic axis the two ends are one more joint.
 *
 * An equation of third or fourth order gives up two nodes to the conditions on a side. Collocation
 * at the Gauss-Lobatto nodes that remain is unstable. So the grid is that of fewer points, with the
 * spare nodes put in beside the ends. */
#include "solvers/linalg/row_sum.h"
#include "solvers/space/basis.h"

#include <float.h>
#include <math.h>
#include <string.h>

static size_t points_at(int level, bool periodic) {
    (void)periodic;
    return basis_gentle_size(level) + 1;
}

static size_t spares(const Grid *grid, const Problem *problem, int axis, Side side) {
    size_t deepest = 0;
    for (size_t r = 0; r < problem->rule_count; r++)
        if (problem->rules[r].axis == axis && problem->rules[r].side == side &&
            problem->rules[r].depth > deepest)
            deepest = problem->rules[r].depth;
    return grid->breaks.count == 0 && grid->points > 2 * deepest + 4 ? deepest : 0;
}

static size_t pieces(const Basis *basis) {
    return basis->grid.breaks.count + 1;
}

static double edge(const Basis *basis, size_t index) {
    if (index == 0 || index == pieces(basis))
        return index ? basis->axis.to : basis->axis.from;
    return basis->grid.breaks.at[index - 1];
}

static double half_width(const Basis *basis, size_t piece) {
    return (edge(basis, piece + 1) - edge(basis, piece)) / 2;
}

/* One piece, on [-1, 1]. Node j is -cos(pi * tick[j] / ticks). */
typedef struct {
    size_t ticks, *tick;
    double *weight; /* barycentric */
    double *sine;   /* of k pi / (2 ticks), for k up to 2 ticks */
    const Sparse *unpenalised[BASIS_CACHED_ORDERS];
} Unit;

static double unit_position(size_t tick, size_t ticks) {
    return sin(M_PI * ((double)(2 * tick) - (double)ticks) / (double)(2 * ticks));
}

/* As a product of sines, which avoids cancellation. */
static double unit_distance(const Unit *unit, size_t i, size_t j) {
    size_t a = unit->tick[i];
    size_t b = unit->tick[j];
    return 2 * unit->sine[a + b] * (a > b ? unit->sine[a - b] : -unit->sine[b - a]);
}

/* The plain nodes are the zeros of sin(theta) sin(gaps theta); each spare one adds a factor. The
 * weights are scaled to give the last Chebyshev coefficient. */
static void weigh_unit(Unit *unit, size_t n, size_t gaps, size_t per_gap) {
    double sign = -1;
    for (size_t j = 0; j < n; j++) {
        size_t tick = unit->tick[j];
        double theta = M_PI * (double)tick / (double)unit->ticks;
        bool spare = per_gap > 1 && tick % per_gap;
        sign = spare ? sign : -sign;
        double plain = sign * (j == 0 || j == n - 1 ? 0.5 : 1) / (double)gaps;
        unit->weight[j] = spare ? 0.5 / (sin(theta) * sin((double)gaps * theta)) : plain;
        for (size_t k = 0; per_gap > 1 && k < n; k++)
            if (k != j && unit->tick[k] % per_gap)
                unit->weight[j] /= 2 * unit_distance(unit, j, k);
    }
}

static Unit *make_unit(Arena *arena, const Grid *grid) {
    size_t n = grid->points;
    const size_t *spare = grid->spare;
    size_t gaps = n - 1 - spare[SIDE_LOW] - spare[SIDE_HIGH];
    size_t per_gap = (spare[SIDE_LOW] + 1) * (spare[SIDE_HIGH] + 1);
    Unit *unit = ARENA_NEW(arena, Unit, 1);
    Unit made = {gaps * per_gap, ARENA_NEW(arena, size_t, n), ARENA_NEW(arena, double, n),
                 .sine = ARENA_NEW(arena, double, 2 * gaps * per_gap + 1)};
    if (arena->failed)
        return NULL;
    for (size_t j = 1; j < n; j++) {
        size_t parts = j <= spare[SIDE_LOW] + 1        ? spare[SIDE_LOW] + 1
                       : n - j <= spare[SIDE_HIGH] + 1 ? spare[SIDE_HIGH] + 1
                                                       : 1;
        made.tick[j] = made.tick[j - 1] + per_gap / parts;
    }
    for (size_t k = 0; k <= made.ticks; k++)
        made.sine[k] = made.sine[2 * made.ticks - k] =
            sin(M_PI * (double)k / (double)(2 * made.ticks));
    weigh_unit(&made, n, gaps, per_gap);
    *unit = made;
    return unit;
}

/* With no unit given, the plain Gauss-Lobatto nodes. */
static void place_nodes(const Basis *basis, size_t piece, const Unit *unit, double *nodes) {
    size_t n = basis->grid.points;
    double middle = (edge(basis, piece) + edge(basis, piece + 1)) / 2;
    for (size_t j = 0; j < n; j++)
        nodes[j] =
            middle + half_width(basis, piece) * (unit ? unit_position(unit->tick[j], unit->ticks)
                                                      : unit_position(j, n - 1));
    nodes[0] = edge(basis, piece);
    nodes[n - 1] = edge(basis, piece + 1);
}

static bool build(Basis *basis) {
    size_t n = basis->widest = basis->grid.points;
    basis->joint_count = pieces(basis) - !basis->axis.periodic;
    basis->joints = ARENA_NEW(basis->arena, Joint, basis->joint_count);
    basis->own = make_unit(basis->arena, &basis->grid);
    double *at = basis->at[SITE_NODES] = ARENA_NEW(basis->arena, double, basis->count[SITE_NODES]);
    double *shown = basis->grid.spare[SIDE_LOW] || basis->grid.spare[SIDE_HIGH]
                        ? ARENA_NEW(basis->arena, double, n)
                        : NULL;
    if (basis->arena->failed)
        return false;
    for (size_t piece = 0; piece < pieces(basis); piece++)
        place_nodes(basis, piece, basis->own, basis->nodes + piece * n);
    if (shown)
        place_nodes(basis, 0, NULL, shown);
    basis->shown = shown;
    basis->shown_count = n;
    memcpy(at, basis->nodes, basis->count[SITE_NODES] * sizeof *at);
    double inward = 16 * DBL_EPSILON * fmax(fabs(basis->axis.from), fabs(basis->axis.to));
    for (size_t j = 0; j < basis->joint_count; j++) {
        size_t next = j + 1 < pieces(basis) ? j + 1 : 0;
        double both = half_width(basis, j) + half_width(basis, next);
        basis->joints[j] = (Joint){.left = j * n + n - 1,
                                   .right = next * n,
                                   .left_share = half_width(basis, j) / both,
                                   .width = both / (double)((n - 1) * (n - 1))};
        at[basis->joints[j].left] -= inward;
        at[basis->joints[j].right] += inward;
    }
    return true;
}

/* Row i of the derivative of this order on [-1, 1], by the recursion of Schneider and Werner. The
 * diagonal comes from the row's sum being 0, which avoids cancellation. */
static void unit_row(const Unit *unit, size_t n, int order, size_t i, double *row) {
    for (size_t j = 0; j < n; j++)
        row[j] = i == j;
    for (int m = 1; m <= order; m++) {
        double sum = 0;
        for (size_t j = 0; j < n; j++) {
            if (j == i)
                continue;
            row[j] = m * (unit->weight[j] / unit->weight[i] * row[i] - row[j]) /
                     unit_distance(unit, i, j);
            sum += row[j];
        }
        row[i] = -sum;
    }
}

typedef struct {
    const Basis *basis;
    double *row;
    RowSum sum;
} Assembly;

static void add_local_row(Assembly *assembly, size_t node, int order, double factor) {
    size_t n = assembly->basis->grid.points;
    size_t piece = node / n;
    unit_row(assembly->basis->own, n, order, node % n, assembly->row);
    factor /= pow(half_width(assembly->basis, piece), order);
    for (size_t j = 0; j < n; j++)
        if (order > 0 || j == node % n)
            row_sum_add(&assembly->sum, (int)(piece * n + j), factor * assembly->row[j]);
}

static void add_penalty(Assembly *assembly, size_t node, int order) {
    const Joint *joint = basis_joint_at(assembly->basis, node);
    if (!joint)
        return;
    add_local_row(assembly, joint->right, order - 1, 1 / joint->width);
    add_local_row(assembly, joint->left, order - 1, -1 / joint->width);
}

static const Sparse *assemble(const Basis *basis, int order, bool penalised) {
    size_t n = basis->grid.points;
    size_t count = basis->count[SITE_NODES];
    Arena scratch = {0};
    Assembly assembly = {basis, .row = ARENA_NEW(&scratch, double, n)};
    Sparse *matrix = row_sum_init(&assembly.sum, &scratch, count)
                         ? sparse_new(basis->arena, count, count,
                                      size_product(count + 2 * basis->joint_count, n))
                         : NULL;
    for (size_t node = 0; matrix && node < count; node++) {
        add_local_row(&assembly, node, order, 1);
        if (penalised)
            add_penalty(&assembly, node, order);
        row_sum_store(&assembly.sum, matrix, (int)node);
    }
    arena_release(&scratch);
    return matrix;
}

static const Sparse *derivative(const Basis *basis, Site from, Site to, int order) {
    (void)from;
    (void)to;
    return assemble(basis, order, true);
}

/* Each piece has its own derivative, which may jump at a joint. */
static bool sample(const Basis *basis, const double *values, int order, double *samples) {
    if (order == 0)
        return memcpy(samples, values, basis->sample_count * sizeof *samples);
    const Sparse **kept = ((Unit *)basis->own)->unpenalised;
    const Sparse *matrix = order < BASIS_CACHED_ORDERS ? kept[order] : NULL;
    matrix = matrix ? matrix : assemble(basis, order, false);
    if (order < BASIS_CACHED_ORDERS)
        kept[order] = matrix;
    if (matrix)
        sparse_apply(matrix, values, samples);
    return matrix;
}

/* Beyond an end, which may stand in for infinity, the function keeps its last value. */
static void weigh(const Basis *basis, double x, Weights *weights) {
    x = fmin(fmax(x, basis->axis.from), basis->axis.to);
    size_t n = basis->grid.points;
    size_t below = basis_locate(basis->nodes, basis->count[SITE_NODES], x);
    if (fabs(x - basis->nodes[below]) <= 1e-30 * axis_length(&basis->axis)) {
        *weights = (Weights){below, 1, weights->weight};
        weights->weight[0] = 1;
        return;
    }
    *weights = (Weights){below / n * n, n, weights->weight};
    double sum = 0;
    for (size_t j = 0; j < n; j++)
        sum += weights->weight[j] =
            ((const Unit *)basis->own)->weight[j] / (x - basis->nodes[weights->first + j]);
    for (size_t j = 0; j < n; j++)
        weights->weight[j] /= sum;
}

/* The last two coefficients. */
static double tail(const Basis *basis, const double *values) {
    size_t n = basis->grid.points;
    double largest = 0;
    for (size_t piece = 0; piece < pieces(basis); piece++) {
        double middle = edge(basis, piece) + half_width(basis, piece);
        double last = 0;
        double before = 0;
        for (size_t j = 0; j < n; j++) {
            double term = ((const Unit *)basis->own)->weight[j] * values[piece * n + j];
            last += term;
            before += 2 * term * (basis->nodes[piece * n + j] - middle) / half_width(basis, piece);
        }
        largest = fmax(largest, fabs(last) + fabs(before));
    }
    return largest;
}

const Space SPACE_CHEBYSHEV = {.name = "chebyshev",
                               .summary = "Collocation at Gauss-Lobatto nodes",
                               .periodic = true,
                               .bounded = true,
                               .levels = 14,
                               .points_at = points_at,
                               .spares = spares,
                               .build = build,
                               .derivative = derivative,
                               .weigh = weigh,
                               .sample = sample,
                               .tail = tail};
