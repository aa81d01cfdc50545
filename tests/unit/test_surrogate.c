/* The network's derivatives against differences, and learnt maps against a flow in closed form. */
#include "api/job.h"
#include "solvers/surrogate/fit.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

enum { ROWS = 5, SIZE = 3 };

static const size_t HIDDEN[] = {4, 6};

typedef struct {
    Arena arena;
    Network network;
    Pass pass;
    double *weights, *inputs, *factors;
} Bench;

static double *random_numbers(Arena *arena, Random *random, size_t count) {
    double *numbers = ARENA_NEW(arena, double, count);
    for (size_t i = 0; i < count; i++)
        numbers[i] = random_signed(random);
    return numbers;
}

static void bench_init(Bench *b) {
    Random random = {7};
    *b = (Bench){.network = network_shape(SIZE, HIDDEN, 2)};
    b->weights = random_numbers(&b->arena, &random, b->network.size);
    b->inputs = random_numbers(&b->arena, &random, ROWS * SIZE);
    b->factors = random_numbers(&b->arena, &random, ROWS * SIZE);
    assert_true(pass_init(&b->pass, &b->arena, &b->network, ROWS, &(Fault){0}));
}

static void assert_within(double found, double wanted, double bound) {
    if (!(fabs(found - wanted) <= bound))
        fail_msg("%.17g is not within %g of %.17g", found, bound, wanted);
}

static double central_difference(Bench *b, size_t weight, size_t output) {
    double h = 1e-5;
    double kept = b->weights[weight];
    b->weights[weight] = kept + h;
    double above = pass_forward(&b->pass, b->weights, b->inputs)[output];
    b->weights[weight] = kept - h;
    double below = pass_forward(&b->pass, b->weights, b->inputs)[output];
    b->weights[weight] = kept;
    return (above - below) / (2 * h);
}

static void the_gradient_matches_differences(void **state) {
    (void)state;
    Bench b;
    bench_init(&b);
    assert_int_equal(b.network.size, 4 * 4 + 5 * 6 + 7 * 3);
    double *gradient = ARENA_NEW(&b.arena, double, b.network.size);
    pass_forward(&b.pass, b.weights, b.inputs);
    pass_gradient(&b.pass, b.factors, gradient);
    for (size_t w = 0; w < b.network.size; w++) {
        double wanted = 0;
        for (size_t i = 0; i < ROWS * SIZE; i++)
            wanted += b.factors[i] * central_difference(&b, w, i);
        assert_within(gradient[w], wanted, 1e-8);
    }
    arena_release(&b.arena);
}

static void the_jacobian_matches_differences(void **state) {
    (void)state;
    Bench b;
    bench_init(&b);
    size_t size = b.network.size;
    size_t first = 2;
    double *jacobian = ARENA_NEW(&b.arena, double, size_product(ROWS, size));
    for (size_t k = 0; k < SIZE; k++) {
        pass_forward(&b.pass, b.weights, b.inputs);
        pass_jacobian(&b.pass, k, first, ROWS - first, jacobian);
        for (size_t i = 0; i < (ROWS - first) * size; i++)
            assert_within(jacobian[i],
                          central_difference(&b, i % size, (first + i / size) * SIZE + k), 1e-8);
    }
    arena_release(&b.arena);
}

/* The sum of squares left by a fit of sin(3x), with 4 and 6 neurons. */
static double fit_sine(const Optimiser *optimiser, const Monitor *monitor, bool *cut_short) {
    enum { POINTS = 100 };
    Arena arena = {0};
    Random random = {1};
    Network network = network_shape(1, HIDDEN, 2);
    double *x = random_numbers(&arena, &random, POINTS);
    double y[POINTS];
    for (size_t i = 0; i < POINTS; i++)
        y[i] = sin(3 * x[i]);
    Fit fit = {&network,
               POINTS,
               x,
               y,
               ARENA_NEW(&arena, double, network.size),
               monitor,
               .optimiser = optimiser};
    Pass pass;
    network_draw(&network, &random, fit.weights);
    assert_true(fit_run(&fit, &(Fault){0}));
    assert_true(pass_init(&pass, &arena, &network, POINTS, &(Fault){0}));
    double loss = fit_subtract_targets(&fit, pass_forward(&pass, fit.weights, x));
    *cut_short = fit.cut_short;
    arena_release(&arena);
    return loss;
}

static void each_optimiser_converges_or_stops_at_the_deadline(void **state) {
    (void)state;
    const Optimiser *optimisers[] = {&OPTIMISER_MARQUARDT, &OPTIMISER_LBFGS};
    for (size_t i = 0; i < 2; i++) {
        bool cut_short = true;
        assert_within(fit_sine(optimisers[i], NULL, &cut_short), 0, 1e-7);
        assert_false(cut_short);
        assert_true(fit_sine(optimisers[i], &(Monitor){.deadline = 1e-9}, &cut_short) > 1e-7);
        assert_true(cut_short);
    }
}

/* In polar form r' = r (1 - r^2), and the angle turns at the rate 1. */
static void exact_step(const double from[2], double dt, double to[2]) {
    double squared = from[0] * from[0] + from[1] * from[1];
    double gain = 1 / sqrt(squared + (1 - squared) * exp(-2 * dt));
    to[0] = gain * (from[0] * cos(dt) - from[1] * sin(dt));
    to[1] = gain * (from[0] * sin(dt) + from[1] * cos(dt));
}

static void delete_json(void *json) {
    cJSON_Delete(json);
}

static Outcome learn_cycle(int width, int seed, const Monitor *monitor) {
    Arena arena = {0};
    cJSON *spec = cJSON_Parse(arena_format(
        &arena,
        "{\"kind\": \"surrogate\", \"domain\": {\"t\": [0, 4]},"
        " \"equations\": [\"x' = x - y - x*(x^2 + y^2)\", \"y' = x + y - y*(x^2 + y^2)\"],"
        " \"conditions\": [\"x(0) = 0.25\", \"y(0) = 0\"],"
        " \"train\": {\"box\": {\"x\": [-1.5, 1.25], \"y\": [-1, 1.5]}, \"dt\": 0.1,"
        " \"trajectories\": 200, \"layers\": [%d], \"seed\": %d}}",
        width, seed));
    Outcome outcome;
    job_run(spec, &LIMITS_DEFAULT, NULL, monitor, &outcome);
    assert_true(arena_defer(&outcome.arena, delete_json, spec)); /* the arrays borrow its names */
    arena_release(&arena);
    return outcome;
}

static const double *data_of(const Outcome *outcome, const char *name) {
    size_t i = 0;
    while (i < outcome->array_count && strcmp(outcome->arrays[i].name, name) != 0)
        i++;
    assert_true(i < outcome->array_count);
    return outcome->arrays[i].data;
}

static double number_of(const Outcome *outcome, const char *object, const char *key) {
    cJSON *result = cJSON_Parse(outcome->result);
    const cJSON *item = cJSON_GetObjectItem(cJSON_GetObjectItem(result, object), key);
    double number = cJSON_IsBool(item) ? cJSON_IsTrue(item) : cJSON_GetNumberValue(item);
    cJSON_Delete(result);
    return number;
}

/* The map as a client would run it, from the arrays alone. */
static void learnt_step(const Outcome *outcome, int width, const double from[2], double to[2]) {
    for (int k = 0; k < 2; k++) {
        double output = data_of(outcome, "bias_2")[k];
        for (int j = 0; j < width; j++) {
            double sum = data_of(outcome, "bias_1")[j];
            for (int i = 0; i < 2; i++)
                sum += (from[i] - data_of(outcome, "input_centre")[i]) /
                       data_of(outcome, "input_scale")[i] *
                       data_of(outcome, "weights_1")[i * width + j];
            output += tanh(sum) * data_of(outcome, "weights_2")[j * 2 + k];
        }
        to[k] = from[k] + data_of(outcome, "output_scale")[k] * output;
    }
}

static void the_arrays_hold_the_flow_map(void **state) {
    (void)state;
    Outcome outcome = learn_cycle(20, 1, NULL);
    assert_true(outcome.passed && !outcome.cut_short);
    Random random = {3};
    for (int i = 0; i < 200; i++) {
        double from[2] = {random_signed(&random), random_signed(&random)};
        double learnt[2];
        double exact[2];
        learnt_step(&outcome, 20, from, learnt);
        exact_step(from, 0.1, exact);
        assert_within(hypot(learnt[0] - exact[0], learnt[1] - exact[1]), 0, 1e-4);
    }
    double u[2] = {0.25, 0};
    for (int n = 1; n <= 40; n++) {
        learnt_step(&outcome, 20, (double[2]){u[0], u[1]}, u);
        assert_within(u[0], data_of(&outcome, "x")[n], 1e-10);
        assert_within(u[1], data_of(&outcome, "y")[n], 1e-10);
    }
    assert_true(number_of(&outcome, "accuracy", "met") == 1);
    arena_release(&outcome.arena);
}

static void a_poor_map_reports_its_true_errors(void **state) {
    (void)state;
    Outcome outcome = learn_cycle(3, 1, NULL);
    double squares = 0;
    double worst[2] = {0};
    double peak[2] = {0};
    for (int n = 1; n <= 40; n++) {
        double exact[2];
        exact_step((double[2]){0.25, 0}, 0.1 * n, exact);
        for (int k = 0; k < 2; k++) {
            double miss = data_of(&outcome, k ? "y" : "x")[n] - exact[k];
            squares += pow(miss / (k ? 2.5 : 2.75), 2);
            worst[k] = fmax(worst[k], fabs(miss));
            peak[k] = fmax(peak[k], fabs(exact[k]));
        }
    }
    assert_within(number_of(&outcome, "values", "rollout_error"), sqrt(squares / 80), 1e-10);
    assert_within(number_of(&outcome, "accuracy", "estimate"),
                  fmax(worst[0] / peak[0], worst[1] / peak[1]), 1e-8);
    assert_true(number_of(&outcome, "accuracy", "met") == 0);
    arena_release(&outcome.arena);
}

static void note_progress(void *context, double fraction) {
    double *latest = context;
    assert_true(*latest <= fraction + 1e-12 && fraction <= 1);
    *latest = fraction;
}

static void the_seed_decides_every_bit(void **state) {
    (void)state;
    double progress = 0;
    Outcome runs[] = {learn_cycle(3, 5, &(Monitor){0, note_progress, &progress}),
                      learn_cycle(3, 5, NULL), learn_cycle(3, 6, NULL)};
    assert_true(progress > 0.99);
    size_t bytes = 6 * sizeof(double);
    assert_memory_equal(data_of(&runs[0], "weights_1"), data_of(&runs[1], "weights_1"), bytes);
    assert_memory_not_equal(data_of(&runs[0], "weights_1"), data_of(&runs[2], "weights_1"), bytes);
    for (size_t i = 0; i < 3; i++)
        arena_release(&runs[i].arena);
}

static void a_past_deadline_ends_the_job(void **state) {
    (void)state;
    Outcome outcome = learn_cycle(3, 1, &(Monitor){.deadline = 1e-9});
    assert_int_equal(outcome.error.code, FAULT_TIMEOUT);
    assert_true(outcome.cut_short);
    arena_release(&outcome.arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_gradient_matches_differences),
        cmocka_unit_test(the_jacobian_matches_differences),
        cmocka_unit_test(each_optimiser_converges_or_stops_at_the_deadline),
        cmocka_unit_test(the_arrays_hold_the_flow_map),
        cmocka_unit_test(a_poor_map_reports_its_true_errors),
        cmocka_unit_test(the_seed_decides_every_bit),
        cmocka_unit_test(a_past_deadline_ends_the_job),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
