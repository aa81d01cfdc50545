/* Questions about the formulas of a finished weak form. */
#include "solvers/fem/weak.h"
#include "solvers/model/structure.h"

ExprList weak_formulas(const Weak *weak, Arena *arena, unsigned which) {
    ExprList list = {0};
    for (size_t v = 0; (which & WEAK_BODY) && v < weak->variables; v++) {
        for (size_t k = 0; k < 3; k++)
            structure_append(arena, &list, weak->body[v].of[k]);
        structure_append(arena, &list, weak->inertia[v].of[0]);
    }
    for (size_t f = 0; (which & WEAK_START) && f < 2 * weak->variables; f++)
        if (weak->initial[f])
            structure_append(arena, &list, weak->initial[f]);
    for (const Clause *clause = weak->clauses; clause < weak->clauses + weak->clause_count;
         clause++)
        if (which & (clause->fixes ? WEAK_FIXED : WEAK_NATURAL)) {
            structure_append(arena, &list, clause->value.re);
            structure_append(arena, &list, clause->value.im);
        }
    return list;
}

unsigned weak_uses(const Weak *weak, unsigned which) {
    Arena scratch = {0};
    ExprList list = weak_formulas(weak, &scratch, which);
    unsigned uses = scratch.failed ? ~0U : 0;
    for (size_t k = 0; k < list.count; k++)
        uses |= list.items[k]->uses;
    arena_release(&scratch);
    return uses;
}

static const Expr *drop_field(void *pool, const Expr *e) {
    return e->op == EXPR_FIELD ? expr_number(pool, 0) : NULL;
}

const Expr *weak_at_rest(ExprPool *pool, const Expr *e) {
    return expr_rewrite(pool, e, drop_field, pool);
}
