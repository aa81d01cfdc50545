/* Upwinding as a term. For u_t = A u_x, one-sided differences by the sign of each eigenvalue of A
 * are central ones plus
 *     ((ahead + behind) |A| + (ahead - behind) A) u_xx / 4,
 * where `ahead` and `behind` are the spacings. For a flux the term is itself a difference of
 * fluxes, so the scheme stays conservative.
 *
 * On an open side the same |A| picks out the waves that enter, (A -+ |A|) u_x / 2, and the equation
 * there goes without them. */
#include "solvers/expr/algebra.h"
#include "solvers/model/structure.h"
#include "solvers/space/pointwise.h"
#include "solvers/space/scheme.h"

#include <lapacke.h>
#include <math.h>

enum { MOST_WAVES = 24 };

/* Variables whose first derivatives drive one another. */
typedef struct {
    ExprPool *pool;
    size_t size, variable[MOST_WAVES];
    const Expr *a[MOST_WAVES][MOST_WAVES], *magnitude[MOST_WAVES][MOST_WAVES];
} Waves;

static const Expr *slope_of(ExprPool *pool, size_t v, int axis, int order) {
    uint8_t orders[AXIS_COUNT] = {0};
    orders[axis] = (uint8_t)order;
    return expr_field(pool, (int)v, orders);
}

/* The coefficient of the slope of variable j in equation i, through plain slopes and fluxes. */
static const Expr *speed(const Problem *problem, int axis, size_t i, size_t j, bool *in_flux_form) {
    ExprPool *pool = problem->pool;
    const Expr *equation = problem->variables[i].equation;
    if (!problem->steady && (problem->variables[i].algebraic || problem->variables[j].algebraic))
        return expr_number(pool, 0);
    const Expr *sum = expr_partial(pool, equation, slope_of(pool, j, axis, 1));
    *in_flux_form &= !(sum->uses & (USES_FIELD | USES_SPACE));
    ExprList live = pointwise_live(pool, problem->arena, structure_one(&equation));
    for (size_t k = 0; k < live.count; k++) {
        const Expr *e = live.items[k];
        if (e->op == EXPR_DIFF && e->index == axis && structure_order(pool, e->arg[0], axis) == 0)
            sum = add(pool, sum,
                      mul(pool, expr_partial(pool, equation, e),
                          expr_partial(pool, e->arg[0], slope_of(pool, j, axis, 0))));
    }
    return sum;
}

/* With real eigenvalues, |A| = (A^2 + |det A| I) / (|l1| + |l2|). */
static void magnitude_of_pair(Waves *waves) {
    ExprPool *pool = waves->pool;
    const Expr *a2[2][2];
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++)
            a2[i][j] = add(pool, mul(pool, waves->a[i][0], waves->a[0][j]),
                           mul(pool, waves->a[i][1], waves->a[1][j]));
    const Expr *determinant =
        expr_unary(pool, EXPR_ABS,
                   expr_binary(pool, EXPR_SUB, mul(pool, waves->a[0][0], waves->a[1][1]),
                               mul(pool, waves->a[0][1], waves->a[1][0])));
    a2[0][0] = add(pool, a2[0][0], determinant);
    a2[1][1] = add(pool, a2[1][1], determinant);
    const Expr *trace = add(pool, a2[0][0], a2[1][1]);
    const Expr *sum =
        expr_unary(pool, EXPR_SQRT, expr_binary(pool, EXPR_MAX, trace, expr_number(pool, 1e-200)));
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++)
            waves->magnitude[i][j] = expr_binary(pool, EXPR_DIV, a2[i][j], sum);
}

/* |A| is the parabola through (l, |l|) at the three eigenvalues, which are those of a cubic with
 * real roots. B is A less its mean eigenvalue. */
static void magnitude_of_triple(Waves *waves) {
    ExprPool *pool = waves->pool;
    const Expr *zero = expr_number(pool, 0);
    const Expr *mean =
        scaled(pool, 1.0 / 3, add(pool, add(pool, waves->a[0][0], waves->a[1][1]), waves->a[2][2]));
    const Expr *b[9], *b2[9], *traces[] = {zero, zero};
    for (int e = 0; e < 9; e++)
        b[e] = sub(pool, waves->a[e / 3][e % 3], e % 4 ? zero : mean);
    for (int e = 0; e < 9; e++) {
        b2[e] = zero;
        for (int k = 0; k < 3; k++)
            b2[e] = add(pool, b2[e], mul(pool, b[e - e % 3 + k], b[3 * k + e % 3]));
        traces[0] = add(pool, traces[0], e % 4 ? zero : b2[e]);
        traces[1] = add(pool, traces[1], mul(pool, b2[e], b[e % 3 * 3 + e / 3]));
    }
    const Expr *least = shifted(pool, scaled(pool, 1e-12, square(pool, mean)), 1e-150);
    const Expr *radius = expr_unary(
        pool, EXPR_SQRT, expr_binary(pool, EXPR_MAX, scaled(pool, 2.0 / 3, traces[0]), least));
    const Expr *cosine =
        over(pool, scaled(pool, 4.0 / 3, traces[1]), mul(pool, radius, square(pool, radius)));
    cosine = expr_binary(pool, EXPR_MIN, cosine, expr_number(pool, 1 - 1e-12));
    cosine = expr_binary(pool, EXPR_MAX, cosine, expr_number(pool, 1e-12 - 1));
    const Expr *angle = scaled(pool, 1.0 / 3, expr_unary(pool, EXPR_ACOS, cosine));
    const Expr *l[3], *d[3];
    for (int k = 0; k < 3; k++) {
        l[k] =
            mul(pool, radius, expr_unary(pool, EXPR_COS, shifted(pool, angle, 2 * M_PI * k / 3)));
        d[k] = expr_unary(pool, EXPR_ABS, add(pool, mean, l[k]));
    }
    for (int order = 1; order < 3; order++)
        for (int k = 2; k >= order; k--)
            d[k] = over(pool, sub(pool, d[k], d[k - 1]), sub(pool, l[k], l[k - order]));
    const Expr *linear = sub(pool, d[1], mul(pool, d[2], add(pool, l[0], l[1])));
    const Expr *constant = sub(pool, d[0], mul(pool, l[0], sub(pool, d[1], mul(pool, d[2], l[1]))));
    for (int e = 0; e < 9; e++)
        waves->magnitude[e / 3][e % 3] =
            add(pool, add(pool, mul(pool, d[2], b2[e]), mul(pool, linear, b[e])),
                e % 4 ? zero : constant);
}

/* R |L| R^-1, found as its transpose. */
static bool magnitude_of_numbers(Waves *waves) {
    lapack_int n = (lapack_int)waves->size;
    double a[MOST_WAVES][MOST_WAVES];
    double vectors[MOST_WAVES][MOST_WAVES]; /* one to a row */
    double re[MOST_WAVES];
    double im[MOST_WAVES];
    lapack_int pivots[MOST_WAVES];
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) {
            if (waves->a[i][j]->op != EXPR_NUMBER)
                return false;
            a[j][i] = waves->a[i][j]->value;
        }
    if (LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'V', n, a[0], MOST_WAVES, re, im, NULL, 1, vectors[0],
                      MOST_WAVES))
        return false;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            a[i][j] = hypot(re[i], im[i]) * vectors[i][j];
    if (LAPACKE_dgesv(LAPACK_ROW_MAJOR, n, n, vectors[0], MOST_WAVES, pivots, a[0], MOST_WAVES))
        return false;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            waves->magnitude[i][j] = expr_number(waves->pool, a[j][i]);
    return true;
}

static bool find_magnitude(Waves *waves, Fault *fault) {
    if (waves->size == 1)
        waves->magnitude[0][0] = expr_unary(waves->pool, EXPR_ABS, waves->a[0][0]);
    if (waves->size == 2)
        magnitude_of_pair(waves);
    if (waves->size <= 2 || magnitude_of_numbers(waves))
        return true;
    if (waves->size == 3) {
        magnitude_of_triple(waves);
        return true;
    }
    fault_at(fault, FAULT_UNSUPPORTED, "/method/space",
             "upwinding and open sides at nodes take more than three coupled waves only with "
             "constant speeds");
    return fault_hint(fault, "use muscl or weno5");
}

static void gather_waves(const Problem *problem, int axis, size_t first, bool *taken,
                         Waves *waves) {
    *waves = (Waves){.pool = problem->pool, .size = 1, .variable = {first}};
    bool unused = true;
    taken[first] = true;
    for (size_t k = 0; k < waves->size; k++)
        for (size_t v = 0; v < problem->variable_count && waves->size < MOST_WAVES; v++)
            if (!taken[v] && !(expr_is(speed(problem, axis, waves->variable[k], v, &unused), 0) &&
                               expr_is(speed(problem, axis, v, waves->variable[k], &unused), 0)))
                taken[waves->variable[waves->size++] = v] = true;
}

/* The term must damp as time runs; without time, add to the diffusion that the equation has. */
static const Expr *damping_sign(const Problem *problem, int axis, size_t v) {
    ExprPool *pool = problem->pool;
    if (!problem->steady)
        return expr_number(pool, axis_length(&problem->axes[AXIS_TIME]) > 0 ? 1 : -1);
    const Expr *equation = expr_expand(pool, problem->variables[v].equation);

    const Expr *diffusion = expr_partial(pool, equation, slope_of(pool, v, axis, 2));
    return expr_unary(pool, EXPR_SIGN, diffusion);
}

static bool bias(Problem *problem, int axis, Waves *waves, const Expr *sum, const Expr *skew,
                 Fault *fault) {
    ExprPool *pool = problem->pool;

    bool in_flux_form = true;
    bool varies = false;
    for (size_t i = 0; i < waves->size; i++)
        for (size_t j = 0; j < waves->size; j++) {
            waves->a[i][j] =
                speed(problem, axis, waves->variable[i], waves->variable[j], &in_flux_form);
            varies |= (waves->a[i][j]->uses & (USES_FIELD | USES_SPACE)) != 0;
        }
    if (!find_magnitude(waves, fault))
        return false;
    const Expr *sign[MOST_WAVES];
    for (size_t i = 0; i < waves->size; i++)
        sign[i] = damping_sign(problem, axis, waves->variable[i]);
    for (size_t i = 0; i < waves->size; i++)
        for (size_t j = 0; j < waves->size; j++) {
            const Expr *weight = mul(pool, sign[i], mul(pool, sum, waves->magnitude[i][j]));
            const Expr *term =
                in_flux_form && varies
                    ? expr_diff(pool,
                                mul(pool, weight, slope_of(pool, waves->variable[j], axis, 1)),
                                axis)
                    : mul(pool, add(pool, weight, mul(pool, skew, waves->a[i][j])),
                          slope_of(pool, waves->variable[j], axis, 2));
            Variable *variable = &problem->variables[waves->variable[i]];
            variable->equation = structure_add_term(pool, variable->equation, 0.25, term);
        }
    return true;
}

bool scheme_upwind(Scheme *scheme, int axis, Fault *fault) {
    Problem *problem = &scheme->problem;
    const Expr *sum = scheme_add_extra(scheme, (Extra){.axis = axis});
    const Expr *skew = scheme_add_extra(scheme, (Extra){.axis = axis, .skew = true});
    bool *taken = ARENA_NEW(problem->arena, bool, problem->variable_count);
    Waves *waves = ARENA_NEW(problem->arena, Waves, 1);
    if (problem->arena->failed)
        return fault_no_memory(fault);
    for (size_t v = 0; v < problem->variable_count; v++) {
        if (taken[v])
            continue;
        gather_waves(problem, axis, v, taken, waves);
        if (!bias(problem, axis, waves, sum, skew, fault))
            return false;
    }
    return true;
}

static bool has_rule(const Problem *problem, int axis, Side side, const Waves *waves) {
    for (size_t r = 0; r < problem->rule_count; r++)
        for (size_t i = 0; problem->rules[r].axis == axis && i < waves->size; i++)
            if (problem->rules[r].side == side && problem->rules[r].variable == waves->variable[i])
                return true;
    return false;
}

static void drop_incoming(Problem *problem, int axis, Side side, const Waves *waves) {
    ExprPool *pool = problem->pool;
    bool ahead = (side == SIDE_HIGH) == (axis_length(&problem->axes[AXIS_TIME]) > 0);
    const Expr *there = expr_binary(pool, EXPR_EQUAL, expr_coordinate(pool, axis),
                                    expr_number(pool, axis_end(&problem->axes[axis], side)));
    for (size_t i = 0; i < waves->size; i++) {
        const Expr *zero = expr_number(pool, 0), *incoming = zero;
        for (size_t j = 0; j < waves->size; j++)
            incoming = structure_add_term(
                pool, incoming, 0.5,
                mul(pool, (ahead ? add : sub)(pool, waves->a[i][j], waves->magnitude[i][j]),
                    slope_of(pool, waves->variable[j], axis, 1)));
        Variable *variable = &problem->variables[waves->variable[i]];
        variable->equation = sub(pool, variable->equation, expr_if(pool, there, incoming, zero));
    }
}

static bool refuse_side(const Axis *axis, Side side, Fault *fault) {
    fault_at(fault, FAULT_UNSUPPORTED, "/conditions",
             "the conditions at %s = %g are not one for each wave that enters, and only cells can "
             "take such",
             axis->name, axis_end(axis, side));
    return fault_hint(fault,
                      "use the space muscl or weno5, or give each entering wave a condition");
}

/* With no `target`, only finds out whether it can be done. */
static bool open_side(const Problem *problem, int axis, Side side, Problem *target, Fault *fault) {
    SideState end = problem->ends[axis][side];
    if (!end.lets_in || end.weak)
        return !end.weak || refuse_side(&problem->axes[axis], side, fault);
    bool *taken = ARENA_NEW(problem->arena, bool, problem->variable_count);
    Waves *waves = ARENA_NEW(problem->arena, Waves, 1);
    if (problem->arena->failed)
        return fault_no_memory(fault);
    for (size_t v = 0; v < problem->variable_count; v++) {
        if (taken[v])
            continue;
        gather_waves(problem, axis, v, taken, waves);
        if (has_rule(problem, axis, side, waves)) {
            if (waves->size > 1)
                return refuse_side(&problem->axes[axis], side, fault);
            continue;
        }
        for (size_t e = 0, n = waves->size; e < n * n; e++)
            waves->a[e / n][e % n] =
                speed(problem, axis, waves->variable[e / n], waves->variable[e % n], &(bool){0});
        if (!find_magnitude(waves, fault))
            return false;
        if (target)
            drop_incoming(target, axis, side, waves);
    }
    return true;
}

bool scheme_open_sides(Scheme *scheme, const Problem *written, int axis, Fault *fault) {
    return open_side(written, axis, SIDE_LOW, &scheme->problem, fault) &&
           open_side(written, axis, SIDE_HIGH, &scheme->problem, fault);
}

bool scheme_can_hold(const Problem *problem, int axis, Side side) {
    return open_side(problem, axis, side, NULL, &(Fault){0});
}
