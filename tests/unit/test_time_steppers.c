/* One battery over the whole table of steppers, and what is promised of fixed steps. */
#include "solvers/time/combined.h"
#include "solvers/time/dormand_prince.h"
#include "solvers/time/family.h"
#include "solvers/time/imex.h"
#include "solvers/time/order.h"
#include "tests/unit/time_trial.h"

/* Each has a = exp(sin t). The constraints, one nonlinear and one linear, give b = a. */
EXACT(wave, exp(sin(t)))
ROWS(forced, -0.5 * u[0] - 0.1 * u[0] * u[0] + (cos(t) + 0.5 + 0.1 * wave(p, t)) * wave(p, t))
ROWS(constrained, -0.5 * u[0] + (cos(t) + 0.5) * u[1],
     u[1] * u[1] * u[1] + u[1] - u[0] - pow(wave(p, t), 3))
ROWS(bordered, -u[1] + (cos(t) + 1) * wave(p, t), 3 * u[1] - u[0] - 2 * wave(p, t))
ROWS(decay, -p[0] * u[0])

/* Crouzeix's diagonally implicit method, with g = 1/2 + sqrt(3)/6, and Milne's corrector. */
#define G 0.78867513459481288
static const Tableau CROUZEIX = {2, (const double[]){G, 0, 1 - 2 * G, G},
                                 (const double[]){0.5, 0.5}, (const double[]){G, 1 - G}};
static const Multistep MILNE = {3, (const double[]){-3, 0, 3}, (const double[]){1, 4, 1}};

static TimeMethod with_options(const Stepper *stepper) {
    return (TimeMethod){.stepper = stepper, .theta = 0.7, .tableau = CROUZEIX, .multistep = MILNE};
}

static TimeTraits traits_of(const TimeMethod *method) {
    TimeTraits traits;
    Fault fault;
    assert_true(time_method_inspect(method, &traits, &fault));
    return traits;
}

static void the_table_is_found_by_name_and_alias(void **unused) {
    (void)unused;
    for (size_t i = 0; i < stepper_count(); i++)
        assert_ptr_equal(stepper_find(stepper_at(i)->name), stepper_at(i));
    assert_ptr_equal(stepper_find("crank_nicolson"), stepper_find("trapezoidal"));
    assert_null(stepper_find("rk_4"));
}

static void coefficients_meet_the_order_conditions(void **unused) {
    (void)unused;
    for (size_t i = 0; i < stepper_count(); i++) {
        const Stepper *row = stepper_at(i);
        TimeMethod method = with_options(row);
        if (row->family == &RUNGE_KUTTA_FAMILY && row->coefficients)
            assert_int_equal(order_of_tableau(row->coefficients), row->order);
        if (row->order)
            assert_int_equal(traits_of(&method).order, row->order);
    }
    assert_int_equal(order_of_tableau(&DOPRI5.tableau), 5);
    assert_int_equal(order_of_tableau(&DOP853.tableau), 8);
    assert_int_equal(order_of_tableau(&ARK3.for_linear), 3);
    assert_int_equal(order_of_tableau(&ARK3.for_rest), 3);
    assert_int_equal(order_of_tableau(&CROUZEIX), 3);
    assert_int_equal(order_of_multistep(&MILNE), 4);
}

/* Halves a step that does not divide the span. With two samples only the end is compared. */
static void measure_orders(Trial trial, size_t samples, size_t entry) {
    trial.state[0] = wave(NULL, trial.start);
    trial.linear[0] = -0.5;
    trial.samples = samples;
    for (size_t i = 0; i < stepper_count(); i++) {
        trial.stepper = stepper_at(i)->name;
        trial.method = with_options(stepper_at(i));
        TimeTraits traits = traits_of(&trial.method);
        if (!traits.can_be_fixed || stepper_at(i)->exact || stepper_combined(stepper_at(i)))
            continue;
        trial.method.dt = traits.order > 5 ? 0.499 : traits.order > 4 ? 0.0499 : 0.01249;
        Trial coarse = trial_solve(trial);
        trial.method.dt /= 2;
        Trial fine = trial_solve(trial);
        double order = log2(trial_error(&coarse, entry, wave) / trial_error(&fine, entry, wave));
        double slack = traits.order > 5 ? 1 : 0.3;
        if (!(fabs(order - traits.order) < slack))
            fail_msg("%s shows order %g", trial.stepper, order);
    }
}

static void orders_forwards(void **unused) {
    (void)unused;
    measure_orders((Trial){forced, 1, .end = 1}, 2, 0);
}

static void orders_backwards(void **unused) {
    (void)unused;
    measure_orders((Trial){forced, 1, .start = 3, .end = 1}, 2, 0);
}

static void orders_between_steps(void **unused) {
    (void)unused;
    measure_orders((Trial){forced, 1, .end = 2}, 98, 0);
}

static void orders_with_constraints(void **unused) {
    (void)unused;
    measure_orders((Trial){constrained, 2, .end = 2, .algebraic = {false, true}}, 98, 1);
    measure_orders((Trial){bordered, 2, .end = 2, .algebraic = {false, true},
                           .system = {.constant_jacobian = true, .linear_constraints = true}},
                   98, 1);
}

static void outputs_never_change_the_solution(void **unused) {
    (void)unused;
    for (size_t i = 0; i < stepper_count(); i++) {
        Trial trial = {forced,
                       1,
                       .end = 2,
                       .state = {1},
                       .stepper = stepper_at(i)->name,
                       .method = with_options(stepper_at(i))};
        trial.method.dt = traits_of(&trial.method).can_be_fixed ? 0.07 : 0;
        trial.method.rtol = 1e-6;
        if (stepper_combined(stepper_at(i))) {
            trial_fail(trial, FAULT_BAD_VALUE, "space and time");
            continue;
        }
        double without = trial_solve(trial).state[0];
        trial.samples = 101;
        assert_near(trial_solve(trial).state[0], without, 0);
    }
}

static void every_one_step_method_adapts(void **unused) {
    (void)unused;
    for (size_t i = 0; i < stepper_count(); i++) {
        Trial trial = {constrained,
                       2,
                       .end = 5,
                       .state = {1},
                       .algebraic = {false, true},
                       .linear = {-0.5},
                       .stepper = stepper_at(i)->name,
                       .method = with_options(stepper_at(i)),
                       .samples = 38};
        if (!traits_of(&trial.method).can_adapt) {
            trial_fail(trial, FAULT_BAD_VALUE, "needs dt");
            continue;
        }
        if (stepper_at(i)->exact)
            continue;
        bool first_order = traits_of(&trial.method).order == 1;
        for (int digits = 3; digits <= (first_order ? 4 : 7); digits += 2) {
            trial.method.rtol = pow(10, -digits);
            Trial solved = trial_solve(trial);
            trial_expect(&solved, 0, wave, 50 * trial.method.rtol);
        }
    }
}

static void steps_are_counted_as_written(void **unused) {
    (void)unused;
    Trial trial = {decay, 1, {1}, .end = 0.3, .state = {1}, .stepper = "euler", .method.dt = 0.1};
    Trial solved = trial_solve(trial);
    assert_int_equal(solved.report.steps, 3);
    assert_near(solved.state[0], 0.729, 1e-15);
    trial.end = 0.35;
    assert_near(trial_solve(trial).state[0], 0.729 * 0.95, 1e-15);
    trial.task.breaks = (Times){(double[]){0.15}, 1};
    assert_near(trial_solve(trial).state[0], 0.925 * 0.925 * 0.81, 1e-15);
}

static void an_affine_system_is_factored_once(void **unused) {
    (void)unused;
    Trial trial = trial_solve((Trial){decay,
                                      1,
                                      {3},
                                      .end = 1,
                                      .state = {1},
                                      .samples = 101,
                                      .system.constant_jacobian = true,
                                      .stepper = "crank_nicolson",
                                      .method.dt = 0.01});
    for (size_t k = 0; k <= 100; k++)
        assert_near(trial.outputs[k][0], pow(0.985 / 1.015, (double)k), 1e-14);
    assert_int_equal(trial.report.factorisations, 1);
    assert_int_equal(trial.report.evaluations, 101);
}

ROWS(quadratic_decay, -p[0] * u[0] * u[0])

static void implicit_equations_are_solved_to_round_off(void **unused) {
    (void)unused;
    for (int decade = 0; decade <= 12; decade += 4) {
        double k = pow(10, decade);
        double expected = 1;
        for (int n = 0; n < 4; n++)
            expected = 2 * expected / (1 + sqrt(1 + k * expected));
        Trial trial = trial_solve((Trial){quadratic_decay,
                                          1,
                                          {k},
                                          .end = 1,
                                          .state = {1},
                                          .stepper = "backward_euler",
                                          .method.dt = 0.25});
        assert_near(trial.state[0], expected, 1e-13 * expected);
    }
}

ROWS(stiff_cosine, -1e8 * (u[0] - cos(t)) - sin(t))
EXACT(cosine, cos(t))

static void stiff_outputs_between_fixed_steps_are_sound(void **unused) {
    (void)unused;
    const char *steppers[] = {"backward_euler", "trapezoidal", "bdf2", "radau5"};
    for (size_t i = 0; i < COUNT(steppers); i++) {
        Trial trial = trial_solve((Trial){stiff_cosine, 1, .end = 3, .state = {1}, .samples = 98,
                                          .stepper = steppers[i], .method.dt = 0.25});
        trial_expect(&trial, 0, cosine, 1e-8);
    }
}

ROWS(mixed_decay, -p[0] * u[0] - u[0] * u[0])

static Trial one_split_step(const char *stepper, const char *substepper, double rate) {
    return (Trial){
        mixed_decay,
        1,
        {rate},
        .end = 0.5,
        .state = {1},
        .linear = {-rate},
        .stepper = stepper,
        .method = {.substepper = substepper ? stepper_find(substepper) : NULL, .dt = 0.5}};
}

static void split_steps_start_with_the_linear_part(void **unused) {
    (void)unused;
    double whole = exp(-1);
    double half = exp(-0.5);
    assert_near(trial_solve(one_split_step("lie", "euler", 2)).state[0], whole * (1 - whole / 2),
                1e-15);
    assert_near(trial_solve(one_split_step("strang", "euler", 2)).state[0], whole * (1 - half / 2),
                1e-15);
    Trial slow = one_split_step("strang", "euler", 2);
    slow.method.stepper = stepper_find("strang");
    assert_int_equal(traits_of(&slow.method).order, 1);
    trial_fail(one_split_step("lie", "ab2", 2), FAULT_BAD_VALUE, "needs the steps before");
    trial_fail(one_split_step("lie", "etd1", 2), FAULT_BAD_VALUE, "needs a linear part");
}

static void cnab2_follows_its_formula(void **unused) {
    (void)unused;
    double h = 0.1;
    Trial trial = trial_solve((Trial){mixed_decay,
                                      1,
                                      {3},
                                      .end = 1,
                                      .state = {1},
                                      .linear = {-3},
                                      .samples = 11,
                                      .stepper = "cnab2",
                                      .method.dt = h});
    for (size_t n = 1; n < 10; n++) {
        double before = trial.outputs[n - 1][0];
        double now = trial.outputs[n][0];
        double after = trial.outputs[n + 1][0];
        assert_near((after - now) / h, -1.5 * (after + now) - 1.5 * now * now + before * before / 2,
                    1e-14);
    }
}

static void imex3_wipes_out_stiff_modes(void **unused) {
    (void)unused;
    Trial trial = trial_solve((Trial){decay,
                                      1,
                                      {1e8},
                                      .end = 1,
                                      .state = {1},
                                      .linear = {-1e8},
                                      .stepper = "imex3",
                                      .method.dt = 1});
    assert_near(trial.state[0], 0, 1e-6);
}

ROWS(pushed_spring, u[1], 2 - 4 * u[0])
EXACT(pushed, (1 + cos(2 * t)) / 2)

static void exponential_takes_one_exact_step_to_each_output(void **unused) {
    (void)unused;
    Trial trial =
        trial_solve((Trial){pushed_spring, 2, .end = 100, .state = {1, 0}, .linear = {0, 1, -4, 0},
                            .samples = 8, .stepper = "exponential"});
    trial_expect(&trial, 0, pushed, 1e-12);
    assert_int_equal(trial.report.steps, 7);
}

ROWS(damped_spring, u[1], -4 * u[0] - p[0] * u[1])

static void leapfrog_on_second_order_is_the_central_scheme(void **unused) {
    (void)unused;
    for (int damping = 0; damping <= 1; damping++) {
        double h = 0.1;
        Trial trial = trial_solve((Trial){damped_spring,
                                          2,
                                          {damping},
                                          .end = 10,
                                          .state = {1, 0},
                                          .is_rate = {false, true},
                                          .samples = 101,
                                          .stepper = "leapfrog",
                                          .method.dt = h});
        for (size_t n = 1; n < 100; n++) {
            double before = trial.outputs[n - 1][0];
            double now = trial.outputs[n][0];
            double after = trial.outputs[n + 1][0];
            assert_near(after - 2 * now + before,
                        -4 * h * h * now - damping * h * (after - before) / 2, 1e-14);
        }
    }
}

static void bad_coefficients_are_refused(void **unused) {
    (void)unused;
    const double zeros[4] = {0};
    Trial trial = {decay, 1, .end = 1, .stepper = "tableau", .method.dt = 0.1};
    trial.method.tableau = (Tableau){2, (double[]){0, 1, 0, 0}, (double[]){1, 0}, zeros};
    trial_fail(trial, FAULT_UNSUPPORTED, "above the diagonal");
    trial.method.tableau = (Tableau){2, zeros, (double[]){0.5, 0.4}, zeros};
    assert_string_equal(trial_fail(trial, FAULT_BAD_VALUE, "add up to 1").fault.pointer,
                        "/method/tableau/b");
    trial.stepper = "multistep";
    trial.method.multistep = (Multistep){2, (double[]){-1, 1}, (double[]){1, 1}};
    trial_fail(trial, FAULT_BAD_VALUE, "not consistent");
    trial.stepper = "theta";
    trial.method.theta = 1.5;
    trial_fail(trial, FAULT_BAD_VALUE, "between 0 and 1");
    trial.stepper = "bdf";
    trial_fail(trial, FAULT_BAD_VALUE, "takes no dt");
}

static void nodes_that_are_not_row_sums_lower_the_order(void **unused) {
    (void)unused;
    Tableau midpoint = *(const Tableau *)stepper_find("midpoint")->coefficients;
    midpoint.c = (double[]){0, 1};
    assert_int_equal(order_of_tableau(&midpoint), 1);
}

/* Dahlquist's method of order 3 has the root -5. */
static void a_zero_unstable_method_is_run(void **unused) {
    (void)unused;
    Trial trial = {decay, 1, {1}, .end = 1, .state = {1}, .stepper = "multistep"};
    trial.method = (TimeMethod){.multistep = {3, (double[]){-5, 4, 1}, (double[]){2, 4, 0}}};
    assert_int_equal(order_of_multistep(&trial.method.multistep), 3);
    trial.method.dt = 0.02;
    assert_true(fabs(trial_solve(trial).state[0]) > 1e20);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_table_is_found_by_name_and_alias),
        cmocka_unit_test(coefficients_meet_the_order_conditions),
        cmocka_unit_test(orders_forwards),
        cmocka_unit_test(orders_backwards),
        cmocka_unit_test(orders_between_steps),
        cmocka_unit_test(orders_with_constraints),
        cmocka_unit_test(outputs_never_change_the_solution),
        cmocka_unit_test(every_one_step_method_adapts),
        cmocka_unit_test(steps_are_counted_as_written),
        cmocka_unit_test(an_affine_system_is_factored_once),
        cmocka_unit_test(implicit_equations_are_solved_to_round_off),
        cmocka_unit_test(stiff_outputs_between_fixed_steps_are_sound),
        cmocka_unit_test(split_steps_start_with_the_linear_part),
        cmocka_unit_test(cnab2_follows_its_formula),
        cmocka_unit_test(imex3_wipes_out_stiff_modes),
        cmocka_unit_test(exponential_takes_one_exact_step_to_each_output),
        cmocka_unit_test(leapfrog_on_second_order_is_the_central_scheme),
        cmocka_unit_test(bad_coefficients_are_refused),
        cmocka_unit_test(nodes_that_are_not_row_sums_lower_the_order),
        cmocka_unit_test(a_zero_unstable_method_is_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
