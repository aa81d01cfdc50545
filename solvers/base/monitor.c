#include "solvers/base/monitor.h"

#include <time.h>

double monitor_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

bool monitor_expired(const Monitor *monitor) {
    return monitor && monitor->deadline != 0 && monitor_now() >= monitor->deadline;
}

bool monitor_tick(const Monitor *monitor, double fraction) {
    if (monitor && monitor->progress)
        monitor->progress(monitor->context, fraction);
    return !monitor_expired(monitor);
}

double monitor_worked(void) {
    struct timespec time;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}
