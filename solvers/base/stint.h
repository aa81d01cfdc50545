/* A monitor for one part of a job's progress, from `from` to `to`. It refers to itself, so it stays
 * where it is made. */
#ifndef COURANT_BASE_STINT_H
#define COURANT_BASE_STINT_H

#include "solvers/base/monitor.h"

typedef struct {
    Monitor monitor;
    const Monitor *whole;
    double from, to;
} Stint;

Monitor *stint_begin(Stint *stint, const Monitor *whole, double from, double to);

#endif
