/* Each way in which a formula is refused: its code, where it points, and its hint. */
#include "tests/unit/formulas.h"

static const Setting ODE = {"t", "y", "alpha:1;k:2;r:1+t;p:y(0);m:mean(y);s:step(t-1)", NULL, NULL};
static const Setting HEAT = {"x;t", "u", "gamma:1;dt:0.1;q:u^2", NULL, NULL};
static const Setting PLANE = {"x;y", "u", NULL, NULL, NULL};
static const Setting POLAR = {"r;theta", "u", NULL, NULL, NULL};
static const Setting TANGLED = {"x;xx", "u", NULL, NULL, NULL};

typedef struct {
    const Setting *setting;
    const char *text;
    FaultCode code;
    int column;
    const char *hint; /* a part of it */
} Case;

static void check(const char *text, const Fault *fault, FaultCode code, const char *pointer,
                  int column, const char *hint) {
    if (fault->code != code || strcmp(fault->pointer, pointer) != 0 || fault->column != column ||
        !strstr(fault->hint, hint))
        fail_msg("%.100s: %s at %s, column %d: %s; %s", text, fault_code_name(fault->code),
                 fault->pointer, fault->column, fault->detail, fault->hint);
}

static void check_all(const Case cases[], size_t count, Reading reading) {
    for (const Case *row = cases; row < cases + count; row++) {
        Bench bench;
        bench_open(&bench, *row->setting);
        Formula formula = {.text = row->text, .pointer = "/here"};
        Relation relation;
        double number = 0;
        if (reading == READ_EQUATION || reading == READ_CONDITION)
            scope_read_relation(bench.scope, &formula, reading, &relation, &bench.fault);
        else if (reading == READ_CONSTANT)
            scope_read_number(bench.scope, &formula, &number, &bench.fault);
        else
            scope_read(bench.scope, &formula, reading, &bench.fault);
        check(row->text, &bench.fault, row->code, "/here", row->column, row->hint);
        bench_close(&bench);
    }
}

static void bad_syntax_is_refused(void **state) {
    (void)state;
    static const Case CASES[] = {
        {&ODE, "y' = 2*/y", FAULT_SYNTAX, 8, "operator"},
        {&ODE, "y′ = −π²·/y", FAULT_SYNTAX, 10, "operator"},
        {&ODE, "", FAULT_SYNTAX, 1, "formula"},
        {&ODE, "y' = y +", FAULT_SYNTAX, 9, "add"},
        {&ODE, "y' = 2 y", FAULT_SYNTAX, 8, "2*y"},
        {&ODE, "y' = k y", FAULT_SYNTAX, 8, "k*y"},
        {&ODE, "y' = sin t", FAULT_SYNTAX, 10, "sin(t)"},
        {&ODE, "y' = (k)(y)", FAULT_SYNTAX, 9, ")*("},
        {&ODE, "y' = 1/2y", FAULT_SYNTAX, 8, "1/(2*x)"},
        {&ODE, "y' = 1/-2(y)", FAULT_SYNTAX, 9, "1/(2*x)"},
        {&ODE, "y' = e^2t", FAULT_SYNTAX, 8, "e^(2*x)"},
        {&ODE, "y' = y²^2", FAULT_SYNTAX, 8, "brackets"},
        {&ODE, "y' == y", FAULT_SYNTAX, 4, "single ="},
        {&ODE, "y' + y", FAULT_SYNTAX, 7, "= 0"},
        {&ODE, "y' = y = 1", FAULT_SYNTAX, 8, "own"},
        {&ODE, "y' = sin((y)", FAULT_SYNTAX, 9, ")"},
        {&ODE, "(y' = y", FAULT_SYNTAX, 1, ")"},
        {&ODE, "y' = y)", FAULT_SYNTAX, 7, "("},
        {&ODE, "y' = [y]", FAULT_SYNTAX, 6, "round"},
        {&ODE, "y' = y[1]", FAULT_SYNTAX, 6, "y_1"},
        {&ODE, "y' = 0,5", FAULT_SYNTAX, 7, "point"},
        {&ODE, "y' = |y|", FAULT_SYNTAX, 6, "abs("},
        {&ODE, "y' = \\sin(y)", FAULT_SYNTAX, 6, "LaTeX"},
        {&ODE, "y\" = y", FAULT_SYNTAX, 2, "y''"},
        {&ODE, "y' = \xe2\x88", FAULT_SYNTAX, 6, ""},
        {&ODE, "y' = 1e999", FAULT_BAD_VALUE, 6, "units"},
        {&ODE, "y' = if(t = 1, 1, 0)", FAULT_SYNTAX, 13, "=="},
        {&ODE, "y' = log(y, 2)", FAULT_SYNTAX, 6, "log(x)"},
        {&ODE, "y' = 0 on boundary", FAULT_SYNTAX, 8, "conditions"},
        {&ODE, "d2y/dt = 0", FAULT_SYNTAX, 1, "d^2y/dt^2"},
        {&ODE, "1/dy/dt = 1", FAULT_SYNTAX, 3, "brackets"},
    };
    check_all(CASES, COUNT(CASES), READ_EQUATION);
}

static void bad_equations_are_refused(void **state) {
    (void)state;
    static const Case CASES[] = {
        {&ODE, "y' = -alpah*y", FAULT_UNKNOWN_NAME, 7, "alpha"},
        {&ODE, "y' = Sin(y)", FAULT_UNKNOWN_NAME, 6, "sin?"},
        {&ODE, "y' = Y", FAULT_UNKNOWN_NAME, 6, "y?"},
        {&ODE, "y' = y2", FAULT_UNKNOWN_NAME, 6, "y^2"},
        {&ODE, "y' = ky", FAULT_UNKNOWN_NAME, 6, "k*y"},
        {&ODE, "y' = cosy", FAULT_UNKNOWN_NAME, 6, "cos(y)"},
        {&ODE, "y' = 2πt", FAULT_UNKNOWN_NAME, 7, "π*t"},
        {&ODE, "y' = w", FAULT_UNKNOWN_NAME, 6, "unknowns"},
        {&ODE, "y' = gamma*y", FAULT_UNKNOWN_NAME, 6, "parameters"},
        {&ODE, "dy/dx = 1", FAULT_UNKNOWN_NAME, 1, "domain"},
        {&ODE, "d/dt(y) = 1", FAULT_UNKNOWN_NAME, 1, "diff("},
        {&ODE, "k' = 1", FAULT_UNKNOWN_NAME, 1, "parameters"},
        {&ODE, "y' = k_t", FAULT_UNKNOWN_NAME, 6, "parameters"},
        {&ODE, "y' = y(1 - y)", FAULT_SYNTAX, 6, "y*("},
        {&ODE, "y' = y(t - 1)", FAULT_SYNTAX, 6, "delays"},
        {&ODE, "y' = y(0)", FAULT_SYNTAX, 6, "y*("},
        {&ODE, "y' = k(1 - y)", FAULT_SYNTAX, 6, "k*("},
        {&ODE, "y' = r(1 - y)", FAULT_SYNTAX, 6, "r*("},
        {&ODE, "y' = pi(1 - y)", FAULT_SYNTAX, 6, "pi*("},
        {&ODE, "y' = p", FAULT_BAD_VALUE, 6, "conditions"},
        {&ODE, "y' = m", FAULT_BAD_VALUE, 6, "report"},
        {&ODE, "y' = max(y)", FAULT_BAD_VALUE, 6, "report"},
        {&ODE, "y' = s'", FAULT_UNSUPPORTED, 6, "tanh"},
        {&ODE, "y' = diff(abs(y), t, 2)", FAULT_UNSUPPORTED, 6, "tanh"},
        {&ODE, "y' = besselj(0.5, t)", FAULT_UNSUPPORTED, 14, "order"},
        {&ODE, "y' = random_normal(1)", FAULT_BAD_VALUE, 6, ""},
        {&ODE, "y' = lap(y)", FAULT_SYNTAX, 6, "domain"},
        {&ODE, "diff(y, t, 0.5) = 1", FAULT_BAD_VALUE, 1, ""},
        {&ODE, "diff(y, t, 256) = 1", FAULT_TOO_LARGE, 1, ""},
        {&ODE, "diff(y'', t, 254) = 1", FAULT_TOO_LARGE, 0, "fewer"},
        {&ODE, "diff(y) = 1", FAULT_SYNTAX, 1, "diff(f, x)"},
        {&ODE, "diff(y, 2) = 1", FAULT_SYNTAX, 9, "diff(u, x)"},
        {&HEAT, "u_t = u_y", FAULT_UNKNOWN_NAME, 7, "domain"},
        {&HEAT, "u' = u_xx", FAULT_SYNTAX, 1, "u_t or u_x"},
        {&HEAT, "du/dt = u_xx", FAULT_SYNTAX, 1, "rename dt"},
        {&HEAT, "u_t = u(1 - u)", FAULT_SYNTAX, 7, "u*("},
        {&HEAT, "u_t = gamma(x)", FAULT_SYNTAX, 7, "hides"},
        {&HEAT, "u_t = u_n", FAULT_BAD_VALUE, 7, "conditions"},
        {&HEAT, "u_t = jacobian(u, q)", FAULT_SYNTAX, 7, "domain"},
        {&PLANE, "lap(u) = t", FAULT_UNKNOWN_NAME, 10, "domain"},
        {&PLANE, "grad(u) = 0", FAULT_SYNTAX, 1, "div("},
        {&PLANE, "div(grad(u)*grad(u)) = 0", FAULT_SYNTAX, 13, "div("},
        {&PLANE, "div(1/grad(u)) = 0", FAULT_SYNTAX, 7, "div("},
        {&PLANE, "div(u) = 0", FAULT_SYNTAX, 1, "grad("},
        {&PLANE, "diff(u, x, y) = 0", FAULT_SYNTAX, 12, "diff(diff("},
        {&POLAR, "lap(u) = 0", FAULT_SYNTAX, 1, "u_rr + u_r/r"},
        {&TANGLED, "u_xx = 0", FAULT_SYNTAX, 1, "diff("},
    };
    check_all(CASES, COUNT(CASES), READ_EQUATION);
}

static void bad_conditions_and_values_are_refused(void **state) {
    (void)state;
    static const Case CONDITIONS[] = {
        {&HEAT, "u(0) = 1", FAULT_SYNTAX, 1, "u(x=0)"},
        {&HEAT, "u(y=0) = 1", FAULT_UNKNOWN_NAME, 5, "domain"},
        {&HEAT, "u(x=0, x=1) = 1", FAULT_SYNTAX, 10, "once"},
        {&HEAT, "u(x=0, 1) = 1", FAULT_SYNTAX, 8, "t=1"},
        {&HEAT, "u(x=t) = 1", FAULT_SYNTAX, 1, "shifts"},
        {&HEAT, "u(x=0/0) = 1", FAULT_BAD_VALUE, 5, ""},
        {&HEAT, "u(x=2*inf) = 1", FAULT_BAD_VALUE, 7, ""},
        {&HEAT, "u = 0 on hole1", FAULT_UNSUPPORTED, 10, "on boundary"},
        {&HEAT, "u = 0 on boundary where x < 1", FAULT_UNSUPPORTED, 19, "on boundary"},
        {&HEAT, "u = 0 on", FAULT_SYNTAX, 9, "on boundary"},
    };
    static const Case DATA[] = {
        {&HEAT, "x + q", FAULT_BAD_VALUE, 5, "unknown"},
        {&HEAT, "u = x", FAULT_SYNTAX, 3, "leave out"},
    };
    static const Case NUMBERS[] = {
        {&HEAT, "2*x", FAULT_BAD_VALUE, 3, "constant"}, {&HEAT, "sqrt(-1)", FAULT_BAD_VALUE, 0, ""},
        {&HEAT, "0*sqrt(-1)", FAULT_BAD_VALUE, 0, ""},  {&HEAT, "1 + i", FAULT_BAD_VALUE, 0, ""},
        {&HEAT, "-inf", FAULT_BAD_VALUE, 2, ""},
    };
    check_all(CONDITIONS, COUNT(CONDITIONS), READ_CONDITION);
    check_all(DATA, COUNT(DATA), READ_DATA);
    check_all(NUMBERS, COUNT(NUMBERS), READ_CONSTANT);
}

static void bad_names_are_refused(void **state) {
    (void)state;
    static const struct {
        Setting setting;
        const char *pointer;
        FaultCode code;
        int column;
        const char *detail;
    } CASES[] = {
        {{"t", "y", "a:b;b:2c;c:b", 0, 0}, "/parameters/b", FAULT_BAD_VALUE, 0, "b -> c -> b"},
        {{"t", "y", "a:a'", 0, 0}, "/parameters/a", FAULT_BAD_VALUE, 0, "a -> a"},
        {{"t", "y", "a:b;b:1+w", 0, 0}, "/parameters/b", FAULT_UNKNOWN_NAME, 3, "'w'"},
        {{"t", "y", "a:1+", 0, 0}, "/parameters/a", FAULT_SYNTAX, 3, "ends"},
        {{"t", "y", "t:1", 0, 0}, "/parameters/t", FAULT_BAD_VALUE, 0, "coordinate"},
        {{"t", "y", "y:1", 0, 0}, "/unknowns/y", FAULT_BAD_VALUE, 0, "parameter"},
        {{"t", "y", "2a:1", 0, 0}, "/parameters/2a", FAULT_BAD_VALUE, 0, "name"},
        {{"t", "y", "and:1", 0, 0}, "/parameters/and", FAULT_BAD_VALUE, 0, "name"},
        {{"n", "y", 0, 0, 0}, "/domain/n", FAULT_BAD_VALUE, 0, "normal"},
        {{"x;t", "u", "u_x:1", 0, 0}, "/parameters/u_x", FAULT_BAD_VALUE, 0, "derivative"},
        {{"x;t", "u", "c:x;c_x:1", 0, 0}, "/parameters/c_x", FAULT_BAD_VALUE, 0, "derivative"},
        {{"x;t", 0, 0, "u_t = diff(k*u_x, x)", 0}, "/equations/0", FAULT_UNKNOWN_NAME, 12, "'k'"},
        {{"x;t", 0, 0, "u_t = lap(uu)", 0}, "/equations/0", FAULT_UNKNOWN_NAME, 11, "'uu'"},
        {{"x", 0, "kappa:1", "diff(kapa*u, x) = 1", 0},
         "/equations/0",
         FAULT_UNKNOWN_NAME,
         6,
         "kapa"},
        {{"t", 0, "dy:1", "dy/dt = 1", "y(0) = 1"}, "/equations/0", FAULT_SYNTAX, 1, "quotient"},
    };
    for (size_t k = 0; k < COUNT(CASES); k++) {
        Bench bench;
        Relation relation;
        if (bench_try(&bench, CASES[k].setting) && bench.declarations.equations.count > 0)
            scope_read_relation(bench.scope, bench.declarations.equations.items, READ_EQUATION,
                                &relation, &bench.fault);
        check(CASES[k].detail, &bench.fault, CASES[k].code, CASES[k].pointer, CASES[k].column, "");
        assert_non_null(strstr(bench.fault.detail, CASES[k].detail));
        bench_close(&bench);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_syntax_is_refused),
        cmocka_unit_test(bad_equations_are_refused),
        cmocka_unit_test(bad_conditions_and_values_are_refused),
        cmocka_unit_test(bad_names_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
