/* What formulas mean: values, spellings that read alike, points, unknowns and expectations. */
#include "tests/unit/formulas.h"

static const Setting ODE = {"t", "y;z", "a:2;E:y^2;f:sin(t);ω:3", NULL, NULL};
static const Setting HEAT = {"x;t", "u", "k:1+x;q:u^2;c:2;c_x:5;g:x*t;dt:0.5;dx:4", NULL, NULL};
static const Setting PLANE = {"x;y;t", "u;v", "k:1+x*y;flux:-k*grad(u);f:x-2y", NULL, NULL};

static void constants_have_their_values(void **state) {
    (void)state;
    static const struct {
        const char *text;
        double value, tolerance;
    } CASES[] = {
        {"-3^2", -9, 0},
        {"2^3^2", 512, 0},
        {"2**-1", 0.5, 0},
        {"1/2*4", 2, 0},
        {"2pi", 2 * M_PI, 0},
        {"2π", 2 * M_PI, 0},
        {"0.1+0.2+0.3", 0.1 + 0.2 + 0.3, 0},
        {"1/3/7*5", 1.0 / 3 / 7 * 5, 0},
        {"8-3-2", 3, 0},
        {"2e-3", 0.002, 0},
        {"2e−3", 0.002, 0},
        {"2e", 2 * M_E, 0},
        {"2e - 3", 2 * M_E - 3, 0},
        {"2exp(0)", 2, 0},
        {"3(1+1)^2", 12, 0},
        {".5 + 5.", 5.5, 0},
        {"2⁻²", 0.25, 0},
        {"2¹⁰", 1024, 0},
        {"−3²", -9, 0},
        {"6÷4×2·3", 9, 0},
        {"1\u00a0+\u20092", 3, 0},
        {"--+2", 2, 0},
        {"0 < 5 < 2", 0, 0},
        {"0 < 1 ≤ 1 ≠ 2", 1, 0},
        {"3 > 2 ≥ 2 == 2", 1, 0},
        {"1 or 0 and 0", 1, 0},
        {"0 and log(-1)", 0, 0},
        {"log(-1) or 2", 1, 0},
        {"if(1 > 2, log(-1), 7)", 7, 0},
        {"step(0)", 0.5, 0},
        {"sign(-3)", -1, 0},
        {"mod(-1, 3)", 2, 0},
        {"mod(1, -3)", -2, 0},
        {"max(1, 4, 2)", 4, 0},
        {"min(3, 2)", 2, 0},
        {"floor(-1.5) + ceil(1.2)", 0, 0},
        {"gamma(5)", 24, 1e-13},
        {"lgamma(3)", M_LN2, 1e-15},
        {"ln(e)", 1, 1e-15},
        {"arcsin(1)", M_PI_2, 1e-15},
        {"atan2(-0, -1)", M_PI, 1e-15},
        {"cbrt(-8)", -2, 1e-15},
        {"sech(log(2))", 0.8, 1e-15},
        {"hypot(3, 4)", 5, 0},
        {"real(i^2) + abs(3+4i)", 4, 0},
        {"besselj(0, 1)", 0.7651976865579666, 1e-15},
        {"bessely(1, 2)", -0.10703243154093754, 1e-14},
    };
    Bench bench;
    bench_open(&bench, ODE);
    for (size_t k = 0; k < COUNT(CASES); k++) {
        double value = NAN;
        Formula formula = {.text = CASES[k].text};
        if (!scope_read_number(bench.scope, &formula, &value, &bench.fault) ||
            !agree(value, CASES[k].value, CASES[k].tolerance))
            fail_msg("%s is %.17g %s", CASES[k].text, value, bench.fault.detail);
    }
    bench_close(&bench);
}

static void spellings_read_alike(void **state) {
    (void)state;
    static const Setting POLAR = {"r;theta", "u", NULL, NULL, NULL};
    static const Setting LINE = {"x", "y", NULL, NULL, NULL};
    static const Setting HIDING = {"t", "y;i", "e:5;gamma:7;k_1:3;E:2;I:4", NULL, NULL};
    static const struct {
        const Setting *setting;
        const char *texts;
    } CASES[] = {
        {&ODE, "y';y′;y’;y_t;dy/dt;dy / dt;∂y/∂t;diff(y, t);y'(t);y(t)';(y)'"},
        {&ODE, "y'';y″;y′′;y_tt;d^2y/dt^2;d2y/dt2;d²y/dt²;∂²y/∂t²;diff(y, t, 2);dy_t/dt"},
        {&ODE, "a*dy/dt;2y';2dy/dt;y'*a;dy/dt*2"},
        {&ODE, "2y^2;2*(y^2);2y²;2*(y*y);a*E;2y**2"},
        {&ODE, "E';E_t;dE/dt;2y*y'"},
        {&ODE, "2sin(t);2f;2f(t);-2f''"},
        {&ODE, "f(t - 1);f(t=t-1);sin(t - 1)"},
        {&ODE, "f(t=y);sin(y)"},
        {&ODE, "f'(0);1;diff(t, t);y^0"},
        {&ODE, "y'(0);y_t(t=0);dy/dt(a - 2)"},
        {&ODE, "−ω²·y;-9y"},
        {&ODE, "0 < t < 1;t > 0 and 1 > t"},
        {&HEAT, "0x;0"},
        {&ODE, "e^y;exp(y)"},
        {&ODE, "abs(t)';sign(t)"},
        {&LINE, "y'';y_xx;d2y/dx2;lap(y);div(grad(y))"},
        {&HIDING, "e*gamma*k_1*E*I;840"},
        {&HEAT, "u;u(x, t);u(x=x);u(t=t, x=x)"},
        {&HEAT, "u(0.5, 1);u(t=1, x=1/c)"},
        {&HEAT, "u(x, 0);u(t=0)"},
        {&HEAT, "u(0, t);u(x=0);u(x=0, t)"},
        {&HEAT, "u_xxt;u_txx;diff(u_xt, x);diff(lap(u), t)"},
        {&HEAT, "q_x;diff(u^2, x);grad(q);div(q)"},
        {&HEAT, "k(1);k(x=1);k(1, t);g(1, 2);c_x - 3;c(x=0);16*dt/dx"},
        {&HEAT, "g(t, x + 1);t*(x + 1)"},
        {&HEAT, "diff(3*t*u + sin(x), x);3*t*u_x + cos(x)"},
        {&HEAT, "diff(step(t)*sin(x), x);step(t)*cos(x)"},
        {&HEAT, "diff(if(x < 0, t, 0), t);if(x < 0, 1, 0)"},
        {&PLANE, "lap(u);u_xx + u_yy;div(grad(u))"},
        {&PLANE, "div(k*grad(u));div(-flux);diff(k*u_x, x) + diff(k*u_y, y)"},
        {&PLANE, "div(grad(u)/3 - 2grad(v));(u_xx/3 - 2v_xx) + (u_yy/3 - 2v_yy)"},
        {&PLANE, "jacobian(u, v);u_x*v_y - u_y*v_x"},
        {&PLANE, "f(y, x);y - 2x"},
        {&POLAR, "u_rthetatheta;diff(u_r, theta, 2)"},
    };
    for (size_t k = 0; k < COUNT(CASES); k++) {
        Bench bench;
        bench_open(&bench, *CASES[k].setting);
        ExprList read = bench_read_list(&bench, CASES[k].texts);
        for (size_t j = 1; j < read.count; j++)
            if (read.items[j] != read.items[0])
                fail_msg("%s: number %zu differs", CASES[k].texts, j);
        bench_close(&bench);
    }
}

static void uses_are_exact(void **state) {
    (void)state;
    static const struct {
        const char *text;
        unsigned uses;
    } CASES[] = {
        {"u_xt", USES_FIELD},
        {"0*u + x - 0*abs(t)", 1},
        {"abs(-2) + if(1, t, u) + (u - u)", USES_TIME},
        {"max(x, 0)", 1 | USES_KINK},
        {"mod(t, 1)", USES_TIME | USES_JUMP},
        {"diff(u^2, x)", USES_FIELD | USES_DIFF},
        {"diff(abs(x), x)", 1 | USES_KINK | USES_DIFF},
        {"diff(u^2, t)", USES_FIELD},
        {"q(t=0)", USES_FIELD | USES_AT},
        {"max(u) + i", USES_FIELD | USES_REDUCTION | USES_IMAGINARY},
    };
    Bench bench;
    bench_open(&bench, HEAT);
    for (size_t k = 0; k < COUNT(CASES); k++)
        if (bench_read(&bench, CASES[k].text)->uses != CASES[k].uses)
            fail_msg("%s uses %#x", CASES[k].text, bench_read(&bench, CASES[k].text)->uses);
    bench_close(&bench);
}

static void conditions_keep_their_points(void **state) {
    (void)state;
    Bench bench;
    bench_open(&bench, HEAT);
    const Expr *u = expr_field(bench.pool, 0, NULL);
    const Expr *normal = expr_unary(bench.pool, EXPR_NORMAL, u);
    Relation relation;
    Formula side = {.text = "u_n(x=1) = t"};
    assert_true(scope_read_relation(bench.scope, &side, READ_CONDITION, &relation, &bench.fault));
    assert_ptr_equal(relation.left, expr_at(bench.pool, normal, 0, expr_number(bench.pool, 1)));
    assert_ptr_equal(relation.right, expr_coordinate(bench.pool, AXIS_TIME));
    assert_false(relation.on_boundary);
    Formula all = {.text = "u = 0 on boundary"};
    assert_true(scope_read_relation(bench.scope, &all, READ_CONDITION, &relation, &bench.fault));
    assert_true(relation.on_boundary && relation.left == u && expr_is(relation.right, 0));
    bench_close(&bench);
}

static void unknowns_are_found(void **state) {
    (void)state;
    static const struct {
        const char *coordinates, *parameters, *equations, *conditions, *found;
    } CASES[] = {
        {"t", NULL, "a' = c;b' = a;dc/dt = b", NULL, "a;b;c"},
        {"t", NULL, "a' = -a*c;a + c = 1", "a(0) = 1;c(0) = 0", "a;c"},
        {"t", NULL, "y' = -y", "Y(0) = 1", "y"},
        {"t", NULL, "i' = e;e' = -i;gamma' = 1", NULL, "i;e;gamma"},
        {"t", NULL, "θ′′ = -θ", NULL, "θ"},
        {"t", NULL, "y_1' = y_2;y_2_t = -y_1", NULL, "y_1;y_2"},
        {"t", "depth:1;dt:2", "diff(y, t) = depth/dt", NULL, "y"},
        {"x;t", NULL, "u_t + diff(u^2/2, x) = 0", NULL, "u"},
        {"x;t", "flux:-u_x", "diff(flux, x) = 0", NULL, "u"},
        {"x;t", "q:pi*u^2", "q_t = 1", NULL, "u"},
        {"x;t", "p:q;q:u^2", "p + diff(p, x) = 1", NULL, "u"},
        {"x;t", "rho0:1", "diff(rho*w, x) = 1;rho_t = 0", NULL, "rho;w"},
        {"x;t", NULL, "u_t = v;v = u^2", "v = 0 on boundary", "u;v"},
        {"x;t", NULL, "u_t = v;v = u^2", "v_n(x=0) = 0", "u;v"},
        {"x;y;t", NULL, "w_t + jacobian(psi, w) = 0;lap(psi) = w", NULL, "w;psi"},
    };
    for (size_t k = 0; k < COUNT(CASES); k++) {
        Bench bench;
        bench_open(&bench, (Setting){CASES[k].coordinates, NULL, CASES[k].parameters,
                                     CASES[k].equations, CASES[k].conditions});
        FormulaList names = bench_list(&bench, CASES[k].found, "found", true);
        assert_int_equal(scope_unknown_count(bench.scope), names.count);
        for (size_t j = 0; j < names.count; j++) {
            assert_string_equal(scope_unknown_name(bench.scope, j), names.items[j].name);
            assert_int_equal(scope_unknown_index(bench.scope, names.items[j].name), j);
        }
        assert_int_equal(scope_unknown_index(bench.scope, "t"), -1);
        bench_close(&bench);
    }
}

static void expectations_are_judged(void **state) {
    (void)state;
    static const double LIST[] = {1, 4, 9};
    static const double MISSING = NAN;
    static const Binding RESULTS[] = {
        {"a", &LIST[1], NULL, 1, false}, {"y", &LIST[2], NULL, 1, false},
        {"list", LIST, NULL, 3, true},   {"none", NULL, NULL, 0, true},
        {"w", &LIST[0], LIST, 1, false}, {"estimate", &MISSING, NULL, 1, false}};
    static const struct {
        const char *text;
        FaultCode code;
        bool passed;
        double found;
    } CASES[] = {
        {"a > 3", FAULT_NONE, true, 4},
        {"ω < y < 5", FAULT_NONE, false, 9},
        {"1 < 2 and abs(list[1] - 5) < 2", FAULT_NONE, true, 1},
        {"list[-1] == 9", FAULT_NONE, true, 9},
        {"list[3] != 0", FAULT_NONE, false, NAN},
        {"none[-1] < 1", FAULT_NONE, false, NAN},
        {"0*estimate < 1", FAULT_NONE, false, NAN},
        {"estimate - estimate < 1", FAULT_NONE, false, NAN},
        {"abs(w - i) < 2", FAULT_NONE, true, 1},
        {"2 > 1", FAULT_NONE, true, 1},
        {.text = "w < 2", .code = FAULT_UNSUPPORTED},
        {.text = "a - 4", .code = FAULT_BAD_VALUE},
        {.text = "a = 4", .code = FAULT_SYNTAX},
        {.text = "list < 1", .code = FAULT_SYNTAX},
        {.text = "a[0] < 1", .code = FAULT_SYNTAX},
        {.text = "a(2) < 1", .code = FAULT_SYNTAX},
        {.text = "list[0.5] < 1", .code = FAULT_BAD_VALUE},
        {.text = "lsit[0] < 1", .code = FAULT_UNKNOWN_NAME},
        {.text = "z < 1", .code = FAULT_UNKNOWN_NAME},
    };
    Bench bench;
    bench_open(&bench, ODE);
    for (size_t k = 0; k < COUNT(CASES); k++) {
        Expectation verdict = {0};
        Fault fault = {0};
        bool judged = scope_judge(bench.scope, &(Formula){.text = CASES[k].text}, RESULTS,
                                  COUNT(RESULTS), &verdict, &fault);
        if ((judged ? FAULT_NONE : fault.code) != CASES[k].code ||
            verdict.passed != CASES[k].passed || !agree(verdict.found, CASES[k].found, 0))
            fail_msg("%s: %d, %g %s", CASES[k].text, verdict.passed, verdict.found, fault.detail);
    }
    bench_close(&bench);
}

static void canonical_spelling_keeps_meanings_apart(void **state) {
    (void)state;
    static const struct {
        const char *a, *b;
        bool alike;
    } CASES[] = {
        {"2*x", "2 * x", true},
        {"2*x", " 2.0*x ", true},
        {"1e-3x", "0.001x", true},
        {"y''=-y", "y′′ = −y", true},
        {"x**2", "x ^ 2", true},
        {"u=0 on boundary", "u = 0.  on  boundary", true},
        {"dy/dt=1", "dy / dt = 1", true},
        {"2 3", "23", false},
        {"2e-3", "2 e-3", false},
        {"2e-3", "2e - 3", false},
        {"2x", "2 x", false},
        {"1e0e3", "1e3", false},
        {"a b", "ab", false},
        {"0.1", "0.10000000000000002", false},
        {"x* *2", "x**2", false},
        {"a or b", "aorb", false},
    };
    Arena arena = {0};
    for (size_t k = 0; k < COUNT(CASES); k++) {
        const char *a = formula_canonical(&arena, CASES[k].a);
        const char *b = formula_canonical(&arena, CASES[k].b);
        if ((strcmp(a, b) == 0) != CASES[k].alike)
            fail_msg("%s and %s", a, b);
        assert_string_equal(formula_canonical(&arena, a), a);
        assert_string_equal(formula_canonical(&arena, b), b);
    }
    assert_string_equal(formula_canonical(&arena, "no  formula?"), "no  formula?");
    arena_release(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(constants_have_their_values),
        cmocka_unit_test(spellings_read_alike),
        cmocka_unit_test(uses_are_exact),
        cmocka_unit_test(conditions_keep_their_points),
        cmocka_unit_test(unknowns_are_found),
        cmocka_unit_test(expectations_are_judged),
        cmocka_unit_test(canonical_spelling_keeps_meanings_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
