/* Krylov methods on a three-point operator that is never stored. */
#include "solvers/linalg/krylov.h"
#include "solvers/linalg/vector.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

enum { N = 50 };

typedef struct {
    double left, centre, right;
} Stencil;

static void apply(void *context, const double *x, double *y) {
    const Stencil *s = context;
    for (size_t i = 0; i < N; i++)
        y[i] =
            s->centre * x[i] + (i ? s->left * x[i - 1] : 0) + (i + 1 < N ? s->right * x[i + 1] : 0);
}

/* The exact inverse of a stencil with nothing on its right. */
static void substitute(void *context, const double *x, double *y) {
    const Stencil *s = context;
    for (size_t i = 0; i < N; i++)
        y[i] = (x[i] - (i ? s->left * y[i - 1] : 0)) / s->centre;
}

/* Solves for a known x, and checks it if the method claims convergence. */
static IterationOutcome solve(KrylovMethod method, Stencil stencil, bool preconditioned,
                              Iteration *iteration) {
    Arena arena = {0};
    double truth[N], b[N], x[N] = {0};
    for (size_t i = 0; i < N; i++)
        truth[i] = sin((double)(i * i));
    apply(&stencil, truth, b);
    IterationOutcome outcome =
        krylov_solve(krylov_new(&arena, method, N, N), &(Operator){apply, &stencil},
                     preconditioned ? &(Operator){substitute, &stencil} : NULL, b, x, iteration);
    for (size_t i = 0; outcome == ITERATION_CONVERGED && i < N; i++)
        assert_true(fabs(x[i] - truth[i]) < 1e-8);
    arena_release(&arena);
    return outcome;
}

static void each_method_solves_at_any_scale_and_sign(void **state) {
    (void)state;
    const double scales[] = {1, -1, 1e200, 1e-200};
    for (KrylovMethod method = KRYLOV_CG; method <= KRYLOV_GMRES; method++) {
        for (size_t s = 0; s < 4; s++) {
            Iteration iteration = {.rtol = 1e-12, .max_iterations = 2 * N};
            Stencil stencil = {-scales[s], 2 * scales[s], -scales[s]};
            assert_int_equal(solve(method, stencil, false, &iteration), ITERATION_CONVERGED);
        }
    }
}

static void an_exact_preconditioner_needs_one_iteration(void **state) {
    (void)state;
    for (KrylovMethod method = KRYLOV_BICGSTAB; method <= KRYLOV_GMRES; method++) {
        Iteration iteration = {.rtol = 1e-12, .max_iterations = N};
        assert_int_equal(solve(method, (Stencil){-1, 2, 0}, true, &iteration), ITERATION_CONVERGED);
        assert_int_equal(iteration.count, 1);
    }
}

static void gmres_never_raises_the_residual(void **state) {
    (void)state;
    Arena arena = {0};
    Iteration iteration = {.rtol = 1e-12, .max_iterations = N, .history_arena = &arena};
    assert_int_equal(solve(KRYLOV_GMRES, (Stencil){-1, 0, 1}, false, &iteration),
                     ITERATION_CONVERGED);
    assert_true(iteration.history[0] == 1 && iteration.history[iteration.count] <= 1e-12);
    for (size_t i = 0; i < iteration.count; i++)
        assert_true(iteration.history[i + 1] <= iteration.history[i]);
    arena_release(&arena);
}

static void failures_are_told_apart(void **state) {
    (void)state;
    Stencil laplacian = {-1, 2, -1};
    Iteration iteration = {.rtol = 1e-12, .max_iterations = 3};
    assert_int_equal(solve(KRYLOV_CG, laplacian, false, &iteration), ITERATION_EXHAUSTED);
    iteration.max_iterations = 100000;
    assert_int_equal(solve(KRYLOV_CG, (Stencil){-1, 1, -1}, false, &iteration),
                     ITERATION_INDEFINITE);
    iteration.rtol = 1e-30;
    assert_int_equal(solve(KRYLOV_CG, laplacian, false, &iteration), ITERATION_STALLED);
    iteration.monitor = &(Monitor){.deadline = monitor_now()};
    assert_int_equal(solve(KRYLOV_GMRES, laplacian, false, &iteration), ITERATION_TIMEOUT);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_method_solves_at_any_scale_and_sign),
        cmocka_unit_test(an_exact_preconditioner_needs_one_iteration),
        cmocka_unit_test(gmres_never_raises_the_residual),
        cmocka_unit_test(failures_are_told_apart)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
