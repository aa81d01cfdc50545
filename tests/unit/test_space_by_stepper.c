/* Every space with every stepper, from their two tables, against closed forms. */
#include "api/job.h"
#include "solvers/space/basis.h"
#include "solvers/time/combined.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

enum { BOUNDED_POINTS = 13, PERIODIC_POINTS = 17, LEVELS = 3 };

static const double LONGEST_STEP = 0.0125;

typedef struct {
    const Space *space;
    bool periodic;
    const Stepper *stepper;
} Pairing;

typedef struct {
    double probe; /* the solution at one point */
    double error; /* against the closed form, at times between the steps too */
} Finding;

static const char *options_of(const Stepper *stepper) {
    const char *option = stepper->option ? stepper->option : "";
    if (strcmp(option, "theta") == 0)
        return ", \"theta\": 0.7";
    if (strcmp(option, "tableau") == 0)
        return ", \"tableau\": {\"a\": [[0.5]], \"b\": [1]}";
    if (strcmp(option, "multistep") == 0)
        return ", \"multistep\": {\"alpha\": [0, -1, 1], \"beta\": [-0.5, 1.5, 0]}";
    return "";
}

static int order_of(const Stepper *stepper) {
    return stepper->order ? stepper->order : 2;
}

/* The solution is a(t) s(x), with s'' = -s. Where space and stepper allow, the equation is forced
 * and nonlinear, and the boundary values move. */
static const char *problem_of(Arena *arena, Pairing pairing) {
    bool exact = pairing.stepper->exact;
    int symmetry = pairing.space->symmetry;
    const char *shape = symmetry > 0 ? "cos(x)" : symmetry < 0 || exact ? "sin(x)" : "sin(x + 1)";
    const char *sides = symmetry > 0            ? ", \"u_x(x=0) = 0\", \"u_x(x=pi) = 0\""
                        : symmetry < 0 || exact ? ", \"u(x=0) = 0\", \"u(x=pi) = 0\""
                                                : ", \"u(x=0) = a*s\", \"u(x=pi) = a*s\"";
    return arena_format(
        arena,
        "\"equations\": \"u_t = D*u_xx - u/2 + %s\", \"conditions\": [\"u(t=0) = s\"%s],"
        "\"parameters\": {\"D\": 0.02, \"s\": \"%s\", \"a\": \"%s\"},"
        "\"domain\": {\"x\": [0, \"%s\"], \"t\": [0, 0.5]}, \"periodic\": [%s]",
        exact ? "(D + 1/2)*2*s" : "((a*s)^3 - u^3)/20 + (cos(t) + D + 1/2)*a*s",
        pairing.periodic ? "" : sides, shape, exact ? "2 - exp(-(D + 1/2)*t)" : "exp(sin(t))",
        pairing.periodic ? "2*pi" : "pi", pairing.periodic ? "\"x\"" : "");
}

static double number_in(const cJSON *result, const char *group, const char *name) {
    return cJSON_GetNumberValue(
        cJSON_GetObjectItemCaseSensitive(cJSON_GetObjectItemCaseSensitive(result, group), name));
}

static Finding solve(Pairing pairing, double dt) {
    Arena arena = {0};
    cJSON *spec = cJSON_Parse(arena_format(
        &arena,
        "{%s, \"exact\": {\"u\": \"a*s\"}, \"report\": {\"probe\": \"u(x=1)\"}, \"estimate\": "
        "false,"
        "\"output\": {\"t\": 4},"
        "\"method\": {\"space\": \"%s\", \"points\": %d, \"stepper\": \"%s\"%s%s}}",
        problem_of(&arena, pairing), pairing.space->name,
        pairing.periodic ? PERIODIC_POINTS : BOUNDED_POINTS, pairing.stepper->name,
        options_of(pairing.stepper), dt > 0 ? arena_format(&arena, ", \"dt\": %g", dt) : ""));
    Outcome outcome;
    job_run(spec, &LIMITS_DEFAULT, NULL, NULL, &outcome);
    if (!outcome.passed)
        fail_msg("%s with %s: %s", pairing.space->name, pairing.stepper->name,
                 outcome.error.detail);
    cJSON *result = cJSON_Parse(outcome.result);
    Finding finding = {number_in(result, "values", "probe"),
                       number_in(result, "accuracy", "true_error")};
    cJSON_Delete(result);
    cJSON_Delete(spec);
    arena_release(&outcome.arena);
    arena_release(&arena);
    return finding;
}

/* Differences err in the term D u_xx alone, by less than D dx^order. Cells also meet a side half a
 * cell away, at order 2. */
static double error_of_space(Pairing pairing) {
    double dx = pairing.periodic ? 2 * M_PI / PERIODIC_POINTS : M_PI / (BOUNDED_POINTS - 1);
    if (pairing.space->cells && !pairing.periodic)
        return dx * dx / 8;
    return pairing.space->order ? 0.02 * pow(dx, pairing.space->order) : 1e-6;
}

static void expect_error(Pairing pairing, Finding finding, double of_time) {
    if (!(finding.error < error_of_space(pairing) + of_time))
        fail_msg("%s with %s errs by %g", pairing.space->name, pairing.stepper->name,
                 finding.error);
}

/* On one grid, successive differences show the order in time alone. */
static void expect_order(Pairing pairing) {
    int order = order_of(pairing.stepper);
    Finding at[LEVELS];
    for (int level = 0; level < LEVELS; level++)
        at[level] = solve(pairing, ldexp(LONGEST_STEP, -level));
    expect_error(pairing, at[LEVELS - 1], 100 * pow(LONGEST_STEP / 4, fmax(order, 1.5)));
    double shown = log2(fabs((at[0].probe - at[1].probe) / (at[1].probe - at[2].probe)));
    if (!(fabs(shown - order) < 0.4))
        fail_msg("%s with %s shows order %g", pairing.space->name, pairing.stepper->name, shown);
}

static void cross(bool periodic) {
    for (size_t i = 0; i < space_count() * stepper_count(); i++) {
        Pairing pairing = {space_at(i / stepper_count()), periodic,
                           stepper_at(i % stepper_count())};
        if (!(periodic ? pairing.space->periodic : pairing.space->bounded) ||
            stepper_combined(pairing.stepper) || (pairing.space->cells && pairing.stepper->exact))
            continue;
        if (pairing.stepper->adaptive || pairing.stepper->exact)
            expect_error(pairing, solve(pairing, 0), 0);
        else
            expect_order(pairing);
    }
}

static void on_a_periodic_interval(void **unused) {
    (void)unused;
    cross(true);
}

static void on_a_bounded_interval(void **unused) {
    (void)unused;
    cross(false);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(on_a_periodic_interval),
        cmocka_unit_test(on_a_bounded_interval),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
