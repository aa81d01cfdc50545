/* An axis of a plot: its range, and round numbers to mark along it. */
#ifndef COURANT_API_PLOT_SCALE_H
#define COURANT_API_PLOT_SCALE_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    const char *label;
    bool is_log;
    double low, high; /* of the logarithms, if is_log */
    bool is_reversed;
} Scale;

Scale scale_empty(const char *label);

/* Widens the range. What cannot be placed (NaN, an infinity, the logarithm of 0) is passed over. */
void scale_include(Scale *scale, const double *numbers, size_t count);

/* Adds a share of the range at each end, and gives width to a range that has none. */
void scale_finish(Scale *scale, double margin);

/* From 0 to 1 within the range; NaN for what cannot be placed. */
double scale_place(const Scale *scale, double number);

enum { SCALE_MOST_TICKS = 16 };

typedef struct {
    size_t count;
    double places[SCALE_MOST_TICKS];
    char texts[SCALE_MOST_TICKS][32];
} Ticks;

Ticks scale_ticks(const Scale *scale, double wanted);

#endif
