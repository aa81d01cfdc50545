/* The refinement of one ladder, round by round. */
#ifndef COURANT_VERIFY_CLIMB_H
#define COURANT_VERIFY_CLIMB_H

#include "solvers/verify/verify.h"

/* A solution, its check, and the estimate that follows. */
typedef struct {
    Trial *trial, *check;
    double *errors;
    double estimate, goal;
    size_t trusted;
} Round;

/* What the latest round found of one knob. */
typedef struct {
    double *differences; /* made by refining this knob alone */
    double size;         /* their largest counted station */
    double ratio;        /* for the geometric series */
    double observed;     /* the ratio from one level to the next; NaN if there is none to go by */
    int level;
    bool known;
} Share;

/* The clock and the progress bar, across all the climbs of a job. */
typedef struct {
    double began, allowed;
    double worked;     /* by the process, when it began */
    double done, span; /* of the bar: before the solve in hand, and for it */
    const Monitor *monitor;
} Budget;

typedef struct {
    Arena *arena;
    const Verification *verification;
    const Ladder *ladder;
    Budget *budget;
    Verified *record; /* takes the history; NULL for a reference */
    double goal;
    Trial *subject; /* if set, the goal follows the distance to this solution instead */

    Levels at;
    double limit; /* seconds into the job at which a solve that it can do without is given up */
    Trial **trials;
    size_t trial_count;
    Share shares[KNOB_MOST];
    Round now, best;
    Trial *complete; /* the latest solve that reached the end */
    Trial *failed;   /* the latest that did not */
    int stalls, failures;
    bool confirmed; /* two solves failed alike */
    bool cut_short;
    Ending ending;
} Climb;

/* May be called again with a lower goal. False if memory is out. */
bool climb_run(Climb *climb);

/* Solves, or finds the solve already made. `seconds` limits one that the job can do without; 0 does
 * not. */
Trial *trials_obtain(Climb *climb, Levels levels, double seconds);

/* Frees the solves that no later round can use. */
void trials_prune(Climb *climb);

/* Checks climb->now.trial against finer solves. Returns one that failed, or else NULL. */
Trial *round_check(Climb *climb, double seconds);

/* Sets the estimate and the trusted stations from the vector. */
void round_summarise(const Verification *verification, Round *round);

double errors_largest(const Verification *verification, const double *errors);

static inline bool knob_is_free(const Knob *knob) {
    return knob->last > knob->first;
}

static inline double budget_spent(const Budget *budget) {
    return monitor_now() - budget->began;
}

#endif
