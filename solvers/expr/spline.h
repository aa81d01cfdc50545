/* The cubic spline through a column of a table: a tensor product, not-a-knot at the ends of an axis
 * unless that wraps around. It is kept in Hermite's form, as the value and the mixed slopes at each
 * point of the grid. */
#ifndef COURANT_EXPR_SPLINE_H
#define COURANT_EXPR_SPLINE_H

#include "solvers/base/table.h"
#include "solvers/expr/expr.h"

typedef struct {
    bool happened;
    size_t axis;
    double at;
} SplineMiss;

struct Spline {
    const char *name, *pointer;
    size_t rank;
    TableAxis axes[TABLE_MAX_RANK]; /* two or more positions each */
    bool periodic[TABLE_MAX_RANK];  /* the last position is then the first again */
    size_t stride[TABLE_MAX_RANK];
    double *nodes;    /* along each axis: value, slope, value, slope, ... */
    double low, high; /* bounds of the values between the ends */
    SplineMiss *miss; /* the last position that was out of reach */
};

/* How many doubles the nodes take. */
size_t spline_size(const Spline *spline);

/* Fills in all that follows `periodic`. A periodic axis may have one position more than the table
 * has. False if memory is out. */
bool spline_fit(Arena *arena, Spline *spline, const Table *table, const double *values);

/* Whether x is between the ends, or misses one as a position of six digits may. */
bool spline_covers(const TableAxis *axis, double x);

/* The derivative of these orders. It reaches a thousandth of an axis beyond each end, for the trial
 * values of a solver, and further out is NaN. */
double spline_value(const Spline *spline, const uint8_t order[], const double at[]);

/* Finds where the data bend much more sharply along an axis than they do nearby: at the top and the
 * feet of a pulse, and on each side of a front. The other axes are held at `at`, or where that is
 * NaN, taken all together. False if memory is out. */
typedef void BendFound(void *context, double position, double width);
bool spline_find_bends(const Spline *spline, size_t axis, const double at[], BendFound *found,
                       void *context);

#endif
