/* The store of nodes, as the rest of this folder sees it. */
#ifndef COURANT_EXPR_POOL_H
#define COURANT_EXPR_POOL_H

#include "solvers/expr/expr.h"

typedef enum {
    POOL_SOUND,
    POOL_NO_MEMORY,
    POOL_TOO_MANY_NODES,
    POOL_TOO_DEEP,
    POOL_TOO_MUCH_WORK,
    POOL_ORDER_TOO_HIGH,
} PoolState;

struct ExprPool {
    Arena *arena;
    PoolState state;
    size_t allowance; /* how many more nodes the walks may visit */
    const Expr *nan;
    uint32_t count;
    Expr *spare; /* the unused end of the newest slab */
    size_t spare_count;
    const Expr **table; /* open addressing, at most half full */
    size_t capacity;
};

/* The one node with this operator, index, order, value and arguments. Nothing is simplified. */
const Expr *pool_intern(ExprPool *pool, Expr pattern);

/* Records the first reason, and returns the NaN that stands in for a result. */
const Expr *pool_give_up(ExprPool *pool, PoolState reason);

/* Takes one visit from the allowance. False once the pool has given up. */
bool pool_spend(ExprPool *pool);

/* One round of a hash in which every bit moves every other. */
static inline uint64_t hash_mix(uint64_t hash, uint64_t word) {
    hash = (hash ^ word) * 0x9e3779b97f4a7c15U;
    hash = (hash ^ (hash >> 32)) * 0xd6e8feb86659fd93U;
    return hash ^ (hash >> 32);
}

#endif
