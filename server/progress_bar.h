/* A bar on standard error, if that is a terminal and the job is not over at once. */
#ifndef COURANT_SERVER_PROGRESS_BAR_H
#define COURANT_SERVER_PROGRESS_BAR_H

#include <stdbool.h>

typedef struct {
    double began, due; /* it is not drawn before it is due */
    bool is_drawn;
} ProgressBar;

ProgressBar progress_bar_new(void);
void progress_bar_show(void *bar, double fraction);
void progress_bar_erase(ProgressBar *bar);

#endif
