/* Finds where formulas change branch, by bisection down to neighbouring doubles. A piece is left
 * only once interval arithmetic shows one branch throughout it, so no pulse is too short. */
#include "solvers/expr/algebra.h"
#include "solvers/expr/curve.h"
#include "solvers/expr/switches.h"
#include "solvers/expr/walk.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

void found_add(Search *search, Places *places, double at) {
    places->at = walk_extend(search->pool, places->at, places->count, sizeof(double));
    if (places->at)
        places->at[places->count++] = at;
    else
        places->count = 0;
}

/* Numbers the doubles in ascending order. */
static int64_t rank(double x) {
    int64_t bits = 0;
    memcpy(&bits, &x, sizeof bits);
    return bits < 0 ? INT64_MIN - bits : bits;
}

static double unrank(int64_t number) {
    int64_t bits = number < 0 ? INT64_MIN - number : number;
    double x = 0;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* As many doubles lie on one side as on the other, so that 64 halvings reach any of them. */
static double middle(double a, double b) {
    return unrank((rank(a) >> 1) + (rank(b) >> 1) + (rank(a) & rank(b) & 1));
}

static int compare_places(const void *a, const void *b) {
    double first = *(const double *)a;
    double second = *(const double *)b;
    return (first > second) - (first < second);
}

/* Places within two ulps are one place, found by two formulas that round differently. */
void found_sort(Places *places) {
    if (places->count == 0)
        return;
    qsort(places->at, places->count, sizeof(double), compare_places);
    size_t kept = 1;
    for (size_t k = 1; k < places->count; k++)
        if (rank(places->at[k]) > rank(places->at[kept - 1]) + 2)
            places->at[kept++] = places->at[k];
    places->count = kept;
}

typedef struct {
    Search *search;
    Curve branch, gap;
    Places *places;
} Hunt;

typedef struct {
    double t, branch;
} Sample;

static Sample sample(Hunt *hunt, double t) {
    return (Sample){t, curve_value(&hunt->branch, t)};
}

static bool same_branch(Sample a, Sample b) {
    return a.branch == b.branch || (isnan(a.branch) && isnan(b.branch));
}

static bool are_neighbours(Sample a, Sample b) {
    return rank(a.t) + 1 >= rank(b.t);
}

/* Closes in on one change between two samples that differ. */
static void record_change(Hunt *hunt, Sample *before, Sample *after) {
    while (!are_neighbours(*before, *after)) {
        Sample between = sample(hunt, middle(before->t, after->t));
        *(same_branch(*before, between) ? before : after) = between;
    }
    if (isunordered(before->branch, after->branch))
        return;
    bool closed = curve_value(&hunt->gap, before->t) == 0;
    double at = closed && curve_value(&hunt->gap, after->t) != 0 ? before->t : after->t;
    if (at > hunt->search->low && at < hunt->search->high)
        found_add(hunt->search, hunt->places, at);
}

/* Each call handles a part of its piece by recursion, and the rest by the loop. Depth is bounded by
 * the halvings that the doubles allow. */
static void hunt_between(Hunt *hunt, Sample from, Sample to) {
    while (search_goes_on(hunt->search)) {
        Sample before = from;
        Sample after = to;
        if (same_branch(from, to)) {
            if (are_neighbours(from, to) || to.t - from.t < hunt->search->resolution)
                return;
            Interval range = curve_range(&hunt->branch, from.t, to.t);
            if (!(range.low < range.high))
                return;
            before = after = sample(hunt, middle(from.t, to.t));
        } else {
            record_change(hunt, &before, &after);
        }
        hunt_between(hunt, from, before);
        from = after;
    }
}

void search_changes(Search *search, Places *places, const Expr *branch, const Expr *gap) {
    if (expr_is_constant(branch))
        return;
    Hunt hunt = {search, curve_new(search, branch), curve_new(search, gap), places};
    hunt_between(&hunt, sample(&hunt, search->low), sample(&hunt, search->high));
    curve_release(&hunt.branch);
    curve_release(&hunt.gap);
}

static bool breaks_on_axis(void *context, const Expr *e) {
    const Search *search = context;
    const Expr *decider = branch_decider(e);
    return decider && (decider->uses & ~USES_BRANCH) == 1U << search->axis;
}

void search_breaks(Search *search, Places *places, ExprList formulas) {
    Arena scratch = {0};
    ExprList nodes = expr_collect(search->pool, &scratch, formulas, breaks_on_axis, search, true);
    if (scratch.failed)
        pool_give_up(search->pool, POOL_NO_MEMORY);
    for (size_t k = 0; k < nodes.count && search_goes_on(search); k++) {
        Branching branching = branch_describe(search->pool, nodes.items[k]);
        search_changes(search, places, branching.branch, branching.gap);
    }
    arena_release(&scratch);
}
