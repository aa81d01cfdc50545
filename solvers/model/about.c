/* Equations in time, made into an eigenproblem about a steady state U. A disturbance grows as
 * exp(lambda t), so each k-th time derivative of u becomes lambda^k (u - U), where lambda reads as
 * the coordinate of time. Linearised at U, that is the eigenproblem. */
#include "solvers/model/draft.h"
#include "solvers/model/structure.h"

#include <string.h>

typedef struct {
    ExprPool *pool;
    const Expr **state; /* of each unknown; NULL for 0 */
    bool uses_time, evolves;
} About;

static const Expr *replace_rates(void *context, const Expr *e) {
    About *about = context;
    ExprPool *pool = about->pool;
    about->uses_time |= e->op == EXPR_COORDINATE && e->index == AXIS_TIME;
    if (e->op != EXPR_FIELD || e->order[AXIS_TIME] == 0)
        return NULL;
    uint8_t order[AXIS_COUNT] = {0};
    memcpy(order, e->order, AXIS_SPACE_COUNT);
    const Expr *disturbance = expr_field(pool, e->index, order);
    if (about->state[e->index])
        disturbance = expr_binary(pool, EXPR_SUB, disturbance,
                                  structure_differentiate(pool, about->state[e->index], order));
    for (int k = 0; k < e->order[AXIS_TIME]; k++)
        disturbance = expr_binary(pool, EXPR_MUL, expr_coordinate(pool, AXIS_TIME), disturbance);
    about->evolves = true;
    return disturbance;
}

static bool refuse_time(const char *pointer, Fault *fault) {
    return fault_at(fault, FAULT_BAD_VALUE, pointer,
                    "this depends on t, so there is no steady state to linearise about");
}

static bool rewrite(About *about, const Expr **left, const Expr **right, const char *pointer,
                    Fault *fault) {
    *left = expr_rewrite(about->pool, *left, replace_rates, about);
    *right = expr_rewrite(about->pool, *right, replace_rates, about);
    return !about->uses_time || refuse_time(pointer, fault);
}

/* A name that is no unknown is refused later, with the guess. */
static bool read_state(About *about, Scope *scope, FormulaList state, Fault *fault) {
    for (size_t i = 0; i < state.count; i++) {
        int unknown = scope_unknown_index(scope, state.items[i].name);
        const Expr *e = scope_read(scope, &state.items[i], READ_DATA, fault);
        if (!e || ((e->uses & USES_TIME) && !refuse_time(state.items[i].pointer, fault)))
            return false;
        if (unknown >= 0)
            about->state[unknown] = expr_expand(about->pool, e);
    }
    return true;
}

static bool is_initial(Draft *draft, const Condition *condition) {
    const Expr *sides[] = {condition->left, condition->right};
    ExprList points =
        structure_find(draft->problem->pool, &draft->scratch, (ExprList){sides, 2}, EXPR_AT);
    for (size_t i = 0; i < points.count; i++)
        if (points.items[i]->index == AXIS_TIME)
            return true;
    return condition->place == PLACE_START;
}

bool about_apply(Draft *draft, FormulaList state, Fault *fault) {
    Problem *problem = draft->problem;
    if (!problem->steady || !problem->axes[AXIS_TIME].name)
        return true;
    problem->axes[AXIS_TIME].name = NULL;
    About about = {problem->pool, .state = ARENA_NEW(&draft->scratch, const Expr *,
                                                     scope_unknown_count(problem->scope))};
    if (!(about.state ? read_state(&about, problem->scope, state, fault) : fault_no_memory(fault)))
        return false;
    for (Equation *e = draft->equations; e < draft->equations + draft->equation_count; e++)
        if (!rewrite(&about, &e->left, &e->right, e->pointer, fault))
            return false;
    size_t kept = 0;
    for (Condition *c = draft->conditions; c < draft->conditions + draft->condition_count; c++) {
        if (is_initial(draft, c))
            continue;
        if (!rewrite(&about, &c->left, &c->right, c->pointer, fault))
            return false;
        draft->conditions[kept++] = *c;
    }
    draft->condition_count = kept;
    return about.evolves || fault_at(fault, FAULT_BAD_VALUE, "/equations",
                                     "\"about\" needs equations with a derivative in t");
}
