/* Solves with the Jacobians of grid systems. Each solution is put back into the assembled matrix,
 * which the iterative ways never see. */
#include "solvers/linalg/vector.h"
#include "solvers/space/discrete.h"
#include "solvers/space/mean.h"
#include "solvers/time/balance.h"
#include "solvers/time/tangent.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include <cmocka.h>

enum { MOST_FORMULAS = 10 };

/* On [0, 1] along each axis. It is steady unless its first condition is an initial value. */
typedef struct {
    const char *equations[MOST_FORMULAS], *conditions[MOST_FORMULAS];
    const char *spaces[AXIS_SPACE_COUNT];
    size_t points[AXIS_SPACE_COUNT];
    bool periodic[AXIS_SPACE_COUNT];
    double cut; /* of the first axis into two pieces, if it is not 0 */
} Text;

typedef struct {
    Arena arena;
    Problem problem;
    Box *box;
    Discrete discrete;
    double *state;
} Bench;

static FormulaList list_of(Arena *arena, const char *const *texts) {
    Formula *items = ARENA_NEW(arena, Formula, MOST_FORMULAS);
    size_t count = 0;
    for (; count < MOST_FORMULAS && texts[count]; count++)
        items[count] = (Formula){.text = texts[count], .pointer = ""};
    return (FormulaList){items, count};
}

static Interval unit_interval(const char *name, bool periodic) {
    return (Interval){name, "", {.pointer = ""}, {.number = 1, .pointer = ""}, periodic};
}

static void set_up(Bench *bench, const Text *text) {
    static const char *const NAMES[] = {"x", "y", "z"};
    *bench = (Bench){0};
    Arena *arena = &bench->arena;
    Interval *domain = ARENA_NEW(arena, Interval, AXIS_COUNT);
    Grid grids[AXIS_SPACE_COUNT] = {{0}};
    size_t count = 0;
    for (; count < AXIS_SPACE_COUNT && text->spaces[count]; count++) {
        domain[count] = unit_interval(NAMES[count], text->periodic[count]);
        grids[count] = (Grid){space_find(text->spaces[count]), .points = text->points[count]};
    }
    grids[0].breaks = (Places){arena_copy(arena, &text->cut, 1, sizeof(double)), text->cut != 0};
    bool steady = !text->conditions[0] || !strstr(text->conditions[0], "t=0");
    domain[count] = unit_interval("t", false);
    Statement statement = {domain, count + !steady,
                           .declarations = {.equations = list_of(arena, text->equations),
                                            .conditions = list_of(arena, text->conditions),
                                            .longest_formula = 1000,
                                            .deepest_formula = 100},
                           .steady = steady};
    Fault fault = {0};
    if (!problem_build(arena, &statement, (FormulaList){0}, &bench->problem, &fault))
        fail_msg("%s", fault.detail);
    bench->box = box_new(arena, &bench->problem, grids);
    Scheme *scheme = scheme_new(arena, &bench->problem, grids, (Hyperviscosity){0}, true, &fault);
    assert_true(scheme && discrete_nodal(bench->box, scheme, &bench->discrete, &fault));
    bench->state = ARENA_NEW(arena, double, bench->discrete.system.size);
    for (size_t i = 0; i < bench->discrete.system.size; i++)
        bench->state[i] =
            cos(2 * bench->box->basis[0]
                        ->nodes[extents_index(bench->box->extents, i % bench->box->points, 0)]);
}

/* Continuous across joints, with zero mean where it floats. */
static double *rough_vector(Bench *bench, size_t seed) {
    const System *system = &bench->discrete.system;
    size_t points = bench->box->points;
    double *x = ARENA_NEW(&bench->arena, double, system->size);
    double *unjoined = ARENA_NEW(&bench->arena, double, points);
    for (size_t first = 0; first < system->size; first += points) {
        for (size_t i = 0; i < points; i++)
            unjoined[i] = vector_irregular(seed * system->size + first + i);
        box_apply(bench->box, &bench->box->join, unjoined, x + first);
    }
    for (size_t f = 0; f < system->floating_count; f++)
        floating_centre(&system->floating[f], x);
    return x;
}

/* The largest error of a solve for a known solution. */
static double error_of_solve(Bench *bench, Tangent *tangent, double complex gamma) {
    const System *system = &bench->discrete.system;
    const Sparse *a = system->jacobian(system->context, 0, bench->state);
    size_t parts = cimag(gamma) == 0 ? 1 : 2;
    const double *re = rough_vector(bench, 1);
    const double *im =
        parts == 2 ? rough_vector(bench, 2) : ARENA_NEW(&bench->arena, double, system->size);
    double *b = ARENA_NEW(&bench->arena, double, 2 * system->size);
    for (size_t i = 0; i < system->size; i++) {
        double complex sum = 0;
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            sum += a->value[k] * CMPLX(re[a->column[k]], im[a->column[k]]);
        sum = system->algebraic && system->algebraic[i] ? sum : CMPLX(re[i], im[i]) - gamma * sum;
        b[parts * i + 1] = cimag(sum);
        b[parts * i] = creal(sum);
    }
    assert_int_equal(tangent_factor(tangent, gamma), TANGENT_DONE);
    assert_int_equal(
        (parts == 2 ? tangent_solve_complex : tangent_solve)(tangent, (TangentSlack){0}, b),
        TANGENT_DONE);
    double error = 0;
    for (size_t i = 0; i < parts * system->size; i++)
        error = larger_magnitude(error, b[i] - (i % parts ? im : re)[i / parts]);
    return error;
}

static void expect_way(const Text *text, const char *method, size_t most_iterations) {
    Bench bench;
    set_up(&bench, text);
    Tangent *tangent =
        tangent_new(&bench.arena, &bench.discrete.system, (TangentOptions){.wary = true});
    assert_int_equal(tangent_take(tangent, 0, bench.state), TANGENT_DONE);
    double error = error_of_solve(&bench, tangent, bench.problem.steady ? 0 : 0.1);
    if (strcmp(tangent->method, method) != 0 || tangent->iterations > most_iterations)
        fail_msg("%s: by %s, in %zu iterations", *text->equations, tangent->method,
                 tangent->iterations);
    if (!bench.problem.steady)
        error = larger_magnitude(error, error_of_solve(&bench, tangent, CMPLX(0.06, 0.07)));
    if (!(error < 1e-8))
        fail_msg("%s: the error is %g", *text->equations, error);
    arena_release(&bench.arena);
}

#define START "u(t=0) = 0"
#define FIXED "u = 0 on boundary"
#define INSULATED "u_n = 0 on boundary"
#define CHEBYSHEV .spaces = {"chebyshev", "chebyshev"}, .points = {17, 14}

static void even_grids_with_constant_coefficients_take_ffts(void **unused) {
    (void)unused;
    const Text texts[] = {
        {{"lap(u) = 1"}, {FIXED}, {"fd2", "fd2"}, .points = {33, 20}},
        {{"u_t = lap(u)"}, {START, FIXED}, {"sine", "fd2", "fd2"}, .points = {9, 6, 7}},
        {{"u_t = u_yy - u_x - u_xxx"}, {START, FIXED}, {"fd4", "sine"}, {15, 9}, .periodic = {1}},
        {{"u_t = -u_xxx - u_xyy"}, {START}, {"fourier", "fourier"}, {8, 7}, .periodic = {1, 1}},
        {{"lap(u) = sin(2*pi*x)"}, {0}, {"fd2", "fourier"}, {12, 8}, .periodic = {1, 1}},
        {{"u_t = i*lap(u)"}, {START, FIXED}, {"fd2", "fd2"}, .points = {9, 12}}};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        expect_way(&texts[i], "fft", 0);
}

static void what_separates_needs_no_iteration(void **unused) {
    (void)unused;
    const Text texts[] = {
        {{"u_t = lap(u)"},
         {START, "u(x=0) = 0", "u_y(y=0) = 0", "u_n + 2*u = 0 on boundary"},
         CHEBYSHEV},
        {{"u_t = (1 + x)*u_xx + exp(y)*u_yy - 3*u_x - (x^2 + y^2)*u"}, {START, FIXED}, CHEBYSHEV},
        {{"u_tt = lap(u)"},
         {START, "u_t(t=0) = 0", INSULATED},
         {"fd4", "cosine"},
         .points = {14, 9}},
        {{"div(exp(x + 2*y)*grad(u)) = 1"}, {FIXED}, CHEBYSHEV},
        {{"u_xx + u_x/(x + 1) + u_yy/(x + 1)^2 = 1"},
         {FIXED},
         {"chebyshev", "fourier"},
         {12, 10},
         .periodic = {0, 1}},
        {{"lap(u) = cos(pi*x)"}, {INSULATED}, {"chebyshev", "fd2", "cosine"}, .points = {9, 8, 7}},
        {{"div(if(x < 0.3, 1, 50)*grad(u)) = 1"}, {FIXED}, CHEBYSHEV, .cut = 0.3}};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        expect_way(&texts[i], "diagonalisation", 0);
}

static void what_nearly_separates_takes_few_iterations(void **unused) {
    (void)unused;
    const Text texts[] = {{{"u_t = lap(u) + u_xy"}, {START, FIXED}, CHEBYSHEV},
                          {{"u_t = div((1 + u^2 + x*y)*grad(u))"},
                           {START, "u_n + (1 + x*y)*u = 0 on boundary"},
                           CHEBYSHEV},
                          {{"lap(lap(u)) = 1"}, {FIXED, INSULATED}, CHEBYSHEV},
                          {{"div((2 + sin(5*x*y))*grad(u)) = cos(pi*x)"}, {INSULATED}, CHEBYSHEV},
                          {{"u_t = lap(u) + v", "v_t = lap(v) - u"},
                           {START, "v(t=0) = 0", FIXED, "v_n = 0 on boundary"},
                           CHEBYSHEV},
                          {{"u_t + jacobian(p, u) = lap(u) + p", "lap(p) = u"},
                           {START},
                           {"fd2", "fd2"},
                           {12, 10},
                           .periodic = {1, 1}}};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        expect_way(&texts[i], "gmres", 45);
}

static void wild_coefficients_go_to_differences(void **unused) {
    (void)unused;
    const char *wild = "div(exp(3*sin(7*x*y))*grad(u)) = 1";
    expect_way(&(Text){{wild}, {FIXED}, {"chebyshev", "chebyshev"}, .points = {49, 49}}, "gmres",
               200);
    expect_way(&(Text){{wild}, {FIXED}, {"fd2", "fd2"}, .points = {40, 40}}, "sparse_lu", 100);
    expect_way(&(Text){{wild}, {FIXED}, {"fd2", "fd2", "fd2"}, .points = {33, 33, 9}}, "multigrid",
               80);
}

static void one_dimension_is_a_band(void **unused) {
    (void)unused;
    expect_way(&(Text){{"u_t = u_xx"}, {START, INSULATED}, {"fd4"}, .points = {200}}, "banded", 0);
    expect_way(&(Text){{"u_xx = cos(pi*x)"}, {INSULATED}, {"fd2"}, .points = {200}}, "sparse_lu",
               0);
}

/* The lowest eigenvalue of the five-point Laplacian with h = 1/8 is 512 sin^2(pi/16). */
static void resonance_is_singular(void **unused) {
    (void)unused;
    Bench bench;
    set_up(&bench,
           &(Text){{"lap(u) + 512*sin(pi/16)^2*u = 1"}, {FIXED}, {"fd2", "fd2"}, .points = {9, 9}});
    Tangent *tangent =
        tangent_new(&bench.arena, &bench.discrete.system, (TangentOptions){.wary = true});
    assert_int_equal(tangent_take(tangent, 0, bench.state), TANGENT_DONE);
    assert_int_equal(tangent_factor(tangent, 0), TANGENT_SINGULAR);
    arena_release(&bench.arena);
}

static void the_mean_is_that_of_the_interpolant(void **unused) {
    (void)unused;
    Bench bench;
    set_up(&bench, &(Text){{"lap(u) = 0"}, {FIXED}, {"chebyshev", "fd4"}, .points = {9, 11}});
    const double *weights = box_mean_weights(bench.box);
    double mean = 0;
    for (size_t i = 0; i < bench.box->points; i++)
        mean += weights[i] * pow(bench.box->basis[0]->nodes[i / 11], 8) *
                pow(bench.box->basis[1]->nodes[i % 11], 5);
    assert_true(fabs(mean - 1.0 / 54) < 1e-15);
    arena_release(&bench.arena);
}

static void balanced_units_even_out_couplings(void **unused) {
    (void)unused;
    Bench bench;
    set_up(&bench, &(Text){{"u_t = 1e-18*v", "v_t = -1e18*u"},
                           {START, "v(t=0) = 0"},
                           {"fd2"},
                           {8},
                           .periodic = {1}});
    const System *system = &bench.discrete.system;
    double *units = NULL;
    assert_true(balance_units(&bench.arena, system,
                              system->jacobian(system->context, 0, bench.state), &units));
    assert_true(units && fabs(log2(units[8] / units[0] / 1e18)) <= 1);
    arena_release(&bench.arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(even_grids_with_constant_coefficients_take_ffts),
        cmocka_unit_test(what_separates_needs_no_iteration),
        cmocka_unit_test(what_nearly_separates_takes_few_iterations),
        cmocka_unit_test(wild_coefficients_go_to_differences),
        cmocka_unit_test(one_dimension_is_a_band),
        cmocka_unit_test(resonance_is_singular),
        cmocka_unit_test(the_mean_is_that_of_the_interpolant),
        cmocka_unit_test(balanced_units_even_out_couplings)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
