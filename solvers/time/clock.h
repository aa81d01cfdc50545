/* Times as the steppers need them: their rounding, their order, and the deadline. */
#ifndef COURANT_TIME_CLOCK_H
#define COURANT_TIME_CLOCK_H

#include "solvers/base/monitor.h"

#include <float.h>
#include <math.h>
#include <stddef.h>

/* A few units in the last place of the larger of two times. */
static inline double time_rounding(double a, double b) {
    return 4 * DBL_EPSILON * (fabs(a) > fabs(b) ? fabs(a) : fabs(b));
}

/* Reads the clock once in so many pieces of work, and reports progress each millisecond at most. */
typedef struct {
    const Monitor *monitor;
    double start, end;
    size_t stride, countdown;
    double last_report;
    bool expired;
} Clock;

/* A piece of work is in proportion to `size`. */
Clock clock_new(const Monitor *monitor, double start, double end, size_t size);

bool clock_read(Clock *clock, double t);

/* Counts a piece of work at time t. False once the deadline has passed. */
static inline bool clock_tick(Clock *clock, double t) {
    return --clock->countdown > 0 || clock_read(clock, t);
}

#endif
