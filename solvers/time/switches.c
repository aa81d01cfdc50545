/* A step that is taken again ends only near the zero that the first attempt found, so the step
 * after it may meet the same crossing once more; that is left to error control. */
#include "solvers/time/switches.h"

enum { MOST_CHATTER = 16 };

static const double CHATTER_GAP = 1e-7; /* of the span */

bool switches_init(Switches *switches, Arena *arena, const TimeTask *task, Clock *clock) {
    *switches = (Switches){.histories = ARENA_NEW(arena, SwitchHistory, task->switch_count)};
    return crossings_init(&switches->crossings, arena, task, clock, task->event_count,
                          task->switch_count) &&
           switches->histories;
}

static bool is_news(Switches *switches, size_t i, const Step *step, double t) {
    const TimeTask *task = switches->crossings.task;
    SwitchHistory *history = &switches->histories[i];
    int crossed = switches->crossings.watched[i].crossed;
    bool at_start = fabs(t - step->t) <= 8 * time_rounding(t, 1e-3 * step->h); /* as at a break */
    if (crossed == 0 || at_start || history->chatter >= MOST_CHATTER)
        return false;
    if (history->last == step->t && history->direction == crossed) {
        history->direction = 0;
        return false;
    }
    bool soon = fabs(t - history->last) < CHATTER_GAP * fabs(task->end - task->start);
    *history = (SwitchHistory){t, crossed, soon ? history->chatter + 1 : 0};
    return true;
}

bool switches_find(Switches *switches, StepView *view) {
    Crossings *crossings = &switches->crossings;
    const Step *step = view->step;
    for (size_t i = 0; i < crossings->count; i++)
        crossings->watched[i] = (Watched){0};
    crossings_reset(crossings, step->t, step->from);
    crossings_begin(crossings, view);
    while (!switches->landing && crossings_next(crossings, &switches->at))
        for (size_t i = 0; i < crossings->count; i++)
            switches->landing |= is_news(switches, i, step, switches->at);
    return switches->landing;
}
