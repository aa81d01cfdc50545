#include "solvers/evolve/places.h"

#include <stdlib.h>

void places_add(Arena *arena, Places *places, double position) {
    double *at = arena_extend(arena, places->at, places->count, sizeof *at);
    if (!at)
        return;
    at[places->count++] = position;
    places->at = at;
}

void places_add_all(Arena *arena, Places *places, Places more) {
    for (size_t i = 0; i < more.count; i++)
        places_add(arena, places, more.at[i]);
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

void places_sort(double *positions, size_t count) {
    if (count > 1)
        qsort(positions, count, sizeof *positions, ascending);
}

void places_tidy(Places *places, double low, double high, double gap) {
    places_sort(places->at, places->count);
    size_t kept = 0;
    for (size_t i = 0; i < places->count; i++)
        if (places->at[i] > low + gap && places->at[i] < high - gap)
            low = places->at[kept++] = places->at[i];
    places->count = kept;
}
