/* "Did you mean": the known name closest to a misspelt one. */
#ifndef COURANT_BASE_NEAREST_H
#define COURANT_BASE_NEAREST_H

#include <stdbool.h>
#include <stddef.h>

/* Start with {.wanted = name}, then offer every known name. */
typedef struct {
    const char *wanted;
    const char *best; /* NULL until a name is offered */
    size_t distance;
} Nearest;

void nearest_offer(Nearest *nearest, const char *name);

/* Whether the best is near enough to be a slip of the keys. */
bool nearest_is_close(const Nearest *nearest);

#endif
