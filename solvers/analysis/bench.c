#include "solvers/analysis/bench.h"

typedef struct {
    size_t n;
    const double complex *linear, *rest;
    Sparse *rest_matrix;
    const StepperFamily *family;
    void *stepper;
    double *from, *to;
} Bench;

static void add_product(size_t n, const double complex *a, const double *state, double *out) {
    for (size_t e = 0; e < n * n; e++) {
        double complex term = a[e] * CMPLX(state[e % n * 2], state[e % n * 2 + 1]);
        out[e / n * 2] += creal(term);
        out[e / n * 2 + 1] += cimag(term);
    }
}

static void rest_rates(void *context, double t, const double *state, double *out) {
    const Bench *bench = context;
    (void)t;
    vector_fill(out, 0, 2 * bench->n);
    add_product(bench->n, bench->rest, state, out);
}

static void rates(void *context, double t, const double *state, double *out) {
    const Bench *bench = context;
    rest_rates(context, t, state, out);
    add_product(bench->n, bench->linear, state, out);
}

/* For an implicit substepper. */
static const Sparse *rest_jacobian(void *context, double t, const double *state) {
    const Bench *bench = context;
    size_t size = 2 * bench->n;
    (void)t, (void)state;
    for (size_t e = 0; e < size * size; e++) {
        size_t row = e / size, column = e % size;
        double complex entry = bench->rest[row / 2 * bench->n + column / 2] * (column % 2 ? I : 1);
        bench->rest_matrix->value[e] = row % 2 ? cimag(entry) : creal(entry);
    }
    return bench->rest_matrix;
}

/* A stepper remembers the states that its steps start from, whatever they are. So a unit vector at
 * one level, with zeros at the others, draws out one column of the recurrence. */
static bool take_column(Bench *bench, size_t depth, size_t unknown, size_t age, double bulk,
                        Recurrence *recurrence) {
    for (size_t k = 0; k < depth; k++) {
        Step step = {(double)k,   (double)k + 1, 1,
                     bench->from, bench->to,     k ? STEP_NEXT : STEP_FRESH};
        bench->from[2 * unknown] = depth - k == age;
        if (isnan(bench->family->attempt(bench->stepper, &step)))
            return false;
    }
    bench->from[2 * unknown] = 0;
    for (size_t row = 0; row < bench->n; row++) {
        double complex entry = CMPLX(bench->to[2 * row], bench->to[2 * row + 1]);
        recurrence_add(recurrence, row, unknown, age, -entry);
        recurrence->bulk[row][bench->n + unknown * depth + age - 1] +=
            bulk * (cabs(entry) + (row == unknown));
    }
    return true;
}

static bool take_columns(Bench *bench, Recurrence *recurrence) {
    size_t n = bench->n;
    size_t depth = bench->family->starter ? 2 : 1;
    double bulk = 4; /* rounding grows with the fastest phase that a step goes through */
    recurrence->unknowns = n;
    recurrence->size = n * depth;
    for (size_t u = 0; u < n; u++) {
        recurrence->depth[u] = depth;
        for (size_t v = 0; v < n; v++)
            bulk += sqrt(cabs(bench->linear[u * n + v] * bench->linear[v * n + u]));
    }
    recurrence_clear(recurrence);
    for (size_t u = 0; u < n; u++) {
        recurrence_add(recurrence, u, u, 0, 1);
        for (size_t age = 1; age <= depth; age++)
            if (!take_column(bench, depth, u, age, bulk, recurrence))
                return false;
    }
    return recurrence_solve(recurrence);
}

bool bench_run(const TimeMethod *method, size_t n, const double complex *linear,
               const double complex *rest, Recurrence *recurrence) {
    Arena arena = {0};
    Bench bench = {n,
                   linear,
                   rest,
                   sparse_new_full(&arena, 2 * n, 2 * n),
                   method->stepper->family,
                   .from = ARENA_NEW(&arena, double, 2 * n),
                   ARENA_NEW(&arena, double, 2 * n)};
    SystemGroup group = {"u", 0, 2 * n, -1};
    System rest_alone = {
        2 * n, &bench, &group, 1, rest_rates, rest_jacobian, .constant_jacobian = true};
    LinearPart part = {1, n, true, (const double *)linear, rest_rates, .rest = &rest_alone};
    System system = {2 * n, &bench, &group, 1, rates, .linear = &part};
    TimeMethod fixed = *method;
    fixed.dt = 1;
    Ode ode;
    Scale scale;
    TimeReport work = {0};
    bool ready =
        !arena.failed && ode_init(&ode, &arena, &system, &work) && scale_init(&scale, &ode, &fixed);
    if (ready) {
        vector_fill(bench.to, 1, 2 * n);
        scale_survey(&scale, bench.to);
        scale_commit(&scale, 0, 0);
        bench.stepper = bench.family->create(&ode, &scale, &fixed);
    }
    bool done = ready && !arena.failed && take_columns(&bench, recurrence);
    arena_release(&arena);
    return done;
}

typedef struct {
    const TimeMethod *method;
    bool as_rest;
    Recurrence recurrence;
} Rig;

static bool roots_on_bench(const Response *response, double complex z, Mode *roots) {
    Rig *rig = response->context;
    double complex parts[] = {rig->as_rest ? 0 : z, rig->as_rest ? z : 0};
    return bench_run(rig->method, 1, parts, parts + 1, &rig->recurrence) &&
           memcpy(roots, rig->recurrence.roots, response->degree * sizeof *roots);
}

Response *bench_response(Arena *arena, const TimeMethod *method, bool as_rest) {
    Rig *rig = ARENA_NEW(arena, Rig, 1);
    Response *response = ARENA_NEW(arena, Response, 1);
    if (!rig || !response)
        return NULL;
    rig->method = method;
    rig->as_rest = as_rest;
    *response =
        (Response){method->stepper->family->starter ? 2 : 1, roots_on_bench, .context = rig};
    response_study(response);
    return response;
}
