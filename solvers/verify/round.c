/* One round of the estimate. The knobs are refined one after another, so that each difference shows
 * one knob's share of the error, and the last solve is finer in every way. */
#include "solvers/verify/climb.h"

#include <float.h>
#include <math.h>

/* Differences below this say nothing of convergence. */
static const double ROUNDING = 256 * DBL_EPSILON;
/* Times the difference: on top of the geometric series, for the solution and for its check. */
static const double SAFETY = 1.1, MARGIN = 0.2;
/* A reference is good enough when its error is this share of its distance from the subject, or this
 * share of the tolerance. */
static const double OF_DISTANCE = 0.15, OF_TOLERANCE = 1e-3;

double errors_largest(const Verification *verification, const double *errors) {
    double largest = 0;
    for (size_t i = 0; i < verification->stations; i++)
        if (verification->counted[i])
            largest = isnan(errors[i]) ? INFINITY : fmax(largest, errors[i]);
    return largest;
}

void round_summarise(const Verification *verification, Round *round) {
    round->estimate = fmax(errors_largest(verification, round->errors), 2 * DBL_EPSILON);
    round->trusted = 0;
    while (round->trusted < verification->stations &&
           round->errors[round->trusted] <= verification->tolerance)
        round->trusted++;
}

static double others_size(const Climb *climb, size_t knob, bool erratic_only) {
    double size = 0;
    for (size_t k = 0; k < climb->ladder->knob_count; k++)
        size += k == knob || (erratic_only && !climb->ladder->knobs[k].erratic)
                    ? 0
                    : climb->shares[k].size;
    return size;
}

/* Spectral levels grow by 3/2 and 4/3 in turn. If the error falls only as a power, the ratios of
 * their differences alternate about the true one, and the lower is not to be believed. */
static double steadied(const Knob *knob, double observed, double earlier) {
    static const double ALGEBRAIC = 0.4;
    bool alternates = knob->gain == 0 && knob->reach == 1 && observed > ALGEBRAIC;
    return alternates ? fmax(observed, sqrt(observed * earlier)) : observed;
}

/* A difference is evidence of the ratio only if it stands clear of what the other knobs add to it.
 */
static void choose_ratio(Climb *climb, size_t k, const Share *before) {
    const Knob *knob = &climb->ladder->knobs[k];
    Share *share = &climb->shares[k];
    bool clear = share->size > 2 * others_size(climb, k, true) && share->size > ROUNDING;
    if (before->known && share->level > before->level && before->size > 0)
        share->observed = pow(share->size / before->size, 1.0 / (share->level - before->level));
    double ratio = pow(steadied(knob, share->observed, before->observed), knob->reach);
    if (isnan(ratio) || (!clear && ratio > knob->assumed_ratio))
        ratio = knob->assumed_ratio;
    share->ratio = fmin(fmax(ratio, knob->best_ratio), knob->worst_ratio);
}

/* The later knobs need no new solves while an earlier one plainly decides the round. */
static bool rest_can_wait(const Climb *climb, size_t knob) {
    for (size_t k = knob + 1; k < climb->ladder->knob_count; k++)
        if (knob_is_free(&climb->ladder->knobs[k]) && !climb->shares[k].known)
            return false;
    double size = climb->shares[knob].size;
    return size > climb->now.goal && size > 8 * others_size(climb, knob, false);
}

static void add_up(Climb *climb, size_t fresh) {
    const Verification *verification = climb->verification;
    double *errors = climb->now.errors;
    for (size_t i = 0; i < verification->stations + verification->values; i++) {
        errors[i] *= verification->keeps_check ? MARGIN : SAFETY;
        for (size_t k = 0; k < climb->ladder->knob_count; k++) {
            const Share *share = &climb->shares[k];
            if (share->known)
                errors[i] +=
                    share->differences[i] * ((k > fresh) + share->ratio / (1 - share->ratio));
        }
    }
    round_summarise(verification, &climb->now);
}

static bool set_goal(Climb *climb, Trial *nearest) {
    const Verification *verification = climb->verification;
    climb->now.goal = climb->goal;
    if (!climb->subject)
        return true;
    if (!verification->compare(climb->subject, nearest, climb->now.errors))
        return false;
    double share = fmax(OF_DISTANCE, verification->reference_share);
    climb->now.goal = fmax(share * fmin(errors_largest(verification, climb->now.errors), 1),
                           OF_TOLERANCE * verification->tolerance);
    return true;
}

/* Where outputs or stability hold the steps back, a tighter control takes the same ones, and the
 * difference says nothing. All that is known is that they satisfy it. */
static void allow_for_same_steps(Climb *climb, size_t k, const Trial *finer) {
    if (4 * finer->steps >= 5 * climb->now.check->steps)
        return;
    for (size_t i = 0; i < climb->verification->stations; i++)
        climb->shares[k].differences[i] +=
            climb->ladder->knobs[k].allowed / pow(10, finer->levels.of[k]);
}

static Trial *out_of_memory(Climb *climb) {
    climb->arena->failed = true;
    return NULL;
}

Trial *round_check(Climb *climb, double seconds) {
    const Verification *verification = climb->verification;
    Round *now = &climb->now;
    Share before[KNOB_MOST] = {0};
    size_t fresh = 0;
    size_t links = 0;
    now->check = now->trial;
    for (size_t k = 0; k < climb->ladder->knob_count; k++) {
        if (!knob_is_free(&climb->ladder->knobs[k]))
            continue;
        Levels levels = now->check->levels;
        levels.of[k] += climb->ladder->knobs[k].reach;
        Trial *finer = trials_obtain(climb, levels, seconds);
        if (!finer || finer->fault.code != FAULT_NONE)
            return finer ? finer : out_of_memory(climb);
        Share *share = &climb->shares[k];
        before[k] = *share;
        if (!verification->compare(now->check, finer, share->differences) ||
            !set_goal(climb, finer))
            return out_of_memory(climb);
        allow_for_same_steps(climb, k, finer);
        share->size = errors_largest(verification, share->differences);
        share->level = now->trial->levels.of[k];
        share->known = true;
        now->check = finer;
        fresh = k;
        links++;
        if (rest_can_wait(climb, k))
            break;
    }
    for (size_t k = 0; k <= fresh; k++)
        choose_ratio(climb, k, &before[k]);
    for (size_t i = 0; i < verification->stations + verification->values; i++)
        now->errors[i] = climb->shares[fresh].differences[i];
    if (links > 1 && !verification->compare(now->trial, now->check, now->errors))
        return out_of_memory(climb);
    add_up(climb, fresh);
    return NULL;
}
