#include "solvers/space/split.h"

#include "solvers/space/discrete.h"

Split split_rate(ExprPool *pool, Arena *arena, const Expr *rate) {
    Terms terms = structure_terms(arena, rate);
    Split split = {.linear = {terms.items, 0}};
    for (int m = 0; m < SPLIT_DEPTHS; m++)
        split.nonlinear[m] = expr_number(pool, 0);
    for (size_t i = 0; i < terms.count; i++) {
        Term term = terms.items[i];
        int m = 0;
        for (; term.atom->op == EXPR_DIFF && m + 1 < SPLIT_DEPTHS; m++)
            term.atom = term.atom->arg[0];
        if (m == 0 && term.atom->op == EXPR_FIELD)
            split.linear.items[split.linear.count++] = term;
        else
            split.nonlinear[m] =
                structure_add_term(pool, split.nonlinear[m], term.factor, term.atom);
    }
    return split;
}

ModalFit discrete_modal_fit(const Problem *problem) {
    ModalFit fit = {.possible = !problem->constrained, .tames = true};
    Arena scratch = {0};
    for (size_t v = 0; v < problem->variable_count; v++) {
        Split split = split_rate(problem->pool, &scratch, problem->variables[v].equation);
        int linear_order = 0;
        for (size_t i = 0; i < split.linear.count; i++)
            if (split.linear.items[i].atom->order[0] > linear_order)
                linear_order = split.linear.items[i].atom->order[0];
        fit.has_linear |= linear_order > 0;
        for (int m = 0; m < SPLIT_DEPTHS; m++) {
            const Expr *g = split.nonlinear[m];
            int order = g->uses & USES_FIELD ? m + structure_order(problem->pool, g, 0) : 0;
            fit.possible &= !(g->uses & USES_DIFF);
            fit.tames &= order < 2 || order < linear_order;
        }
    }
    fit.possible &= !scratch.failed;
    arena_release(&scratch);
    return fit;
}
