/* Decides, after each round, which knobs to turn and how far, or that it is time to stop. */
#include "solvers/verify/climb.h"

#include <math.h>
#include <string.h>

enum { MOST_FAILURES = 8, LONGEST_JUMP = 6 };

/* Shares of the time allowed: for refinement that promises to meet the goal, and for any solve but
 * the first, which leaves time to write the answer. */
static const double PROMISING = 0.7, AT_MOST = 0.9;

static int room(const Climb *climb, size_t k) {
    const Knob *knob = &climb->ladder->knobs[k];
    return knob_is_free(knob) ? knob->last - knob->reach - climb->at.of[k] : 0;
}

static size_t free_knobs(const Climb *climb) {
    size_t count = 0;
    for (size_t k = 0; k < climb->ladder->knob_count; k++)
        count += knob_is_free(&climb->ladder->knobs[k]);
    return count;
}

static bool end_with(Climb *climb, Ending ending) {
    climb->ending = ending;
    climb->cut_short |= ending == ENDING_BUDGET;
    return false;
}

/* A small share is one of work, not of waiting, so that a busy machine gives the same answer. */
static double seconds_of(const Budget *budget, double share) {
    double slowdown = budget_spent(budget) / fmax(monitor_worked() - budget->worked, 1e-3);
    return fmax(share, fmin(share * slowdown, PROMISING)) * budget->allowed;
}

static bool affordable(const Climb *climb, double seconds, double share) {
    return budget_spent(climb->budget) + seconds <= seconds_of(climb->budget, share);
}

static bool fails_alike(const Trial *a, const Trial *b, double origin) {
    return a && a->fault.code == b->fault.code &&
           fabs(a->fault.time - b->fault.time) <= 2e-3 * fabs(b->fault.time - origin);
}

/* A failure is the problem's own if a finer solve fails at the same time. Until then it may be the
 * method's. Returns whether to go on. */
static bool recover(Climb *climb, Trial *failed) {
    FaultCode code = failed->fault.code;
    if (code == FAULT_TIMEOUT || code == FAULT_OUT_OF_MEMORY) {
        climb->failed = climb->failed ? climb->failed : failed;
        return end_with(climb, ENDING_BUDGET);
    }
    climb->confirmed = (code != FAULT_DIVERGED && code != FAULT_NO_CONVERGENCE) ||
                       fails_alike(climb->failed, failed, climb->verification->origin);
    climb->failed = failed;
    climb->at = failed->levels;
    bool moved = false;
    for (int any = 0; any < 2 && !moved; any++)
        for (size_t k = 0; k < climb->ladder->knob_count; k++)
            if ((any || climb->ladder->knobs[k].stabilises) && room(climb, k) > 0) {
                climb->at.of[k]++;
                moved = true;
            }
    if (climb->confirmed || !moved || ++climb->failures >= MOST_FAILURES)
        return end_with(climb, ENDING_FAILED);
    if (affordable(climb, 4 * failed->seconds, climb->verification->patience))
        return true;
    climb->cut_short = true;
    return end_with(climb, ENDING_FAILED);
}

/* A solve that shows by itself that it is far too coarse needs no check. */
static bool skip_coarse(Climb *climb, const Trial *trial) {
    double goal = fmax(climb->goal, 1e-12);
    bool skipped = false;
    if (climb->best.trial ||
        !affordable(climb, 8 * trial->seconds,
                    climb->verification->smooth ? PROMISING / 2 : climb->verification->patience))
        return false;
    for (size_t k = 0; k < climb->ladder->knob_count; k++)
        if (trial->unresolved[k] > 100 * goal && room(climb, k) > 1) {
            climb->at.of[k]++;
            skipped = true;
        }
    return skipped;
}

static void keep_if_better(Climb *climb) {
    Round *now = &climb->now;
    Round *best = &climb->best;
    bool first = !best->trial;
    bool longer = now->trusted > best->trusted && now->estimate < 4 * best->estimate;
    climb->stalls = first || longer || now->estimate < 0.8 * best->estimate ? 0 : climb->stalls + 1;
    if (first || longer || now->estimate <= now->goal ||
        (now->estimate < best->estimate &&
         (now->trusted >= best->trusted || now->estimate < 0.1))) {
        double *spare = best->errors;
        *best = *now;
        now->errors = spare;
    }
}

static void record(Climb *climb) {
    Verified *verified = climb->record;
    if (!verified)
        return;
    Rung *history =
        arena_extend(climb->arena, verified->history, verified->history_count, sizeof(Rung));
    if (!history)
        return;
    history[verified->history_count++] = (Rung){climb->now.trial->points, climb->now.trial->steps,
                                                .difference = climb->now.estimate};
    verified->history = history;
}

/* The levels that would bring a knob's share of the error down to its share of the goal. */
static double levels_needed(const Climb *climb, size_t k) {
    const Knob *knob = &climb->ladder->knobs[k];
    const Share *share = &climb->shares[k];
    double wanted = (climb->verification->keeps_check ? 0.85 : 0.7) * climb->now.goal /
                    (double)free_knobs(climb);
    double size = share->size * (0.1 + 1 / (1 - share->ratio) - climb->verification->keeps_check);
    double gain = knob->gain > 0 ? knob->gain : share->observed;
    if (!share->known || size <= wanted)
        return 0;
    if (isnan(gain))
        return 1;
    return gain < 1 ? ceil(log(wanted / size) / log(gain)) : INFINITY;
}

/* A difference no larger than another knob's may be only the echo of that one. */
static bool is_echo(const Climb *climb, size_t k) {
    for (size_t other = k + 1; other < climb->ladder->knob_count; other++)
        if (climb->ladder->knobs[other].erratic &&
            climb->shares[k].size <= 4 * climb->shares[other].size &&
            levels_needed(climb, other) > 0) {
            double sign = climb->now.trial->unresolved[k];
            return room(climb, other) > 0 ? !(sign > 0.01 * climb->now.goal) : sign < 1e-13;
        }
    return false;
}

static double round_seconds(const Climb *climb) {
    return climb->now.trial->seconds + (double)free_knobs(climb) * climb->now.check->seconds;
}

static bool advance(Climb *climb) {
    const Knob *knobs = climb->ladder->knobs;
    int jump[KNOB_MOST] = {0};
    double seconds = round_seconds(climb);
    double whole_way = seconds;
    bool promising = climb->stalls < 2;
    bool moves = false;
    bool resolving = false;
    for (size_t k = 0; k < climb->ladder->knob_count; k++) {
        double needed = is_echo(climb, k) ? 0 : levels_needed(climb, k);
        promising &= needed <= room(climb, k);
        double longest = knobs[k].gain > 0 ? LONGEST_JUMP : 1;
        jump[k] = (int)fmin(fmin(needed, longest), room(climb, k));
        seconds *= pow(knobs[k].cost, jump[k]);
        /* A smooth solution converges fast once it is resolved, however slowly it began. */
        resolving |= climb->verification->smooth && jump[k] > 0 &&
                     climb->now.trial->unresolved[k] > 0.1 * climb->now.goal;
        whole_way *= pow(knobs[k].cost, knobs[k].gain > 0 ? fmin(needed, 1000) : jump[k]);
        moves |= jump[k] > 0;
    }
    if (!moves)
        return end_with(climb, ENDING_EXHAUSTED);
    if (climb->stalls >= 2 && climb->best.estimate < 1e-8)
        return end_with(climb, ENDING_STALLED);
    double share = promising && affordable(climb, whole_way, PROMISING) ? PROMISING
                   : resolving                                          ? PROMISING / 2
                               : climb->verification->patience;
    for (size_t k = 0; k < climb->ladder->knob_count; k++)
        for (; jump[k] > 1 && !affordable(climb, seconds, share); jump[k]--)
            seconds /= knobs[k].cost;
    if (!affordable(climb, seconds, share))
        return end_with(climb, ENDING_BUDGET);
    for (size_t k = 0; k < climb->ladder->knob_count; k++)
        climb->at.of[k] += jump[k];
    climb->limit = fmin(2 * seconds_of(climb->budget, share), AT_MOST * climb->budget->allowed);
    return true;
}

/* Returns whether to go on. */
static bool take_round(Climb *climb) {
    bool dispensable = climb->complete || climb->subject;
    Trial *trial = trials_obtain(climb, climb->at, dispensable ? climb->limit : 0);
    if (!trial || trial->fault.code != FAULT_NONE)
        return trial && recover(climb, trial);
    if (free_knobs(climb) == 0 || climb->verification->single_solve)
        return end_with(climb, ENDING_PINNED);
    if (skip_coarse(climb, trial))
        return true;
    climb->now.trial = trial;
    Trial *failed = round_check(climb, climb->limit);
    if (climb->arena->failed || failed)
        return failed && recover(climb, failed);
    climb->failed = NULL;
    record(climb);
    keep_if_better(climb);
    return climb->now.estimate <= climb->now.goal ? end_with(climb, ENDING_MET) : advance(climb);
}

static bool begin(Climb *climb) {
    size_t length = climb->verification->stations + climb->verification->values;
    climb->now.errors = ARENA_NEW(climb->arena, double, length);
    climb->best.errors = ARENA_NEW(climb->arena, double, length);
    for (size_t k = 0; k < climb->ladder->knob_count; k++) {
        climb->shares[k] = (Share){ARENA_NEW(climb->arena, double, length), .observed = NAN};
        climb->at.of[k] = climb->ladder->knobs[k].first;
    }
    climb->limit = AT_MOST * climb->budget->allowed;
    return !climb->arena->failed;
}

bool climb_run(Climb *climb) {
    if (!climb->now.errors && !begin(climb))
        return false;
    while (take_round(climb))
        trials_prune(climb);
    return !climb->arena->failed;
}
