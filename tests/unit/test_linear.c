/* The table of linear solvers, on the matrices that grids give: -div(k grad u) with rows for the
 * boundary conditions, and a right side made from a known solution. */
#include "solvers/linalg/linear.h"
#include "solvers/linalg/sparse_algebra.h"
#include "solvers/linalg/vector.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

typedef enum { DIRICHLET, NEUMANN, ROBIN, PERIODIC } Sides;

typedef struct {
    Extents extents;
    Sides sides[TENSOR_AXES];
    double stretch; /* multiplies k along the first axis */
    double jump;    /* is added to k in an inner block */
    bool floating, hide_grid;
    bool clustered; /* the nodes crowd towards the sides, as Chebyshev's do */
} Diffusion;

static double conductivity(const Diffusion *d, int row, int axis, double shift) {
    double k = 2, inside = d->jump;
    for (int a = 0; a < TENSOR_AXES && d->extents.of[a] > 1; a++) {
        double x = ((double)extents_index(d->extents, (size_t)row, a) + (a == axis ? shift : 0)) /
                   (double)d->extents.of[a];
        k *= 1 + 0.4 * sin(2 * M_PI * x + a);
        inside *= x > 0.3 && x < 0.6;
    }
    return (k + inside) * (axis == 0 && d->stretch > 0 ? d->stretch : 1);
}

/* The axis whose side has this node, with Dirichlet sides first; -1 for an interior node. */
static int side_of(const Diffusion *d, int row) {
    int found = -1;
    for (int a = 0; a < TENSOR_AXES && d->extents.of[a] > 1; a++) {
        size_t i = extents_index(d->extents, (size_t)row, a);
        if (d->sides[a] != PERIODIC && (i == 0 || i + 1 == d->extents.of[a]) &&
            (found < 0 || d->sides[a] == DIRICHLET))
            found = a;
    }
    return found;
}

static void fill_condition(const Diffusion *d, int row, int axis, RowSum *sum) {
    int inward = (int)extents_stride(d->extents, axis) *
                 (extents_index(d->extents, (size_t)row, axis) ? -1 : 1);
    double n = (double)d->extents.of[axis];
    row_sum_add(sum, row, d->sides[axis] != NEUMANN);
    for (int k = 0; d->sides[axis] != DIRICHLET && k < 3; k++)
        row_sum_add(sum, row + k * inward, n * (double[]){1.5, -2, 0.5}[k]);
}

/* The spacing at a place that is given in nodes. */
static double spacing(const Diffusion *d, double place, int n) {
    return d->clustered ? sin(M_PI * place / (n - 1)) / n : 1.0 / n;
}

static void fill_row(void *context, int row, RowSum *sum) {
    const Diffusion *d = context;
    if (side_of(d, row) >= 0) {
        fill_condition(d, row, side_of(d, row), sum);
        return;
    }
    for (int a = 0; a < TENSOR_AXES && d->extents.of[a] > 1; a++) {
        int n = (int)d->extents.of[a], i = (int)extents_index(d->extents, (size_t)row, a);
        for (int step = -1; step <= 1; step += 2) {
            double weight = conductivity(d, row, a, step / 2.0) / spacing(d, i, n) /
                            spacing(d, i + step / 2.0, n);
            row_sum_add(sum, row + ((i + step + n) % n - i) * (int)extents_stride(d->extents, a),
                        weight);
            row_sum_add(sum, row, -weight);
        }
    }
}

/* Returns the iterations taken, having checked the solution. */
static size_t solve(Diffusion d, LinearOptions options) {
    Arena arena = {0};
    size_t n = extents_size(d.extents);
    LinearGrid grid = {.extents = d.extents};
    bool *boundary = ARENA_NEW(&arena, bool, n);
    double *truth = ARENA_NEW(&arena, double, 3 * n), *b = truth + n, *x = b + n;
    for (int a = 0; a < TENSOR_AXES; a++)
        grid.periodic[a] = d.sides[a] == PERIODIC;
    LinearSystem system = {sparse_build(&arena, n, n, fill_row, &d), d.hide_grid ? NULL : &grid,
                           boundary, d.floating};
    for (size_t i = 0; i < n; i++) {
        boundary[i] = side_of(&d, (int)i) >= 0;
        truth[i] = conductivity(&(Diffusion){.extents = d.extents}, (int)i, 0, 1) +
                   1e-3 * vector_irregular(i);
    }
    sparse_apply(system.matrix, truth, b);
    for (size_t i = 0; i < n; i++)
        b[i] += d.floating && !boundary[i] ? 3 : 0;
    Fault fault = {0};
    LinearSolver *solver = linear_prepare(&arena, &system, options, NULL, &fault);
    if (!solver || !linear_solve(solver, b, x, &fault))
        fail_msg("%s", fault.detail);
    vector_add(x, x, -1, truth, n);
    for (size_t i = 0; i < n; i++)
        assert_true(fabs(x[i] - (d.floating ? x[0] : 0)) < 1e-5);
    assert_true(solver && fabs(solver->imbalance - (d.floating ? 3 : 0)) < 1e-5);
    size_t count = solver ? solver->iteration.count : 0;
    arena_release(&arena);
    return count;
}

static LinearOptions named(const char *name) {
    return (LinearOptions){.method = linear_method_find(name)};
}

static void every_solver_takes_every_kind_of_side(void **state) {
    (void)state;
    const Diffusion problems[] = {{.extents = {{13, 10, 1}}},
                                  {{{12, 11, 1}}, .sides = {NEUMANN, ROBIN}},
                                  {{{10, 9, 1}}, {PERIODIC, NEUMANN}, .floating = true},
                                  {{{6, 7, 8}}, .sides = {DIRICHLET, PERIODIC, NEUMANN}}};
    for (size_t m = 0; m < linear_method_count(); m++) {
        const char *name = linear_method_at(m)->name;
        if (strcmp(name, "fft") == 0)
            continue;
        solve((Diffusion){{{30, 1, 1}}, .sides = {ROBIN}}, named(name));
        for (size_t p = 0; strcmp(name, "thomas") != 0 && p < sizeof problems / sizeof *problems;
             p++)
            solve(problems[p], named(name));
    }
}

static void multigrid_needs_as_few_cycles_on_any_grid(void **state) {
    (void)state;
    const Diffusion problems[] = {{.extents = {{33, 33, 1}}},
                                  {.extents = {{257, 257, 1}}},
                                  {{{3000, 1, 1}}, .sides = {ROBIN}},
                                  {{{132, 100, 1}}, {NEUMANN, NEUMANN}, .floating = true},
                                  {{{97, 131, 1}}, {PERIODIC, PERIODIC}, .floating = true},
                                  {{{400, 12, 1}}, .sides = {ROBIN, DIRICHLET}},
                                  {{{100, 100, 1}}, {DIRICHLET, NEUMANN}, .stretch = 1e-3},
                                  {{{120, 120, 1}}, .jump = 1e4},
                                  {{{65, 65, 1}}, .clustered = true},
                                  {{{30, 33, 28}}, .sides = {DIRICHLET, PERIODIC, NEUMANN}}};
    for (size_t p = 0; p < sizeof problems / sizeof *problems; p++)
        assert_in_range(solve(problems[p], named("multigrid")), 2, 12);
    assert_in_range(solve((Diffusion){{{150, 150, 1}}, .hide_grid = true}, named("multigrid")), 2,
                    20);
}

static void every_preconditioner_beats_the_one_before(void **state) {
    (void)state;
    size_t before = SIZE_MAX;
    for (size_t p = 0; p < preconditioner_count(); p++) {
        LinearOptions options = {linear_method_find("cg"), .preconditioner = preconditioner_at(p)};
        size_t count = solve((Diffusion){.extents = {{40, 40, 1}}}, options);
        assert_true(count < before);
        before = count;
    }
}

/* Gauss-Seidel doubles Jacobi's rate, and the best omega makes the count grow as n, not n^2. */
static void relaxations_converge_at_their_known_rates(void **state) {
    (void)state;
    Diffusion small = {.extents = {{16, 16, 1}}}, large = {.extents = {{64, 64, 1}}};
    double ratio =
        (double)solve(small, named("jacobi")) / (double)solve(small, named("gauss_seidel"));
    assert_true(ratio > 1.8 && ratio < 2.2);
    assert_true(solve(large, named("sor")) < 5 * solve(small, named("sor")));
}

static void heavy_fill_goes_to_frontal_elimination(void **state) {
    (void)state;
    solve((Diffusion){{{14, 14, 14}}, .sides = {ROBIN}}, named("sparse_lu"));
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_solver_takes_every_kind_of_side),
                                       cmocka_unit_test(multigrid_needs_as_few_cycles_on_any_grid),
                                       cmocka_unit_test(every_preconditioner_beats_the_one_before),
                                       cmocka_unit_test(relaxations_converge_at_their_known_rates),
                                       cmocka_unit_test(heavy_fill_goes_to_frontal_elimination)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
