/* Keeps one copy of each node, within a budget. */
#include "solvers/expr/pool.h"

#include "solvers/expr/operators.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 256, SMALLEST_SLAB = 64, LARGEST_SLAB = 16384 };

static uint64_t value_bits(const Expr *e) {
    uint64_t bits = 0;
    memcpy(&bits, &e->value, sizeof bits);
    return bits;
}

static bool same_node(const Expr *a, const Expr *b) {
    return a->op == b->op && a->index == b->index && value_bits(a) == value_bits(b) &&
           memcmp(a->arg, b->arg, sizeof a->arg) == 0 && a->spline == b->spline &&
           memcmp(a->order, b->order, sizeof a->order) == 0;
}

/* The pool's address seeds the hash, so that no text can be made to collide. */
static const Expr **find_slot(const ExprPool *pool, const Expr *e) {
    uint32_t order = 0;
    memcpy(&order, e->order, sizeof order);
    uint64_t hash = hash_mix((uintptr_t)pool + e->op, value_bits(e));
    hash = hash_mix(hash, (uint64_t)e->index << 32 | order);
    for (int k = 0; k < e->arity; k++)
        hash = hash_mix(hash, e->arg[k]->id);
    size_t at = hash & (pool->capacity - 1);
    while (pool->table[at] && !same_node(pool->table[at], e))
        at = (at + 1) & (pool->capacity - 1);
    return &pool->table[at];
}

static bool grow_table(ExprPool *pool) {
    const Expr **old = pool->table;
    size_t old_capacity = pool->capacity;
    size_t capacity = old ? 2 * old_capacity : FIRST_CAPACITY;
    const Expr **table = calloc(capacity, sizeof(const Expr *));
    if (!table)
        return false;
    pool->table = table;
    pool->capacity = capacity;
    for (size_t k = 0; old && k < old_capacity; k++)
        if (old[k])
            *find_slot(pool, old[k]) = old[k];
    free(old);
    return true;
}

static Expr *new_node(ExprPool *pool) {
    if (pool->spare_count == 0) {
        size_t count = pool->count < LARGEST_SLAB ? pool->count + SMALLEST_SLAB : LARGEST_SLAB;
        pool->spare = ARENA_NEW(pool->arena, Expr, count);
        if (!pool->spare)
            return NULL;
        pool->spare_count = count;
    }
    pool->spare_count--;
    return pool->spare++;
}

static void describe(Expr *e) {
    e->uses = e->op == EXPR_COORDINATE ? 1U << e->index : OPERATORS[e->op].uses;
    for (int k = 0; k < EXPR_MOST_ARGUMENTS && e->arg[k]; k++) {
        e->arity = k + 1;
        e->uses |= e->arg[k]->uses;
        if (e->depth <= e->arg[k]->depth)
            e->depth = e->arg[k]->depth + 1;
    }
}

const Expr *pool_intern(ExprPool *pool, Expr pattern) {
    if (pool->state != POOL_SOUND)
        return pool->nan;
    if (2 * (size_t)pool->count > pool->capacity && !grow_table(pool))
        return pool_give_up(pool, POOL_NO_MEMORY);
    describe(&pattern);
    const Expr **slot = find_slot(pool, &pattern);
    if (*slot)
        return *slot;
    if (pattern.depth > EXPR_DEEPEST)
        return pool_give_up(pool, POOL_TOO_DEEP);
    if (pool->count == EXPR_MOST_NODES)
        return pool_give_up(pool, POOL_TOO_MANY_NODES);
    Expr *node = new_node(pool);
    if (!node)
        return pool_give_up(pool, POOL_NO_MEMORY);
    *node = pattern;
    node->id = pool->count++;
    *slot = node;
    return node;
}

const Expr *pool_give_up(ExprPool *pool, PoolState reason) {
    if (pool->state == POOL_SOUND)
        pool->state = reason;
    return pool->nan;
}

bool pool_spend(ExprPool *pool) {
    if (pool->allowance == 0)
        pool_give_up(pool, POOL_TOO_MUCH_WORK);
    else
        pool->allowance--;
    return pool->state == POOL_SOUND;
}

static void release_table(void *pool) {
    free(((ExprPool *)pool)->table);
}

ExprPool *expr_pool_new(Arena *arena) {
    ExprPool *pool = ARENA_NEW(arena, ExprPool, 1);
    if (!pool || !arena_defer(arena, release_table, pool))
        return NULL;
    *pool = (ExprPool){.arena = arena, .allowance = SIZE_MAX};
    if (grow_table(pool))
        pool->nan = pool_intern(pool, (Expr){.op = EXPR_NUMBER, .value = NAN});
    arena->failed |= !pool->nan;
    return pool->nan ? pool : NULL;
}

bool expr_pool_check(const ExprPool *pool, Fault *fault) {
    static const char *const EXCESS[] = {
        [POOL_TOO_MANY_NODES] = "the formulas grow too large",
        [POOL_TOO_DEEP] = "a formula is nested too deeply",
        [POOL_TOO_MUCH_WORK] = "the formulas take too long to read",
        [POOL_ORDER_TOO_HIGH] = "the order of a derivative passes 255",
    };
    if (pool->state == POOL_SOUND)
        return true;
    if (pool->state == POOL_NO_MEMORY)
        return fault_no_memory(fault);
    fault_set(fault, FAULT_TOO_LARGE, "%s once parameters and derivatives are written out",
              EXCESS[pool->state]);
    return fault_hint(fault, "use fewer nested parameters or derivatives");
}

/* There is one zero and one NaN. */
const Expr *expr_number(ExprPool *pool, double value) {
    if (isnan(value))
        return pool->nan;
    return pool_intern(pool, (Expr){.op = EXPR_NUMBER, .value = value + 0.0});
}

const Expr *expr_coordinate(ExprPool *pool, int axis) {
    return pool_intern(pool, (Expr){.op = EXPR_COORDINATE, .index = axis});
}

const Expr *expr_imaginary(ExprPool *pool) {
    return pool_intern(pool, (Expr){.op = EXPR_IMAGINARY});
}

const Expr *expr_field(ExprPool *pool, int index, const uint8_t order[AXIS_COUNT]) {
    Expr pattern = {.op = EXPR_FIELD, .index = index};
    if (order)
        memcpy(pattern.order, order, sizeof pattern.order);
    return pool_intern(pool, pattern);
}
