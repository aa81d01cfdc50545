#include "solvers/steady/staircase.h"

#include "solvers/linalg/vector.h"

#include <lapacke.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>

/* A row, by the first and last place of its columns. */
typedef struct {
    int row, first, last;
    double scale;
} Stair;

struct Staircase {
    int size, block, lower, upper;
    bool folded; /* the blocks run first, last, second, ..., so that both ends are neighbours */
    Stair *stairs;
    double *band, *work;
    lapack_int *pivots;
};

static int place_of(const Staircase *s, int column) {
    int blocks = s->size / s->block;
    int b = column / s->block;
    if (s->folded)
        b = 2 * b < blocks ? 2 * b : 2 * (blocks - b) - 1;
    return b * s->block + column % s->block;
}

static int by_first(const void *a, const void *b) {
    const Stair *x = a;
    const Stair *y = b;
    return x->first != y->first ? x->first - y->first : x->row - y->row;
}

static void arrange(Staircase *s, const Sparse *a) {
    for (int i = 0; i < s->size; i++) {
        Stair *stair = &s->stairs[i];
        *stair = (Stair){.row = i, .first = INT_MAX};
        for (int k = a->start[i]; k < a->start[i + 1]; k++) {
            int place = place_of(s, a->column[k]);
            stair->first = place < stair->first ? place : stair->first;
            stair->last = place > stair->last ? place : stair->last;
        }
    }
    qsort(s->stairs, (size_t)s->size, sizeof(Stair), by_first);
    s->lower = s->upper = 0;
    for (int i = 0; i < s->size; i++) {
        s->lower = i - s->stairs[i].first > s->lower ? i - s->stairs[i].first : s->lower;
        s->upper = s->stairs[i].last - i > s->upper ? s->stairs[i].last - i : s->upper;
    }
}

static int height(const Staircase *s) {
    return 2 * s->lower + s->upper + 1;
}

/* Scales each row by its largest term. False if one has none, or one that is not finite. */
static bool fill(Staircase *s, const Sparse *a, const double *typical) {
    for (int i = 0; i < s->size; i++) {
        Stair *stair = &s->stairs[i];
        double largest = 0;
        for (int k = a->start[stair->row]; k < a->start[stair->row + 1]; k++)
            largest = larger_magnitude(largest, a->value[k] * typical[a->column[k] % s->block]);
        if (!isnormal(largest))
            return false;
        stair->scale = ldexp(1, -ilogb(largest));
        for (int k = a->start[stair->row]; k < a->start[stair->row + 1]; k++) {
            int j = place_of(s, a->column[k]);
            s->band[(size_t)j * (size_t)height(s) + (size_t)(s->lower + s->upper + i - j)] =
                stair->scale * a->value[k];
        }
    }
    return true;
}

LuOutcome staircase_factor(Arena *arena, const Sparse *a, size_t block, const double *typical,
                           Staircase **factors) {
    size_t n = (size_t)a->rows;
    Staircase *s = *factors = ARENA_NEW(arena, Staircase, 1);
    Staircase made = {a->rows, (int)block, .stairs = ARENA_NEW(arena, Stair, n),
                      .work = ARENA_NEW(arena, double, n),
                      .pivots = ARENA_NEW(arena, lapack_int, n)};
    if (arena->failed)
        return LU_NO_MEMORY;
    *s = made;
    arrange(s, a);
    s->folded = s->lower + s->upper > 6 * s->block;
    if (s->folded)
        arrange(s, a);
    s->band = ARENA_NEW(arena, double, size_product(n, (size_t)height(s)));
    if (!s->band)
        return LU_NO_MEMORY;
    bool regular =
        fill(s, a, typical) && LAPACKE_dgbtrf_work(LAPACK_COL_MAJOR, s->size, s->size, s->lower,
                                                   s->upper, s->band, height(s), s->pivots) == 0;
    return regular ? LU_DONE : LU_SINGULAR;
}

void staircase_solve(const Staircase *factors, double *x) {
    const Staircase *s = factors;
    for (int i = 0; i < s->size; i++)
        s->work[i] = s->stairs[i].scale * x[s->stairs[i].row];
    LAPACKE_dgbtrs_work(LAPACK_COL_MAJOR, 'N', s->size, s->lower, s->upper, 1, s->band, height(s),
                        s->pivots, s->work, s->size);
    for (int j = 0; j < s->size; j++)
        x[j] = s->work[place_of(s, j)];
}
