/* Derivatives against differences, and complex parts against <complex.h>. */
#include "solvers/expr/operators.h"
#include "tests/unit/formulas.h"

#include <complex.h>

static const Setting SPACE = {"x;y;t", "u;v", NULL, NULL, NULL};

static double value_at(Bench *bench, const Expr *e, double x, double y) {
    return expr_value(bench->pool, e, (double[AXIS_COUNT]){x, y});
}

static const Expr *apply(Bench *bench, ExprOp op, const Expr *a, const Expr *b) {
    if (op == EXPR_IF)
        return expr_if(bench->pool, a, b, a);
    return OPERATORS[op].arity == 1 ? expr_unary(bench->pool, op, a)
                                    : expr_binary(bench->pool, op, a, b);
}

/* Returns at how many points the function was defined. */
static int check_derivative(Bench *bench, const Expr *e, const Expr *derivative) {
    static const double POINTS[] = {-2.31, -0.43, 0.37, 1.29, 3.7};
    const double h = 1e-4;
    int checked = 0;
    for (size_t k = 0; k < COUNT(POINTS); k++) {
        double x = POINTS[k];
        double near = value_at(bench, e, x + h, 0) - value_at(bench, e, x - h, 0);
        double far = value_at(bench, e, x + 2 * h, 0) - value_at(bench, e, x - 2 * h, 0);
        double wanted = (8 * near - far) / (12 * h);
        double found = value_at(bench, derivative, x, 0);
        if (isnan(wanted))
            continue;
        if (!(fabs(found - wanted) < 1e-8 * (1 + fabs(wanted))))
            fail_msg("operator %d at %g: %.12g, not %.12g", e->op, x, found, wanted);
        checked++;
    }
    return checked;
}

static void every_operator_has_its_derivatives(void **state) {
    (void)state;
    Bench bench;
    bench_open(&bench, SPACE);
    const Expr *x = expr_coordinate(bench.pool, 0);
    for (ExprOp op = EXPR_ADD; op < EXPR_OP_COUNT; op++) {
        bool has_order = op == EXPR_POLYGAMMA || op == EXPR_BESSELJ || op == EXPR_BESSELY;
        const Expr *e = apply(&bench, op, bench_read(&bench, has_order ? "1" : "1.1x"),
                              bench_read(&bench, has_order ? "x" : "0.6 + x^2/7"));
        for (int order = 1; order <= 2; order++) {
            const Expr *derivative = expr_partial(bench.pool, e, x);
            assert_true(check_derivative(&bench, e, derivative) >= 2);
            check_derivative(&bench, e, expr_expand(bench.pool, expr_diff(bench.pool, e, 0)));
            e = derivative;
        }
    }
    bench_close(&bench);
}

static void derivatives_are_finite_where_the_function_is_smooth(void **state) {
    (void)state;
    static const struct {
        const char *text;
        double x, slope;
    } CASES[] = {
        {"x^2", 0, 0},
        {"x^3", 0, 0},
        {"x^3", -2, 12},
        {"x^(y + 2)", -3, -6},
        {"y^(x + 2)", 0, 0},
        {"if(x > 0, sqrt(x), x)", -1, 1},
        {"sqrt(max(x, 0))", -1, 0},
        {"x*hypot(x, y)", 0, 0},
        {"tanh(x)", 1000, 0},
        {"sech(x)", 1000, 0},
        {"sqrt(y)*x", 1, 0},
        {"lgamma(x)", 1, -0.5772156649015329},
    };
    Bench bench;
    bench_open(&bench, SPACE);
    for (size_t k = 0; k < COUNT(CASES); k++) {
        const Expr *slope = expr_partial(bench.pool, bench_read(&bench, CASES[k].text),
                                         expr_coordinate(bench.pool, 0));
        if (!agree(value_at(&bench, slope, CASES[k].x, 0), CASES[k].slope, 1e-14))
            fail_msg("%s has slope %.17g", CASES[k].text, value_at(&bench, slope, CASES[k].x, 0));
    }
    bench_close(&bench);
}

static bool is_field(void *context, const Expr *e) {
    (void)context;
    return e->op == EXPR_FIELD;
}

static void fields_keep_their_conservative_form(void **state) {
    (void)state;
    Bench bench;
    bench_open(&bench, SPACE);
    ExprPool *pool = bench.pool;
    const Expr *flux = bench_read(&bench, "diff(u*v, x)");
    const Expr *u = bench_read(&bench, "u");
    assert_true(flux->op == EXPR_DIFF && flux->arg[0] == bench_read(&bench, "u*v"));
    assert_ptr_equal(expr_expand(pool, flux), bench_read(&bench, "u_x*v + u*v_x"));
    assert_ptr_equal(expr_diff(pool, flux, AXIS_TIME),
                     bench_read(&bench, "diff(u_t*v + u*v_t, x)"));
    assert_ptr_equal(expr_substitute(pool, flux, u, expr_number(pool, 3)),
                     bench_read(&bench, "3v_x"));
    assert_true(expr_is(expr_partial(pool, flux, u), 0));
    assert_ptr_equal(expr_partial(pool, bench_read(&bench, "u*diff(u*v, x) + u_x"), flux), u);
    assert_ptr_equal(bench_read(&bench, "diff(u(x=1) + u(t=0), t)"),
                     bench_read(&bench, "u_t(x=1)"));
    assert_true(isnan(value_at(&bench, bench_read(&bench, "if(x < 1, x, u)"), 0, 0)));
    ExprList fields = expr_collect(pool, &bench.arena, bench_read_list(&bench, "v*u;u + x"),
                                   is_field, NULL, false);
    assert_int_equal(fields.count, 2);
    assert_ptr_equal(fields.items[0], u);
    bench_close(&bench);
}

static double complex complex_at(Bench *bench, const char *text, double complex z) {
    ExprParts parts;
    const Expr *e = expr_expand(bench->pool, bench_read(bench, text));
    if (!expr_split_complex(bench->pool, e, &parts, &bench->fault))
        fail_msg("%s: %s", text, bench->fault.detail);
    return value_at(bench, parts.re, creal(z), cimag(z)) +
           I * value_at(bench, parts.im, creal(z), cimag(z));
}

static void check_complex(const char *text, double complex z, double complex found,
                          double complex wanted) {
    if (!(cabs(found - wanted) <= 1e-14 * cabs(wanted)))
        fail_msg("%s at %g%+gi: %.17g%+.17gi, not %.17g%+.17gi", text, creal(z), cimag(z),
                 creal(found), cimag(found), creal(wanted), cimag(wanted));
}

static void complex_functions_take_principal_values(void **state) {
    (void)state;
    static const struct {
        const char *name;
        double complex (*function)(double complex);
    } FUNCTIONS[] = {{"sin", csin},   {"cos", ccos},     {"tan", ctan},     {"sinh", csinh},
                     {"cosh", ccosh}, {"tanh", ctanh},   {"asin", casin},   {"acos", cacos},
                     {"atan", catan}, {"asinh", casinh}, {"acosh", cacosh}, {"atanh", catanh},
                     {"exp", cexp},   {"log", clog},     {"sqrt", csqrt},   {"conj", conj}};
    const double complex points[] = {0.3 + 0.4 * I,   -2 + 0.1 * I, -0.5 - 3 * I, 4 - 2 * I,
                                     1e-9 + 2e-9 * I, -3,           0.5,          -0.25};
    Bench bench;
    bench_open(&bench, SPACE);
    for (size_t j = 0; j < COUNT(points); j++) {
        double complex z = points[j];
        for (size_t k = 0; k < COUNT(FUNCTIONS); k++) {
            const char *text = arena_format(&bench.arena, "%s(%s)", FUNCTIONS[k].name,
                                            cimag(z) == 0 ? "x" : "x + i*y");
            check_complex(text, z, complex_at(&bench, text, z), FUNCTIONS[k].function(z));
        }
        const struct {
            const char *text;
            double complex value;
        } cases[] = {
            {"(x + i*y)^5", z * z * z * z * z},
            {"(x + i*y)^-2", 1 / (z * z)},
            {"(x + i*y)^0.3", cpow(z, 0.3)},
            {"(x + i*y)^(1 - i/9)", cpow(z, 1 - I / 9.0)},
            {"(2 - i)/(x + i*y) + 1/i", (2 - I) / z - I},
            {"sech(x + i*y)", 1 / ccosh(z)},
            {"log2(x + i*y) + log10(x + i*y)", clog(z) * (M_LOG2E + M_LOG10E)},
            {"expm1(x + i*y)", 2 * cexp(z / 2) * csinh(z / 2)},
            {"log1p(i*x + y)", 2 * catanh(I * conj(z) / (2 + I * conj(z)))},
            {"sign(x + i*y)*abs(x + i*y)^3", z * z * conj(z)},
            {"imag(x + i*y) - real(i*x) + (i*x == 1)", cimag(z)},
            {"if(x < 0, i, 2)", creal(z) < 0 ? I : 2},
            {"diff(abs(x + i*y), x)", creal(z) / cabs(z)},
            {"sqrt(-4) + log(-1)", (2 + M_PI) * I},
            {"(-8)^(1/3)", 1 + sqrt(3) * I},
            {"tanh(1000 + i)", 1},
            {"i*erf(sqrt(x + 4))", I * erf(sqrt(creal(z) + 4))},
        };
        for (size_t k = 0; k < COUNT(cases); k++)
            check_complex(cases[k].text, z, complex_at(&bench, cases[k].text, z), cases[k].value);
    }
    bench_close(&bench);
}

static void complex_fields_split_in_two(void **state) {
    (void)state;
    static const char *const CASES[] = {
        "abs(a)^2;a^2 + b^2;0",
        "i*a_t;-b_t;a_t",
        "b*exp(x);c*exp(x);d*exp(x)",
        "sqrt(1 + x^2) + erf(t);sqrt(1 + x^2) + erf(t);0",
        "diff(x*a, x);diff(x*a, x);diff(x*b, x)",
        "a_n(x=1) + mean(b);a_n(x=1) + mean(c);b_n(x=1) + mean(d)",
        "max(real(b));max(c);0",
    };
    Bench bench;
    bench_open(&bench, (Setting){"x;t", "a;b;c;d", NULL, NULL, NULL});
    ExprParts parts;
    for (size_t k = 0; k < COUNT(CASES); k++) {
        const Expr **read = bench_read_list(&bench, CASES[k]).items;
        assert_true(expr_split_complex(bench.pool, read[0], &parts, &bench.fault));
        if (parts.re != read[1] || parts.im != read[2])
            fail_msg("%s", CASES[k]);
    }
    ExprList refused = bench_read_list(
        &bench, "erf(a);gamma(i);a < 1;floor(a);min(a, 1);max(a);besselj(0, a);if(a, 1, 2)");
    for (size_t k = 0; k < refused.count; k++) {
        assert_false(expr_split_complex(bench.pool, refused.items[k], &parts, &bench.fault));
        assert_int_equal(bench.fault.code, FAULT_UNSUPPORTED);
    }
    bench_close(&bench);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_operator_has_its_derivatives),
        cmocka_unit_test(derivatives_are_finite_where_the_function_is_smooth),
        cmocka_unit_test(fields_keep_their_conservative_form),
        cmocka_unit_test(complex_functions_take_principal_values),
        cmocka_unit_test(complex_fields_split_in_two),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
