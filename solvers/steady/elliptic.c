/* Whether a problem on a box is elliptic, and whether its boundary values are continuous. A wave
 * operator with values given all round has a discrete solution on most grids, and it means nothing.
 */
#include "solvers/evolve/report.h"
#include "solvers/model/structure.h"
#include "solvers/steady/approach.h"

#include <lapacke.h>
#include <string.h>

enum { PLACES = 64, PLACES_IN_A_SOLUTION = 12, REACH = 4, MANY_VARIABLES = 16 };

/* The coefficient of a highest derivative in an equation. */
typedef struct {
    size_t row;
    const Expr *field, *formula;
    double value;
} Principal;

typedef struct {
    const Problem *problem;
    Principal *terms;
    size_t count;
    unsigned uses;
    double *matrix;
    lapack_int *pivots;
} PrincipalSymbol;

bool elliptic_is_principal(const Problem *problem, const Expr *field) {
    const int *highest = problem->variables[field->index].order;
    double weight = 0;
    for (int a = 0; a < problem->dimensions; a++)
        weight += highest[a] ? (double)field->order[a] / highest[a] : 1;
    return weight > 0.999;
}

static bool gather(PrincipalSymbol *symbol, Arena *arena) {
    const Problem *problem = symbol->problem;
    size_t n = problem->variable_count;
    for (size_t v = 0; v < n; v++) {
        const Expr *e = problem_expand(problem, problem->variables[v].equation);
        ExprList fields = structure_find(problem->pool, arena, structure_one(&e), EXPR_FIELD);
        for (size_t i = 0; i < fields.count; i++) {
            if (!elliptic_is_principal(problem, fields.items[i]))
                continue;
            symbol->terms = arena_extend(arena, symbol->terms, symbol->count, sizeof(Principal));
            if (!symbol->terms)
                return false;
            const Expr *formula = expr_partial(problem->pool, e, fields.items[i]);
            symbol->terms[symbol->count++] = (Principal){v, fields.items[i], .formula = formula};
            symbol->uses |= formula->uses;
        }
    }
    symbol->matrix = ARENA_NEW(arena, double, n *n);
    symbol->pivots = ARENA_NEW(arena, lapack_int, n);
    return !arena->failed;
}

/* The determinant for exp(i k . x), as a sign, and the logarithm of its size. */
static double determinant(const PrincipalSymbol *symbol, const double *k, double *logarithm) {
    size_t n = symbol->problem->variable_count;
    memset(symbol->matrix, 0, n * n * sizeof(double));
    for (const Principal *term = symbol->terms; term < symbol->terms + symbol->count; term++) {
        const uint8_t *order = term->field->order;
        double sign = structure_total_order(order) % 4 < 2 ? 1 : -1;
        symbol->matrix[term->row * n + (size_t)term->field->index] +=
            sign * term->value * pow(k[0], order[0]) * pow(k[1], order[1]) * pow(k[2], order[2]);
    }
    LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, (lapack_int)n, (lapack_int)n, symbol->matrix,
                        (lapack_int)n, symbol->pivots);
    double sign = 1;
    *logarithm = 0;
    for (size_t i = 0; i < n; i++) {
        *logarithm += log(fabs(symbol->matrix[i * n + i]));
        sign *= (symbol->matrix[i * n + i] < 0) == ((size_t)symbol->pivots[i] == i + 1) ? -1 : 1;
    }
    return sign;
}

/* Each axis is scaled so that the determinant along it has size 1. Where it has none, or is not
 * finite, the operator degenerates, and says nothing of its type. */
static bool keeps_sign(const PrincipalSymbol *symbol) {
    const Problem *problem = symbol->problem;
    double unit[AXIS_SPACE_COUNT] = {0};
    double logarithm = 0;
    double sign = 0;
    for (int a = 0; a < problem->dimensions; a++) {
        int degree = 0;
        for (size_t v = 0; v < problem->variable_count; v++)
            degree += problem->variables[v].order[a];
        sign = determinant(symbol, (double[]){a == 0, a == 1, a == 2}, &logarithm);
        unit[a] = exp(-logarithm / degree);
        if (!isnormal(unit[a]))
            return true;
    }
    const int side = 2 * REACH + 1;
    int count = (int)pow(side, problem->dimensions);
    for (int index = count / 2 + 1; index < count; index++) {
        int way[] = {index % side - REACH, index / side % side - REACH,
                     index / side / side - REACH};
        if (determinant(symbol, (double[]){way[0] * unit[0], way[1] * unit[1], way[2] * unit[2]},
                        &logarithm) != sign ||
            logarithm < log(1e-12))
            return false;
    }
    return true;
}

static bool freeze(PrincipalSymbol *symbol, Run *run, const double *point, Fault *fault) {
    ExprPool *pool = symbol->problem->pool;
    for (Principal *term = symbol->terms; term < symbol->terms + symbol->count; term++) {
        const Expr *e = term->formula;
        term->value = expr_value(pool, e, point);
        for (int a = 0; a < symbol->problem->dimensions; a++)
            e = expr_at(pool, e, a, expr_number(pool, point[a]));
        if ((e->uses & USES_FIELD) && !report_evaluate(run, e, &term->value, fault))
            return false;
    }
    return true;
}

static const char *describe_place(const Problem *problem, const double *point) {
    const char *text = "at";
    for (int a = 0; text && a < problem->dimensions; a++)
        text = arena_format(problem->arena, "%s%s %s = %.6g", text, a ? "," : "",
                            problem->axes[a].name, point[a]);
    return text ? text : "somewhere";
}

static bool check_places(PrincipalSymbol *symbol, Run *run, Fault *fault) {
    const Problem *problem = symbol->problem;
    bool varies =
        symbol->uses & (USES_SPACE | USES_FIELD) && problem->variable_count <= MANY_VARIABLES;
    for (int k = 0; k < (!varies ? 1 : run ? PLACES_IN_A_SOLUTION : PLACES); k++) {
        double point[AXIS_COUNT];
        problem_scattered_point(problem, k, point);
        if (!freeze(symbol, run, point, fault))
            return false;
        if (keeps_sign(symbol))
            continue;
        fault_set(fault, FAULT_ILL_POSED,
                  "the equations are not elliptic%s%s, so conditions all round do not fix one "
                  "solution that depends continuously on them",
                  varies ? " " : "", varies ? describe_place(problem, point) : "");
        return fault_hint(fault, "check the signs of the highest derivatives; if a coordinate "
                                 "plays the part of time, name it t and give initial values");
    }
    return true;
}

bool elliptic_check(const Problem *problem, Run *run, Fault *fault) {
    if (problem->dimensions == 1)
        return true;
    Arena scratch = {0};
    PrincipalSymbol symbol = {.problem = problem};
    bool sound = gather(&symbol, &scratch)
                     ? !(symbol.uses & USES_FIELD) != !run || check_places(&symbol, run, fault)
                     : fault_no_memory(fault);
    arena_release(&scratch);
    return sound;
}

/* The value that a rule gives its variable; NULL if it is of another kind. */
static const Expr *fixed_value(const Problem *problem, const BoundaryRule *rule) {
    ExprPool *pool = problem->pool;
    const Expr *value = structure_isolate(pool, rule->residual, expr_number(pool, 0),
                                          expr_field(pool, (int)rule->variable, NULL));
    return value && !(value->uses & USES_FIELD) ? value : NULL;
}

/* Whether a, just before the point along an axis, differs from b just beyond it. */
static bool differ(const Problem *problem, const Expr *a, const Expr *b, double *point, int axis,
                   double step) {
    double inner[AXIS_COUNT];
    double size = 0;
    for (int k = 0; k < PLACES_IN_A_SOLUTION; k++) {
        problem_scattered_point(problem, k, inner);
        size = fmax(size, fmax(fabs(expr_value(problem->pool, a, inner)),
                               fabs(expr_value(problem->pool, b, inner))));
    }
    memcpy(inner, point, sizeof inner);
    inner[axis] = point[axis] - step;
    double before = expr_value(problem->pool, a, inner);
    inner[axis] = point[axis] + step;
    return fabs(before - expr_value(problem->pool, b, inner)) > 1e-5 * size;
}

static bool jumps_along(const Problem *problem, const BoundaryRule *rule, const Expr *value, int a,
                        double *point) {
    const Axis *axis = &problem->axes[a];
    for (const BoundaryRule *other = problem->rules; other < problem->rules + problem->rule_count;
         other++) {
        const Expr *meeting = other->axis == a && other->variable == rule->variable
                                  ? fixed_value(problem, other)
                                  : NULL;
        point[a] = axis_end(axis, other->side);
        if (meeting && differ(problem, value, meeting, point, a, 0))
            return true;
    }
    Features features = {0};
    features_find(problem->arena, problem->pool, structure_one(&value), a, axis->from, axis->to,
                  &features, &(Fault){0});
    for (size_t i = 0; i < features.breaks.count; i++) {
        point[a] = features.breaks.at[i];
        if (differ(problem, value, value, point, a, 1e-14 * fmax(fabs(axis->from), fabs(axis->to))))
            return true;
    }
    return false;
}

const char *elliptic_find_jump(const Problem *problem) {
    for (size_t r = 0; problem->dimensions > 1 && r < problem->rule_count; r++) {
        const BoundaryRule *rule = &problem->rules[r];
        const Expr *value = fixed_value(problem, rule);
        for (int a = 0; value && a < problem->dimensions; a++) {
            double point[AXIS_COUNT];
            problem_scattered_point(problem, 0, point);
            point[rule->axis] = axis_end(&problem->axes[rule->axis], rule->side);
            if (a != rule->axis && jumps_along(problem, rule, value, a, point))
                return describe_place(problem, point);
        }
    }
    return NULL;
}
