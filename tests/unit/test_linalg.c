/* The three forms of LU, and the phi-functions. */
#include "solvers/linalg/lu.h"
#include "solvers/linalg/phi.h"
#include "solvers/linalg/vector.h"
#include "tests/unit/time_trial.h"

enum { SIZE = 90 };

typedef struct {
    const char *form;
    int size, reach; /* entries lie within `reach` of the diagonal, */
    bool wraps;      /* and with this also around the corners */
} Layout;

static const Layout LAYOUTS[] = {{"band", 1, 0, false},       {"band", 5, 5, false},
                                 {"band", SIZE, 1, false},    {"band", SIZE - 1, 1, false},
                                 {"band", SIZE, 3, false},    {"sparse", SIZE, 2, true},
                                 {"dense", SIZE, SIZE, false}};

static Sparse *pattern_of(Arena *arena, const Layout *layout) {
    size_t n = (size_t)layout->size;
    Sparse *a = sparse_new(arena, n, n, n * n);
    for (int i = 0, k = 0; i < layout->size; a->start[++i] = k) {
        for (int j = 0; j < layout->size; j++) {
            int distance = i > j ? i - j : j - i;
            if (distance <= layout->reach ||
                (layout->wraps && layout->size - distance <= layout->reach))
                a->column[k++] = j;
        }
    }
    return a;
}

/* Irregular values in rows of wildly different units, with the diagonal scaled as asked. */
static void fill(const Sparse *a, size_t parts, double diagonal, double *values) {
    for (int i = 0; i < a->rows; i++)
        for (size_t k = (size_t)a->start[i] * parts; k < (size_t)a->start[i + 1] * parts; k++)
            values[k] = vector_irregular(k) * pow(1e6, i % 5) *
                        (a->column[k / parts] == i && a->rows > 1 ? diagonal : 1);
}

static Number number_at(const double *x, size_t index, size_t parts) {
    return parts == 1 ? x[index] : x[2 * index] + I * x[2 * index + 1];
}

/* The residual of each row must be rounding beside that row's own entries. */
static void check_solve(Lu *lu, const Sparse *a, const double *values, size_t parts) {
    double b[2 * SIZE];
    double x[2 * SIZE];
    size_t length = (size_t)a->rows * parts;
    for (size_t i = 0; i < length; i++)
        x[i] = b[i] = cos((double)i) * pow(1e6, (int)(i / parts) % 5);
    assert_int_equal(lu_factor(lu, values), LU_DONE);
    lu_solve(lu, x);
    for (int i = 0; i < a->rows; i++) {
        Number residual = number_at(b, (size_t)i, parts);
        double entries = 0;
        for (size_t k = (size_t)a->start[i]; k < (size_t)a->start[i + 1]; k++) {
            residual -= number_at(values, k, parts) * number_at(x, (size_t)a->column[k], parts);
            entries += cabs(number_at(values, k, parts));
        }
        assert_near(cabs(residual), 0, 1e-13 * entries * vector_largest(x, length));
    }
}

static void every_form_solves_and_pivots_anew(void **unused) {
    (void)unused;
    const double diagonals[] = {100, 20, 1e-14, 1};
    for (size_t i = 0; i < 2 * COUNT(LAYOUTS); i++) {
        Arena arena = {0};
        size_t parts = 1 + i % 2;
        Sparse *a = pattern_of(&arena, &LAYOUTS[i / 2]);
        double *values = ARENA_NEW(&arena, double, 2 * SIZE * SIZE);
        Lu *lu = lu_new(&arena, a, parts == 2);
        assert_string_equal(lu_form_name(lu), LAYOUTS[i / 2].form);
        for (size_t k = 0; k < COUNT(diagonals); k++) {
            fill(a, parts, diagonals[k], values);
            check_solve(lu, a, values, parts);
        }
        arena_release(&arena);
    }
}

static void every_form_notices_a_singular_matrix(void **unused) {
    (void)unused;
    for (size_t i = 1; i < COUNT(LAYOUTS); i++) {
        Arena arena = {0};
        double scratch[SIZE];
        Sparse *a = pattern_of(&arena, &LAYOUTS[i]);
        Lu *lu = lu_new(&arena, a, false);
        fill(a, 1, 100, a->value);
        assert_int_equal(lu_factor(lu, a->value), LU_DONE);
        assert_false(lu_is_nearly_singular(lu, scratch));
        /* The second row becomes a third of the first, to rounding. */
        vector_fill(a->value, 0, (size_t)a->start[2]);
        a->value[0] = 0.3;
        a->value[1] = 2.1;
        a->value[a->start[1]] = 0.1;
        a->value[a->start[1] + 1] = 0.7;
        assert_true(lu_factor(lu, a->value) == LU_SINGULAR || lu_is_nearly_singular(lu, scratch));
        a->value[0] = NAN;
        assert_int_equal(lu_factor(lu, a->value), LU_SINGULAR);
        arena_release(&arena);
    }
}

/* In extended precision: by the series where it converges quickly, else by the definition. */
static Number phi_reference(int k, long double complex z) {
    long double complex sum = 0;
    if (cabsl(z) < 4) {
        for (int j = 60; j >= 0; j--)
            sum = 1 / tgammal(j + k + 1) + z * sum;
        return (Number)sum;
    }
    sum = cexpl(z);
    for (int j = 0; j < k; j++)
        sum = (sum - 1 / tgammal(j + 1)) / z;
    return (Number)sum;
}

static void phi_of_numbers_is_accurate_at_every_size(void **unused) {
    (void)unused;
    const Number points[] = {0,        1e-200, -1e-9, 1e-4 * I, -0.5,  1 + I,         -1.99,
                             2.01 * I, 2.01,   -30,   100 * I,  -1e15, -1e3 + 1e9 * I};
    for (size_t i = 0; i < COUNT(points); i++) {
        Number phi[PHI_COUNT];
        phi_of_number(points[i], phi);
        for (int k = 0; k < PHI_COUNT; k++) {
            Number expected = phi_reference(k, points[i]);
            assert_near(cabs(phi[k] - expected), 0, 2e-15 * cabs(expected));
        }
    }
}

/* A function of [a c; 0 b] has c times its divided difference in the corner. */
static void phi_of_matrices_keeps_slow_modes_beside_fast_ones(void **unused) {
    (void)unused;
    const double cases[][3] = {{-1, -1e12, 1e12}, {0, -3, 1e-20}, {1e-9, 2, 1e30}, {0, -0.1, 0.01}};
    Arena arena = {0};
    PhiMatrices *phi = phi_matrices_new(&arena, 2);
    for (size_t i = 0; i < COUNT(cases); i++) {
        double a = cases[i][0];
        double b = cases[i][1];
        double c = cases[i][2];
        double slow[PHI_COUNT];
        double corner[PHI_COUNT];
        phi_matrices_evaluate(phi, (double[]){a, c, 0, b}, 0.5);
        phi_matrices_double(phi);
        phi_matrices_entry(phi, 0, 0, slow);
        phi_matrices_entry(phi, 0, 1, corner);
        for (int k = 0; k < PHI_COUNT; k++) {
            double difference = creal(phi_reference(k, a) - phi_reference(k, b)) / (a - b);
            assert_near(slow[k] / creal(phi_reference(k, a)), 1, 1e-14);
            assert_near(corner[k] / (c * difference), 1, 1e-13);
        }
    }
    arena_release(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_solves_and_pivots_anew),
        cmocka_unit_test(every_form_notices_a_singular_matrix),
        cmocka_unit_test(phi_of_numbers_is_accurate_at_every_size),
        cmocka_unit_test(phi_of_matrices_keeps_slow_modes_beside_fast_ones),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
