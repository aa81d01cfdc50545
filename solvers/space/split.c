#include "solvers/space/split.h"

#include "solvers/space/discrete.h"

#include <string.h>

Split split_equation(ExprPool *pool, Arena *arena, const Expr *equation) {
    Terms terms = structure_terms(arena, equation);
    Split split = {{terms.items, 0}, ARENA_NEW(arena, Product, terms.count), 0};
    for (size_t i = 0; split.products && i < terms.count; i++) {
        Term term = terms.items[i];
        if (term.atom->op == EXPR_FIELD) {
            split.linear.items[split.linear.count++] = term;
            continue;
        }
        Product product = {.formula = expr_number(pool, 0)};
        for (; term.atom->op == EXPR_DIFF; term.atom = term.atom->arg[0])
            product.order[term.atom->index]++;
        Product *same = split.products;
        while (same < split.products + split.product_count &&
               memcmp(same->order, product.order, sizeof product.order) != 0)
            same++;
        if (same == split.products + split.product_count)
            split.products[split.product_count++] = product;
        same->formula = structure_add_term(pool, same->formula, term.factor, term.atom);
    }
    return split;
}

static bool holds_algebraic(const Problem *problem, Arena *scratch, const Expr *e) {
    ExprList fields = structure_find(problem->pool, scratch, structure_one(&e), EXPR_FIELD);
    for (size_t i = 0; i < fields.count; i++)
        if (problem->variables[fields.items[i]->index].algebraic)
            return true;
    return false;
}

ModalFit discrete_modal_fit(const Problem *problem) {
    ModalFit fit = {.possible = true, .tames = true, .exact = true};
    Arena scratch = {0};
    for (size_t v = 0; v < problem->variable_count; v++) {
        const Variable *variable = &problem->variables[v];
        Split split = split_equation(problem->pool, &scratch, variable->equation);
        int linear_order = 0;
        for (size_t i = 0; i < split.linear.count; i++) {
            int order = structure_total_order(split.linear.items[i].atom->order);
            linear_order = order > linear_order ? order : linear_order;
        }
        fit.has_linear |= linear_order > 0;
        for (size_t i = 0; i < split.product_count; i++) {
            const Expr *g = split.products[i].formula;
            int order = g->uses & USES_FIELD ? structure_total_order(split.products[i].order) +
                                                   structure_order(problem->pool, g, ALL_SPACE)
                                             : 0;
            fit.possible &= !(g->uses & USES_DIFF) &&
                            !(variable->algebraic && holds_algebraic(problem, &scratch, g));
            fit.exact &= !(g->uses & (USES_FIELD | USES_TIME));
            fit.tames &= order < 2 || order < linear_order || variable->algebraic;
        }
    }
    fit.possible &= !scratch.failed;
    arena_release(&scratch);
    return fit;
}
