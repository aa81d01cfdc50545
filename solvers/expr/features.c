/* Gathers the breaks and the peaks of formulas, within a budget. */
#include "solvers/expr/curve.h"

#include <math.h>
#include <stdlib.h>

/* For each of the two searches, in evaluations of one operator. */
enum { BUDGET = 20000000 };

/* Turning points closer than this part of the interval are taken for rounding, as in the slope of
 * sin(t)/t near 0. A single one is still located to the last bit. */
static const double TURNING_RESOLUTION = 1e-7;

/* Moves a list from the heap to the arena. */
static bool keep(Arena *arena, Places *places) {
    found_sort(places);
    double *kept = arena_copy(arena, places->at, places->count, sizeof(double));
    free(places->at);
    places->at = kept;
    return kept != NULL;
}

bool features_find(Arena *arena, ExprPool *pool, ExprList formulas, int axis, double low,
                   double high, Features *features, Fault *fault) {
    *features = (Features){0};
    Search for_breaks = {pool, axis, fmin(low, high), fmax(low, high), .budget = BUDGET};
    Search for_peaks = for_breaks;
    for_peaks.resolution = TURNING_RESOLUTION * fabs(high - low);
    search_breaks(&for_breaks, &features->breaks, formulas);
    features->finest = search_peaks(&for_peaks, &features->peaks, formulas);
    features->complete = search_goes_on(&for_breaks) && search_goes_on(&for_peaks);
    bool kept = keep(arena, &features->breaks);
    kept &= keep(arena, &features->peaks);
    return expr_pool_check(pool, fault) && (kept || fault_no_memory(fault));
}
