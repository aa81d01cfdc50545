#include "server/progress_bar.h"

#include "solvers/base/monitor.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define FIRST_SECONDS 0.3
#define REDRAW_SECONDS 0.1

static const char FULL[] = "##############################";

enum { WIDTH = sizeof FULL - 1 };

ProgressBar progress_bar_new(void) {
    const char *terminal = getenv("TERM");
    bool is_wanted = isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
    double now = monitor_now();
    return (ProgressBar){now, is_wanted ? now + FIRST_SECONDS : INFINITY, false};
}

void progress_bar_show(void *bar, double fraction) {
    ProgressBar *self = bar;
    double now = monitor_now();
    if (now < self->due)
        return;
    self->due = now + REDRAW_SECONDS;
    self->is_drawn = true;
    fraction = fmin(fmax(fraction, 0), 1);
    (void)fprintf(stderr, "\r[%-*.*s] %3.0f%%  %.1f s", WIDTH, (int)(fraction * WIDTH), FULL,
                  floor(100 * fraction), now - self->began);
}

void progress_bar_erase(ProgressBar *bar) {
    if (bar->is_drawn)
        (void)fputs("\r\033[K", stderr);
    bar->is_drawn = false;
}
