/* One owner for many allocations: allocate, check `failed` once, release everything together.
 * A zeroed Arena is empty and ready. */
#ifndef COURANT_BASE_ARENA_H
#define COURANT_BASE_ARENA_H

#include <stdbool.h>
#include <stddef.h>

typedef struct ArenaBlock ArenaBlock;

typedef struct {
    ArenaBlock *newest;
    bool failed; /* some allocation has returned NULL */
} Arena;

/* Zeroed, and aligned for any vector instruction. NULL if count * size overflows or memory is out;
 * never NULL merely because count is 0. */
void *arena_alloc(Arena *arena, size_t count, size_t size);
#define ARENA_NEW(arena, Type, count) ((Type *)arena_alloc(arena, count, sizeof(Type)))

void *arena_copy(Arena *arena, const void *items, size_t count, size_t size);
char *arena_format(Arena *arena, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* A growing list: returns `items`, or a larger copy, with room for item number `count`. The list
 * must have grown from NULL by this function alone. */
void *arena_extend(Arena *arena, void *items, size_t count, size_t size);

/* Hands over a resource that another library made. On failure it is released at once. */
bool arena_defer(Arena *arena, void (*release)(void *), void *resource);

/* Releases everything, newest first, and leaves the arena empty. */
void arena_release(Arena *arena);

/* a * b, or SIZE_MAX, which no allocation grants, if that overflows. */
size_t size_product(size_t a, size_t b);

#endif
