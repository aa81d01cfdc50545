/* Where, going out from 0, something first turns unstable. */
#ifndef COURANT_ANALYSIS_EDGE_H
#define COURANT_ANALYSIS_EDGE_H

#include <stdbool.h>

typedef struct {
    bool (*is_unstable)(void *context, double at);
    void *context;
} Verdicts;

/* Below a place that is unstable: the last that is stable, to rounding; 0 if there is none. */
double edge_below(Verdicts verdicts, double unstable);

/* The same, by trying places from `first` to `last`, each `ratio` times the one before, and
 * doubling once they are beyond `coarse`. Infinite if all are stable. */
double edge_scan(Verdicts verdicts, double first, double ratio, double coarse, double last);

#endif
