/* Kernels against closed forms, and each instruction set against the scalar kernel. */
#include "solvers/expr/block.h"
#include "solvers/expr/operators.h"
#include "tests/unit/formulas.h"

#include <float.h>

static const Setting FIELDS = {"t", "a;b;c", NULL, NULL, NULL};

static const double SAMPLES[] = {0.3,  -0.7,  1,      -1,       0,         2,      3,     -2.5,
                                 1e-9, 17.25, 710.2,  -710.2,   1e200,     -1e200, 1e308, 1e-310,
                                 -0.0, NAN,   0.9999, INFINITY, -INFINITY, 1e15,   -40};

/* Arrays are exactly `count` long, so that the sanitizers see an overrun. Bit k of `uniform` makes
 * input k uniform. */
static void compare(Bench *bench, const Expr *e, size_t count, unsigned uniform, double tolerance) {
    Arena arena = {0};
    ExprList inputs = bench_read_list(bench, "a;b;c");
    const Expr *nodes[2][3];
    const double *arrays[3];
    double *columns[3];
    double scalars[3];
    size_t counts[2] = {0};
    for (size_t j = 0, stride = 1; j < 3; j++, stride *= COUNT(SAMPLES)) {
        size_t fixed = uniform >> j & 1;
        columns[j] = ARENA_NEW(&arena, double, count);
        for (size_t k = 0; k < count; k++)
            columns[j][k] = SAMPLES[(fixed ? j : k / stride + j * k) % COUNT(SAMPLES)];
        if (fixed)
            scalars[counts[1]] = SAMPLES[j];
        else
            arrays[counts[0]] = columns[j];
        nodes[fixed][counts[fixed]++] = inputs.items[j];
    }
    ExprList output = {&e, 1};
    ScalarKernel *scalar =
        scalar_kernel_compile(&arena, bench->pool, output, inputs, &bench->fault);
    Kernel *kernel = kernel_compile(&arena, bench->pool, output, (ExprList){nodes[0], counts[0]},
                                    (ExprList){nodes[1], counts[1]}, &bench->fault);
    double *found = ARENA_NEW(&arena, double, count);
    for (Vectors vectors = VECTORS_BASELINE; vectors < VECTORS_COUNT; vectors++) {
        if (!kernel_choose_vectors(kernel, vectors))
            continue;
        memset(found, 0x55, count * sizeof *found);
        kernel_run(kernel, count, arrays, scalars, &found);
        for (size_t k = 0; k < count; k++) {
            double x[3] = {columns[0][k], columns[1][k], columns[2][k]};
            double wanted = 0;
            scalar_kernel_run(scalar, 0, x, &wanted);
            if (!agree(found[k], wanted, tolerance) && !(fabs(found[k] - wanted) < DBL_MIN))
                fail_msg("%s on set %d of (%g, %g, %g): %.17g, not %.17g", OPERATORS[e->op].name,
                         vectors, x[0], x[1], x[2], found[k], wanted);
        }
    }
    arena_release(&arena);
}

static void every_operator_agrees_at_every_width(void **state) {
    (void)state;
    Bench bench;
    bench_open(&bench, FIELDS);
    const Expr **x = bench_read_list(&bench, "a;b;c").items;
    for (ExprOp op = EXPR_ADD; op < EXPR_OP_COUNT; op++) {
        const Expr *e = expr_if(bench.pool, x[0], x[1], x[2]);
        if (op != EXPR_IF)
            e = OPERATORS[op].arity == 1 ? expr_unary(bench.pool, op, x[0])
                                         : expr_binary(bench.pool, op, x[0], x[1]);
        for (unsigned uniform = 0; uniform < 3; uniform++)
            compare(&bench, e, COUNT(SAMPLES) * COUNT(SAMPLES), uniform, 4 * DBL_EPSILON);
    }
    bench_close(&bench);
}

static void arithmetic_has_the_same_bits_at_ragged_lengths(void **state) {
    (void)state;
    static const size_t LENGTHS[] = {0, 1, 2, 3, 5, 7, 8, 9, 17, 255, 513, 1031};
    Bench bench;
    bench_open(&bench, FIELDS);
    ExprList formulas = bench_read_list(
        &bench, "a+b+c;a+b-c;(a+b)*c;c-(a+b);a-b+c;a-b-c;(a-b)*c;c-(a-b);a*b+c;a*b-c;a*b*c;c-a*b;"
                "-a;b;3;a^7/b^-3 + c^1.5;(a*b+1)*(a*b-c)/(a-(b+c)^2) + (a+2)*(b+3)*(c-4)");
    for (size_t k = 0; k < formulas.count; k++)
        for (size_t j = 0; j < COUNT(LENGTHS); j++)
            for (unsigned uniform = 0; uniform < 8; uniform++)
                compare(&bench, formulas.items[k], LENGTHS[j], uniform, 0);
    bench_close(&bench);
}

static void scalar_kernel_rounds_as_c_does(void **state) {
    (void)state;
    Bench bench;
    bench_open(&bench, FIELDS);
    ExprList outputs = bench_read_list(
        &bench, "10*(b-a);a*(28-c)-b;a*b-8/3*c;c-(a+b);c-(a-b);a+b-c;a-b-c;a-b+c;a*b*c;(a+b)*c;"
                "a+b+t;c^-2;a^3;b^2.5;t;7;a;a^3");
    ScalarKernel *kernel = scalar_kernel_compile(&bench.arena, bench.pool, outputs,
                                                 bench_read_list(&bench, "a;b;c"), &bench.fault);
    double a = 0.1;
    double b = 1.7;
    double c = -2.3;
    double t = 0.9;
    const double wanted[] = {10 * (b - a),
                             a * (28 - c) - b,
                             a * b - 8.0 / 3 * c,
                             c - (a + b),
                             c - (a - b),
                             a + b - c,
                             a - b - c,
                             a - b + c,
                             a * b * c,
                             (a + b) * c,
                             a + b + t,
                             1 / (c * c),
                             a * a * a,
                             b * b * sqrt(b),
                             t,
                             7,
                             a,
                             a * a * a};
    double found[COUNT(wanted)];
    scalar_kernel_run(kernel, t, (double[]){a, b, c}, found);
    assert_memory_equal(found, wanted, sizeof wanted);
    bench_close(&bench);
}

static void inputs_and_outputs_may_be_anything(void **state) {
    (void)state;
    Bench bench;
    bench_open(&bench, FIELDS);
    ExprList outputs = bench_read_list(&bench, "a*t;a;5;a*t;exp(t);a*t + sin(b)");
    Kernel *kernel =
        kernel_compile(&bench.arena, bench.pool, outputs, bench_read_list(&bench, "c;a;sin(b)"),
                       bench_read_list(&bench, "t"), &bench.fault);
    double y[6][2];
    const double *arrays[] = {NULL, (double[]){1, 2}, (double[]){10, 20}};
    kernel_run(kernel, 2, arrays, (double[]){3}, (double *[]){y[0], y[1], y[2], y[3], y[4], y[5]});
    const double wanted[6][2] = {{3, 6}, {1, 2}, {5, 5}, {3, 6}, {exp(3), exp(3)}, {13, 26}};
    assert_memory_equal(y, wanted, sizeof y);
    assert_null(kernel_compile(&bench.arena, bench.pool, outputs, bench_read_list(&bench, "a;t"),
                               (ExprList){0}, &bench.fault));
    assert_int_equal(bench.fault.code, FAULT_INTERNAL);
    bench_close(&bench);
}

static void code_is_hoisted_fused_and_short_of_registers(void **state) {
    (void)state;
    Bench bench;
    bench_open(&bench, FIELDS);
    Signature signature = {.outputs = bench_read_list(&bench, "(((a*sin(t)+2)*a+3)*a+4)*a+cos(t)"),
                           .arrays = bench_read_list(&bench, "a"),
                           .uniform = bench_read_list(&bench, "t")};
    Program program;
    assert_true(program_compile(&bench.arena, bench.pool, &signature, &program, &bench.fault));
    assert_int_equal(program.setup.count, 2);
    assert_int_equal(program.body.count, 4);
    assert_int_equal(program.register_count, 1);
    bench_close(&bench);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_operator_agrees_at_every_width),
        cmocka_unit_test(arithmetic_has_the_same_bits_at_ragged_lengths),
        cmocka_unit_test(scalar_kernel_rounds_as_c_does),
        cmocka_unit_test(inputs_and_outputs_may_be_anything),
        cmocka_unit_test(code_is_hoisted_fused_and_short_of_registers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
