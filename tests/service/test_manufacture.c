/* Manufactured sources: the formula is read back, and the code is compiled or run in each language.
 * The long values are from mpmath's numerical derivatives, at 40 digits. */
#include "tests/service/shell.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>

typedef struct {
    const char *members, *at;
    const char *call, *fortran_call; /* of the first source */
    double complex value;
} Trial;

static const cJSON *manufacture(Fixture *f, const char *members, const char *at) {
    Exit run = program_run(f, TEXT(f, "{\"kind\":\"manufacture\",%s,\"at\":%s}", members, at),
                           WORDS("run", "-"));
    if (run.status != 0)
        fail_msg("%s", run.out);
    return json_at(run.json, "result");
}

static void assert_near(double complex found, double complex value) {
    if (!(cabs(found - value) <= 1e-11 * cabs(value)))
        fail_msg("%.17g%+.17gi is not %.17g%+.17gi", creal(found), cimag(found), creal(value),
                 cimag(value));
}

static void assert_first_value(const cJSON *result, double complex value) {
    const cJSON *values = json_at(result, "values.source_values");
    assert_near(cJSON_IsArray(values) ? number_at(values, "0")
                                      : number_at(values, "re.0") + I * number_at(values, "im.0"),
                value);
}

static void assert_prints(Fixture *f, const char *command, double complex value) {
    char *rest = NULL;
    double re = strtod(shell_output(f, command), &rest);
    assert_near(re + I * strtod(rest, NULL), value);
}

static void assert_code_gives(Fixture *f, const cJSON *code, Trial trial) {
    file_write(f, "m.c",
               TEXT(f,
                    "%s#include <complex.h>\n#include <stdio.h>\nint main(void) {\n"
                    "double complex s = %s;\nprintf(\"%%.17g %%.17g\", creal(s), cimag(s));\n}\n",
                    text_at(code, "c"), trial.call));
    assert_prints(f, "cc -std=c11 -Wall -Wextra -pedantic -Werror m.c -lm -o m && ./m",
                  trial.value);
    file_write(f, "m.py",
               TEXT(f, "%s\ns = %s\nprint(s.real, s.imag)\n", text_at(code, "python"), trial.call));
    assert_prints(f, "python3 m.py", trial.value);
    file_write(f, "m.f90",
               TEXT(f,
                    "%sprogram p\nuse manufactured\ncomplex(kind(1d0)) :: s\ns = %s\n"
                    "print *, real(s), aimag(s)\nend\n",
                    text_at(code, "fortran"), trial.fortran_call));
    assert_prints(
        f, "gfortran -std=f2008 -Werror -fcheck=all -ffpe-trap=invalid,zero m.f90 -o m && ./m",
        trial.value);
}

static const cJSON *try_all_forms(Fixture *f, Trial trial) {
    const cJSON *result = manufacture(f, trial.members, trial.at);
    assert_first_value(result, trial.value);
    assert_code_gives(f, json_at(result, "values.code"), trial);
    const char *formula = cJSON_GetStringValue(json_at(result, "values.sources.0"));
    if (formula)
        assert_first_value(
            manufacture(f,
                        TEXT(f, "\"equations\":\"s = 0\",\"manufactured\":{\"s\":\"%s\"}", formula),
                        trial.at),
            trial.value);
    else
        assert_string_equal(text_at(result, "warnings.0.code"), "too_large");
    return result;
}

static void every_built_in_function(void **state) {
    try_all_forms(
        *state,
        (Trial){
            "\"equations\":\"u_xx + u = 0\",\"manufactured\":{\"u\":\"sin(x)*cos(y) + tan(x)"
            " + sinh(x)/cosh(x + y) + tanh(x) + sech(x) + asin(x)*acos(x*y) + atan(x) + asinh(x)"
            " + acosh(2 + x) + atanh(x) + exp(-x) + expm1(x) + log(x) + log1p(x) + log1p(9x) + "
            "log2(x)"
            " + log10(x) + sqrt(x) + cbrt(-x) + erf(x) + erfc(2x) + gamma(-x) + lgamma(x)"
            " + polygamma(1, x) + atan2(x, -y) + hypot(x, y) + besselj(0, x) + besselj(-3, x)"
            " + bessely(1, x) + floor(-x)*x + ceil(-x - 1) + sign(-x) + step(x) + abs(x - y)"
            " + min(x, y)*x + max(x, y) + mod(-x, 0.13) + x^y + (-x)^3 + x^-2 + 2^x + x^-0.5"
            " + (x < y)/(x <= y) + (x == y or x != y) + real(x) + imag(x) + conj(x)\"}",
            "{\"x\":0.3,\"y\":0.45}", "source(0.3, 0.45)", "source(0.3d0, 0.45d0)",
            1385.4651534739746});
}

static void a_complex_equation(void **state) {
    try_all_forms(
        *state,
        (Trial){"\"equations\":\"i*ψ_t + ψ_xx + abs(ψ)^2*ψ = 0\","
                "\"manufactured\":{\"ψ\":\"exp(i*x*t)*sech(x) + sqrt(x + i) + atan(i*t + x)\"}",
                "{\"x\":0.3,\"t\":0.2}", "source(0.3, 0.2)", "source(0.3d0, 0.2d0)",
                7.8874505870426263 + 4.2158385515546655 * I});
}

static void names_that_the_languages_have_taken(void **state) {
    try_all_forms(*state, (Trial){"\"equations\":[\"λ_I + λ_i + Λ_int = 0\",\"Λ_t = λ\"],"
                                  "\"manufactured\":{\"λ\":\"I*i^2*int*t\",\"Λ\":\"i + int^2\"}",
                                  "{\"I\":0.5,\"i\":3,\"int\":2,\"t\":1}", "source_1(0.5, 3, 2, 1)",
                                  "source_1(0.5d0, 3d0, 2d0, 1d0)", 18 + 6 + 4});
    try_all_forms(*state, (Trial){"\"equations\":\"u_lambda + u_ж + u_θ = "
                                  "0\",\"manufactured\":{\"u\":\"lambda*θ^2*ж^3\"}",
                                  "{\"lambda\":5,\"θ\":3,\"ж\":2}", "source(5, 3, 2)",
                                  "source(5d0, 3d0, 2d0)", 72 + 540 + 240});
}

static void a_branch_that_is_not_taken_is_not_computed(void **state) {
    const cJSON *result =
        try_all_forms(*state, (Trial){"\"equations\":\"u'' = 0\",\"manufactured\":{\"u\":\"if(x > "
                                      "0 and log(x) < 1, sqrt(x)*log(x), x^3)\"}",
                                      "{\"x\":-0.5}", "source(-0.5)", "source(-0.5d0)", -3});
    assert_string_equal(text_at(result, "warnings.0.code"), "discontinuous");
}

static void a_source_too_long_for_a_formula_is_still_code(void **state) {
    const cJSON *result = try_all_forms(
        *state, (Trial){"\"equations\":\"diff(u, x, 9) = "
                        "0\",\"manufactured\":{\"u\":\"tanh(exp(sin(x)))/(1 + x^2)\"}",
                        "{\"x\":0.3}", "source(0.3)", "source(0.3d0)", -272184.30293272047});
    assert_true(cJSON_IsNull(json_at(result, "values.sources.0")));
}

static void coordinates_are_found_and_solutions_are_given(void **state) {
    Fixture *f = *state;
    Exit run = program_run(f,
                           "{\"kind\":\"manufacture\",\"equations\":\"du/dt = k*lap(u)\","
                           "\"parameters\":{\"k\":\"z\"},\"manufactured\":{\"u\":\"x^3\"}}",
                           WORDS("run", "-"));
    assert_code_gives(f, json_at(run.json, "result.values.code"),
                      (Trial){.call = "source(2, 5, 0) + exact_u(2, 5, 0)",
                              .fortran_call = "source(2d0, 5d0, 0d0) + exact_u(2d0, 5d0, 0d0)",
                              .value = -60 + 8});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST_ALONE(every_built_in_function),
        TEST_ALONE(a_complex_equation),
        TEST_ALONE(names_that_the_languages_have_taken),
        TEST_ALONE(a_branch_that_is_not_taken_is_not_computed),
        TEST_ALONE(a_source_too_long_for_a_formula_is_still_code),
        TEST_ALONE(coordinates_are_found_and_solutions_are_given),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
