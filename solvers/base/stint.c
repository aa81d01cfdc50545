#include "solvers/base/stint.h"

static void report_progress(void *context, double fraction) {
    const Stint *stint = context;
    monitor_tick(stint->whole, stint->from + (stint->to - stint->from) * fraction);
}

Monitor *stint_begin(Stint *stint, const Monitor *whole, double from, double to) {
    *stint = (Stint){{whole ? whole->deadline : 0, report_progress, stint}, whole, from, to};
    return &stint->monitor;
}
