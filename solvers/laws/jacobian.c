/* Limiters and weights make the exact Jacobian of a scheme a poor guide, and dear. Differences over
 * a small step do as well, and cells further apart than a stencil can be moved together. */
#include "solvers/laws/balance.h"
#include "solvers/linalg/vector.h"

static const double STEP = 1e-8;

/* The cells that a cell's rates depend on lie along the axes, unless derivatives are mixed. */
static void add_neighbours(const Balance *balance, size_t point, int axis, bool may_turn,
                           RowSum *sum) {
    const Box *box = balance->halo.inner;
    if (axis == box->dimensions) {
        for (size_t v = 0; v < balance->law.size; v++)
            row_sum_add(sum, (int)(v * box->points + point), 0);
        return;
    }
    long n = (long)box->extents.of[axis], width = may_turn ? (long)balance->halo.width : 0;
    long here = (long)extents_index(box->extents, point, axis);
    long stride = (long)extents_stride(box->extents, axis);
    for (long i = here - width; i <= here + width; i++)
        if (box->axes[axis].periodic || (i >= 0 && i < n))
            add_neighbours(balance, (size_t)((long)point + ((i % n + n) % n - here) * stride),
                           axis + 1, may_turn && (i == here || balance->law.rest_differentiates),
                           sum);
}

static Sparse *lay_out(const Balance *balance, Arena *scratch) {
    const Box *box = balance->halo.inner;
    size_t size = balance->law.size * box->points;
    size_t entries = 0;
    Sparse *matrix = NULL;
    RowSum sum;
    for (int pass = row_sum_init(&sum, scratch, size) ? 0 : 2; pass < 2; pass++) {
        for (size_t row = 0; row < size && (matrix || pass == 0); row++) {
            add_neighbours(balance, row % box->points, 0, true, &sum);
            entries += (size_t)sum.count;
            if (matrix)
                row_sum_store(&sum, matrix, (int)row);
            row_sum_clear(&sum);
        }
        matrix = pass ? matrix : sparse_new(balance->halo.box->arena, size, size, entries);
    }
    return matrix;
}

/* Colours repeat along each axis, and the cells left over after the last whole run have their own.
 */
static size_t colour_of(const Balance *balance, size_t entry, size_t *count) {
    const Box *box = balance->halo.inner;
    size_t period = 2 * balance->halo.width + 1;
    size_t colour = entry / box->points;
    *count = balance->law.size;
    for (int a = 0; a < box->dimensions; a++) {
        size_t n = box->extents.of[a], i = extents_index(box->extents, entry % box->points, a);
        size_t left_over = box->axes[a].periodic ? n % period : 0;
        colour = colour * (period + left_over) + i % period + (i >= n - left_over ? period : 0);
        *count *= period + left_over;
    }
    return colour;
}

const Sparse *balance_jacobian(Balance *balance, double t, const double *state,
                               void (*rates)(void *, double, const double *, double *)) {
    size_t points = balance->halo.inner->points, size = balance->law.size * points;
    Arena scratch = {0};
    Sparse *matrix = balance->jacobian =
        balance->jacobian ? balance->jacobian : lay_out(balance, &scratch);
    double *room = ARENA_NEW(&scratch, double, size_product(3, size));
    size_t *colour = ARENA_NEW(&scratch, size_t, size);
    size_t colours = 0;
    matrix = scratch.failed ? NULL : matrix;
    for (size_t i = 0; matrix && i < size; i++)
        colour[i] = colour_of(balance, i, &colours);
    if (matrix)
        rates(balance, t, state, room);
    for (size_t c = 0; matrix && c < colours; c++) {
        double *moved = room + size, *changed = moved + size;
        double largest = vector_largest(state + c / (colours / balance->law.size) * points, points);
        double step = STEP * (largest > 0 ? largest : 1);
        for (size_t i = 0; i < size; i++)
            moved[i] = state[i] + (colour[i] == c ? step : 0);
        rates(balance, t, moved, changed);
        for (size_t row = 0; row < size; row++)
            for (int k = matrix->start[row]; k < matrix->start[row + 1]; k++)
                if (colour[matrix->column[k]] == c)
                    matrix->value[k] = (changed[row] - room[row]) / step;
    }
    arena_release(&scratch);
    return matrix;
}
