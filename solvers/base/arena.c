#include "solvers/base/arena.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ALIGNMENT = 64, FIRST_CAPACITY = 8, LARGE = 1 << 20 };

/* Each allocation is a block of its own, so that the sanitizers see its end. */
struct ArenaBlock {
    ArenaBlock *older;
    void (*release)(void *);
    void *resource;
    void *allocation; /* that the block lies in */
    _Alignas(ALIGNMENT) unsigned char bytes[];
};

size_t size_product(size_t a, size_t b) {
    size_t product = 0;
    return __builtin_mul_overflow(a, b, &product) ? SIZE_MAX : product;
}

/* Zeroed. calloc leaves fresh pages untouched, so a large array takes no memory until it is used.
 */
static ArenaBlock *new_block(size_t bytes) {
    void *memory = NULL;
    if (bytes >= LARGE)
        memory = calloc(1, bytes + ALIGNMENT);
    else if (posix_memalign(&memory, ALIGNMENT, bytes) == 0)
        memset(memory, 0, bytes);
    if (!memory)
        return NULL;
    ArenaBlock *block = (void *)((char *)memory + -(uintptr_t)memory % ALIGNMENT);
    block->allocation = memory;
    return block;
}

void *arena_alloc(Arena *arena, size_t count, size_t size) {
    size_t bytes = size_product(count, size);
    ArenaBlock *block = bytes > PTRDIFF_MAX / 2 ? NULL : new_block(sizeof(ArenaBlock) + bytes);
    if (!block) {
        arena->failed = true;
        return NULL;
    }
    block->older = arena->newest;
    arena->newest = block;
    return block->bytes;
}

void *arena_copy(Arena *arena, const void *items, size_t count, size_t size) {
    void *copy = arena_alloc(arena, count, size);
    return copy && count ? memcpy(copy, items, count * size) : copy;
}

char *arena_format(Arena *arena, const char *format, ...) {
    va_list measuring;
    va_list writing;
    va_start(measuring, format);
    va_copy(writing, measuring);
    int length = vsnprintf(NULL, 0, format, measuring);
    char *text = arena_alloc(arena, length < 0 ? SIZE_MAX : (size_t)length + 1, 1);
    if (text)
        (void)vsnprintf(text, (size_t)length + 1, format, writing);
    va_end(writing);
    va_end(measuring);
    return text;
}

void *arena_extend(Arena *arena, void *items, size_t count, size_t size) {
    if (!items)
        return arena_alloc(arena, FIRST_CAPACITY, size);
    bool full = count >= FIRST_CAPACITY && (count & (count - 1)) == 0;
    if (!full)
        return items;
    void *larger = arena_alloc(arena, size_product(count, 2), size);
    return larger ? memcpy(larger, items, count * size) : NULL;
}

bool arena_defer(Arena *arena, void (*release)(void *), void *resource) {
    if (!arena_alloc(arena, 0, 0)) {
        release(resource);
        return false;
    }
    arena->newest->release = release;
    arena->newest->resource = resource;
    return true;
}

void arena_release(Arena *arena) {
    for (ArenaBlock *block = arena->newest, *older = NULL; block; block = older) {
        older = block->older;
        if (block->release)
            block->release(block->resource);
        free(block->allocation);
    }
    *arena = (Arena){0};
}
