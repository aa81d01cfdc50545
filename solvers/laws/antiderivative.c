/* Integrates a speed a(u) to its flux, for the speeds that are written in practice: polynomials,
 * and sums of multiples of powers and common functions of a linear argument. */
#include "solvers/expr/algebra.h"
#include "solvers/laws/law.h"

enum { HIGHEST_DEGREE = 12, MOST_VISITS = 4096 };

typedef struct {
    ExprPool *pool;
    const Expr *u;
    int visits; /* that are left: shared formulas could unfold into very many */
} Integrator;

static bool holds(const Expr *e) {
    return e->uses & USES_FIELD;
}

/* Above HIGHEST_DEGREE if e is no polynomial in u. */
static double degree(Integrator *integrator, const Expr *e) {
    if (!holds(e) || e == integrator->u)
        return holds(e);
    if (integrator->visits-- <= 0 || e->arity == 0)
        return INFINITY;
    double first = degree(integrator, e->arg[0]);
    switch (e->op) {
    case EXPR_NEG: return first;
    case EXPR_ADD:
    case EXPR_SUB: return fmax(first, degree(integrator, e->arg[1]));
    case EXPR_MUL: return first + degree(integrator, e->arg[1]);
    case EXPR_DIV: return holds(e->arg[1]) ? INFINITY : first;
    case EXPR_POW: {
        double power = e->arg[1]->op == EXPR_NUMBER ? e->arg[1]->value : -1;
        return power > 0 && power == floor(power) ? first * power : INFINITY;
    }
    default: return INFINITY;
    }
}

/* By its Taylor series, in Horner's form: u (a(0) + u/2 (a'(0) + u/3 (a''(0) + ...))). */
static const Expr *of_polynomial(const Integrator *integrator, const Expr *e, int term, int last) {
    ExprPool *pool = integrator->pool;
    const Expr *u = integrator->u;
    const Expr *sum = expr_substitute(pool, e, u, expr_number(pool, 0));
    if (term < last)
        sum = add(pool, sum, of_polynomial(integrator, expr_partial(pool, e, u), term + 1, last));
    return mul(pool, scaled(pool, 1.0 / (term + 1), u), sum);
}

static const Expr *of_power(ExprPool *pool, const Expr *z, double power) {
    if (power == -1)
        return expr_unary(pool, EXPR_LOG, expr_unary(pool, EXPR_ABS, z));
    return scaled(pool, 1 / (power + 1),
                  expr_binary(pool, EXPR_POW, z, expr_number(pool, power + 1)));
}

/* The integral of e by its own argument z. */
static const Expr *of_function(ExprPool *pool, const Expr *e, const Expr *z) {
    switch (e->op) {
    case EXPR_EXP: return e;
    case EXPR_SIN: return neg(pool, expr_unary(pool, EXPR_COS, z));
    case EXPR_COS: return expr_unary(pool, EXPR_SIN, z);
    case EXPR_SINH: return expr_unary(pool, EXPR_COSH, z);
    case EXPR_COSH: return expr_unary(pool, EXPR_SINH, z);
    case EXPR_TANH: return expr_unary(pool, EXPR_LOG, expr_unary(pool, EXPR_COSH, z));
    case EXPR_LOG: return mul(pool, z, shifted(pool, e, -1));
    case EXPR_ABS: return scaled(pool, 0.5, mul(pool, z, e));
    case EXPR_SQRT: return of_power(pool, z, 0.5);
    case EXPR_CBRT: return scaled(pool, 0.75, mul(pool, z, e));
    case EXPR_POW: return e->arg[1]->op == EXPR_NUMBER ? of_power(pool, z, e->arg[1]->value) : NULL;
    default: return NULL;
    }
}

static const Expr *integrate(Integrator *integrator, const Expr *e);

/* The operator is linear in the argument that holds u, or in both. */
static const Expr *through(Integrator *integrator, const Expr *e, bool both) {
    const Expr *arguments[3] = {e->arg[0], e->arg[1]};
    for (int k = 0; k < e->arity; k++)
        if ((both || holds(e->arg[k])) && !(arguments[k] = integrate(integrator, e->arg[k])))
            return NULL;
    return expr_rebuild(integrator->pool, e, arguments);
}

static const Expr *integrate(Integrator *integrator, const Expr *e) {
    ExprPool *pool = integrator->pool;
    double highest = degree(integrator, e);
    if (highest <= HIGHEST_DEGREE)
        return of_polynomial(integrator, e, 0, (int)highest);
    if (integrator->visits-- <= 0 || e->arity == 0)
        return NULL;
    if (e->op == EXPR_ADD || e->op == EXPR_SUB || e->op == EXPR_NEG)
        return through(integrator, e, true);
    if ((e->op == EXPR_MUL && !holds(e->arg[0])) ||
        ((e->op == EXPR_MUL || e->op == EXPR_DIV) && !holds(e->arg[1])))
        return through(integrator, e, false);
    bool inverse = e->op == EXPR_DIV && !holds(e->arg[0]);
    const Expr *z = e->arg[inverse];
    const Expr *by_z =
        inverse ? mul(pool, e->arg[0], of_power(pool, z, -1)) : of_function(pool, e, z);
    return by_z && degree(integrator, z) == 1
               ? over(pool, by_z, expr_partial(pool, z, integrator->u))
               : NULL;
}

const Expr *law_antiderivative(ExprPool *pool, const Expr *e, const Expr *u) {
    return integrate(&(Integrator){pool, u, MOST_VISITS}, e);
}
