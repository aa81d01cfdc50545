/* How long a computation may run, and who hears of its progress. */
#ifndef COURANT_BASE_MONITOR_H
#define COURANT_BASE_MONITOR_H

#include <stdbool.h>

typedef struct {
    double deadline;                                  /* on monitor_now()'s clock; 0: none */
    void (*progress)(void *context, double fraction); /* may be NULL */
    void *context;
} Monitor;

/* Seconds on a monotonic clock. */
double monitor_now(void);

/* Seconds that the process has computed for. */
double monitor_worked(void);

/* Reports progress from 0 to 1; false once the deadline has passed. NULL never expires. */
bool monitor_tick(const Monitor *monitor, double fraction);

/* For an inner loop, which knows nothing of the whole job's progress. */
bool monitor_expired(const Monitor *monitor);

#endif
