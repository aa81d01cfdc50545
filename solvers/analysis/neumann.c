#include "solvers/analysis/neumann.h"

#include "solvers/analysis/bench.h"

enum { ENTRIES = WAVES_MOST * WAVES_MOST, FOLLOWING_STEPS = 31 };

/* Beyond this h |lambda|, rounding in a recurrence hides what its roots do. */
static const double FARTHEST_RECURRENCE = 1e6;

static void find_modes(Neumann *neumann, const double *theta) {
    double *known = neumann->wave.of;
    if (!neumann->waves->by_step && theta[0] == known[0] && theta[1] == known[1] &&
        theta[2] == known[2])
        return;
    vector_copy(known, theta, SEARCH_AXES);
    bool found = waves_modes(neumann->waves, theta, neumann->modes);
    neumann->mode_count = found ? neumann->waves->differential : 0;
}

/* (u(n+1) - 2 u(n) + u(n-1)) / h^2 = stiffness u(n) + damping (u(n+1) - u(n-1)) / 2h */
static bool step_central(Neumann *neumann, const double *theta, double h) {
    Recurrence *recurrence = neumann->recurrence;
    size_t n = neumann->waves->differential / 2;
    double complex stiffness[ENTRIES / 4];
    double complex damping[ENTRIES / 4];
    if (!waves_second_order(neumann->waves, theta, stiffness, damping))
        return false;
    recurrence->unknowns = n;
    recurrence->size = 2 * n;
    for (size_t u = 0; u < n; u++)
        recurrence->depth[u] = 2;
    recurrence_clear(recurrence);
    for (size_t e = 0; e < n * n; e++) {
        size_t row = e / n, u = e % n;
        for (size_t age = 0; row == u && age < 3; age++)
            recurrence_add(recurrence, row, u, age, age == 1 ? -2 : 1);
        recurrence_add(recurrence, row, u, 0, -h / 2 * damping[e]);
        recurrence_add(recurrence, row, u, 1, -h * h * stiffness[e]);
        recurrence_add(recurrence, row, u, 2, h / 2 * damping[e]);
    }
    return recurrence_solve(recurrence);
}

static bool step_split(Neumann *neumann, const double *theta, double h) {
    size_t n = neumann->waves->differential;
    double complex linear[ENTRIES];
    double complex rest[ENTRIES];
    if (!waves_matrix(neumann->waves, theta, true, rest, NULL))
        return false;
    if (!waves_matrix(neumann->waves, theta, false, linear, NULL))
        memset(linear, 0, n * n * sizeof *linear);
    for (size_t e = 0; e < n * n; e++) {
        rest[e] = h * (rest[e] - linear[e]);
        linear[e] *= h;
    }
    return bench_run(neumann->method, n, linear, rest, neumann->recurrence);
}

static bool step_recurrence(Neumann *neumann, const double *theta, double h) {
    return (neumann->way == NEUMANN_CENTRAL ? step_central : step_split)(neumann, theta, h);
}

/* A wave at which the constraints are singular is not stepped, and has no modes. Jordan blocks that
 * the equations have themselves are no fault of the step, and are judged with the equations. */
static bool grows(void *context, const double *theta, double h, double slack) {
    Neumann *neumann = context;
    waves_set_step(neumann->waves, h);
    find_modes(neumann, theta);
    if (neumann->way != NEUMANN_BY_MODES)
        return neumann->mode_count && (!step_recurrence(neumann, theta, h) ||
                                       recurrence_grows(neumann->recurrence, slack, SIZE_MAX));
    for (size_t i = 0; i < neumann->mode_count; i++) {
        Mode mode = {neumann->modes[i].value, slack * neumann->modes[i].doubt};
        if (response_least_growth(neumann->response, mode, h) > 0)
            return true;
    }
    return !neumann->response->zero_stable;
}

/* Where there are more roots than room, the smallest give way. */
static size_t add_root(Mode *roots, size_t count, Mode root) {
    if (count < MODES_MOST) {
        roots[count] = root;
        return count + 1;
    }
    Mode *least = roots;
    for (size_t i = 1; i < count; i++)
        least = cabs(roots[i].value) < cabs(least->value) ? &roots[i] : least;
    *least = cabs(root.value) > cabs(least->value) ? root : *least;
    return count;
}

static size_t roots(void *context, const double *theta, double h, Mode *out) {
    Neumann *neumann = context;
    const Response *response = neumann->response;
    size_t count = 0;
    waves_set_step(neumann->waves, h);
    find_modes(neumann, theta);
    if (neumann->way != NEUMANN_BY_MODES && step_recurrence(neumann, theta, h))
        memcpy(out, neumann->recurrence->roots, (count = neumann->recurrence->size) * sizeof *out);
    for (size_t i = 0; neumann->way == NEUMANN_BY_MODES && i < neumann->mode_count; i++) {
        Mode own[RESPONSE_MOST_ROOTS];
        bool finite = response->roots(response, h * neumann->modes[i].value, own);
        for (size_t j = 0; j < response->degree; j++)
            count = add_root(out, count, finite ? own[j] : (Mode){.value = INFINITY});
    }
    return count;
}

static NeumannWay choose_way(const Waves *waves, const TimeMethod *method,
                             const Response *response) {
    if (method->stepper->splits && waves->nonlinear)
        return NEUMANN_SPLIT;
    return response->formula.multistep.central && waves_are_second_order(waves) ? NEUMANN_CENTRAL
                                                                                : NEUMANN_BY_MODES;
}

Neumann *neumann_new(Arena *arena, const Waves *waves, const TimeMethod *method,
                     const Monitor *monitor) {
    Neumann *neumann = ARENA_NEW(arena, Neumann, 1);
    Recurrence *recurrence = ARENA_NEW(arena, Recurrence, 1);
    if (waves->by_step)
        method =
            arena_copy(arena, &(TimeMethod){.stepper = stepper_find("euler")}, 1, sizeof *method);
    if (!method)
        return NULL;
    const Response *response = method->stepper->family->formula
                                   ? response_new(arena, method)
                                   : bench_response(arena, method, false);
    if (arena->failed)
        return NULL;
    *neumann = (Neumann){
        waves,
        method,
        choose_way(waves, method, response),
        response,
        recurrence,
        {waves->problem->dimensions, waves->is_complex, neumann, grows, roots, .monitor = monitor},
        .wave = {{NAN}}};
    return search_init(&neumann->search, arena) ? neumann : NULL;
}

static double fastest_rate(Neumann *neumann) {
    const WaveSearch *search = &neumann->search;
    double fastest = 0;
    for (size_t w = 0; w < search->lattice_count; w += 5) {
        find_modes(neumann, search->waves[w].of);
        for (size_t i = 0; i < neumann->mode_count; i++)
            fastest = fmax(fastest, cabs(neumann->modes[i].value));
    }
    return fastest > 0 ? fastest : 1;
}

Threshold neumann_limit(Neumann *neumann) {
    double unit = 1 / fastest_rate(neumann);
    double stages = (double)neumann->response->formula.tableau.stages;
    bool by_table = neumann->way == NEUMANN_BY_MODES && !neumann->method->stepper->splits;
    return search_limit(&neumann->search, 1e-2 * unit, (40 + 2 * stages * stages) * unit,
                        (by_table ? RESPONSE_FARTHEST : FARTHEST_RECURRENCE) * unit);
}

/* Each root is expected where the last two point. */
double complex neumann_follow(Neumann *neumann, const double *theta, double complex rate,
                              double h) {
    double complex logarithm = 0;
    double complex last = 1;
    double complex change = rate * h / FOLLOWING_STEPS;
    for (int k = 1; k <= FOLLOWING_STEPS; k++) {
        Mode found[MODES_MOST];
        double complex expected = last * cexp(change);
        double complex root = NAN;
        for (size_t i = roots(neumann, theta, h * k / FOLLOWING_STEPS, found); i-- > 0;)
            root = cabs(root - expected) <= cabs(found[i].value - expected) ? root : found[i].value;
        double complex turn = clog(root / last);
        change = CMPLX(creal(turn), cimag(change) + remainder(cimag(turn - change), 2 * M_PI));
        logarithm += change;
        last = root;
        change = cabs(turn) < 1 ? change : rate * h / FOLLOWING_STEPS;
    }
    return logarithm;
}
