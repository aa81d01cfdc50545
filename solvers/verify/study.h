/* What a sequence of ever finer solutions says of their convergence. */
#ifndef COURANT_VERIFY_STUDY_H
#define COURANT_VERIFY_STUDY_H

#include <stdbool.h>
#include <stddef.h>

enum { STUDY_MOST_LEVELS = 128 };

typedef enum { RATE_NONE, RATE_ALGEBRAIC, RATE_SPECTRAL } Rate;

typedef struct {
    size_t levels;
    double h[STUDY_MOST_LEVELS]; /* descending */
    /* Relative; NaN if unknown. With `between`, number k is the distance from level k to k + 1. */
    double errors[STUDY_MOST_LEVELS];
    bool between;
    double
        noise[STUDY_MOST_LEVELS]; /* what else than h and rounding may be in each level's error */
    double expected; /* the method's order: infinite if it is spectral, NaN if it is not known */
} Series;

static inline size_t series_error_count(const Series *series) {
    return series->levels - series->between;
}

typedef struct {
    double orders[STUDY_MOST_LEVELS]; /* from each error to the next; NaN where there is none */
    double order; /* the last that stands clear of noise; NaN if none is claimed */
    Rate rate;
    const char *why;
} Convergence;

Convergence study_judge(const Series *series);

/* Of one real or complex number, found at each level. What cannot be told is NaN. */
typedef struct {
    Convergence convergence;
    double re, im; /* Richardson's limit */
    double gci;    /* Roache's grid convergence index, relative */
    double digits; /* that the last two levels share */
} Limit;

/* Uses the spacings, the noise and the expected order of the series. `im` may be NULL. */
Limit study_extrapolate(const Series *series, const double *re, const double *im);

/* The error of the finest level, from the last difference and the order; with the index's margin.
 */
double study_remainder(const Series *series, const Convergence *convergence);

#endif
