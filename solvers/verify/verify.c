/* Refines what is free, and then measures what is pinned against a reference. */
#include "solvers/verify/climb.h"

#include <math.h>

enum { MOST_RETRIES = 2 };

static void adopt(Verified *verified, const Round *round) {
    verified->trial = round->trial;
    verified->check = round->check;
    verified->errors = round->errors;
    verified->estimate = round->estimate;
    verified->trusted = round->trusted;
}

/* A failure that finer solves repeat outweighs a coarse solve that stepped over it. */
static void conclude(const Climb *climb, Verified *verified) {
    bool failed = climb->ending == ENDING_FAILED;
    bool checkable = climb->best.trial || climb->verification->reference;
    verified->ending = failed ? ENDING_CHECK_FAILED : climb->ending;
    verified->cut_short |= climb->cut_short;
    if (climb->failed)
        verified->fault = climb->failed->fault;
    if (climb->failed && (!climb->complete || (failed && (climb->confirmed || !checkable)))) {
        adopt(verified, &(Round){.trial = climb->failed, .estimate = INFINITY});
        verified->ending = ENDING_FAILED;
        if (failed && !climb->confirmed && climb->failures > 1) {
            double time = verified->fault.time;
            fault_set(&verified->fault, FAULT_NO_CONVERGENCE,
                      "solves at %d resolutions broke down, each at another time: the last at %.6g",
                      climb->failures, time);
            fault_hint(&verified->fault,
                       "the solution may form a shock there, or the pinned method may be unstable; "
                       "a little diffusion smooths a shock");
            fault_time(&verified->fault, time);
        }
    } else {
        adopt(verified, climb->best.trial
                            ? &climb->best
                            : &(Round){.trial = climb->complete, .estimate = INFINITY});
    }
}

/* error(subject) <= |subject - reference| + error(reference). Of a reference that failed, the part
 * reached still tells how long the subject can be trusted. */
static bool measure(Climb *reference, Verified *verified) {
    const Verification *verification = reference->verification;
    size_t length = verification->stations + verification->values;
    Round round = {verified->trial, .errors = ARENA_NEW(reference->arena, double, length)};
    if (!round.errors || !climb_run(reference))
        return false;
    Verified own = {0};
    conclude(reference, &own);
    verified->cut_short |= own.cut_short;
    if (!own.errors) {
        verified->fault = own.fault;
        verified->ending = own.cut_short ? ENDING_BUDGET : ENDING_CHECK_FAILED;
    }
    round.check = own.errors ? own.check : own.trial;
    if (!own.errors && (own.ending != ENDING_FAILED || !round.check->solution)) {
        adopt(verified, &(Round){.trial = verified->trial, .estimate = INFINITY});
        return true;
    }
    if (!verification->compare(round.trial, round.check, round.errors))
        return false;
    for (size_t i = 0; i < length; i++)
        round.errors[i] = own.errors ? 1.05 * round.errors[i] + own.errors[i] : 2 * round.errors[i];
    round_summarise(verification, &round);
    adopt(verified, &round);
    if (own.errors && own.estimate > reference->best.goal && verified->ending == ENDING_MET)
        verified->ending = own.ending;
    return true;
}

static bool refine_and_measure(Climb *climb, Climb *reference, Verified *verified) {
    const Verification *verification = climb->verification;
    for (int retries = 0;; retries++) {
        if (!climb_run(climb))
            return false;
        conclude(climb, verified);
        if (verification->keeps_check && verified->check) {
            verified->trial = climb->best.check;
            verified->check = climb->best.trial;
        }
        if (verified->ending == ENDING_FAILED || !reference->ladder)
            return true;
        reference->subject = verified->trial;
        reference->goal = 1e-3;
        if (!measure(reference, verified))
            return false;
        if (verified->estimate <= verification->tolerance || verified->ending != ENDING_MET)
            return true;
        /* The ladder believed that it had converged, and the reference says otherwise. */
        bool hopeless = verification->pinned_resolution &&
                        verified->estimate > verification->tolerance + climb->best.estimate;
        verified->ending = verification->pinned_resolution ? ENDING_PINNED : ENDING_STALLED;
        if (hopeless || retries == MOST_RETRIES)
            return true;
        climb->goal =
            climb->best.estimate * fmin(0.25, verification->tolerance / verified->estimate);
    }
}

void verify_run(Arena *arena, const Verification *verification, Verified *verified) {
    const Monitor *monitor = verification->monitor;
    Budget budget = {
        .began = monitor_now(), .allowed = 3600, .worked = monitor_worked(), .monitor = monitor};
    if (monitor && monitor->deadline > 0)
        budget.allowed = fmax(monitor->deadline - budget.began, 1e-3);
    double share = verification->pinned_resolution ? 0.5 : 1;
    Climb climb = {arena,   verification, verification->ladder,
                   &budget, verified,     .goal = share * verification->tolerance};
    Climb reference = {arena, verification, verification->reference, .budget = &budget};
    *verified = (Verified){.estimate = INFINITY};
    if (!refine_and_measure(&climb, &reference, verified)) {
        *verified = (Verified){.estimate = INFINITY, .ending = ENDING_FAILED, .cut_short = true};
        fault_no_memory(&verified->fault);
    } else if (verified->estimate <= verification->tolerance) {
        verified->ending = ENDING_MET;
    }
}
