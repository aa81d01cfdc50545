/* Gives each claimant one of its choices, no two the same, by augmenting paths. */
#ifndef COURANT_MODEL_MATCHING_H
#define COURANT_MODEL_MATCHING_H

#include "solvers/base/arena.h"

#include <stdint.h>

#define UNMATCHED SIZE_MAX

typedef struct {
    size_t *items; /* best first */
    size_t count;
} Choices;

typedef struct {
    Choices *choices; /* of each claimant; the caller's to fill */
    size_t *chosen;   /* by each claimant */
    size_t *holder;   /* of each choice */
    size_t *asker, *visit, *queue, visits;
} Matching;

bool matching_init(Matching *matching, Arena *arena, size_t claimants, size_t choices);

/* Appends a choice, unless it is there. */
bool matching_offer(Matching *matching, Arena *arena, size_t claimant, size_t choice);

/* Finds the claimant a choice, moving others if need be. */
bool matching_place(Matching *matching, size_t claimant);

#endif
