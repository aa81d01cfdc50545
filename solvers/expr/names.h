/* A hash table of names, numbered from 0 in the order in which they were added. */
#ifndef COURANT_EXPR_NAMES_H
#define COURANT_EXPR_NAMES_H

#include "solvers/base/arena.h"
#include "solvers/expr/token.h"

#include <stdint.h>

/* Start with {.arena = arena}. The texts must outlive the table. */
typedef struct {
    Arena *arena;
    Text *items;
    size_t count;
    uint32_t *slots; /* each a number plus 1, or 0 */
    size_t capacity;
} Names;

int names_find(const Names *names, Text name); /* -1 if it is not there */

/* Adds a name that is not there yet. False if memory is out. */
bool names_add(Names *names, Text name);

#endif
