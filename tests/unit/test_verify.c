/* The refinement loop, on a made-up method whose error at each level is known. */
#include "solvers/verify/verify.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include <cmocka.h>

/* The truth is 0, so a solution is its own error. */
typedef struct {
    double first[2], ratio[2]; /* of each knob's error */
    double bias;               /* what no knob removes */
    int unstable_below;        /* levels of the first knob, each of which fails at another time */
    bool blows_up;
    bool same_steps;
} Method;

static void solve(Trial *trial, const Monitor *monitor) {
    (void)monitor;
    const Method *method = trial->ladder->plan;
    const int *level = trial->levels.of;
    double *error = trial->solution = ARENA_NEW(&trial->arena, double, 1);
    *error = method->bias + method->first[0] * pow(method->ratio[0], level[0]) +
             method->first[1] * pow(method->ratio[1], level[1]);
    trial->steps = method->same_steps ? 100 : (size_t)100 << level[1];
    if (method->blows_up || level[0] < method->unstable_below) {
        fault_set(&trial->fault, FAULT_DIVERGED, "not finite");
        fault_time(&trial->fault, method->blows_up ? 1 : 1 + level[0]);
    }
}

static bool compare(Trial *coarse, Trial *fine, double *differences) {
    *differences = fabs(*(double *)coarse->solution - *(double *)fine->solution);
    return true;
}

static Ladder ladder_of(const Method *method) {
    Knob knob = {.last = 60,
                 .reach = 1,
                 .cost = 1,
                 .best_ratio = 0.25,
                 .assumed_ratio = 0.5,
                 .worst_ratio = 0.9,
                 .stabilises = true};
    Ladder ladder = {{knob, knob}, 2, method, solve};
    ladder.knobs[1].allowed = method->same_steps ? 1e-7 : 0;
    return ladder;
}

typedef struct {
    Verified verified;
    double error;
} Result;

static Result run(Method method, const Method *reference) {
    static const bool COUNTED = true;
    Arena arena = {0};
    Ladder ladders[] = {ladder_of(&method), ladder_of(reference ? reference : &method)};
    Verification verification = {1,
                                 0,
                                 &COUNTED,
                                 compare,
                                 ladders,
                                 reference ? ladders + 1 : NULL,
                                 .pinned_resolution = reference,
                                 .tolerance = 1e-6,
                                 .patience = 0.1};
    Result result;
    verify_run(&arena, &verification, &result.verified);
    result.error = fabs(*(double *)result.verified.trial->solution);
    arena_release(&arena);
    return result;
}

static void assert_honest(Result result, Ending ending) {
    assert_int_equal(result.verified.ending, ending);
    assert_true(result.error <= result.verified.estimate);
    assert_true(result.verified.estimate <= 5 * result.error);
}

static void the_estimate_covers_fast_and_slow_convergence(void **state) {
    (void)state;
    static const double RATIOS[] = {0.01, 0.25, 0.5, 0.7};
    for (size_t i = 0; i < 4; i++)
        for (size_t j = 0; j < 4; j++) {
            Result result = run((Method){{0.1, 0.003}, .ratio = {RATIOS[i], RATIOS[j]}}, NULL);
            assert_honest(result, ENDING_MET);
            assert_true(result.error <= 1e-6);
        }
}

static void a_reference_exposes_what_is_pinned(void **state) {
    (void)state;
    Method fine = {{0.1, 0.1}, .ratio = {0.1, 0.1}};
    assert_honest(run((Method){{0.1, 0.1}, {0.25, 0.25}, .bias = 1e-3}, &fine), ENDING_PINNED);
}

static void only_a_failure_that_repeats_is_the_problems_own(void **state) {
    (void)state;
    assert_honest(run((Method){{0.1, 0.1}, {0.25, 0.25}, .unstable_below = 3}, NULL), ENDING_MET);
    Verified verified = run((Method){{0.1, 0.1}, {0.25, 0.25}, .blows_up = true}, NULL).verified;
    assert_int_equal(verified.ending, ENDING_FAILED);
    assert_int_equal(verified.fault.code, FAULT_DIVERGED);
}

static void a_check_that_takes_the_same_steps_proves_nothing(void **state) {
    (void)state;
    assert_honest(run((Method){{0, 5e-9}, {1, 1}, .same_steps = true}, NULL), ENDING_MET);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_estimate_covers_fast_and_slow_convergence),
        cmocka_unit_test(a_reference_exposes_what_is_pinned),
        cmocka_unit_test(only_a_failure_that_repeats_is_the_problems_own),
        cmocka_unit_test(a_check_that_takes_the_same_steps_proves_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
