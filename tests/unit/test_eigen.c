/* Eigenvalues of large matrices, on Kronecker sums of three-point stencils, whose spectra are known
 * and full of double values. */
#include "solvers/eigen/of_matrix.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

enum { SIDE = 36, SIZE = SIDE * SIDE, COUNT = 6 };

static Matrix make_matrix(Arena *arena, double wind) {
    size_t *rows = ARENA_NEW(arena, size_t, 6 * SIZE),
           *columns = ARENA_NEW(arena, size_t, 6 * SIZE), count = 0;
    double *values = ARENA_NEW(arena, double, 6 * SIZE);
    for (long i = 0; i < SIZE; i++) {
        for (long stride = 1; stride <= SIDE; stride *= SIDE) {
            for (long step = -1; step <= 1; step++) {
                if (i / stride % SIDE + step < 0 || i / stride % SIDE + step == SIDE)
                    continue;
                rows[count] = (size_t)i;
                columns[count] = (size_t)(i + step * stride);
                values[count++] = step ? -1 + wind * (double)step : 2;
            }
        }
    }
    return (Matrix){SIZE, count, rows, columns, .re = values};
}

static void check(double wind, Wanted wanted) {
    Arena arena = {0};
    Spectrum exact = {ARENA_NEW(&arena, Mode, SIZE), SIZE};
    for (size_t j = 1; j <= SIDE; j++)
        for (size_t k = 1; k <= SIDE; k++)
            exact.modes[(j - 1) * SIDE + k - 1].value =
                4 - 2 * sqrt(1 - wind * wind) *
                        (cos(M_PI * (double)j / (SIDE + 1)) + cos(M_PI * (double)k / (SIDE + 1)));
    spectrum_sort(exact, &wanted);
    Matrix matrix = make_matrix(&arena, wind);
    Answer answer = answer_empty();
    Fault fault = {0};
    answer.tolerance = 1e-9;
    if (!eigen_of_matrix(&arena, &matrix, &wanted, NULL, &answer, &fault))
        fail_msg("%s", fault.detail);
    assert_true(answer.met);
    assert_string_equal(answer.settings[0].text, "arpack");
    assert_int_equal(answer.values[0].count, COUNT);
    for (size_t k = 0; k < COUNT; k++)
        assert_true(cabs(answer.values[0].re[k] + I * answer.values[1].re[k] -
                         exact.modes[k].value) <= answer.values[0].estimate);
    arena_release(&arena);
}

static void every_part_of_a_spectrum_is_found_with_its_copies(void **state) {
    (void)state;
    for (Which which = WHICH_SMALLEST; which < WHICH_COUNT; which++) {
        check(0, (Wanted){COUNT, .which = which});
        check(0.05, (Wanted){COUNT, .which = which});
    }
    check(0.05, (Wanted){COUNT, .near = 1 + 0.01 * I});
}

/* 4 is an eigenvalue SIDE times over. */
static void a_shift_may_sit_on_an_eigenvalue(void **state) {
    (void)state;
    check(0, (Wanted){COUNT, .near = 4});
}

static void ties_are_broken_in_one_way(void **state) {
    (void)state;
    Mode modes[] = {{.value = -I}, {.value = 1 - 1e-15}, {.value = 2}, {.value = I}, {.value = -1}};
    const double complex sorted[] = {-1, I, -I, 1 - 1e-15, 2};
    spectrum_sort((Spectrum){modes, 5}, &(Wanted){.count = 5});
    for (size_t k = 0; k < 5; k++)
        assert_true(modes[k].value == sorted[k]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_part_of_a_spectrum_is_found_with_its_copies),
        cmocka_unit_test(a_shift_may_sit_on_an_eigenvalue),
        cmocka_unit_test(ties_are_broken_in_one_way)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
