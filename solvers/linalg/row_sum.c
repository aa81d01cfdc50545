#include "solvers/linalg/row_sum.h"

#include <limits.h>
#include <stdlib.h>

enum { SHORT_ROW = 32 };

bool row_sum_init(RowSum *sum, Arena *arena, size_t columns) {
    if (columns >= INT_MAX)
        return false;
    *sum = (RowSum){.value = ARENA_NEW(arena, double, columns),
                    .present = ARENA_NEW(arena, bool, columns),
                    .column = ARENA_NEW(arena, int, columns),
                    .columns = (int)columns};
    return !arena->failed;
}

void row_sum_add_row(RowSum *sum, const Sparse *a, int row, double factor, int offset) {
    for (int k = a->start[row]; k < a->start[row + 1]; k++)
        row_sum_add(sum, offset + a->column[k], factor * a->value[k]);
}

void row_sum_clear(RowSum *sum) {
    for (int k = 0; k < sum->count; k++) {
        sum->present[sum->column[k]] = false;
        sum->value[sum->column[k]] = 0;
    }
    sum->count = 0;
}

static int ascending(const void *a, const void *b) {
    return *(const int *)a - *(const int *)b;
}

static void sort_columns(RowSum *sum) {
    int k = 1;
    while (k < sum->count && sum->column[k - 1] < sum->column[k])
        k++;
    if (k >= sum->count)
        return;
    if (sum->count <= SHORT_ROW) {
        for (; k < sum->count; k++) {
            int column = sum->column[k];
            int place = k;
            for (; place > 0 && sum->column[place - 1] > column; place--)
                sum->column[place] = sum->column[place - 1];
            sum->column[place] = column;
        }
        return;
    }
    if (sum->count < sum->columns / 16) {
        qsort(sum->column, (size_t)sum->count, sizeof *sum->column, ascending);
        return;
    }
    k = 0;
    for (int column = 0; column < sum->columns; column++)
        if (sum->present[column])
            sum->column[k++] = column;
}

void row_sum_store(RowSum *sum, Sparse *a, int row) {
    sort_columns(sum);
    int first = a->start[row];
    for (int k = 0; k < sum->count; k++) {
        a->column[first + k] = sum->column[k];
        a->value[first + k] = sum->value[sum->column[k]];
    }
    a->start[row + 1] = first + sum->count;
    row_sum_clear(sum);
}
