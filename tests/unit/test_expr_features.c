/* Breaks, peaks and switches against their known places; and the enclosures behind them. */
#include "solvers/expr/features.h"
#include "solvers/expr/interval.h"
#include "solvers/expr/operators.h"
#include "tests/unit/formulas.h"

static const Setting WAVE = {"x;t", "y;z", NULL, NULL, NULL};

/* `count` places on [0, end], from `first` on, `spacing` apart. */
typedef struct {
    const char *text;
    double end;
    size_t count;
    double first, spacing;
    double within; /* of the true places */
    double width;  /* at half height, or from a tenth to nine tenths of a front */
} Case;

static Features find(Bench *bench, const char *text, double end) {
    Features features;
    assert_true(features_find(&bench->arena, bench->pool, bench_read_list(bench, text), AXIS_TIME,
                              0, end, &features, &bench->fault));
    return features;
}

static void check_places(const Case *wanted, Places places, bool complete) {
    if (!complete || places.count != wanted->count)
        fail_msg("%s: %zu places, from %.17g; complete: %d", wanted->text, places.count,
                 places.count ? places.at[0] : NAN, complete);
    for (size_t k = 0; k < places.count; k++)
        if (!(fabs(places.at[k] - (wanted->first + (double)k * wanted->spacing)) <= wanted->within))
            fail_msg("%s: place %zu is %.17g", wanted->text, k, places.at[k]);
}

static void breaks_are_found(void **state) {
    (void)state;
    const double half = acos(0.999999);
    const Case cases[] = {
        {"y + 500*(t > 3 and t < 3.002)", 4, 2, 3, 3.002 - 3, 0, 0},
        {"abs(t - 3) < 1e-9", 10, 3, 3 - 1e-9, 1e-9, 1e-15, 0},
        {"(t - 3)^2 < 1e-18", 10, 2, 3 - 1e-9, 2e-9, 1e-15, 0},
        {"t^2 - 6t + 9 < 1e-8", 10, 2, 3 - 1e-4, 2e-4, 1e-10, 0},
        {"t^2 - 6t + 9 < -1e-12", 10, 0, 0, 0, 0, 0},
        {"sin(t) > 0.999999", 6, 2, M_PI_2 - half, 2 * half, 1e-12, 0},
        {"exp(-((t - 3)/1e-6)^2) > 1/e", 10, 2, 3 - 1e-6, 2e-6, 1e-15, 0},
        {"step(t - 1);sign(2 - t);if(t - 3, y, z);t == 4", 10, 4, 1, 1, 0, 0},
        {"if(t < 1, y, z)*x;max(t, 2);min(t, 3) + y", 10, 3, 1, 1, 0, 0},
        {"floor(t)", 5000, 4999, 1, 1, 0, 0},
        {"ceil(2t)", 3.2, 6, 0.5, 0.5, 5e-16, 0},
        {"mod(t, 0.1) < 0.05", 99.99, 1999, 0.05, 0.05, 5e-14, 0},
        {"abs(sin(100t))", 10, 318, M_PI / 100, M_PI / 100, 1e-14, 0},
        {"atan2(sin(t), cos(t))", 20, 3, M_PI, 2 * M_PI, 1e-14, 0},
        {"log(t - 1) > 0", 10, 1, 2, 0, 0, 0},
        {"tan(t) > 1", 2, 2, M_PI_4, M_PI_4, 1e-15, 0},
        {"t < 1e-200", 1, 1, 1e-200, 0, 0, 0},
        {"t > 0;t < 10;t > 11;y > t;x < t;abs(x)", 10, 0, 0, 0, 0, 0},
    };
    Bench bench;
    bench_open(&bench, WAVE);
    for (size_t k = 0; k < COUNT(cases); k++) {
        Features features = find(&bench, cases[k].text, cases[k].end);
        check_places(&cases[k], features.breaks, features.complete);
    }
    Places train = find(&bench, "mod(t, 1) < 0.001", 3000).breaks;
    assert_int_equal(train.count, 5999);
    for (size_t k = 0; k < train.count; k++)
        assert_true(agree(train.at[k], ceil((double)k / 2) + (k % 2 ? 0 : 0.001), 1e-15));
    bench_close(&bench);
}

static void peaks_are_found(void **state) {
    (void)state;
    const double gauss = 2 * sqrt(M_LN2);
    const Case cases[] = {
        {"1e9*t + 1e-9*exp(-((t - 3)/1e-6)^2)", 10, 1, 3, 0, 1e-15, gauss * 1e-6},
        {"t*y*exp(-(t - 3)^2/1e-8)", 10, 1, 3, 0, 1e-15, gauss * 1e-4},
        {"exp(-((x - 1)^2 + (t - 3)^2)/1e-8)", 10, 1, 3, 0, 1e-15, gauss * 1e-4},
        {"exp(-1e8*(t^2 - 6t + 9))", 10, 1, 3, 0, 1e-15, gauss * 1e-4},
        {"2^(-((t - 3)/1e-3)^2)", 10, 1, 3, 0, 1e-15, 2e-3},
        {"exp(-abs(t - 3)*1e4)", 10, 1, 3, 0, 1e-15, 2e-4 * M_LN2},
        {"sech((t - 3)/1e-5)^2", 10, 1, 3, 0, 1e-15, 2e-5 * acosh(2)},
        {"y/cosh(1e5*(t - 3))", 10, 1, 3, 0, 1e-15, 2e-5 * acosh(2)},
        {"1/(1 + ((t - 3)/1e-7)^2)", 10, 1, 3, 0, 1e-15, 2e-7},
        {"(1e-8 + x^2 + (t - 3)^2)^-1", 10, 1, 3, 0, 1e-15, 2e-4},
        {"sin(t)^1000", 10, 3, M_PI_2, M_PI, 1e-14, 2 * acos(pow(0.5, 1e-3))},
        {"exp(500*(cos(t) - 1))", 20, 3, 2 * M_PI, 2 * M_PI, 1e-14, 2 * acos(1 - M_LN2 / 500)},
        {"tanh((t - 3)/1e-5) - tanh((t - 3.001)/1e-5)", 10, 2, 3, 1e-3, 1e-12, 2e-5 * atanh(0.8)},
        {"1/(1 + exp(-1e4*(t - 3)))", 10, 1, 3, 0, 1e-12, 2e-4 * log(9)},
        {"exp(-((t - 3)/1e-12)^2)", 10, 1, 3, 0, 1e-15, gauss * 1e-12},
        {"exp(-((mod(t, 1) - 0.5)/1e-3)^2)", 3000, 3000, 0.5, 1, 1e-12, gauss * 1e-3},
        {"exp(-(sin(pi*t)/1e-3)^2)", 5000.5, 5000, 1, 1, 1e-11, gauss * 1e-3 / M_PI},
        {"sin(100t);t^7 - 3t^2;exp(-t);exp(-1000t);exp(sin(9t));1/(2 + cos(t))", 10, 0, 0, 0, 0, 0},
        {"exp(-(t - 5)^2);tanh(t - 5);1/(t - 3);sin(t)/t;y/(t^2 - 2);sin(9t)^2", 10, 0, 0, 0, 0, 0},
        {"exp(-(x/1e-3)^2);exp(-(y/1e-3)^2)*t", 10, 0, 0, 0, 0, 0},
    };
    Bench bench;
    bench_open(&bench, WAVE);
    for (size_t k = 0; k < COUNT(cases); k++) {
        Features features = find(&bench, cases[k].text, cases[k].end);
        check_places(&cases[k], features.peaks, features.complete);
        if (!agree(features.finest, cases[k].count ? cases[k].width : INFINITY, 0.06))
            fail_msg("%s is %g wide", cases[k].text, features.finest);
    }
    bench_close(&bench);
}

static void a_hidden_top_is_marked_by_its_flanks(void **state) {
    (void)state;
    static const struct {
        const char *text;
        double height;
    } CASES[] = {
        {"t/1e-6*exp(-t/1e-6)", 1 / M_E},
        {"exp(-t/2e-6) - exp(-t/1e-6)", 0.25},
        {"(10 - t)/1e-6*exp((t - 10)/1e-6)", 1 / M_E},
        {"(t - 3)/1e-6*exp(-((t - 3)/1e-6)^2)", 0.4288},
        {"if(t > 3, (t - 3)/1e-6*exp(-(t - 3)/1e-6), 0)", 1 / M_E},
        {"if(t > 3, (t - 3)/1e-6*exp(1 - (t - 3)/1e-6), 0)", 1},
        {"mod(t, 1)/1e-6*exp(-mod(t, 1)/1e-6)", 1 / M_E},
    };
    Bench bench;
    bench_open(&bench, WAVE);
    for (size_t k = 0; k < COUNT(CASES); k++) {
        Places peaks = find(&bench, CASES[k].text, 10).peaks;
        double seen = 0;
        for (size_t j = 0; j < peaks.count; j++)
            seen = fmax(seen, expr_value(bench.pool, bench_read(&bench, CASES[k].text),
                                         (double[AXIS_COUNT]){[AXIS_TIME] = peaks.at[j]}));
        if (seen < CASES[k].height / 2)
            fail_msg("%s reaches only %g at its %zu peaks", CASES[k].text, seen, peaks.count);
    }
    bench_close(&bench);
}

static void an_endless_search_admits_it(void **state) {
    (void)state;
    Bench bench;
    bench_open(&bench, WAVE);
    assert_true(find(&bench, "(sin(t)/t)^100", 3).complete);
    assert_false(find(&bench, "sin(1/t) > 0", 1).complete);
    assert_false(find(&bench, "floor(1e12*t)", 1).complete);
    assert_false(find(&bench, "sin(1e9*t)^1000", 1).complete);
    bench_close(&bench);
}

static void switches_change_sign_at_the_branch(void **state) {
    (void)state;
    static const char *const CASES[][2] = {
        {"if(y < 3, 1, z)", "y - 3"},
        {"abs(y - t) + step(y - t)", "y - t"},
        {"max(y, z)", "y - z"},
        {"floor(y)", "sin(pi*y)"},
        {"exp(-((y - 3)/0.01)^2)", "(y - 3)/0.01; 1 - ((y - 3)/0.01)^2"},
        {"1/(1 + 1e6*(y - 3)^2)", "y - 3"},
        {"tanh(100*(y - 3))", "100*(y - 3); 100*(y - 3) + 1; 100*(y - 3) - 1"},
        {"exp(500*(cos(y) - 1))", "sin(y); 500*(cos(y) - 1) + 1"},
        {"y^2*z + exp(-1/y) + y/(y^2 + z^2)^1.5 + step(t)*y + exp(-t^2)", ""},
    };
    Bench bench;
    bench_open(&bench, WAVE);
    for (size_t k = 0; k < COUNT(CASES); k++) {
        ExprList found =
            features_switches(&bench.arena, bench.pool, bench_read_list(&bench, CASES[k][0]));
        ExprList wanted = bench_read_list(&bench, CASES[k][1]);
        if (found.count != wanted.count || (found.count && found.items[0] != wanted.items[0]))
            fail_msg("%s has %zu switches", CASES[k][0], found.count);
    }
    bench_close(&bench);
}

static double inside(Interval range, int k, int count) {
    return k == count ? range.high : range.low + (range.high - range.low) * k / count;
}

static void check_enclosure(ExprOp op, Interval a, Interval b) {
    Interval range = interval_apply(op, (Interval[]){a, b, {7, 7, false}});
    for (int j = 0; j <= 24; j++)
        for (int k = 0; k <= 4; k++) {
            double value = operator_apply(op, inside(a, j, 24), inside(b, k, 4), 7);
            if (isfinite(value) && !interval_holds(range, value))
                fail_msg("operator %d of [%g, %g] and [%g, %g]: %g is outside [%g, %g]", op, a.low,
                         a.high, b.low, b.high, value, range.low, range.high);
        }
}

static void intervals_enclose_every_operator(void **state) {
    (void)state;
    static const double ENDS[] = {-7, -3, -1.9, -1.1, -1, -0.25, 0, 0.5, 1, 1.25, 2, 3, 4.5, 9};
    Interval ranges[COUNT(ENDS) * COUNT(ENDS)];
    size_t count = 0;
    for (size_t j = 0; j < COUNT(ENDS); j++)
        for (size_t k = j; k < COUNT(ENDS) && k < j + 5; k++)
            ranges[count++] = (Interval){ENDS[j], ENDS[k], false};
    for (ExprOp op = EXPR_ADD; op < EXPR_OP_COUNT; op++)
        for (size_t j = 0; j < count; j++)
            for (size_t k = 0; k < (OPERATORS[op].arity > 1 ? count : 1); k++)
                check_enclosure(op, ranges[j], ranges[k]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(breaks_are_found),
        cmocka_unit_test(peaks_are_found),
        cmocka_unit_test(a_hidden_top_is_marked_by_its_flanks),
        cmocka_unit_test(an_endless_search_admits_it),
        cmocka_unit_test(switches_change_sign_at_the_branch),
        cmocka_unit_test(intervals_enclose_every_operator),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
