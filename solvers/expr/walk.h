/* What walks over a formula share. Each visits a node once, and keeps its notes only while it
 * runs. If memory runs out, the pool gives up and every walk ends at once. */
#ifndef COURANT_EXPR_WALK_H
#define COURANT_EXPR_WALK_H

#include "solvers/expr/pool.h"

typedef union {
    const Expr *node;
    ExprParts parts;
    double number;
    uint32_t index;
} Note;

/* A note for each of some nodes. Start with {.pool = pool}. */
typedef struct {
    ExprPool *pool;
    struct NoteSlot *slots;
    size_t count, capacity;
} Notes;

const Note *notes_find(const Notes *notes, const Expr *e); /* NULL if there is none */
bool notes_put(Notes *notes, const Expr *e, Note note);
void notes_release(Notes *notes);

/* For a list on the heap: `items`, or a larger copy, with room for item number `count`. NULL if
 * memory is out; the list is then freed. */
void *walk_extend(ExprPool *pool, void *items, size_t count, size_t size);

/* expr_rewrite, with `join` in place of expr_rebuild to make a node's image from the images of its
 * arguments. */
typedef const Expr *(*ExprJoin)(ExprPool *pool, const Expr *e, const Expr *const images[]);
const Expr *expr_transform(ExprPool *pool, const Expr *e, ExprRule rule, void *context,
                           ExprJoin join);

/* Shows `visit` each node that uses one of `among`, from the top down. A node for which it returns
 * true is not entered. True if there was such a node. */
bool expr_visit(ExprPool *pool, ExprList roots, unsigned among, ExprTest visit, void *context);

#endif
