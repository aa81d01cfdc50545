/* The solves of one climb: made once, timed, and freed when they are passed. */
#include "solvers/verify/climb.h"

#include <math.h>
#include <string.h>

static void release_trial(void *trial) {
    arena_release(&((Trial *)trial)->arena);
}

static void report_progress(void *context, double fraction) {
    const Budget *budget = context;
    monitor_tick(budget->monitor, budget->done + budget->span * fraction);
}

static void solve(Climb *climb, Trial *trial, double seconds) {
    Budget *budget = climb->budget;
    Monitor monitor = {budget->monitor ? budget->monitor->deadline : 0, report_progress, budget};
    if (seconds > 0)
        monitor.deadline = budget->began + seconds;
    /* How many solves there will be is not known, so each takes a share of what is left of the bar.
     */
    bool alone = climb->verification->single_solve;
    for (size_t k = 0; k < KNOB_MOST; k++)
        trial->unresolved[k] = NAN;
    budget->span = (1 - budget->done) * (alone                                    ? 1
                                         : climb->verification->pinned_resolution ? 0.8
                                                                                  : 0.2);
    double began = monitor_now();
    climb->ladder->solve(trial, &monitor);
    trial->seconds = monitor_now() - began;
    budget->done += budget->span;
}

Trial *trials_obtain(Climb *climb, Levels levels, double seconds) {
    for (size_t i = 0; i < climb->trial_count; i++)
        if (memcmp(&climb->trials[i]->levels, &levels, sizeof levels) == 0)
            return climb->trials[i];
    Trial *trial = ARENA_NEW(climb->arena, Trial, 1);
    Trial **trials = arena_extend(climb->arena, climb->trials, climb->trial_count, sizeof(Trial *));
    if (!trial || !trials || !arena_defer(climb->arena, release_trial, trial))
        return NULL;
    climb->trials = trials;
    trials[climb->trial_count++] = trial;
    trial->ladder = climb->ladder;
    trial->levels = levels;
    solve(climb, trial, seconds);
    if (trial->fault.code == FAULT_NONE)
        climb->complete = trial;
    return trial;
}

static bool is_passed(const Climb *climb, const Trial *trial) {
    if (trial == climb->best.trial || trial == climb->best.check || trial == climb->complete ||
        trial == climb->failed)
        return false;
    for (size_t k = 0; k < climb->ladder->knob_count; k++)
        if (trial->levels.of[k] < climb->at.of[k])
            return true;
    return false;
}

void trials_prune(Climb *climb) {
    for (size_t i = 0; i < climb->trial_count; i++)
        if (is_passed(climb, climb->trials[i])) {
            release_trial(climb->trials[i]);
            climb->trials[i]->solution = NULL;
        }
}
