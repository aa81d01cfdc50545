#include "solvers/model/matching.h"

bool matching_init(Matching *matching, Arena *arena, size_t claimants, size_t choices) {
    *matching = (Matching){.choices = ARENA_NEW(arena, Choices, claimants),
                           .chosen = ARENA_NEW(arena, size_t, claimants),
                           .queue = ARENA_NEW(arena, size_t, claimants),
                           .holder = ARENA_NEW(arena, size_t, choices),
                           .asker = ARENA_NEW(arena, size_t, choices),
                           .visit = ARENA_NEW(arena, size_t, choices)};
    if (arena->failed)
        return false;
    for (size_t i = 0; i < claimants; i++)
        matching->chosen[i] = UNMATCHED;
    for (size_t i = 0; i < choices; i++)
        matching->holder[i] = UNMATCHED;
    return true;
}

bool matching_offer(Matching *matching, Arena *arena, size_t claimant, size_t choice) {
    Choices *choices = &matching->choices[claimant];
    for (size_t i = 0; i < choices->count; i++)
        if (choices->items[i] == choice)
            return true;
    size_t *items = arena_extend(arena, choices->items, choices->count, sizeof *items);
    if (!items)
        return false;
    items[choices->count++] = choice;
    choices->items = items;
    return true;
}

/* Each claimant on the path takes the choice that it asked for, and frees its old one. */
static void shift_along_path(Matching *matching, size_t choice) {
    while (choice != UNMATCHED) {
        size_t claimant = matching->asker[choice];
        size_t freed = matching->chosen[claimant];
        matching->chosen[claimant] = choice;
        matching->holder[choice] = claimant;
        choice = freed;
    }
}

bool matching_place(Matching *matching, size_t claimant) {
    if (matching->chosen[claimant] != UNMATCHED)
        return true;
    size_t queued = 0;
    matching->queue[queued++] = claimant;
    matching->visits++;
    for (size_t next = 0; next < queued; next++) {
        const Choices *choices = &matching->choices[matching->queue[next]];
        for (size_t i = 0; i < choices->count; i++) {
            size_t choice = choices->items[i];
            if (matching->visit[choice] == matching->visits)
                continue;
            matching->visit[choice] = matching->visits;
            matching->asker[choice] = matching->queue[next];
            if (matching->holder[choice] == UNMATCHED) {
                shift_along_path(matching, choice);
                return true;
            }
            matching->queue[queued++] = matching->holder[choice];
        }
    }
    return false;
}
