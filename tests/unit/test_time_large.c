/* Systems of many entries: chains, a heat equation with its boundary rows, and Fourier modes. */
#include "solvers/linalg/vector.h"
#include "tests/unit/time_trial.h"

enum { MOST_SIZE = 1000 };

/* u' = A u, and 0 = A u + forcing in the algebraic rows. */
typedef struct {
    Arena arena;
    System system;
    Sparse *matrix;
    bool algebraic[MOST_SIZE];
    double state[MOST_SIZE];
    TimeReport report;
} Large;

static void large_rates(void *context, double t, const double *state, double *out) {
    (void)t;
    sparse_apply(((Large *)context)->matrix, state, out);
}

static const Sparse *large_jacobian(void *context, double t, const double *state) {
    (void)t, (void)state;
    return ((Large *)context)->matrix;
}

/* Tridiagonal, with the first and last rows of the identity if they are boundary conditions. */
static void build(Large *large, size_t size, size_t groups, const double stencil[3], bool bounded) {
    *large = (Large){0};
    SystemGroup *list = ARENA_NEW(&large->arena, SystemGroup, groups);
    for (size_t g = 0; g < groups; g++)
        list[g] = (SystemGroup){"u", g * size / groups, size / groups, -1};
    Sparse *a = large->matrix = sparse_new(&large->arena, size, size, 3 * size);
    for (int i = 0, k = 0; i < a->rows; a->start[++i] = k) {
        large->algebraic[i] = bounded && (i == 0 || i == a->rows - 1);
        for (int j = i > 0 ? i - 1 : 0; j <= i + 1 && j < a->rows; j++) {
            a->column[k] = j;
            a->value[k++] = large->algebraic[i] ? i == j : stencil[j - i + 1];
        }
    }
    large->system = (System){.size = size,
                             .context = large,
                             .groups = list,
                             .group_count = groups,
                             .rates = large_rates,
                             .jacobian = large_jacobian,
                             .constant_jacobian = true,
                             .algebraic = large->algebraic,
                             .constraint_jacobian = large_jacobian,
                             .linear_constraints = true};
}

static void solve(Large *large, const char *stepper, TimeMethod method, double end) {
    Fault fault;
    method.stepper = stepper ? stepper_find(stepper) : NULL;
    method.peak_share = 1e-3;
    Monitor watchdog = {.deadline = monitor_now() + 300};
    if (!time_integrate(&large->system, &method, &(TimeTask){.end = end, .monitor = &watchdog},
                        large->state, &large->report, &fault))
        fail_msg("%s: %s", stepper ? stepper : "the unnamed stepper", fault.detail);
}

/* Each link decays into the next, so link k holds the Poisson probability of k. */
static void a_long_chain_does_not_crawl(void **unused) {
    (void)unused;
    for (size_t i = 0; i < COUNT(ADAPTIVE); i++) {
        Large large;
        build(&large, 200, 200, (double[]){1e3, -1e3, 0}, false);
        large.state[0] = 1;
        solve(&large, ADAPTIVE[i], (TimeMethod){.rtol = 1e-7}, 0.15);
        for (int k = 100; k < 200; k++)
            assert_near(large.state[k], exp(k * log(150) - 150 - lgamma(k + 1)), 2e-6);
        assert_in_range(large.report.steps, 1, 8000);
        arena_release(&large.arena);
    }
}

static void a_diffusive_chain_turns_implicit(void **unused) {
    (void)unused;
    Large large;
    build(&large, 1000, 1000, (double[]){1e6, -2e6, 1e6}, false);
    large.state[0] = 1;
    solve(&large, NULL, (TimeMethod){.rtol = 1e-7}, 1);
    for (int k = 0; k < 1000; k += 111) {
        double expected = 0;
        for (int mode = 1; mode <= 3; mode++) {
            double angle = mode * M_PI / 1001;
            expected +=
                2.0 / 1001 * sin(angle) * sin((k + 1) * angle) * exp(-4e6 * pow(sin(angle / 2), 2));
        }
        assert_near(large.state[k] / expected, 1, 1e-4);
    }
    assert_string_equal(large.report.stepper->name, "radau5");
    assert_in_range(large.report.steps, 1, 4000);
    arena_release(&large.arena);
}

enum { NODES = 65 };
static const double STIFFNESS = (NODES - 1) * (NODES - 1), WAVENUMBER = 2;

/* A solution of the discrete heat equation whose boundary values move. */
static double heat_exact(int node, double t) {
    double angle = WAVENUMBER / (NODES - 1);
    return exp(-4 * STIFFNESS * pow(sin(angle / 2), 2) * t) * cos(angle * node);
}

static void heat_conditions(void *context, double t, const double *state, double *out) {
    (void)context;
    out[0] = state[0] - heat_exact(0, t);
    out[NODES - 1] = state[NODES - 1] - heat_exact(NODES - 1, t);
}

static void build_heat(Large *large) {
    build(large, NODES, 1, (double[]){STIFFNESS, -2 * STIFFNESS, STIFFNESS}, true);
    large->system.constraints = heat_conditions;
    for (int i = 1; i < NODES - 1; i++)
        large->state[i] = heat_exact(i, 0);
    Fault fault;
    large->system.linear = time_linear_part(&large->arena, &large->system, 0, &fault);
    assert_non_null(large->system.linear);
}

static void heat_follows_moving_boundary_values(void **unused) {
    (void)unused;
    const char *steppers[] = {NULL, "radau5", "bdf", "etdrk4", "trapezoidal", "dopri5"};
    for (size_t i = 0; i < 2 * COUNT(steppers); i++) {
        Large large;
        build_heat(&large);
        double rtol = i % 2 ? 1e-7 : 1e-15;
        solve(&large, steppers[i / 2], (TimeMethod){.rtol = rtol}, 0.2);
        for (int node = 0; node < NODES; node++)
            assert_near(large.state[node], heat_exact(node, 0.2), 30 * rtol + 1e-10);
        arena_release(&large.arena);
    }
}

static void the_linear_part_and_its_radius_leave_out_constraints(void **unused) {
    (void)unused;
    Large large;
    build_heat(&large);
    const double *entries = large.system.linear->entries;
    assert_near(vector_largest(entries, NODES + 1), 0, 0);
    assert_near(entries[NODES + 1], -2 * STIFFNESS, 0);
    assert_near(entries[NODES + 2], STIFFNESS, 0);
    double radius = 0;
    Fault fault;
    assert_true(time_spectral_radius(&large.system, 0, large.state, &radius, &fault));
    assert_near(radius / (4 * STIFFNESS), 1, 0.05);
    arena_release(&large.arena);
}

enum { MODES = 37 };

/* A constant remainder, which exponential steps integrate exactly. */
static void push(void *context, double t, const double *state, double *out) {
    (void)t, (void)state;
    vector_fill(out, 1, ((Large *)context)->system.size);
}

static void solve_modes(Large *large, size_t width, const Number *entries, double dt) {
    build(large, 2 * width * MODES, 1, (double[]){0, 0, 0}, false);
    large->system.rates = push;
    large->system.linear =
        &(LinearPart){MODES, width, true, (const double *)entries, .remainder = push};
    vector_fill(large->state, 1, large->system.size);
    solve(large, "etdrk4", (TimeMethod){.dt = dt, .rtol = 1e-9}, 1);
    arena_release(&large->arena);
}

static void expect_mode(const Large *large, size_t number, Number expected) {
    Number found = large->state[2 * number] + I * large->state[2 * number + 1];
    assert_near(cabs(found / (1 + I) / expected - 1), 0, 1e-12);
}

static void scalar_modes_are_exact(void **unused) {
    (void)unused;
    for (int variant = 0; variant < 4; variant++) {
        Number symbol[MODES];
        for (int k = 0; k < MODES; k++)
            symbol[k] = -pow(k, 4) / 4 + (variant % 2 ? I * k : 0);
        Large large;
        solve_modes(&large, 1, symbol, variant < 2 ? 0.3 : 0);
        for (size_t k = 0; k < MODES; k++)
            expect_mode(&large, k, k ? cexp(symbol[k]) + (cexp(symbol[k]) - 1) / symbol[k] : 2);
    }
}

/* u' = c v + 1, v' = -k^2 u / c + 1: defective at k = 0, and badly scaled by c. */
static void coupled_modes_are_exact(void **unused) {
    (void)unused;
    const Number couplings[] = {1, 1e12, 3 + 4 * I};
    for (size_t i = 0; i < COUNT(couplings); i++) {
        Number c = couplings[i];
        Number symbol[4 * MODES] = {0};
        for (int k = 0; k < MODES; k++) {
            symbol[MODES + k] = c;
            symbol[2 * MODES + k] = -k * k / c;
        }
        Large large;
        solve_modes(&large, 2, symbol, 0.3);
        expect_mode(&large, 0, 2 + 1.5 * c);
        for (int k = 1; k < MODES; k++)
            expect_mode(&large, (size_t)k,
                        cos(k) + (c + 1) * sin(k) / k + c * (1 - cos(k)) / (k * k));
    }
}

static void subnormal_numbers_work_again_afterwards(void **unused) {
    (void)unused;
    Large large;
    build(&large, 1, 1, (double[]){0, -1, 0}, false);
    solve(&large, NULL, (TimeMethod){.rtol = 1e-6}, 1);
    volatile double tiny = 1e-300;
    assert_true(tiny * 1e-15 > 0);
    arena_release(&large.arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_long_chain_does_not_crawl),
        cmocka_unit_test(a_diffusive_chain_turns_implicit),
        cmocka_unit_test(heat_follows_moving_boundary_values),
        cmocka_unit_test(the_linear_part_and_its_radius_leave_out_constraints),
        cmocka_unit_test(scalar_modes_are_exact),
        cmocka_unit_test(coupled_modes_are_exact),
        cmocka_unit_test(subnormal_numbers_work_again_afterwards),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
