/* The slowest and the fastest wave as formulas, with no eigenvectors and in any units.
 *
 * m real eigenvalues with mean c and variance s^2 lie within c +- s sqrt(m - 1) (Laguerre and
 * Samuelson), which for m = 2 is exact. Both numbers are traces. From there Newton's method on the
 * characteristic polynomial moves inward and never crosses a root, so each iterate is a bound. */
#include "solvers/expr/algebra.h"
#include "solvers/laws/law.h"

enum { MOST = LAW_MOST_VARIABLES, MOST_REFINED = 8, CONSTANT_ITERATIONS = 40, SHALLOW = 4 };

/* A variance this far below zero, relative to the mean's square, is rounding. */
static const double ROUNDING = 1e-13;

typedef struct {
    ExprPool *pool;
    size_t size;
    const Expr *at[MOST][MOST];
} Matrix;

static const Expr *inverse(ExprPool *pool, const Expr *e) {
    if (e->op == EXPR_MUL)
        return mul(pool, inverse(pool, e->arg[0]), inverse(pool, e->arg[1]));
    return e->op == EXPR_POW && expr_is(e->arg[1], 2) ? square(pool, inverse(pool, e->arg[0]))
                                                      : reciprocal(pool, e);
}

static const Expr *share_division(void *pool, const Expr *e) {
    if (e->op != EXPR_DIV || !(e->arg[1]->uses & USES_FIELD) || e->arg[1]->depth > SHALLOW)
        return NULL;
    return mul(pool, law_share_divisions(pool, e->arg[0]), inverse(pool, e->arg[1]));
}

const Expr *law_share_divisions(ExprPool *pool, const Expr *e) {
    return expr_rewrite(pool, e, share_division, pool);
}

static void include(ExprPool *pool, Flow *flow, const Expr *low, const Expr *high,
                    const Expr *rough) {
    flow->slowest = flow->slowest ? expr_binary(pool, EXPR_MIN, flow->slowest, low) : low;
    flow->fastest = flow->fastest ? expr_binary(pool, EXPR_MAX, flow->fastest, high) : high;
    flow->rough_speed =
        flow->rough_speed ? expr_binary(pool, EXPR_MAX, flow->rough_speed, rough) : rough;
}

static bool stands_alone(const Matrix *a, size_t k) {
    bool row = true;
    bool column = true;
    for (size_t j = 0; j < a->size; j++) {
        row &= j == k || expr_is(a->at[k][j], 0);
        column &= j == k || expr_is(a->at[j][k], 0);
    }
    return row || column;
}

/* An entry that is alone in its row or column is an eigenvalue, and both can go. */
static void peel(Matrix *a, Flow *flow) {
    for (size_t k = 0; k < a->size; k++) {
        if (!stands_alone(a, k))
            continue;
        include(a->pool, flow, a->at[k][k], a->at[k][k],
                expr_unary(a->pool, EXPR_ABS, a->at[k][k]));
        size_t last = --a->size;
        for (size_t j = 0; j <= last; j++)
            a->at[k][j] = a->at[last][j];
        for (size_t j = 0; j < last; j++)
            a->at[j][k] = a->at[j][last];
        peel(a, flow);
        return;
    }
}

static const Expr *trace_of_product(const Matrix *a, const Matrix *b) {
    const Expr *sum = expr_number(a->pool, 0);
    for (size_t i = 0; i < a->size; i++)
        for (size_t j = a == b ? i : 0; j < a->size; j++)
            sum = add(
                a->pool, sum,
                scaled(a->pool, 1 + (a == b && i != j), mul(a->pool, a->at[i][j], b->at[j][i])));
    return sum;
}

static void multiply(const Matrix *a, const Matrix *b, Matrix *out) {
    *out = *a;
    for (size_t i = 0; i < a->size; i++)
        for (size_t j = 0; j < a->size; j++) {
            out->at[i][j] = expr_number(a->pool, 0);
            for (size_t k = 0; k < a->size; k++)
                out->at[i][j] = add(a->pool, out->at[i][j], mul(a->pool, a->at[i][k], b->at[k][j]));
        }
}

/* x^m + c[1] x^(m-1) + ... + c[m] for a matrix of trace 0, by Newton's identities. `powers` starts
 * with it, and has room for m / 2 more. */
static void characteristic_polynomial(Matrix *powers, const Expr **c) {
    ExprPool *pool = powers->pool;
    const Expr *traces[MOST_REFINED + 1];
    c[0] = expr_number(pool, 1);
    c[1] = expr_number(pool, 0);
    for (size_t k = 2; k <= powers->size; k++) {
        if (k % 2)
            multiply(&powers[k / 2 - 1], powers, &powers[k / 2]);
        traces[k] = trace_of_product(&powers[(k - 1) / 2], &powers[k / 2 - 1]);
        c[k] = c[1];
        for (size_t j = 2; j <= k; j++)
            c[k] = add(pool, c[k], mul(pool, c[k - j], traces[j]));
        c[k] = scaled(pool, -1.0 / (double)k, c[k]);
    }
}

/* Towards the largest root, or with sign -1 the largest of the roots negated. That is at least
 * `least`, which keeps rounding from doing harm where the roots coincide. */
static const Expr *close_in(ExprPool *pool, const Expr *const *c, size_t m, double sign,
                            const Expr *x, const Expr *least) {
    const Expr *value = c[0];
    const Expr *slope = c[1];
    for (size_t k = 1; k <= m; k++) {
        slope = add(pool, mul(pool, slope, x), value);
        value = add(pool, mul(pool, value, x), scaled(pool, k % 2 ? sign : 1, c[k]));
    }
    const Expr *step = over(pool, expr_unary(pool, EXPR_ABS, value),
                            shifted(pool, expr_unary(pool, EXPR_ABS, slope), 1e-300));
    return expr_binary(pool, EXPR_MAX, sub(pool, x, step), least);
}

static void bound_coupled(Matrix *a, Flow *flow) {
    ExprPool *pool = a->pool;
    size_t m = a->size;
    const Expr *mean = expr_number(pool, 0);
    for (size_t i = 0; i < m; i++)
        mean = add(pool, mean, a->at[i][i]);
    mean = scaled(pool, 1 / (double)m, mean);
    for (size_t i = 0; i < m; i++)
        a->at[i][i] = sub(pool, a->at[i][i], mean);
    const Expr *variance = add(pool, scaled(pool, 1 / (double)m, trace_of_product(a, a)),
                               scaled(pool, ROUNDING, square(pool, mean)));
    const Expr *widest = expr_unary(pool, EXPR_SQRT, scaled(pool, (double)m - 1, variance));
    const Expr *reach[] = {widest, widest};
    if (m > 2 && m <= MOST_REFINED) {
        const Expr *c[MOST_REFINED + 1];
        characteristic_polynomial(a, c);
        int iterations =
            c[m]->op == EXPR_NUMBER && c[2]->op == EXPR_NUMBER ? CONSTANT_ITERATIONS : 1 + (m > 4);
        for (int i = 0; i < 2 * iterations; i++)
            reach[i % 2] = close_in(pool, c, m, i % 2 ? 1 : -1, reach[i % 2],
                                    scaled(pool, 1 / ((double)m - 1), widest));
    }
    include(pool, flow, sub(pool, mean, reach[0]), add(pool, mean, reach[1]),
            add(pool, expr_unary(pool, EXPR_ABS, mean), widest));
}

static void fill_matrix(Law *law, Flow *flow, Matrix *a) {
    ExprPool *pool = a->pool;
    size_t n = law->size;
    for (size_t k = 0; k < flow->count; k++)
        for (size_t j = 0; j < n; j++) {
            const Transport *term = &flow->terms[k];
            const Expr *slope = expr_partial(pool, term->flux, expr_field(pool, (int)j, NULL));
            const Expr **entry = &a->at[term->row][j];
            *entry = term->factor ? add(pool, *entry, mul(pool, term->factor, slope)) : slope;
        }
    for (size_t e = 0; e < n * n; e++) {
        const Expr *entry = flow->matrix[e] = a->at[e / n][e % n];
        a->at[e / n][e % n] = law_share_divisions(pool, entry);
        flow->any |= flow->moves[e / n] |= !expr_is(entry, 0);
        law->nonlinear |= (entry->uses & USES_FIELD) != 0;
    }
    const Expr *bend = expr_partial(pool, flow->matrix[0], expr_field(pool, 0, NULL));
    flow->inflects = n == 1 && (bend->uses & USES_FIELD);
}

static const Expr *while_positive(const Law *law, const Expr *e) {
    ExprPool *pool = law->problem->pool;
    for (size_t v = 0; v < law->size; v++)
        if (law->positive[v])
            e = expr_if(pool, is_negative(pool, expr_field(pool, (int)v, NULL)),
                        expr_number(pool, NAN), e);
    return e;
}

bool law_find_speeds(Law *law, Arena *arena, int axis) {
    ExprPool *pool = law->problem->pool;
    Flow *flow = &law->along[axis];
    Matrix *a = ARENA_NEW(arena, Matrix, MOST_REFINED / 2 + 1);
    flow->matrix = ARENA_NEW(arena, const Expr *, law->size * law->size);
    flow->moves = ARENA_NEW(arena, bool, law->size);
    if (arena->failed)
        return false;
    a->pool = pool;
    a->size = law->size;
    fill_matrix(law, flow, a);
    peel(a, flow);
    if (a->size > 0)
        bound_coupled(a, flow);
    flow->fastest = while_positive(law, flow->fastest);
    flow->rough_speed = while_positive(law, flow->rough_speed);
    flow->speed = flow->slowest == flow->fastest
                      ? expr_unary(pool, EXPR_ABS, flow->fastest)
                      : expr_binary(pool, EXPR_MAX, neg(pool, flow->slowest), flow->fastest);
    flow->rough_speed = flow->speed->op == EXPR_NUMBER ? flow->speed : flow->rough_speed;
    return true;
}
