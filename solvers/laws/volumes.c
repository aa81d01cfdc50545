/* weno5 differences fluxes of point values (Shu and Osher), so it keeps its order with nonlinear
 * fluxes, with sources and in any dimension. muscl draws a limited line through each cell, and
 * takes the flux of Harten, Lax and van Leer between the ends that meet. A product b g_x
 * differences the mean of the two values of g at each face, and is damped with the flux of its row.
 */
#include "solvers/laws/volumes.h"

#include "solvers/expr/algebra.h"
#include "solvers/laws/sweep.h"
#include "solvers/linalg/vector.h"

/* Jiang and Shu's epsilon, relative: larger keeps the order at extremes, and smaller the peace
 * beside jumps. */
static const double FAINT_IF_SMOOTH = 4e-6, FAINT_IF_ROUGH = 1e-12;

/* Speeds that grow by this factor may be those of a near vacuum. The proof that states stay
 * physical then asks for shorter steps than weno5 takes by default. */
static const double RUNAWAY = 2.5, WARY_PACE = 1.6;

static const double FILM = 1e-10; /* of the largest depth */

/* The ends of a cell read their data just inside it, in case those jump at the face. */
static const double TO_END = 0.5 - 1e-9;

typedef struct {
    Sweep sweeps[AXIS_SPACE_COUNT];
    double *rates;
    const double *zeros;
    double first_pace;
} Volumes;

static const Grid *grid_of(const Sweep *sweep) {
    return &sweep->balance->halo.inner->basis[sweep->axis]->grid;
}

static bool is_weno(const Sweep *sweep) {
    return grid_of(sweep)->space == &SPACE_WENO5;
}

static double faint(const Sweep *sweep) {
    return grid_of(sweep)->rough ? FAINT_IF_ROUGH : FAINT_IF_SMOOTH;
}

static Reach cells_at(Reach faces) {
    return (Reach){faces.first, faces.end + faces.stride, faces.stride};
}

static bool has_products(const Sweep *sweep) {
    return sweep->flow->count > sweep->balance->law.size;
}

/* Keeping states physical costs as much again, so it waits until a step has gone wrong, if steps
 * can be taken again. */
static bool is_wary(const Balance *balance) {
    return law_can_be_unphysical(&balance->law) && (balance->offended || !balance->paced);
}

static bool is_level(const Halo *halo, size_t i, size_t stride) {
    for (size_t v = 0; v < halo->law->size; v++)
        if (halo_values(halo, v)[i] != halo_values(halo, v)[i + stride])
            return false;
    return true;
}

/* Ahead of the outermost waves the state is level, and a uniform flux changes nothing. */
static Reach stirred_faces(const Halo *halo, Reach all) {
    size_t s = all.stride, first = all.first - 2 * s, end = all.end + 2 * s;
    while (first + 1 < end && is_level(halo, first, s))
        first++;
    while (first + 1 < end && is_level(halo, end - 1, s))
        end--;
    return (Reach){first > all.first + 3 * s ? first - 3 * s : all.first,
                   end + 3 * s < all.end ? end + 3 * s : all.end, s};
}

static void measure(const Sweep *sweep, const Gauge *gauge, double t, const double *state) {
    Reach faces = sweep->faces;
    if (sweep->uniform && !is_wary(sweep->balance))
        gauge_run_part(gauge, sweep->balance, t, state, faces.first - 2 * faces.stride,
                       faces.end + 3 * faces.stride);
    else
        gauge_run(gauge, sweep->balance, t, state);
}

static void weno_fluxes(Sweep *sweep, const double *zeros) {
    const Halo *halo = &sweep->balance->halo;
    for (size_t v = 0; v < halo->law->size; v++)
        interface_weno(sweep->faces, (Carried){halo_values(halo, v), sweep->centres.values[v]},
                       sweep->flow->moves[v] ? sweep->alpha : zeros, faint(sweep),
                       sweep->fluxes + v * halo->box->points);
}

static void muscl_fluxes(Sweep *sweep, double t) {
    const Halo *halo = &sweep->balance->halo;
    size_t n = halo->law->size, points = halo->box->points;
    for (size_t v = 0; v < n; v++)
        interface_lines(cells_at(sweep->faces), halo_values(halo, v), sweep->states[0] + v * points,
                        sweep->states[1] + v * points);
    for (int end = 0; end < 2; end++)
        measure(sweep, &sweep->ends[end], t, sweep->states[end]);
    const double *const *west = (const double *const *)sweep->ends[0].values;
    const double *const *east = (const double *const *)sweep->ends[1].values;
    interface_fan(sweep->faces, east + n, west + n, sweep->spare[0], sweep->spare[1]);
    for (size_t v = 0; v < n; v++)
        interface_hll(sweep->faces, (Carried){sweep->states[1] + v * points, east[v]},
                      (Carried){sweep->states[0] + v * points, west[v]}, sweep->spare[0],
                      sweep->spare[1], sweep->fluxes + v * points);
}

static void add_products(Sweep *sweep, const Volumes *volumes) {
    const Halo *halo = &sweep->balance->halo;
    Reach faces = sweep->faces;
    double *mean = sweep->spare[0];
    for (size_t n = halo->law->size, k = n; k < sweep->flow->count; k++) {
        const double *g = sweep->centres.values[k];
        if (is_weno(sweep)) {
            interface_weno(faces, (Carried){g, g}, volumes->zeros, faint(sweep), mean);
        } else {
            interface_lines(cells_at(faces), g, sweep->spare[1], mean);
            for (size_t i = faces.first; i < faces.end; i++)
                mean[i] = 0.5 * (mean[i] + sweep->spare[1][i + faces.stride]);
        }
        interface_balance(faces, sweep->centres.values[sweep->flow->count + k - n], mean,
                          halo->spacing[sweep->axis],
                          volumes->rates + sweep->flow->terms[k].row * halo->box->points);
    }
}

static void add_sweep(Sweep *sweep, const Volumes *volumes, double t) {
    Balance *balance = sweep->balance;
    const Halo *halo = &balance->halo;
    sweep->faces = balance_faces(balance, sweep->axis);
    if (sweep->uniform && !is_wary(balance))
        sweep->faces = stirred_faces(halo, sweep->faces);
    if (is_weno(sweep) || is_wary(balance) || has_products(sweep) || sweep->speed) {
        measure(sweep, &sweep->centres, t, halo->values);
        interface_speeds(sweep->faces, sweep_speeds(sweep), sweep->alpha);
    }
    if (is_weno(sweep))
        weno_fluxes(sweep, volumes->zeros);
    else
        muscl_fluxes(sweep, t);
    if (is_wary(balance)) {
        balance_inspect(balance, t, sweep_speeds(sweep));
        fallback_keep_physical(sweep, t);
    }
    if (sweep->speed)
        fallback_at_inflections(sweep, t, true);
    for (size_t v = 0, points = halo->box->points; v < halo->law->size; v++)
        if (!expr_is(sweep->flow->terms[v].flux, 0) || sweep->flow->moves[v])
            interface_balance(sweep->faces, NULL, sweep->fluxes + v * points,
                              halo->spacing[sweep->axis], volumes->rates + v * points);
    add_products(sweep, volumes);
}

static void rates(void *context, double t, const double *state, double *out) {
    Balance *balance = context;
    Volumes *volumes = balance->own;
    balance->halo.flat |= balance->offended;
    halo_fill(&balance->halo, t, state);
    balance_rest(balance, t, balance->halo.values, volumes->rates);
    for (int a = 0; a < balance->halo.box->dimensions; a++)
        if (balance->law.along[a].any)
            add_sweep(&volumes->sweeps[a], volumes, t);
    halo_strip(&balance->halo, balance->law.direction, volumes->rates, out);
    if (law_can_be_unphysical(&balance->law) && !is_wary(balance) &&
        !isfinite(vector_largest(out, balance->law.size * balance->halo.inner->points))) {
        balance->offended = true;
        rates(context, t, state, out);
    }
}

static const Sparse *jacobian(void *context, double t, const double *state) {
    return balance_jacobian(context, t, state, rates);
}

static double pace(void *context, double t, const double *state) {
    Balance *balance = context;
    Volumes *volumes = balance->own;
    double at_centres = balance_pace(balance, t, state);
    double between = 0;
    for (int a = 0; a < balance->halo.box->dimensions; a++)
        if (volumes->sweeps[a].speed)
            between +=
                fallback_at_inflections(&volumes->sweeps[a], t, false) / balance->halo.spacing[a];
    volumes->first_pace = volumes->first_pace > 0 ? volumes->first_pace : at_centres;
    balance->offended |=
        law_can_be_unphysical(&balance->law) && at_centres > RUNAWAY * volumes->first_pace;
    double caution = balance->offended && is_weno(volumes->sweeps) ? WARY_PACE : 1;
    return caution * larger_magnitude(at_centres, between);
}

/* A flux that divides by a depth has no value on a dry bed, only a limit. */
static void wet(void *context, const double *values, double *state) {
    const Balance *balance = context;
    size_t points = balance->halo.inner->points;
    for (size_t v = 0; v < balance->law.size; v++, values += points, state += points) {
        double film = balance->law.positive[v] ? FILM * vector_largest(values, points) : 0;
        for (size_t i = 0; i < points; i++)
            state[i] = values[i] == 0 ? film : values[i];
    }
}

/* A product has no upwind side of its own, so with one the fan is symmetric. */
static bool add_ends(Sweep *sweep, Fault *fault) {
    const Flow *flow = sweep->flow;
    size_t n = sweep->balance->law.size;
    const Expr *formulas[LAW_MOST_VARIABLES + 2];
    for (size_t v = 0; v < n; v++)
        formulas[v] = law_share_divisions(sweep->balance->law.problem->pool, flow->terms[v].flux);
    formulas[n] =
        has_products(sweep) ? neg(sweep->balance->law.problem->pool, flow->speed) : flow->slowest;
    formulas[n + 1] = has_products(sweep) ? flow->speed : flow->fastest;
    ExprList list = {formulas, n + 2};
    return gauge_init(&sweep->ends[0], sweep->balance, list, sweep->axis, -TO_END, fault) &&
           gauge_init(&sweep->ends[1], sweep->balance, list, sweep->axis, TO_END, fault);
}

static bool add_scalar_speed(Sweep *sweep, Fault *fault) {
    ExprPool *pool = sweep->balance->law.problem->pool;
    const Expr *inputs[] = {expr_field(pool, 0, NULL), expr_coordinate(pool, 0),
                            expr_coordinate(pool, 1), expr_coordinate(pool, 2)};
    sweep->speed = scalar_kernel_compile(sweep->balance->halo.box->arena, pool,
                                         (ExprList){sweep->flow->matrix, 1},
                                         (ExprList){inputs, 1 + AXIS_SPACE_COUNT}, fault);
    return sweep->speed;
}

static bool add_gauges(Sweep *sweep, Fault *fault) {
    const Balance *balance = sweep->balance;
    const Expr *speed = sweep->flow->rough_speed;
    sweep->uniform = !has_products(sweep) && !sweep->flow->inflects;
    for (size_t v = 0; v < balance->law.size; v++)
        sweep->uniform &= !(sweep->flow->terms[v].flux->uses & USES_SPACE);
    return gauge_init_flow(&sweep->centres, balance, sweep->axis, 0, fault) &&
           (is_weno(sweep) || add_ends(sweep, fault)) &&
           (!law_can_be_unphysical(&balance->law) ||
            gauge_init(&sweep->check, balance, (ExprList){&speed, 1}, sweep->axis, 0, fault)) &&
           (!(sweep->flow->inflects && grid_of(sweep)->rough) || add_scalar_speed(sweep, fault));
}

bool discrete_volumes(Box *box, const Scheme *scheme, Discrete *discrete, Fault *fault) {
    Balance *balance = balance_new(box, scheme, discrete, fault);
    if (!balance)
        return false;
    size_t n = balance->law.size;
    Volumes *volumes = balance->own = ARENA_NEW(box->arena, Volumes, 1);
    Sweep shared = {balance, .fluxes = balance_room(balance, n),
                    .states = {balance_room(balance, n), balance_room(balance, n)},
                    .alpha = balance_room(balance, 1),
                    .spare = {balance_room(balance, 1), balance_room(balance, 1)}};
    if (volumes)
        *volumes = (Volumes){.rates = balance_room(balance, n), .zeros = balance_room(balance, 1)};
    if (!volumes || box->arena->failed)
        return fault_no_memory(fault);
    discrete->system.rates = rates;
    discrete->system.jacobian = jacobian;
    discrete->pace = pace;
    discrete->encode = wet;
    for (int a = 0; a < box->dimensions; a++) {
        Sweep *sweep = &volumes->sweeps[a];
        *sweep = shared;
        sweep->flow = &balance->law.along[a];
        sweep->axis = a;
        sweep->faces = balance_faces(balance, a);
        if (!add_gauges(sweep, fault))
            return false;
    }
    return true;
}
