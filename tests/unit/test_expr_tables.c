/* Splines: their values, their derivatives in kernels, their ranges and their bends. */
#include "solvers/expr/features.h"
#include "solvers/expr/interval.h"
#include "solvers/expr/kernel.h"
#include "solvers/expr/spline.h"
#include "tests/unit/formulas.h"

static const uint8_t PLAIN[TABLE_MAX_RANK] = {0};
static const double UNEVEN[] = {0, 0.3, 0.5, 1.2, 1.6, 2};

static const Spline *fit(Bench *bench, Table table, const double *values, bool periodic) {
    Spline *spline = ARENA_NEW(&bench->arena, Spline, 1);
    *spline = (Spline){.name = "f", .rank = table.rank, .periodic = {periodic}};
    table.size = 1;
    for (size_t a = 0; a < table.rank; a++) {
        spline->axes[a] = table.axes[a];
        table.size *= table.axes[a].count;
    }
    assert_true(spline_fit(&bench->arena, spline, &table, values));
    return spline;
}

/* From SciPy's CubicSpline. */
static void values_are_those_of_an_independent_spline(void **state) {
    (void)state;
    static const double VALUES[] = {1, -2, 0.5, 3, 0, 1};
    static const double AT_POINT_NINE[2][4] = {
        {3.5371489639122937, 2.175590252275594, -26.717363856177336, 2.767851985112757},
        {3.9840927283534775, 1.7112225084208432, -34.01323558549634, 7.363582326134372}};
    Bench bench = {0};
    for (int periodic = 0; periodic < 2; periodic++) {
        const Spline *spline =
            fit(&bench, (Table){1, .axes = {{"x", UNEVEN, 6}}}, VALUES, periodic);
        for (uint8_t order = 0; order < 4; order++)
            assert_true(agree(spline_value(spline, &order, (double[]){0.9 - 4 * periodic}),
                              AT_POINT_NINE[periodic][order], 1e-12));
        assert_int_equal(isnan(spline_value(spline, PLAIN, (double[]){2.01})) != 0, !periodic);
    }
    bench_close(&bench);
}

/* Two points give a line, three a parabola, and more any cubic. */
static void a_polynomial_of_four_coordinates_is_exact(void **state) {
    (void)state;
    Bench bench;
    bench_open(&bench, (Setting){.coordinates = "x;y;z;t"});
    ExprPool *pool = bench.pool;
    const Expr *truth = bench_read(&bench, "(1 + x^3*y^2)*(z - 2) + t^3*x*z + t*y");
    Table table = {
        4, .axes = {{"x", UNEVEN, 6}, {"y", UNEVEN, 3}, {"z", UNEVEN, 2}, {"t", UNEVEN, 4}}};
    double values[6 * 3 * 2 * 4];
    for (size_t i = 0; i < COUNT(values); i++)
        values[i] = expr_value(
            pool, truth,
            (double[]){UNEVEN[i / 24], UNEVEN[i / 8 % 3], UNEVEN[i / 4 % 2], UNEVEN[i % 4]});
    ExprList axes = bench_read_list(&bench, "x;y;z;t");
    const Expr *lookup = expr_table(pool, fit(&bench, table, values, false), PLAIN, axes.items);
    const double point[] = {1.9, 0.4, 0.1, 0.7};
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        ExprList outputs = {&lookup, 1};
        double results[3] = {0};
        kernel_run(kernel_compile(&bench.arena, pool, outputs, (ExprList){axes.items, 3},
                                  (ExprList){axes.items + 3, 1}, &bench.fault),
                   1, (const double *[]){point, point + 1, point + 2}, point + 3,
                   (double *[]){results});
        scalar_kernel_run(scalar_kernel_compile(&bench.arena, pool, outputs,
                                                (ExprList){axes.items, 3}, &bench.fault),
                          point[3], point, results + 1);
        results[2] = expr_value(pool, lookup, point);
        for (int k = 0; k < 3; k++)
            assert_true(fabs(results[k] - expr_value(pool, truth, point)) < 1e-11);
        lookup = expr_diff(pool, lookup, axis);
        truth = expr_diff(pool, truth, axis);
    }
    bench_close(&bench);
}

static void assert_encloses(const Spline *spline, const uint8_t order[], const Interval box[2]) {
    Interval range = spline_range(spline, order, box);
    Interval seen = {INFINITY, -INFINITY, false};
    for (int i = 0; i <= 20; i++)
        for (int j = 0; j <= 20; j++) {
            double value =
                spline_value(spline, order,
                             (double[]){box[0].low + (box[0].high - box[0].low) * i / 20,
                                        box[1].low + (box[1].high - box[1].low) * j / 20});
            seen = (Interval){fmin(seen.low, value), fmax(seen.high, value), false};
        }
    assert_true(range.low <= seen.low + 1e-11 && range.high >= seen.high - 1e-11);
    if (box[0].high - box[0].low < 0.1)
        assert_true(range.high - range.low <= 1.5 * (seen.high - seen.low));
}

static void ranges_enclose_values_and_close_in_on_them(void **state) {
    (void)state;
    Bench bench = {0};
    double values[36];
    for (int i = 0; i < 36; i++)
        values[i] = sin(i * i);
    const Spline *spline =
        fit(&bench, (Table){2, .axes = {{"x", UNEVEN, 6}, {"y", UNEVEN, 6}}}, values, false);
    for (uint8_t order = 0; order < 3; order++)
        for (int k = 0; k < 8; k++) {
            double part = ldexp(1, -k);
            assert_encloses(spline, (uint8_t[]){order, 0},
                            (Interval[]){{0.5 - 0.5 * part, 0.5 + 1.5 * part, false},
                                         {1 - part, 1 + part, false}});
        }
    bench_close(&bench);
}

static void a_spike_is_found_and_a_smooth_curve_has_none(void **state) {
    (void)state;
    enum { POINTS = 2001 };
    double at[POINTS];
    double values[POINTS];
    for (int spiked = 0; spiked < 2; spiked++) {
        Bench bench;
        bench_open(&bench, (Setting){.coordinates = "t"});
        for (int i = 0; i < POINTS; i++) {
            at[i] = i;
            values[i] = sin(i / 500.0) + 1e-3 * spiked * (i == 1234);
        }
        const Expr *argument = bench_read(&bench, "t^2");
        const Expr *lookup = expr_table(
            bench.pool, fit(&bench, (Table){1, .axes = {{"t", at, POINTS}}}, values, false), PLAIN,
            &argument);
        Features found;
        assert_true(features_find(&bench.arena, bench.pool, (ExprList){&lookup, 1}, AXIS_TIME, 0,
                                  44, &found, &bench.fault));
        bool has_top = false;
        for (size_t k = 0; k < found.peaks.count; k++) {
            has_top |= agree(found.peaks.at[k], sqrt(1234), 1e-12);
            assert_true(fabs(found.peaks.at[k] - sqrt(1234)) < 0.1);
        }
        assert_int_equal(has_top, spiked);
        bench_close(&bench);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_are_those_of_an_independent_spline),
        cmocka_unit_test(a_polynomial_of_four_coordinates_is_exact),
        cmocka_unit_test(ranges_enclose_values_and_close_in_on_them),
        cmocka_unit_test(a_spike_is_found_and_a_smooth_curve_has_none),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
