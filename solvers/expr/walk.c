/* Walks over the graph: rewriting, collecting and evaluating. */
#include "solvers/expr/walk.h"

#include "solvers/expr/algebra.h"
#include "solvers/expr/operators.h"

#include <math.h>
#include <stdlib.h>

enum { FIRST_CAPACITY = 32 };

typedef struct NoteSlot {
    const Expr *key;
    Note note;
} NoteSlot;

static NoteSlot *find_slot(const Notes *notes, const Expr *e) {
    size_t at = hash_mix(0, e->id) & (notes->capacity - 1);
    while (notes->slots[at].key && notes->slots[at].key != e)
        at = (at + 1) & (notes->capacity - 1);
    return &notes->slots[at];
}

const Note *notes_find(const Notes *notes, const Expr *e) {
    const NoteSlot *slot = notes->slots ? find_slot(notes, e) : NULL;
    return slot && slot->key ? &slot->note : NULL;
}

static bool grow_notes(Notes *notes) {
    Notes larger = *notes;
    larger.capacity = notes->slots ? 2 * notes->capacity : FIRST_CAPACITY;
    larger.slots = calloc(larger.capacity, sizeof(NoteSlot));
    if (!larger.slots) {
        pool_give_up(notes->pool, POOL_NO_MEMORY);
        return false;
    }
    for (size_t k = 0; notes->slots && k < notes->capacity; k++)
        if (notes->slots[k].key)
            *find_slot(&larger, notes->slots[k].key) = notes->slots[k];
    free(notes->slots);
    *notes = larger;
    return true;
}

bool notes_put(Notes *notes, const Expr *e, Note note) {
    if ((!notes->slots || 2 * notes->count >= notes->capacity) && !grow_notes(notes))
        return false;
    NoteSlot *slot = find_slot(notes, e);
    notes->count += !slot->key;
    *slot = (NoteSlot){e, note};
    return true;
}

void notes_release(Notes *notes) {
    free(notes->slots);
    *notes = (Notes){.pool = notes->pool};
}

void *walk_extend(ExprPool *pool, void *items, size_t count, size_t size) {
    if (items && (count < FIRST_CAPACITY || (count & (count - 1)) != 0))
        return items;
    bool lost = !items && count > 0;
    void *larger = lost ? NULL : reallocarray(items, items ? 2 * count : FIRST_CAPACITY, size);
    if (!larger) {
        free(items);
        pool_give_up(pool, POOL_NO_MEMORY);
    }
    return larger;
}

typedef struct {
    Notes images;
    ExprRule rule;
    void *context;
    ExprJoin join;
} Transform;

static const Expr *transform(Transform *walk, const Expr *e) {
    ExprPool *pool = walk->images.pool;
    const Note *known = notes_find(&walk->images, e);
    if (known)
        return known->node;
    if (!pool_spend(pool))
        return pool->nan;
    const Expr *image = walk->rule(walk->context, e);
    if (!image) {
        const Expr *images[EXPR_MOST_ARGUMENTS] = {NULL};
        for (int k = 0; k < e->arity; k++)
            images[k] = transform(walk, e->arg[k]);
        image = walk->join(pool, e, images);
    }
    notes_put(&walk->images, e, (Note){.node = image});
    return image;
}

const Expr *expr_transform(ExprPool *pool, const Expr *e, ExprRule rule, void *context,
                           ExprJoin join) {
    Transform walk = {{.pool = pool}, rule, context, join};
    const Expr *image = transform(&walk, e);
    notes_release(&walk.images);
    return image;
}

const Expr *expr_rewrite(ExprPool *pool, const Expr *e, ExprRule rule, void *context) {
    return expr_transform(pool, e, rule, context, expr_rebuild);
}

typedef struct {
    const Expr *from, *to;
} Substitution;

static const Expr *substitute(void *context, const Expr *e) {
    const Substitution *substitution = context;
    if (e->id == substitution->from->id)
        return substitution->to;
    return expr_may_hold(e, substitution->from) ? NULL : e;
}

const Expr *expr_substitute(ExprPool *pool, const Expr *e, const Expr *from, const Expr *to) {
    return expr_rewrite(pool, e, substitute, &(Substitution){from, to});
}

typedef struct {
    Notes seen;
    ExprTest test;
    void *context;
    unsigned among; /* if not 0, only nodes that use one of these are visited */
    bool nested;
    ExprList found; /* on the heap */
} Collection;

static void collect(Collection *walk, const Expr *e) {
    ExprPool *pool = walk->seen.pool;
    if ((walk->among && !(e->uses & walk->among)) || notes_find(&walk->seen, e) ||
        !pool_spend(pool) || !notes_put(&walk->seen, e, (Note){0}))
        return;
    if (walk->test(walk->context, e)) {
        ExprList *found = &walk->found;
        found->items = walk_extend(pool, found->items, found->count, sizeof(const Expr *));
        if (!found->items)
            return;
        found->items[found->count++] = e;
        if (!walk->nested)
            return;
    }
    for (int k = 0; k < e->arity; k++)
        collect(walk, e->arg[k]);
}

static int compare_ids(const void *a, const void *b) {
    uint32_t first = (*(const Expr *const *)a)->id;
    uint32_t second = (*(const Expr *const *)b)->id;
    return (first > second) - (first < second);
}

ExprList expr_collect(ExprPool *pool, Arena *arena, ExprList roots, ExprTest test, void *context,
                      bool nested) {
    Collection walk = {.seen = {.pool = pool}, .test = test, .context = context, .nested = nested};
    for (size_t k = 0; k < roots.count; k++)
        collect(&walk, roots.items[k]);
    ExprList list = {0};
    if (walk.found.items) {
        qsort(walk.found.items, walk.found.count, sizeof(const Expr *), compare_ids);
        list.items = arena_copy(arena, walk.found.items, walk.found.count, sizeof(const Expr *));
        list.count = list.items ? walk.found.count : 0;
    }
    arena->failed |= pool->state != POOL_SOUND;
    free(walk.found.items);
    notes_release(&walk.seen);
    return list;
}

bool expr_visit(ExprPool *pool, ExprList roots, unsigned among, ExprTest visit, void *context) {
    Collection walk = {.seen = {.pool = pool}, .test = visit, .context = context, .among = among};
    for (size_t k = 0; k < roots.count; k++)
        collect(&walk, roots.items[k]);
    free(walk.found.items);
    notes_release(&walk.seen);
    return walk.found.count > 0;
}

static double evaluate(Notes *values, const Expr *e, const double point[AXIS_COUNT]) {
    if (e->op == EXPR_NUMBER)
        return e->value;
    if (e->op == EXPR_COORDINATE)
        return point ? point[e->index] : NAN;
    const Note *known = notes_find(values, e);
    if (known)
        return known->number;
    if (!pool_spend(values->pool))
        return NAN;
    double x[EXPR_MOST_ARGUMENTS] = {0};
    for (int k = 0; k < e->arity; k++)
        x[k] = evaluate(values, e->arg[k], point);
    double value = node_apply(e, x);
    notes_put(values, e, (Note){.number = value});
    return value;
}

double expr_value(ExprPool *pool, const Expr *e, const double point[AXIS_COUNT]) {
    if (e->uses & ~(USES_COORDINATE | USES_BRANCH))
        return NAN;
    Notes values = {.pool = pool};
    double value = evaluate(&values, e, point);
    notes_release(&values);
    return value;
}
