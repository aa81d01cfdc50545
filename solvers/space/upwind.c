/* Upwinding as a term. For u_t = A u_x, one-sided differences by the sign of each eigenvalue of A
 * are central ones plus
 *     ((ahead + behind) |A| + (ahead - behind) A) u_xx / 4,
 * where `ahead` and `behind` are the spacings. For a flux the term is itself a difference of
 * fluxes, so the scheme stays conservative. */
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

static const Expr *times(ExprPool *pool, const Expr *a, const Expr *b) {
    return expr_binary(pool, EXPR_MUL, a, b);
}

static const Expr *plus(ExprPool *pool, const Expr *a, const Expr *b) {
    return expr_binary(pool, EXPR_ADD, a, b);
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
            sum = plus(pool, sum,
                       times(pool, expr_partial(pool, equation, e),
                             expr_partial(pool, e->arg[0], slope_of(pool, j, axis, 0))));
    }
    return sum;
}

/* With real eigenvalues, |A| = (A^2 + |det A| I) / (|l1| + |l2|). */
static void magnitude_of_pair(Waves *waves) {
    ExprPool *pool = waves->pool;
    const Expr *square[2][2];
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++)
            square[i][j] = plus(pool, times(pool, waves->a[i][0], waves->a[0][j]),
                                times(pool, waves->a[i][1], waves->a[1][j]));
    const Expr *determinant =
        expr_unary(pool, EXPR_ABS,
                   expr_binary(pool, EXPR_SUB, times(pool, waves->a[0][0], waves->a[1][1]),
                               times(pool, waves->a[0][1], waves->a[1][0])));
    square[0][0] = plus(pool, square[0][0], determinant);
    square[1][1] = plus(pool, square[1][1], determinant);
    const Expr *trace = plus(pool, square[0][0], square[1][1]);
    const Expr *sum =
        expr_unary(pool, EXPR_SQRT, expr_binary(pool, EXPR_MAX, trace, expr_number(pool, 1e-200)));
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++)
            waves->magnitude[i][j] = expr_binary(pool, EXPR_DIV, square[i][j], sum);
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
    return waves->size <= 2 || magnitude_of_numbers(waves) ||
           fault_at(fault, FAULT_UNSUPPORTED, "/method/space",
                    "upwind takes more than two coupled waves only with constant speeds");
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
            const Expr *weight = times(pool, sign[i], times(pool, sum, waves->magnitude[i][j]));
            const Expr *term =
                in_flux_form && varies
                    ? expr_diff(pool,
                                times(pool, weight, slope_of(pool, waves->variable[j], axis, 1)),
                                axis)
                    : times(pool, plus(pool, weight, times(pool, skew, waves->a[i][j])),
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
