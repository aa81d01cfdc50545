/* Makes adaptive steps end where f changes its formula. */
#ifndef COURANT_TIME_SWITCHES_H
#define COURANT_TIME_SWITCHES_H

#include "solvers/time/crossings.h"

typedef struct {
    double last;   /* when it was landed on last */
    int direction; /* of that crossing */
    int chatter;   /* landings in a row with next to no time between */
} SwitchHistory;

typedef struct {
    Crossings crossings;
    SwitchHistory *histories;
    bool landing; /* steps are on their way to a crossing, */
    double at;    /* which is here */
} Switches;

/* False if memory is out. */
bool switches_init(Switches *switches, Arena *arena, const TimeTask *task, Clock *clock);

/* Whether the view's step crosses a switch; if so, that is the landing. */
bool switches_find(Switches *switches, StepView *view);

#endif
