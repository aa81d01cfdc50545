/* Watches the deadline at a cost that even the cheapest steps do not feel. */
#include "solvers/time/clock.h"

enum { WORK_BETWEEN_READINGS = 128 };

Clock clock_new(const Monitor *monitor, double start, double end, size_t size) {
    return (Clock){.monitor = monitor,
                   .start = start,
                   .end = end,
                   .stride = 1 + WORK_BETWEEN_READINGS / (size + 1),
                   .countdown = 1,
                   .last_report = -INFINITY};
}

bool clock_read(Clock *clock, double t) {
    double now = clock->monitor ? monitor_now() : 0;
    if (!clock->expired && now - clock->last_report >= 1e-3) {
        clock->last_report = now;
        clock->expired =
            !monitor_tick(clock->monitor, (t - clock->start) / (clock->end - clock->start));
    }
    clock->countdown = clock->expired ? 1 : clock->stride;
    return !clock->expired;
}
