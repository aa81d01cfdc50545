/* Predictions of stability against real runs, for every explicit stepper of the table. */
#include "api/job.h"
#include "solvers/time/family.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

enum { POINTS = 16, STEPS = 2500 };

/* On a ring of 16 points with dx = 1/16, whose own waves include the worst of each problem. */
typedef struct {
    const char *equation, *space;
    const char *state;       /* at rest; the start adds a small spike to it */
    const char *extra_start; /* further conditions */
} Ring;

static const Ring HEAT = {"u_t = u_xx", "fd2", "0", ""};
static const Ring ADVECTION = {"u_t + u_x = 0", "fd2", "0", ""};
static const Ring UPWIND = {"u_t + u_x = 0", "upwind", "0", ""};
static const Ring WAVE = {"u_tt = u_xx", "fd2", "0", ", \"u_t(t=0) = 0\""};
static const Ring NONLINEAR = {"u_t = u_xx/10 + u*u_xx", "fourier", "1", ""};

static const double SPIKE = 1e-9;

static cJSON *run(const char *text) {
    cJSON *spec = cJSON_Parse(text);
    Outcome outcome;
    job_run(spec, &LIMITS_DEFAULT, NULL, NULL, &outcome);
    if (!outcome.result)
        fail_msg("%s: %s", text, outcome.error.detail);
    cJSON *result = cJSON_Parse(outcome.result);
    arena_release(&outcome.arena);
    cJSON_Delete(spec);
    return result;
}

/* NaN if it is null or absent. */
static double value_in(const cJSON *result, const char *name) {
    return cJSON_GetNumberValue(cJSON_GetObjectItem(cJSON_GetObjectItem(result, "values"), name));
}

static bool warns_of_instability(const cJSON *result) {
    const cJSON *first = cJSON_GetArrayItem(cJSON_GetObjectItem(result, "warnings"), 0);
    return first &&
           strcmp(cJSON_GetStringValue(cJSON_GetObjectItem(first, "code")), "unstable") == 0;
}

static const char *method_of(Arena *arena, const Ring *ring, const Stepper *stepper) {
    const char *option = stepper->option ? stepper->option : "";
    const char *more = "";
    if (strcmp(option, "theta") == 0)
        more = ", \"theta\": 0";
    if (strcmp(option, "tableau") == 0) /* Kutta's 3/8 rule */
        more = ", \"tableau\": {\"a\": [[], [\"1/3\"], [\"-1/3\", 1], [1, -1, 1]], \"b\": [0.125, "
               "0.375, 0.375, 0.125]}";
    if (strcmp(option, "multistep") == 0)
        more = ", \"multistep\": {\"alpha\": [-0.5, -0.5, 1], \"beta\": [-0.25, 1.75, 0]}";
    return arena_format(arena, "\"space\": \"%s\", \"stepper\": \"%s\"%s", ring->space,
                        stepper->name, more);
}

static double predict(Arena *arena, const Ring *ring, const char *method) {
    cJSON *result =
        run(arena_format(arena,
                         "{\"kind\": \"stability\", \"equations\": \"%s\", \"about\": {\"u\": %s},"
                         "\"method\": {%s, \"dx\": %.17g}}",
                         ring->equation, ring->state, method, 1.0 / POINTS));
    double limit = value_in(result, "max_dt");
    cJSON_Delete(result);
    return limit;
}

/* Returns by how much the spike has grown; NaN if the run diverged. */
static double try_step(Arena *arena, const Ring *ring, const char *method, double dt,
                       bool *warned) {
    cJSON *result = run(arena_format(
        arena,
        "{\"equations\": \"%s\", \"domain\": {\"x\": [0, 1], \"t\": [0, %.17g]}, \"periodic\": "
        "\"x\","
        "\"conditions\": [\"u(t=0) = %s + %g*exp(-1000*sin(pi*x)^2)\"%s], \"estimate\": false,"
        "\"output\": {\"t\": 2}, \"report\": {\"size\": \"sqrt(mean((u - %s)^2))\"},"
        "\"method\": {%s, \"points\": %d, \"dt\": %.17g}}",
        ring->equation, STEPS * dt, ring->state, SPIKE, ring->extra_start, ring->state, method,
        POINTS, dt));
    double growth = value_in(result, "size") / SPIKE;
    *warned = warns_of_instability(result);
    cJSON_Delete(result);
    return growth;
}

/* False if the stepper has no finite limit above 0 on this problem. */
static bool straddle(const Ring *ring, const Stepper *stepper, double least_growth) {
    Arena arena = {0};
    const char *method = method_of(&arena, ring, stepper);
    double limit = predict(&arena, ring, method);
    bool warned[2] = {false, true};
    double below = limit > 0 ? try_step(&arena, ring, method, 0.98 * limit, &warned[0]) : 0;
    double above = limit > 0 ? try_step(&arena, ring, method, 1.02 * limit, &warned[1]) : NAN;
    arena_release(&arena);
    if (!(below < 2) || above < least_growth || warned[0] || !(warned[1] || stepper->splits))
        fail_msg("%s on %s with %s: growth %g below %g and %g above; warnings %d and %d",
                 stepper->name, ring->equation, ring->space, below, limit, above, warned[0],
                 warned[1]);
    return limit > 0;
}

static bool is_plainly_explicit(const Stepper *stepper) {
    TimeTraits traits = {0};
    Fault fault;
    if (stepper->splits || !stepper->family->formula)
        return false;
    return stepper->option ||
           (time_method_inspect(&(TimeMethod){.stepper = stepper}, &traits, &fault) &&
            !traits.implicit);
}

static void explicit_steppers_turn_unstable_at_the_predicted_step(void **unused) {
    (void)unused;
    int tried = 0;
    for (size_t i = 0; i < stepper_count(); i++) {
        const Stepper *stepper = stepper_at(i);
        if (!is_plainly_explicit(stepper))
            continue;
        int limits = straddle(&HEAT, stepper, 1e4) + straddle(&UPWIND, stepper, 1e4);
        /* This one grows by 1e-5 in a step just beyond its limit, which no short run shows. */
        if (stepper != stepper_find("dopri5"))
            limits += straddle(&ADVECTION, stepper, 1e2) + straddle(&WAVE, stepper, 1e2);
        assert_true(limits >= 2);
        tried++;
    }
    assert_true(tried >= 17);
}

static void steppers_that_split_do_so_too(void **unused) {
    (void)unused;
    int tried = 0;
    for (size_t i = 0; i < stepper_count(); i++)
        if (stepper_at(i)->splits && !stepper_at(i)->exact) {
            assert_true(straddle(&NONLINEAR, stepper_at(i), 1e4));
            tried++;
        }
    assert_true(tried >= 8);
}

static void an_implicit_stepper_with_a_limit_does_too(void **unused) {
    (void)unused;
    assert_true(straddle(&HEAT, stepper_find("am3"), 1e3));
}

/* Where no step is stable, even a short one lets the spike grow. */
static void weak_instability_is_real(void **unused) {
    (void)unused;
    static const char *const NAMES[] = {"euler", "heun", "ab2"};
    for (size_t i = 0; i < sizeof NAMES / sizeof *NAMES; i++) {
        Arena arena = {0};
        const char *method = method_of(&arena, &ADVECTION, stepper_find(NAMES[i]));
        bool warned = false;
        assert_true(predict(&arena, &ADVECTION, method) == 0);
        assert_true(try_step(&arena, &ADVECTION, method, 0.5 / POINTS, &warned) > 100);
        assert_true(warned);
        arena_release(&arena);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(explicit_steppers_turn_unstable_at_the_predicted_step),
        cmocka_unit_test(steppers_that_split_do_so_too),
        cmocka_unit_test(an_implicit_stepper_with_a_limit_does_too),
        cmocka_unit_test(weak_instability_is_real),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
