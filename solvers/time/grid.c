/* Lays out fixed steps. */
#include "solvers/time/grid.h"

#include "solvers/time/clock.h"

Grid grid_new(double start, double end, double dt, bool evenly) {
    double length = fabs(end - start);
    double nearest = fmax(1, round(length / dt));
    bool is_multiple = fabs(nearest * dt - length) <= time_rounding(start, end);
    Grid grid = {.start = start,
                 .end = end,
                 .h = copysign(dt, end - start),
                 .count = is_multiple ? nearest : fmax(1, ceil(length / dt)),
                 .last_is_whole = is_multiple || evenly};
    if (evenly && !is_multiple)
        grid.h = (end - start) / grid.count;
    return grid;
}

static double point(const Grid *grid, double index) {
    return index == grid->count ? grid->end : grid->start + index * grid->h;
}

void grid_aim(Grid *grid, Step *step) {
    double next = point(grid, grid->index + 1);
    if (grid->index + 1 < grid->count && fabs(next - step->t) <= time_rounding(next, grid->start))
        next = point(grid, ++grid->index + 1);
    double behind = step->t - point(grid, grid->index);
    bool is_whole = fabs(behind) <= time_rounding(step->t, grid->start) &&
                    (grid->index + 1 < grid->count || grid->last_is_whole);
    step->end = next;
    step->h = is_whole ? grid->h : next - step->t;
}
