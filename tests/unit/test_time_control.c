/* Adaptive steps: accuracy, stiffness, weights in any units, and failures. */
#include "tests/unit/time_trial.h"

/* BDF errs by rtol at each of many steps; the others do better than their estimates. */
static double bound(const Trial *trial) {
    bool is_bdf = trial->stepper && strcmp(trial->stepper, "bdf") == 0;
    return (is_bdf ? 1000 : 30) * trial->method.rtol;
}

ROWS(witch, -2 * t * u[0] * u[0])
EXACT(witch_exact, 1 / (1 + t * t))

static void errors_follow_the_tolerance_down_to_round_off(void **unused) {
    (void)unused;
    Trial trial = {witch, 1, .start = -1, .end = 3, .state = {0.5}, .samples = 101};
    FOR_ADAPTIVE(trial) {
        for (int digits = 3; digits <= 15; digits += 2) {
            trial.method.rtol = pow(10, -digits);
            Trial solved = trial_solve(trial);
            trial_expect(&solved, 0, witch_exact, bound(&trial));
        }
    }
}

ROWS(stiff_cosine, -p[0] * (u[0] - cos(t)) - sin(t))
EXACT(cosine, cos(t))

static void stiff_outputs_are_as_good_as_the_steps(void **unused) {
    (void)unused;
    const char *steppers[] = {NULL, "radau5", "bdf", "backward_euler"};
    for (size_t i = 0; i < COUNT(steppers); i++) {
        for (int digits = 4; digits <= (i < 3 ? 12 : 8); digits += 4) {
            Trial trial = trial_solve((Trial){stiff_cosine,
                                              1,
                                              {1e6},
                                              .end = 10,
                                              .state = {1},
                                              .samples = 101,
                                              .stepper = steppers[i],
                                              .method.rtol = pow(10, -digits)});
            trial_expect(&trial, 0, cosine, bound(&trial));
            assert_true(trial.report.steps < 20000);
        }
    }
}

ROWS(robertson, -0.04 * u[0] + 1e4 * u[1] * u[2],
     0.04 * u[0] - 1e4 * u[1] * u[2] - 3e7 * u[1] * u[1],
     p[0] ? u[0] + u[1] + u[2] - 1 : 3e7 * u[1] * u[1])
ROWS(van_der_pol, u[1], 1000 * (1 - u[0] * u[0]) * u[1] - u[0])

/* The values here are those of SciPy's Radau at 1e-13. */
static void robertson_is_found_stiff(void **unused) {
    (void)unused;
    for (int variant = 0; variant < 12; variant++) {
        bool constrained = variant % 2;
        Trial trial = trial_solve((Trial){robertson,
                                          3,
                                          {constrained},
                                          .end = 1e5,
                                          .state = {1},
                                          .algebraic = {false, false, constrained},
                                          .stepper = variant % 4 < 2 ? NULL : "bdf",
                                          .method.rtol = variant < 4   ? 1e-4
                                                         : variant < 8 ? 1e-9
                                                                       : 1e-15});
        assert_near(trial.state[0], 0.01786592114210306, 1e-12 + 10 * trial.method.rtol);
        assert_in_range(trial.report.steps, 1, variant < 8 ? 2000 : 20000);
        if (!trial.stepper) {
            assert_string_equal(trial.report.stepper->name, "radau5");
            assert_true(trial.report.stiff_from < 10);
        }
    }
}

static void van_der_pol_is_found_stiff(void **unused) {
    (void)unused;
    Trial trial = trial_solve((Trial){van_der_pol, 2, .end = 2000, .state = {2, 0},
                                      .is_rate = {false, true}, .method.rtol = 1e-8});
    assert_near(trial.state[0], 1.7061677321705007, 1e-7);
    assert_true(trial.report.steps < 4000);
}

ROWS(spring, p[0] * u[1], -p[0] * u[0])

static void what_is_not_stiff_stays_explicit(void **unused) {
    (void)unused;
    Trial trial = {spring, 2, {1}, .end = 1000, .state = {1}, .method.rtol = 1e-8};
    assert_true(isnan(trial_solve(trial).report.stiff_from));
    trial.method.rtol = 1e-3;
    assert_string_equal(trial_solve(trial).report.stepper->name, "dop853");
    trial = (Trial){stiff_cosine, 1, {1e3}, .end = 3, .no_jacobian = true, .method.rtol = 1e-6};
    assert_true(isnan(trial_solve(trial).report.stiff_from));
}

ROWS(stiff_at_first, -1e6 * exp(-t) * (u[0] - cos(t)) - sin(t))

static void explicit_steps_return_when_stiffness_ends(void **unused) {
    (void)unused;
    Trial trial = trial_solve((Trial){stiff_at_first, 1, .end = 2000, .state = {1}, .samples = 101,
                                      .method.rtol = 1e-10});
    assert_true(trial.report.stiff_from < 1);
    assert_string_equal(trial.report.stepper->name, "dop853");
    trial_expect(&trial, 0, cosine, 1e-7);
}

ROWS(switched_on, -1e20 * (u[0] - (t > 1)))

static void a_transient_below_the_rounding_of_time_is_jumped(void **unused) {
    (void)unused;
    Trial trial = trial_solve((Trial){switched_on, 1, .end = 2, .state = {0.5}, .method.rtol = 1e-8,
                                      .task.breaks = {(double[]){1}, 1}});
    assert_near(trial.state[0], 1, 1e-8);
}

/* p holds the units of time, and those of b over those of a. */
ROWS(spring_in_units, u[1] / p[0] / p[1], -u[0] / p[0] * p[1])
EXACT(sine_in_units, -p[1] * p[2] * sin(t / p[0]))

static void units_do_not_matter(void **unused) {
    (void)unused;
    const double units[][3] = {{1e-9, 1e49, 1e-19}, {1e9, 1e-49, 1e30}, {1, 1, 1e-19}};
    for (size_t i = 0; i < COUNT(units); i++) {
        const double *p = units[i];
        Trial trial = {spring_in_units,    2,
                       {p[0], p[1], p[2]}, .end = 10 * p[0],
                       .state = {p[2]},    .samples = 50,
                       .method.rtol = 1e-8};
        FOR_ADAPTIVE(trial) {
            Trial solved = trial_solve(trial);
            trial_expect(&solved, 1, sine_in_units, bound(&trial));
            assert_true(solved.report.steps < 1000);
        }
    }
}

ROWS(sixth_power, 7 * pow(fmax(t - p[0], 0), 6), 0)
EXACT(seventh_power, pow(fmax(t - p[0], 0), 7))
ROWS(late_cosine, cos(t - p[0]))
EXACT(late_sine, sin(t - p[0]))

static void groups_may_start_or_stay_at_zero(void **unused) {
    (void)unused;
    const double onsets[][2] = {{0, 0}, {0, 0.7}, {1e6, 1e6}};
    for (size_t i = 0; i < COUNT(onsets); i++) {
        Trial trial = {
            sixth_power,        2, {onsets[i][1]}, onsets[i][0], onsets[i][0] + 2, .samples = 33,
            .method.rtol = 1e-8};
        FOR_ADAPTIVE(trial) {
            Trial solved = trial_solve(trial);
            trial_expect(&solved, 0, seventh_power, bound(&trial));
            assert_near(solved.peaks[1], 0, 0);
            assert_true(solved.report.steps < 5000);
        }
    }
}

static void the_rounding_of_a_late_time_is_tolerated(void **unused) {
    (void)unused;
    Trial trial = {late_cosine, 1, {1e9}, 1e9, 1e9 + 8, .samples = 33, .method.rtol = 1e-15};
    FOR_ADAPTIVE(trial) {
        Trial solved = trial_solve(trial);
        trial_expect(&solved, 0, late_sine, 1e-5);
        assert_true(solved.report.steps < 5000);
    }
}

ROWS(sudden, 1 - 1e24 * u[0] * u[0])

static void an_unstable_first_step_is_not_excused(void **unused) {
    (void)unused;
    Trial trial = trial_solve((Trial){sudden, 1, .end = 1, .method.rtol = 1e-6});
    assert_near(trial.state[0], 1e-12, 1e-17);
    assert_near(trial.peaks[0], 1e-12, 1e-16);
}

ROWS(logistic, u[0] * (1 - u[0]) + p[0], -u[1])
EXACT(logistic_exact, 1 / (1 + (1e12 - 1) * exp(-t)))

static void a_seed_is_accurate_relative_to_itself(void **unused) {
    (void)unused;
    Trial trial = {logistic, 2, .end = 40, .state = {1e-12, 1}, .samples = 81, .method.rtol = 1e-8};
    FOR_ADAPTIVE(trial) {
        Trial solved = trial_solve(trial);
        trial_expect(&solved, 0, logistic_exact, bound(&trial));
    }
}

ROWS(dip, (t - 10) * u[0])
EXACT(dip_exact, exp(t *(t / 2 - 10)))

static void a_small_share_follows_a_dip(void **unused) {
    (void)unused;
    Trial trial = {dip,           1,
                   .end = 20,     .state = {1},
                   .samples = 21, .method = {.rtol = 1e-9, .peak_share = 1e-30}};
    FOR_ADAPTIVE(trial) {
        Trial solved = trial_solve(trial);
        trial_expect(&solved, 0, dip_exact, 10 * bound(&trial));
    }
}

ROWS(only_noise, cos(t), (u[0] + 0.1) * (u[0] + 0.1) - u[0] * u[0] - 0.2 * u[0] - 0.01)
EXACT(sine, sin(t))

static void noise_magnitudes(void *context, double t, const double *u, double *out) {
    (void)context;
    out[0] = fabs(cos(t));
    out[1] = 2 * (fabs(u[0]) + 0.1) * (fabs(u[0]) + 0.1);
}

static void rounding_noise_is_not_resolved(void **unused) {
    (void)unused;
    Trial trial = {
        only_noise,         2, .end = 10, .samples = 11, .system.magnitudes = noise_magnitudes,
        .method.rtol = 1e-9};
    FOR_ADAPTIVE(trial) {
        Trial solved = trial_solve(trial);
        trial_expect(&solved, 0, sine, bound(&trial));
        assert_true(solved.report.steps < 2000);
    }
}

ROWS(square, u[0] * u[0])
ROWS(pole, pow(1 - t, -p[0]))
ROWS(root, 1, sqrt(1 - creal(u[0])))
ROWS(logarithm, log(creal(u[0])))

static void a_blow_up_is_reported_where_it_happens(void **unused) {
    (void)unused;
    Trial trial = {square, 1, .end = 2, .state = {1}};
    FOR_ADAPTIVE(trial) {
        for (int digits = 3; digits <= 15; digits += 4) {
            trial.method.rtol = pow(10, -digits);
            Trial failed = trial_fail(trial, FAULT_DIVERGED, "a appears to blow up");
            assert_near(failed.fault.time, 1, bound(&trial) + 1e-10);
        }
    }
}

static void no_pole_is_hopped_over(void **unused) {
    (void)unused;
    const char *steppers[] = {NULL, "dopri5", "radau5", "bdf", "rk4", "midpoint", "backward_euler"};
    for (size_t i = 0; i < COUNT(steppers); i++) {
        for (int k = 0; k < 60; k++) {
            Trial trial = {pole,
                           1,
                           {1 + k % 2},
                           -0.037 * k,
                           2,
                           .state = {k % 3 ? 1 : 100},
                           .stepper = steppers[i],
                           .method.rtol = pow(10, -3 - k % 5)};
            assert_near(trial_fail(trial, FAULT_DIVERGED, "").fault.time, 1, 1e-6);
        }
    }
}

static void locate(void *context, size_t entry, char *text, size_t capacity) {
    (void)context;
    strncpy(text, entry == 1 ? "x = 0.25" : "x = 0", capacity);
}

static void values_that_are_not_finite_are_named(void **unused) {
    (void)unused;
    Trial trial = {root, 2, .end = 2, .system.locate = locate, .method.rtol = 1e-6};
    Trial at_start = {logarithm, 1, .end = 1, .state = {-1}, .method.rtol = 1e-6};
    FOR_ADAPTIVE(trial) {
        Trial failed = trial_fail(trial, FAULT_DIVERGED, "b is not finite at x = 0.25, t = 1");
        assert_near(failed.report.reached, 1, 1e-9);
        at_start.stepper = trial.stepper;
        assert_near(trial_fail(at_start, FAULT_DIVERGED, "a is not finite").fault.time, 0, 0);
    }
    trial.stepper = "euler";
    trial.method.dt = 0.3;
    assert_near(trial_fail(trial, FAULT_DIVERGED, "b is not finite").fault.time, 1.2, 1e-15);
}

static double sign(Number x) {
    return (creal(x) > 0) - (creal(x) < 0);
}

ROWS(relay, -sign(u[0]))
ROWS(dry_friction, u[1], -u[0] - 0.3 * sign(u[1]))
ROWS(bang_bang, u[1], -sign(u[0]))

static void a_sliding_mode_ends_the_solve(void **unused) {
    (void)unused;
    Trial trials[] = {{relay, 1, .end = 2, .state = {1}},
                      {dry_friction, 2, .end = 20, .state = {1}}};
    const double sticks_at[] = {1, 2 * M_PI};
    for (size_t i = 0; i < 3 * COUNT(trials); i++) {
        Trial trial = trials[i % 2];
        trial.method.rtol = i < 2 ? 1e-6 : i < 4 ? 1e-10 : 1e-14;
        FOR_ADAPTIVE(trial) {
            Trial failed = trial_fail(trial, FAULT_NO_CONVERGENCE, "sliding");
            assert_near(failed.fault.time, sticks_at[i % 2], 0.01);
        }
    }
}

static void jumps_that_are_crossed_are_no_sliding_mode(void **unused) {
    (void)unused;
    Trial trial = {bang_bang, 2, .end = 400, .state = {0.5}};
    FOR_ADAPTIVE(trial) {
        trial.method.rtol = 1e-15;
        assert_near(trial_solve(trial).state[0], 0.5, 1e-6);
    }
}

static void the_deadline_ends_endless_steps(void **unused) {
    (void)unused;
    Monitor monitor = {.deadline = monitor_now() + 0.01};
    Trial trial = {
        spring, 2, {1}, .end = 1e12, .state = {1}, .method.rtol = 1e-9, .task.monitor = &monitor};
    Trial failed = trial_fail(trial, FAULT_TIMEOUT, "time ran out");
    assert_near(failed.fault.time, failed.report.reached, 0);
    trial.stepper = "euler";
    trial.method.dt = 0.01;
    trial_fail(trial, FAULT_TIMEOUT, "time ran out");
}

ROWS(index_two, u[1], u[0] - sin(t))
ROWS(repeated, 1, 0.1 * u[1] + 0.7 * u[2] - u[0], 0.3 * u[1] + 2.1 * u[2] - 3 * u[0])
ROWS(fold, 1, u[1] * u[1] - (p[0] - u[0]))

static void constraints_that_fail_say_why(void **unused) {
    (void)unused;
    Trial trial = {index_two, 2, .end = 2, .algebraic = {false, true, true}, .method.rtol = 1e-6};
    trial_fail(trial, FAULT_SINGULAR, "do not determine b");
    trial.rows = fold;
    trial.p[0] = -1;
    trial_fail(trial, FAULT_NO_CONVERGENCE, "constraint on b at t = 0");
    trial.p[0] = 1;
    FOR_ADAPTIVE(trial)
    assert_near(trial_fail(trial, FAULT_NO_CONVERGENCE, "constraint on b").fault.time, 1, 1e-6);
    trial.rows = repeated;
    trial.size = 3;
    trial.system.linear_constraints = true;
    trial_fail(trial, FAULT_SINGULAR, "do not determine");
}

/* A diode, in units p[0]: b = p[0] log(1 + a). Its constant hides rounding near b = 0. */
ROWS(diode, p[1] * 3 * t * t, p[2] * (cexp(u[1] / p[0]) - 1 - u[0]))
EXACT(diode_exact, p[0] * log1p(p[1] * t * t * t))

static void nonlinear_constraints_hold_in_any_units(void **unused) {
    (void)unused;
    const double units[][3] = {{1, 1, 1}, {1e-19, 1e6, 1e30}, {1e30, 1, 1e-19}};
    for (size_t i = 0; i < COUNT(units); i++) {
        const double *p = units[i];
        Trial trial = {diode,
                       2,
                       {p[0], p[1], p[2]},
                       .end = 1,
                       .state = {0, 3 * p[0]},
                       .algebraic = {false, true},
                       .samples = 20,
                       .method.rtol = 1e-9};
        FOR_ADAPTIVE(trial) {
            Trial solved = trial_solve(trial);
            trial_expect(&solved, 1, diode_exact, bound(&trial));
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(errors_follow_the_tolerance_down_to_round_off),
        cmocka_unit_test(stiff_outputs_are_as_good_as_the_steps),
        cmocka_unit_test(robertson_is_found_stiff),
        cmocka_unit_test(van_der_pol_is_found_stiff),
        cmocka_unit_test(what_is_not_stiff_stays_explicit),
        cmocka_unit_test(explicit_steps_return_when_stiffness_ends),
        cmocka_unit_test(a_transient_below_the_rounding_of_time_is_jumped),
        cmocka_unit_test(units_do_not_matter),
        cmocka_unit_test(groups_may_start_or_stay_at_zero),
        cmocka_unit_test(the_rounding_of_a_late_time_is_tolerated),
        cmocka_unit_test(an_unstable_first_step_is_not_excused),
        cmocka_unit_test(a_seed_is_accurate_relative_to_itself),
        cmocka_unit_test(a_small_share_follows_a_dip),
        cmocka_unit_test(rounding_noise_is_not_resolved),
        cmocka_unit_test(a_blow_up_is_reported_where_it_happens),
        cmocka_unit_test(no_pole_is_hopped_over),
        cmocka_unit_test(values_that_are_not_finite_are_named),
        cmocka_unit_test(a_sliding_mode_ends_the_solve),
        cmocka_unit_test(jumps_that_are_crossed_are_no_sliding_mode),
        cmocka_unit_test(the_deadline_ends_endless_steps),
        cmocka_unit_test(constraints_that_fail_say_why),
        cmocka_unit_test(nonlinear_constraints_hold_in_any_units),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
