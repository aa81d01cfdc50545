/* A formula of one coordinate, laid out to be evaluated many times, at points and over intervals,
 * and searched. */
#ifndef COURANT_EXPR_CURVE_H
#define COURANT_EXPR_CURVE_H

#include "solvers/expr/features.h"
#include "solvers/expr/interval.h"

/* What all the curves of one search share. */
typedef struct {
    ExprPool *pool;
    int axis;
    double low, high;
    double resolution; /* changes that lie closer together than this may pass for one, or none */
    long budget;       /* in evaluations of one operator; the search stops below 0 */
} Search;

typedef struct {
    Search *search;
    struct CurveStep *steps; /* on the heap */
    size_t count;
    size_t result;
} Curve;

bool search_goes_on(const Search *search);

/* If memory runs out the pool gives up, and the curve is NaN everywhere. */
Curve curve_new(Search *search, const Expr *e);
void curve_release(Curve *curve);

double curve_value(Curve *curve, double t);
Interval curve_range(Curve *curve, double low, double high);

/* A list on the heap. */
void found_add(Search *search, Places *places, double at);
void found_sort(Places *places);

/* Adds the places where `branch`, which is constant between them, changes. Each change lies between
 * two neighbouring doubles; the one at which `gap` is 0 is preferred. */
void search_changes(Search *search, Places *places, const Expr *branch, const Expr *gap);

/* The jumps and kinks of those parts of the formulas that depend on the coordinate alone. */
void search_breaks(Search *search, Places *places, ExprList formulas);

/* Adds the peaks and fronts, and returns the least of their widths. */
double search_peaks(Search *search, Places *places, ExprList formulas);

#endif
