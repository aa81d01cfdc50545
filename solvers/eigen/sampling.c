/* Questions about formulas that simplification cannot settle, answered at scattered points. */
#include "solvers/eigen/terms.h"

#include "solvers/linalg/vector.h"
#include "solvers/model/structure.h"

enum { SAMPLES = 12 };

/* Gives each field a number. */
typedef struct {
    const Problem *problem;
    const double *size; /* of each variable; NULL: irregular values */
    bool turned;        /* the irregular values times i */
} Filling;

static const Expr *fill_field(void *context, const Expr *e) {
    const Filling *filling = context;
    const Problem *problem = filling->problem;
    if (e->op == EXPR_AT)
        return expr_rewrite(problem->pool, e->arg[0], fill_field, context);
    if (e->op != EXPR_FIELD)
        return NULL;
    size_t v = (size_t)e->index, key = filling->turned ? v ^ 1U : v;
    double per_length = 1;
    for (int a = 0; a < problem->dimensions; a++) {
        key = key * 16 + e->order[a];
        per_length *= pow(axis_length(&problem->axes[a]), -e->order[a]);
    }
    double sign = filling->turned && v % 2 == 0 ? -1 : 1;
    return expr_number(problem->pool, per_length * (filling->size ? filling->size[v]
                                                                  : sign * vector_irregular(key)));
}

static const Expr *fill(Filling filling, const Expr *e) {
    return expr_rewrite(filling.problem->pool, e, fill_field, &filling);
}

/* Over the domain, or over the side of a rule. What is not finite is passed over. */
static double largest_value(const Problem *problem, const Expr *e, const BoundaryRule *rule) {
    double largest = 0;
    for (int k = 0; k < SAMPLES; k++) {
        double point[AXIS_COUNT];
        problem_scattered_point(problem, k, point);
        if (rule)
            point[rule->axis] = axis_end(&problem->axes[rule->axis], rule->side);
        double value = fabs(expr_value(problem->pool, e, point));
        largest = isfinite(value) ? fmax(largest, value) : largest;
    }
    return largest;
}

double eigen_state_miss(const Problem *problem, ExprList formulas, ExprList linear, size_t *worst) {
    ExprPool *pool = problem->pool;
    double *size = ARENA_NEW(problem->arena, double, problem->variable_count), most = 0;
    for (size_t v = 0; size && v < problem->variable_count; v++)
        size[v] = problem->variables[v].initial
                      ? largest_value(problem, problem->variables[v].initial, NULL)
                      : 0;
    for (size_t f = 0; size && f < formulas.count; f++) {
        const BoundaryRule *rule =
            f < problem->variable_count ? NULL : &problem->rules[f - problem->variable_count];
        const Expr *e = expr_expand(pool, formulas.items[f]);
        const Expr *response = structure_magnitude(pool, expr_expand(pool, linear.items[f]));
        double miss =
            largest_value(problem, problem_at_start(problem, e), rule) /
            (largest_value(problem, problem_at_start(problem, structure_magnitude(pool, e)), rule) +
             largest_value(problem, fill((Filling){problem, size, false}, response), rule));
        if (miss > most) {
            most = miss;
            *worst = f;
        }
    }
    return most;
}

/* L(i v) = i L(v), so Re L(i v) = -Im L(v), and Im L(i v) = Re L(v). */
bool eigen_is_analytic(const Problem *problem, const Expr *re, const Expr *im) {
    ExprPool *pool = problem->pool;
    const Expr *parts[2][2];
    for (int turned = 0; turned < 2; turned++)
        for (int part = 0; part < 2; part++)
            parts[turned][part] =
                fill((Filling){problem, NULL, turned}, expr_expand(pool, part ? im : re));
    const Expr *gap =
        expr_binary(pool, EXPR_HYPOT, expr_binary(pool, EXPR_ADD, parts[1][0], parts[0][1]),
                    expr_binary(pool, EXPR_SUB, parts[1][1], parts[0][0]));
    return largest_value(problem, gap, NULL) <=
           1e-12 * largest_value(problem, expr_binary(pool, EXPR_HYPOT, parts[0][0], parts[0][1]),
                                 NULL);
}
