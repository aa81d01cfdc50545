/* The weights spread along a breadth-first tree of the matrix's graph, and are then tried on every
 * entry. */
#include "solvers/linalg/symmetry.h"

#include "solvers/linalg/sparse_algebra.h"

static long double signed_for(const Sparse *a, int row, long double weight) {
    return copysignl(weight, creal(sparse_at(a, row, row)));
}

static void spread(const Sparse *a, int root, long double *weight, int *queue) {
    weight[root] = signed_for(a, root, 1);
    queue[0] = root;
    for (int head = 0, tail = 1; head < tail; head++) {
        for (int i = queue[head], k = a->start[i]; k < a->start[i + 1]; k++) {
            int j = a->column[k];
            if (weight[j] != 0)
                continue;
            long double next = weight[i] * a->value[k] / creal(sparse_at(a, j, i));
            if (isnormal(next)) {
                weight[j] = signed_for(a, j, next);
                queue[tail++] = j;
            }
        }
    }
}

static double asymmetry_of(const Sparse *a, const long double *weight) {
    double worst = 0;
    for (int i = 0; i < a->rows; i++) {
        for (int k = a->start[i]; k < a->start[i + 1]; k++) {
            int j = a->column[k];
            long double here = weight[i] * a->value[k],
                        there = weight[j] * creal(sparse_at(a, j, i));
            if (here != there)
                worst =
                    fmax(worst, (double)(fabsl(here - there) / fmaxl(fabsl(here), fabsl(there))));
        }
    }
    return worst;
}

bool symmetry_find(Arena *arena, const Sparse *a, Symmetry *symmetry) {
    symmetry->weight = ARENA_NEW(arena, long double, (size_t)a->rows);
    int *queue = ARENA_NEW(arena, int, (size_t)a->rows);
    if (!symmetry->weight || !queue)
        return false;
    for (int root = 0; root < a->rows; root++)
        if (symmetry->weight[root] == 0)
            spread(a, root, symmetry->weight, queue);
    symmetry->asymmetry = asymmetry_of(a, symmetry->weight);
    return true;
}
