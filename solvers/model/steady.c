/* What a problem without time adds to the reading of its equations: constants to be found, the
 * match of equations to unknowns by their highest derivatives, and the guess. */
#include "solvers/model/draft.h"
#include "solvers/model/structure.h"

enum { MOST_VARIABLES = 256, MOST_DIFFERENTIATIONS = 4 };

static ExprList fields_of(Draft *draft, const Equation *equation) {
    ExprPool *pool = draft->problem->pool;
    const Expr *residual =
        expr_expand(pool, expr_binary(pool, EXPR_SUB, equation->left, equation->right));
    return structure_find(pool, &draft->scratch, structure_one(&residual), EXPR_FIELD);
}

static bool add_constants(Draft *draft, Matching *matching, Fault *fault) {
    Problem *problem = draft->problem;
    if (draft->constant_count && problem->dimensions > 1)
        return fault_at(fault, FAULT_UNSUPPORTED, "/free",
                        "constants are found in problems of one coordinate only");
    for (size_t u = problem->unknown_count - draft->constant_count; u < problem->unknown_count;
         u++) {

        problem->unknowns[u].constant = true;
        matching->holder[u] = draft->equation_count;
        draft->equations[draft->equation_count++] =
            (Equation){expr_field(problem->pool, (int)u, (uint8_t[AXIS_COUNT]){1}),
                       expr_number(problem->pool, 0), .pointer = "/free"};
    }
    return true;
}

typedef struct {
    Draft *draft;
    int *highest; /* the order of each unknown */
} Orders;

static bool is_highest(const Orders *orders, const Expr *field) {
    return !orders->draft->problem->unknowns[field->index].constant &&
           structure_total_order(field->order) == orders->highest[field->index];
}

static bool holds_highest(const Orders *orders, ExprList fields) {
    for (size_t i = 0; i < fields.count; i++)
        if (is_highest(orders, fields.items[i]))
            return true;
    return false;
}

static bool refuse_unmatched(const Equation *equation, Fault *fault) {
    fault_at(fault, FAULT_UNSUPPORTED, equation->pointer,
             "this equation holds no highest derivative that the other equations leave to it");
    return fault_hint(fault, "eliminate an unknown, so that each equation has one of its own");
}

/* On an interval, a relation among lower derivatives holds if it does at one end and its derivative
 * holds everywhere. */
static bool raise_to_highest(const Orders *orders, Equation *equation, Fault *fault) {
    Draft *draft = orders->draft;
    const Problem *problem = draft->problem;
    for (int times = 0; !holds_highest(orders, fields_of(draft, equation)); times++) {
        if (problem->dimensions > 1 || problem->periodic || times == MOST_DIFFERENTIATIONS ||
            ((equation->left->uses | equation->right->uses) & USES_JUMP))
            return refuse_unmatched(equation, fault);
        if (!place_implied(draft, (Condition){equation->left, equation->right, equation->pointer,
                                              PLACE_SIDE, 0, SIDE_LOW}))
            return fault_no_memory(fault);
        equation->left = expr_diff(problem->pool, equation->left, 0);
        equation->right = expr_diff(problem->pool, equation->right, 0);
    }
    return true;
}

/* The higher the derivative the better, and best of all alone on the left. */
static void offer_unknowns(const Orders *orders, Matching *matching, size_t e) {
    const Equation *equation = &orders->draft->equations[e];
    ExprList fields = fields_of(orders->draft, equation);
    for (int rank = 2; rank >= 0; rank--)
        for (size_t i = 0; i < fields.count; i++) {
            const Expr *field = fields.items[i];
            int own = structure_total_order(field->order) == 0 ? 0
                      : field == equation->left                ? 2
                                                               : 1;
            if (own == rank && is_highest(orders, field))
                matching_offer(matching, &orders->draft->scratch, e, (size_t)field->index);
        }
}

bool steady_match_equations(Draft *draft, Matching *matching, Fault *fault) {
    const Problem *problem = draft->problem;
    size_t written = draft->equation_count;
    if (problem->unknown_count * problem->parts > MOST_VARIABLES)
        return fault_at(fault, FAULT_TOO_LARGE, "/equations",
                        "a steady problem has at most %d real unknowns", MOST_VARIABLES);
    Orders orders = {draft, ARENA_NEW(&draft->scratch, int, problem->unknown_count)};
    if (!matching_init(matching, &draft->scratch, problem->unknown_count, problem->unknown_count))
        return fault_no_memory(fault);
    if (!add_constants(draft, matching, fault))
        return false;
    for (size_t e = 0; e < written; e++) {
        ExprList fields = fields_of(draft, &draft->equations[e]);
        if (fields.count == 0)
            return fault_at(fault, FAULT_BAD_VALUE, draft->equations[e].pointer,
                            "this equation holds no unknown");
        for (size_t i = 0; i < fields.count; i++)
            if (structure_total_order(fields.items[i]->order) >
                orders.highest[fields.items[i]->index])
                orders.highest[fields.items[i]->index] =
                    structure_total_order(fields.items[i]->order);
    }
    for (size_t e = 0; e < written; e++) {
        if (!raise_to_highest(&orders, &draft->equations[e], fault))
            return false;
        offer_unknowns(&orders, matching, e);
        if (!matching_place(matching, e))
            return refuse_unmatched(&draft->equations[e], fault);
    }
    return true;
}

bool steady_check_orders(const Problem *problem, Fault *fault) {
    for (size_t v = 0; problem->dimensions > 1 && v < problem->variable_count; v++) {
        const int *order = problem->variables[v].order;
        for (int a = 0; order[0] + order[1] + order[2] > 0 && a < problem->dimensions; a++)
            if (order[a] == 0 || order[a] % 2) {
                fault_at(fault, FAULT_UNSUPPORTED, "/equations",
                         "the highest derivative of %s along %s is of order %d; without time, the "
                         "equations on a box must be elliptic, of order 2 or 4 in each unknown",
                         problem->variables[v].name, problem->axes[a].name, order[a]);
                return fault_hint(fault, "if %s plays the part of time, name it t",
                                  problem->axes[a].name);
            }
    }
    return true;
}

bool steady_read_guess(Problem *problem, FormulaList guess, Fault *fault) {
    for (const Formula *formula = guess.items; formula && formula < guess.items + guess.count;
         formula++) {
        int u = problem_find_unknown(problem, formula, fault);
        const Expr *e =
            u < 0 ? NULL
                  : scope_read(problem->scope, formula,
                               problem->unknowns[u].constant ? READ_CONSTANT : READ_DATA, fault);
        ExprParts parts;
        if (!e || !problem_lower(problem, expr_expand(problem->pool, e), &parts, fault))
            return e && fault_locate(fault, formula->pointer, 0);
        for (size_t part = 0; part < problem->parts; part++)
            problem->variables[problem->unknowns[u].first + part].initial = parts_pick(parts, part);
    }
    return true;
}
