/* Polynomials through Gauss-Lobatto nodes, in barycentric form.
 *
 * The interval may be cut into pieces where the data are not smooth. The function is continuous
 * across a joint. Its flux is held continuous by a penalty: a derivative there includes the jump of
 * what is differentiated, over the joint's quadrature weight, as in the weak form. That suits
 * equations of up to second order. On a periodic axis the two ends are one more joint. */
#include "solvers/linalg/row_sum.h"
#include "solvers/space/basis.h"

#include <float.h>
#include <math.h>
#include <string.h>

static size_t points_at(int level, bool periodic) {
    (void)periodic;
    return basis_gentle_size(level) + 1;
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

/* Node j of n on [-1, 1] is the sine of this. */
static double angle(size_t j, size_t n) {
    return M_PI * ((double)(2 * j) - (double)(n - 1)) / (double)(2 * (n - 1));
}

static double barycentric(size_t j, size_t n) {
    return (j % 2 ? -1 : 1) * (j == 0 || j == n - 1 ? 0.5 : 1);
}

static void place_nodes(Basis *basis, size_t piece) {
    size_t n = basis->grid.points;
    double *nodes = basis->nodes + piece * n;
    double *at = basis->at[SITE_NODES] + piece * n;
    double low = edge(basis, piece);
    double high = edge(basis, piece + 1);
    for (size_t j = 0; j < n; j++)
        at[j] = nodes[j] = (low + high) / 2 + half_width(basis, piece) * sin(angle(j, n));
    at[0] = nodes[0] = low;
    at[n - 1] = nodes[n - 1] = high;
    if (basis->joint_count == 0)
        return;
    double inward = 16 * DBL_EPSILON * fmax(fabs(basis->axis.from), fabs(basis->axis.to));
    at[0] += inward;
    at[n - 1] -= inward;
}

static bool build(Basis *basis) {
    size_t n = basis->widest = basis->grid.points;
    basis->joint_count = pieces(basis) - !basis->axis.periodic;
    basis->joints = ARENA_NEW(basis->arena, Joint, basis->joint_count);
    basis->own = ARENA_NEW(basis->arena, const Sparse *, BASIS_CACHED_ORDERS);
    basis->at[SITE_NODES] = ARENA_NEW(basis->arena, double, basis->count[SITE_NODES]);
    if (basis->arena->failed)
        return false;
    for (size_t piece = 0; piece < pieces(basis); piece++)
        place_nodes(basis, piece);
    for (size_t j = 0; j < basis->joint_count; j++) {
        size_t next = (j + 1) % pieces(basis);
        double both = half_width(basis, j) + half_width(basis, next);
        basis->joints[j] = (Joint){.left = j * n + n - 1,
                                   .right = next * n,
                                   .left_share = half_width(basis, j) / both,
                                   .width = both / (double)((n - 1) * (n - 1))};
    }
    return true;
}

/* Row i of the derivative of this order on [-1, 1], by the recursion of Schneider and Werner. The
 * differences of nodes come from a product of sines, and the diagonal from the row's sum being 0:
 * both avoid cancellation. `sines` holds sin(k pi / (2 (n - 1))) for k up to 2 (n - 1). */
static void unit_row(size_t n, const double *sines, int order, size_t i, double *row) {
    for (size_t j = 0; j < n; j++)
        row[j] = i == j;
    for (int m = 1; m <= order; m++) {
        double sum = 0;
        for (size_t j = 0; j < n; j++) {
            if (j == i)
                continue;
            double apart = 2 * sines[i + j] * (i > j ? sines[i - j] : -sines[j - i]);
            row[j] = m * (barycentric(j, n) / barycentric(i, n) * row[i] - row[j]) / apart;
            sum += row[j];
        }
        row[i] = -sum;
    }
}

typedef struct {
    const Basis *basis;
    double *sines, *row;
    RowSum sum;
} Assembly;

static void add_local_row(Assembly *assembly, size_t node, int order, double factor) {
    size_t n = assembly->basis->grid.points;
    size_t piece = node / n;
    unit_row(n, assembly->sines, order, node % n, assembly->row);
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
    Assembly assembly = {basis, ARENA_NEW(&scratch, double, 2 * n),
                         .row = ARENA_NEW(&scratch, double, n)};
    Sparse *matrix = row_sum_init(&assembly.sum, &scratch, count)
                         ? sparse_new(basis->arena, count, count,
                                      size_product(count + 2 * basis->joint_count, n))
                         : NULL;
    for (size_t k = 0; matrix && k < n; k++)
        assembly.sines[k] = assembly.sines[2 * (n - 1) - k] =
            sin(M_PI * (double)k / (double)(2 * (n - 1)));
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
    const Sparse **kept = basis->own;
    const Sparse *matrix = order < BASIS_CACHED_ORDERS ? kept[order] : NULL;
    matrix = matrix ? matrix : assemble(basis, order, false);
    if (order < BASIS_CACHED_ORDERS)
        kept[order] = matrix;
    if (matrix)
        sparse_apply(matrix, values, samples);
    return matrix;
}

static void weigh(const Basis *basis, double x, Weights *weights) {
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
        sum += weights->weight[j] = barycentric(j, n) / (x - basis->nodes[weights->first + j]);
    for (size_t j = 0; j < n; j++)
        weights->weight[j] /= sum;
}

/* The last two coefficients: at the nodes, T(n-1) alternates in sign and T(n-2) is x times that. */
static double tail(const Basis *basis, const double *values) {
    size_t n = basis->grid.points;
    double largest = 0;
    for (size_t piece = 0; piece < pieces(basis); piece++) {
        double middle = edge(basis, piece) + half_width(basis, piece);
        double last = 0;
        double before = 0;
        for (size_t j = 0; j < n; j++) {
            double term = barycentric(j, n) * values[piece * n + j] / (double)(n - 1);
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
                               .build = build,
                               .derivative = derivative,
                               .weigh = weigh,
                               .sample = sample,
                               .tail = tail};
