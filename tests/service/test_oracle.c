/* The judge of the cases, held to Python's own answers. */
#include "tests/service/harness.h"
#include "tests/service/oracle.h"

static void the_oracle_agrees_with_python(void **state) {
    (void)state;
    static const struct {
        const char *formula;
        double re, im;
    } CASES[] = {
        {"-t**2", -4.0, 0.0},
        {"2**-1**2", 0.5, 0.0},
        {"t**3**2", 512.0, 0.0},
        {"1 - x - t/4/2*3", 0.0, 0.0},
        {"(-t)**3", -8.0, 0.0},
        {"(-t)**0.5", 8.659560562354934e-17, 1.4142135623730951},
        {"exp(-0.1*pi**2*t)*sin(pi*x)", 0.09822500422758143, 0.0},
        {"2*sech(x - 4*t)**2", 1.4843125392965983e-06, 0.0},
        {"cexp(2j*x)/(1 + 1j)", 0.6785040502472879, -0.19907851164308488},
        {"cexp(1j*t).imag", 0.9092974268256817, 0.0},
        {"round(2.5) + round(x/0.01)", 27.0, 0.0},
        {"1/0.5 if x < t else 0", 2.0, 0.0},
        {"1 if t < x else 2 if 0 < t <= 1 else 3", 3.0, 0.0},
        {"max(0, min(x, t), -1)", 0.25, 0.0},
        {"abs(3 + 4j)*e", 13.591409142295225, 0.0},
        {"1e-9*.5", 5e-10, 0.0},
    };
    const Variables variables = {2, {"t", "x"}, {2, 0.25}};
    for (size_t k = 0; k < sizeof CASES / sizeof *CASES; k++) {
        double complex wanted = CASES[k].re + CASES[k].im * I;
        double complex found = oracle_evaluate(CASES[k].formula, &variables);
        if (!(cabs(found - wanted) <= 1e-15 * cabs(wanted)))
            fail_msg("%s gives %.17g%+.17gj", CASES[k].formula, creal(found), cimag(found));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_oracle_agrees_with_python)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
