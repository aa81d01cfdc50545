/* Open addressing, at most half full. */
#include "solvers/expr/names.h"

#include "solvers/expr/pool.h"

enum { FIRST_CAPACITY = 32 };

/* The table's address seeds the hash, so that no names can be made to collide. */
static uint32_t *find_slot(const Names *names, Text name) {
    uint64_t hash = (uintptr_t)names->slots;
    for (size_t k = 0; k < name.length; k++)
        hash = hash_mix(hash, (unsigned char)name.start[k]);
    size_t at = hash & (names->capacity - 1);
    while (names->slots[at] && !text_equal(names->items[names->slots[at] - 1], name))
        at = (at + 1) & (names->capacity - 1);
    return &names->slots[at];
}

int names_find(const Names *names, Text name) {
    return names->count ? (int)*find_slot(names, name) - 1 : -1;
}

static bool grow(Names *names) {
    size_t capacity = names->capacity ? 4 * names->capacity : FIRST_CAPACITY;
    uint32_t *slots = ARENA_NEW(names->arena, uint32_t, capacity);
    if (!slots)
        return false;
    names->slots = slots;
    names->capacity = capacity;
    for (uint32_t k = 0; k < names->count; k++)
        *find_slot(names, names->items[k]) = k + 1;
    return true;
}

bool names_add(Names *names, Text name) {
    Text *items = arena_extend(names->arena, names->items, names->count, sizeof(Text));
    if (!items)
        return false;
    names->items = items;
    if (2 * names->count >= names->capacity && !grow(names))
        return false;
    items[names->count] = name;
    *find_slot(names, name) = (uint32_t)++names->count;
    return true;
}
