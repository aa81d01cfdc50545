/* Events, switches, breaks and waypoints. */
#include "tests/unit/time_trial.h"

static const EventRule ANY[] = {{.name = "first"}, {.name = "second"}, {.name = "third"}};
static const EventRule BOUNCE = {.name = "bounce", .sets = true};

static void watch(Trial *trial, const EventRule *rules, size_t count) {
    trial->task.events = rules;
    trial->task.event_count = count;
    trial->method.rtol = 1e-10;
}

static void expect_crossings(const Trial *trial, const double *times, size_t count, double within) {
    if (trial->crossing_count != count)
        fail_msg("%s finds %zu crossings, not %zu", trial_name(trial), trial->crossing_count,
                 count);
    for (size_t k = 0; k < count; k++)
        assert_near(trial->crossings[k], times[k], within);
}

ROWS(cubic, 3 * t * t - 12 * t + 11)
ROWS(steady, p[0])
FUNCTIONS(first_entry, u[0] - p[2])

static void three_roots_in_one_step_are_found_both_ways(void **unused) {
    (void)unused;
    Trial trial = {cubic, 1, .start = -20, .end = 10, .state = {-10626}, .functions = first_entry};
    watch(&trial, ANY, 1);
    Trial solved = trial_solve(trial);
    expect_crossings(&solved, (double[]){1, 2, 3}, 3, 1e-10);
    assert_in_range(solved.report.steps, 1, 6);
    trial.start = 10;
    trial.end = -20;
    trial.state[0] = 504;
    solved = trial_solve(trial);
    expect_crossings(&solved, (double[]){3, 2, 1}, 3, 1e-10);
    watch(&trial, &(EventRule){"rising", .direction = 1}, 1);
    solved = trial_solve(trial);
    expect_crossings(&solved, (double[]){2}, 1, 1e-10);
}

FUNCTIONS(rapid, sin(50 * t) - p[1])

static void a_function_may_be_faster_than_the_state(void **unused) {
    (void)unused;
    Trial trial = {steady, 1, .end = 10, .functions = rapid};
    watch(&trial, ANY, 1);
    double times[160];
    for (size_t k = 0; k < 159; k++)
        times[k] = (double)(k + 1) * M_PI / 50;
    Trial solved = trial_solve(trial);
    expect_crossings(&solved, times, 159, 1e-14);
    trial.p[1] = 1 - 1e-8;
    for (int k = 0; k < 160; k++)
        times[k] = (M_PI * (0.5 + k - k % 2) + (k % 2 ? 1 : -1) * acos(trial.p[1])) / 50;
    solved = trial_solve(trial);
    expect_crossings(&solved, times, 160, 1e-12);
}

FUNCTIONS(same_instant, u[0] - 0.3, 3 * u[0] - 0.9, 0.3 - t)

static void events_at_one_instant_all_fire(void **unused) {
    (void)unused;
    Trial trial = {steady, 1, {1}, .end = 1, .functions = same_instant, .samples = 5};
    watch(&trial, (EventRule[]){{"stop", .stop = true}, ANY[1], ANY[2]}, 3);
    Trial solved = trial_solve(trial);
    expect_crossings(&solved, (double[]){0.3, 0.3, 0.3}, 3, 1e-15);
    assert_true(solved.report.stopped);
    assert_near(solved.report.reached, 0.3, 1e-15);
    assert_near(solved.state[0], 0.3, 1e-15);
    assert_near(solved.peaks[0], 0.3, 1e-15);
    assert_int_equal(solved.output_count, 2);
}

static void crossings_on_the_ends_of_steps_count_once(void **unused) {
    (void)unused;
    const double steps[] = {0.25, 0.1, 0};
    for (size_t i = 0; i < COUNT(steps); i++) {
        for (int halves = 0; halves <= 2; halves++) {
            Trial trial = {steady,
                           1,
                           {1, 0, halves / 2.0},
                           .end = 1,
                           .functions = first_entry,
                           .stepper = "rk4",
                           .method.dt = steps[i]};
            watch(&trial, ANY, 1);
            Trial solved = trial_solve(trial);
            expect_crossings(&solved, &trial.p[2], halves > 0, 1e-15);
        }
    }
}

ROWS(spring, u[1], -u[0])

static void plain_events_leave_fixed_steps_alone(void **unused) {
    (void)unused;
    const char *steppers[] = {"rk4", "ab3", "leapfrog", "trapezoidal", "dopri5", "etdrk4"};
    for (size_t i = 0; i < COUNT(steppers); i++) {
        Trial trial = {spring,
                       2,
                       .end = 7,
                       .state = {1},
                       .functions = first_entry,
                       .linear = {0, 1, -1, 0},
                       .stepper = steppers[i],
                       .method.dt = 0.01};
        double unwatched = trial_solve(trial).state[0];
        watch(&trial, ANY, 1);
        Trial solved = trial_solve(trial);
        expect_crossings(&solved, (double[]){M_PI / 2, 3 * M_PI / 2}, 2, 1e-4);
        assert_near(solved.state[0], unwatched, 0);
    }
}

ROWS(fall, u[1], -2)

static void rebound(const double *p, size_t event, double *u) {
    (void)event;
    u[1] *= -p[0];
}

/* Dropped from 1 above its floor, it lands at t = 1, and bounce k lasts 2 e^k. */
static Trial ball(double restitution, double floor, double end) {
    Trial trial = {fall,
                   2,
                   {restitution, 0, floor},
                   .end = end,
                   .state = {floor + 1},
                   .is_rate = {false, true},
                   .functions = first_entry,
                   .set = rebound};
    watch(&trial, &BOUNCE, 1);
    return trial;
}

static void a_bounce_is_not_found_twice(void **unused) {
    (void)unused;
    Trial trial = ball(0.5, 0, 2.6);
    FOR_ADAPTIVE(trial) {
        Trial solved = trial_solve(trial);
        expect_crossings(&solved, (double[]){1, 2, 2.5}, 3, 1e-7);
    }
    const char *fixed[] = {"rk4", "ab2", "leapfrog", "bdf2"};
    for (size_t i = 0; i < COUNT(fixed); i++) {
        trial.stepper = fixed[i];
        trial.method.dt = 0.07;
        Trial solved = trial_solve(trial);
        expect_crossings(&solved, (double[]){1, 2, 2.5}, 3, 1e-13);
        assert_int_equal(solved.report.steps, 38 + 3);
    }
}

static void bounces_that_pile_up_never_fall_through(void **unused) {
    (void)unused;
    const double restitutions[] = {0, 1e-9, 1e-3, 0.1, 0.5, 0.95};
    for (size_t i = 0; i < 2 * COUNT(restitutions); i++) {
        double e = restitutions[i / 2];
        Trial trial = ball(e, i % 2 ? 100 : 0, 50);
        FOR_ADAPTIVE(trial) {
            Trial failed = trial_fail(trial, FAULT_TOO_MANY_EVENTS, "bounce recurs");
            double lost_height = 100 * trial.method.rtol * (1 + trial.p[2]); /* to the tolerance */
            assert_near(failed.fault.time, (1 + e) / (1 - e), 2 * sqrt(lost_height) / (1 - e));
            assert_true(failed.state[0] >= trial.p[2] - 1e-9);
        }
    }
}

static void reset(const double *p, size_t event, double *u) {
    (void)p, (void)event;
    u[0] = 0;
}

FUNCTIONS(two_levels, u[0] - 1, u[0] - 0.5)

static void a_jump_made_by_a_set_is_no_crossing(void **unused) {
    (void)unused;
    Trial trial = {steady, 1, {1}, .end = 2.2, .functions = two_levels, .set = reset};
    watch(&trial, (EventRule[]){BOUNCE, ANY[1]}, 2);
    Trial solved = trial_solve(trial);
    expect_crossings(&solved, (double[]){0.5, 1, 1.5, 2}, 4, 1e-14);
    assert_near(solved.peaks[0], 1, 1e-14);
}

static void count(const double *p, size_t event, double *u) {
    (void)p, (void)event;
    u[2] += 1;
}

ROWS(counted_spring, u[1], -u[0], 0)

static void a_set_may_let_the_function_pass(void **unused) {
    (void)unused;
    Trial trial = {counted_spring,           3,           .end = 100, .state = {1},
                   .functions = first_entry, .set = count};
    watch(&trial, &BOUNCE, 1);
    FOR_ADAPTIVE(trial)
    assert_near(trial_solve(trial).state[2], 32, 0);
}

FUNCTIONS(alternating, fmod(floor(t), 2) - 0.5)

static void a_million_events_are_the_limit(void **unused) {
    (void)unused;
    Trial trial = {steady,           1, .end = 2e6, .functions = rapid, .stepper = "euler",
                   .method.dt = 0.03};
    watch(&trial, ANY, 1);
    assert_int_equal(trial_fail(trial, FAULT_TOO_MANY_EVENTS, "more than").crossing_count, 1000000);
}

static void a_function_may_jump_across_zero(void **unused) {
    (void)unused;
    Trial trial = {steady, 1, .end = 3.5, .functions = alternating};
    watch(&trial, ANY, 1);
    Trial solved = trial_solve(trial);
    expect_crossings(&solved, (double[]){1, 2, 3}, 3, 1e-14);
}

/* The amount of a pulse is 1, whatever its value on its edges. */
ROWS(sharp_pulse, -2 * u[0] + 500 * (t >= 3 && t <= 3.002))
FUNCTIONS(pulse_edges, fabs(t - 3.001) - 0.001)

static void sharp_pulses_are_met_by_breaks_or_switches(void **unused) {
    (void)unused;
    double expected = 250 * (exp(-2 * 0.998) - exp(-2));
    Trial trial = {sharp_pulse, 1, .end = 4, .method.rtol = 1e-10, .functions = pulse_edges};
    for (size_t switches = 0; switches <= 1; switches++) {
        trial.task.switch_count = switches;
        trial.task.breaks = (Times){(double[]){3, 3.002}, switches ? 0 : 2};
        FOR_ADAPTIVE(trial) {
            Trial solved = trial_solve(trial);
            assert_near(solved.state[0], expected, 1e-8);
            assert_in_range(solved.report.rejected, 0, 40);
        }
    }
}

static void breaks_hold_backwards_and_with_fixed_steps(void **unused) {
    (void)unused;
    Trial trial = {sharp_pulse,        1,
                   .start = 4,         .end = 2.5,
                   .method.dt = 0.005, .task.breaks = {(double[]){3.002, 3}, 2}};
    const char *steppers[] = {"rk4", "ab4", "am3", "etdrk4"};
    for (size_t i = 0; i < COUNT(steppers); i++) {
        trial.stepper = steppers[i];
        assert_near(trial_solve(trial).state[0], 250 * (exp(1) - exp(1.004)), 1e-6);
    }
}

ROWS(gate, u[1], u[1] - (t >= 1))

static void an_output_on_a_break_has_the_value_there(void **unused) {
    (void)unused;
    Trial trial = trial_solve((Trial){gate, 2, .end = 2, .algebraic = {false, true}, .samples = 3,
                                      .method.rtol = 1e-9, .task.breaks = {(double[]){1}, 1}});
    assert_near(trial.outputs[1][0], 0, 0);
    assert_near(trial.outputs[1][1], 1, 0);
    assert_near(trial.outputs[2][0], 1, 1e-14);
}

ROWS(smooth_pulse, p[0] * exp(-1e6 * (t - 7) * (t - 7)), -u[1])

static void waypoints_reveal_a_smooth_pulse(void **unused) {
    (void)unused;
    Trial trial = {smooth_pulse,
                   2,
                   {1e-19},
                   .end = 10,
                   .state = {0, 1},
                   .method.rtol = 1e-8,
                   .task.waypoints = {(double[]){6.997, 7, 7.003}, 3}};
    FOR_ADAPTIVE(trial) {
        Trial solved = trial_solve(trial);
        assert_near(solved.state[0] / (1e-22 * sqrt(M_PI)), 1, 1e-6);
        assert_in_range(solved.report.steps, 1, 3000);
    }
}

ROWS(bang_bang, u[1], creal(u[0]) > 0 ? -1 : 1)
ROWS(relay, creal(u[0]) > 0 ? -1 : 1)

static void switches_on_the_state_are_landed_on(void **unused) {
    (void)unused;
    Trial trial = {bang_bang,
                   2,
                   .end = 40,
                   .state = {0.5},
                   .functions = first_entry,
                   .method.rtol = 1e-10,
                   .task.switch_count = 1};
    Trial sliding = trial;
    sliding.rows = relay;
    FOR_ADAPTIVE(trial) {
        assert_near(trial_solve(trial).state[0], 0.5, 1e-6);
        sliding.stepper = trial.stepper;
        assert_near(trial_fail(sliding, FAULT_NO_CONVERGENCE, "sliding").fault.time, 0.5, 1e-3);
    }
}

/* Sums Simpson's rule over the steps, into p[1]. */
static bool integrate(void *context, double from, double to, StepView *view) {
    Trial *trial = context;
    for (int k = 0; k <= 2; k++)
        trial->p[1] += (to - from) * (k == 1 ? 4 : 1) / 6 *
                       step_view_state(view, from + k * (to - from) / 2)[0];
    return true;
}

static void the_observer_sees_what_stands_of_each_step(void **unused) {
    (void)unused;
    Trial trial = ball(1, 0, 4);
    trial.task.observe = integrate;
    FOR_ADAPTIVE(trial)
    assert_near(trial_solve(trial).p[1], 8.0 / 3, 1e-7);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(three_roots_in_one_step_are_found_both_ways),
        cmocka_unit_test(a_function_may_be_faster_than_the_state),
        cmocka_unit_test(events_at_one_instant_all_fire),
        cmocka_unit_test(crossings_on_the_ends_of_steps_count_once),
        cmocka_unit_test(plain_events_leave_fixed_steps_alone),
        cmocka_unit_test(a_bounce_is_not_found_twice),
        cmocka_unit_test(bounces_that_pile_up_never_fall_through),
        cmocka_unit_test(a_jump_made_by_a_set_is_no_crossing),
        cmocka_unit_test(a_set_may_let_the_function_pass),
        cmocka_unit_test(a_million_events_are_the_limit),
        cmocka_unit_test(a_function_may_jump_across_zero),
        cmocka_unit_test(sharp_pulses_are_met_by_breaks_or_switches),
        cmocka_unit_test(breaks_hold_backwards_and_with_fixed_steps),
        cmocka_unit_test(an_output_on_a_break_has_the_value_there),
        cmocka_unit_test(waypoints_reveal_a_smooth_pulse),
        cmocka_unit_test(switches_on_the_state_are_landed_on),
        cmocka_unit_test(the_observer_sees_what_stands_of_each_step),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
