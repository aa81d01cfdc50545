/* The parts of a plot that can be wrong without looking so: scales, interpolants and pixels. */
#include "api/plot_raster.h"
#include "api/plot_smooth.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include <cmocka.h>

static Scale scale_of(double low, double high, bool is_log) {
    Scale scale = scale_empty("x");
    scale.is_log = is_log;
    scale_include(&scale, (double[]){low, NAN, INFINITY, high}, 4);
    scale_finish(&scale, 0);
    return scale;
}

static void assert_ticks(Scale scale, const char *const *texts) {
    Ticks ticks = scale_ticks(&scale, 5);
    size_t count = 0;
    for (; texts[count]; count++)
        assert_string_equal(ticks.texts[count], texts[count]);
    assert_int_equal(ticks.count, count);
}

static void ticks_are_round_and_can_be_told_apart(void **state) {
    (void)state;
    assert_ticks(scale_of(-0.3, 1.1, false), (const char *[]){"0", "0.5", "1", NULL});
    assert_ticks(scale_of(1e6, 1e6 + 0.011, false),
                 (const char *[]){"1000000", "1000000.005", "1000000.01", NULL});
    assert_ticks(scale_of(3e-13, 0.5, true), (const char *[]){"1e-10", "1e-5", NULL});
}

static void assert_reproduces(const char *space, const double *nodes, size_t count,
                              double (*function)(double)) {
    Arena arena = {0};
    double values[16];
    for (size_t j = 0; j < count; j++)
        values[j] = function(nodes[j]);
    Smoothing smoothing = smoothing_new(space, nodes, count, 7);
    assert_int_equal(smoothing.parts, 7);
    const double *x = smoothing_positions(&arena, &smoothing);
    const double *y = smoothing_apply(&arena, &smoothing, values, 1, 1);
    for (size_t i = 0; i < smoothing_count(&smoothing); i++)
        assert_true(fabs(y[i] - function(x[i])) < 1e-13);
    arena_release(&arena);
}

static double quartic(double x) {
    return pow(x - 1, 4) - x;
}

static double waves(double x) {
    return sin(M_PI * x) + cos(3 * M_PI * x);
}

static void interpolants_reproduce_their_own_kind(void **state) {
    (void)state;
    double nodes[8];
    for (int count = 7; count <= 8; count++) {
        for (int j = 0; j < count; j++)
            nodes[j] = 1 - cos(M_PI * j / (count - 1));
        assert_reproduces("chebyshev", nodes, (size_t)count, quartic);
        for (int j = 0; j < count; j++)
            nodes[j] = 0.3 + 2.0 * j / count;
        assert_reproduces("fourier", nodes, (size_t)count, waves);
    }
    assert_int_equal(smoothing_new("chebyshev", nodes, 8, 7).parts, 0);
    assert_int_equal(smoothing_new("fd2", nodes, 8, 7).parts, 0);
}

enum { SIDE = 9 };

/* Each pixel has the colour of x y at its centre, or is clear if it lies beyond x + y = reach. */
static void assert_paints_product(Surface surface, double reach) {
    Arena arena = {0};
    Panel panel = {.x = scale_of(0, 1, false),
                   .y = scale_of(0, 1, false),
                   .colour = scale_of(0, 1, false),
                   .surface = surface};
    const uint32_t *pixels = raster_paint(&arena, &panel, SIDE, SIDE);
    for (int row = 0; row < SIDE; row++)
        for (int column = 0; column < SIDE; column++) {
            double x = (column + 0.5) / SIDE, y = 1 - (row + 0.5) / SIDE;
            assert_int_equal(
                pixels[row * SIDE + column],
                x + y > reach + 1e-9 ? 0 : 0xff000000 | raster_colour(&panel.colour, x * y));
        }
    arena_release(&arena);
}

static void a_grid_may_be_uneven_and_in_any_order(void **state) {
    (void)state;
    assert_paints_product((Surface){(double[]){1, 0, 0.2}, (double[]){1, 0},
                                    (double[]){1, 0, 0.2, 0, 0, 0}, 3, .rows = 2},
                          2);
}

static void a_triangle_of_six_nodes_is_quadratic(void **state) {
    (void)state;
    assert_paints_product((Surface){(double[]){0, 1, 0, 0.5, 0.5, 0},
                                    (double[]){0, 0, 1, 0, 0.5, 0.5},
                                    (double[]){0, 0, 0, 0, 0.25, 0}, 6, 1,
                                    (double[]){0, 1, 2, 3, 4, 5}, 1, .triangle_nodes = 6},
                          1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ticks_are_round_and_can_be_told_apart),
        cmocka_unit_test(interpolants_reproduce_their_own_kind),
        cmocka_unit_test(a_grid_may_be_uneven_and_in_any_order),
        cmocka_unit_test(a_triangle_of_six_nodes_is_quadratic),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
