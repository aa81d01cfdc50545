/* Orders and limits of sequences that are built to have them. */
#include "solvers/verify/study.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#define LIST(...) ((const double[]){__VA_ARGS__}), sizeof((double[]){__VA_ARGS__}) / sizeof(double)

static Series halving(double expected, const double *errors, size_t count) {
    Series series = {count, .expected = expected};
    for (size_t k = 0; k < count; k++)
        series.h[k] = ldexp(1, -(int)k);
    memcpy(series.errors, errors, count * sizeof *errors);
    return series;
}

static Convergence judge(double expected, const double *errors, size_t count) {
    Series series = halving(expected, errors, count);
    return study_judge(&series);
}

static void assert_no_order(Convergence found) {
    assert_int_equal(found.rate, RATE_NONE);
    assert_true(isnan(found.order));
}

static void any_ratios_give_the_order_and_the_limit(void **state) {
    (void)state;
    static const double SPACINGS[][3] = {{4, 2, 1}, {1, 0.9, 0.2}, {1, 0.1, 0.09}};
    for (size_t s = 0; s < 3; s++)
        for (int halves = 1; halves <= 12; halves++) {
            Series series = {3, .expected = NAN};
            double q[3];
            for (size_t k = 0; k < 3; k++) {
                series.h[k] = SPACINGS[s][k];
                q[k] = 7 + 0.01 * pow(series.h[k], halves / 2.0);
            }
            Limit limit = study_extrapolate(&series, q, NULL);
            assert_true(fabs(limit.convergence.order - halves / 2.0) < 1e-5);
            assert_true(fabs(limit.re - 7) < 1e-9);
            assert_true(fabs(limit.gci - 1.25 * (q[2] - 7) / q[2]) < 1e-9);
        }
}

static void rounding_is_left_out_of_the_order(void **state) {
    (void)state;
    assert_true(fabs(judge(4, LIST(16e-12, 1e-12, 5e-14, 4e-14, 9e-14)).order - 4) < 1e-12);
    assert_true(fabs(judge(2, LIST(16e-7, 4e-7, 1e-7, 3e-8, 9e-8, 4e-7)).order - 2) < 1e-12);
    assert_no_order(judge(2, LIST(1e-15, 3e-16, 0)));
}

static void what_does_not_converge_has_no_order(void **state) {
    (void)state;
    assert_no_order(judge(2, LIST(1e-2, 2e-2, 4e-2)));
    assert_no_order(judge(2, LIST(16e-4, 4e-4, 1e-4, 0.99e-4)));
    assert_no_order(judge(2, LIST(16e-8, 4e-8, 1e-8, 1e3)));
    assert_no_order(judge(2, LIST(1e-2, 1e-3, 3e-3, 1e-4)));
    assert_no_order(judge(2, LIST(4e-2, 1e-2, NAN)));
}

static void oscillating_values_have_no_limit(void **state) {
    (void)state;
    Series series = halving(NAN, LIST(0, 0, 0));
    Limit limit = study_extrapolate(&series, (double[]){1.16, 0.96, 1.01}, NULL);
    assert_no_order(limit.convergence);
    assert_true(isnan(limit.re) && isnan(limit.gci));
    assert_true(limit.digits == 1);
}

static void the_rate_follows_the_errors_and_not_the_method(void **state) {
    (void)state;
    assert_int_equal(judge(INFINITY, LIST(1e-1, 1e-2, 1e-4, 1e-8)).rate, RATE_SPECTRAL);
    assert_int_equal(judge(NAN, LIST(1e-1, 1e-2, 1e-4, 1e-8)).rate, RATE_SPECTRAL);
    assert_int_equal(judge(INFINITY, LIST(1e-4, 1e-15, 1e-15)).rate, RATE_SPECTRAL);
    assert_int_equal(judge(INFINITY, LIST(64e-4, 8e-4, 1e-4)).rate, RATE_ALGEBRAIC);
    assert_int_equal(judge(NAN, LIST(65536e-12, 256e-12, 1e-12)).rate, RATE_ALGEBRAIC);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_ratios_give_the_order_and_the_limit),
        cmocka_unit_test(rounding_is_left_out_of_the_order),
        cmocka_unit_test(what_does_not_converge_has_no_order),
        cmocka_unit_test(oscillating_values_have_no_limit),
        cmocka_unit_test(the_rate_follows_the_errors_and_not_the_method),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
