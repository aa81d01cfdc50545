#include "solvers/laws/balance.h"

#include "solvers/laws/pace.h"
#include "solvers/linalg/vector.h"

/* An offence this share of the span before a failure is its cause. */
static const double LATELY = 1e-3;

bool gauge_init(Gauge *gauge, const Balance *balance, ExprList formulas, int axis, double offset,
                Fault *fault) {
    const Problem *problem = balance->law.problem;
    Arena *arena = balance->halo.box->arena;
    Lattice lattice = halo_lattice(&balance->halo, axis, offset);
    ExprList fields = problem_fields(problem, arena);
    gauge->values = ARENA_NEW(arena, double *, formulas.count);
    gauge->part = ARENA_NEW(arena, double *, gauge->count = formulas.count);
    for (size_t k = 0; gauge->values && k < formulas.count; k++)
        gauge->values[k] = balance_room(balance, 1);
    if (arena->failed)
        return fault_no_memory(fault);
    return pointwise_init(&gauge->pointwise, arena, problem->pool, formulas, fields, &lattice,
                          fault);
}

bool gauge_init_flow(Gauge *gauge, const Balance *balance, int axis, double offset, Fault *fault) {
    const Flow *flow = &balance->law.along[axis];
    ExprList formulas = {ARENA_NEW(balance->halo.box->arena, const Expr *, 2 * flow->count + 1), 0};
    if (!formulas.items)
        return fault_no_memory(fault);
    for (size_t k = 0; k < flow->count; k++)
        formulas.items[formulas.count++] =
            law_share_divisions(balance->law.problem->pool, flow->terms[k].flux);
    for (size_t k = balance->law.size; k < flow->count; k++)
        formulas.items[formulas.count++] = flow->terms[k].factor;
    formulas.items[formulas.count++] = flow->rough_speed;
    return gauge_init(gauge, balance, formulas, axis, offset, fault);
}

void gauge_run(const Gauge *gauge, const Balance *balance, double t, const double *state) {
    for (size_t v = 0; v < balance->law.size; v++)
        gauge->pointwise.arrays[v] = state + v * balance->halo.box->points;
    pointwise_run(&gauge->pointwise, t, gauge->values);
}

void gauge_run_part(const Gauge *gauge, const Balance *balance, double t, const double *state,
                    size_t first, size_t end) {
    Pointwise part = gauge->pointwise;
    part.count = end - first;
    for (size_t v = 0; v < balance->law.size; v++)
        part.arrays[v] = state + v * balance->halo.box->points + first;
    for (size_t k = 0; k < gauge->count; k++)
        gauge->part[k] = gauge->values[k] + first;
    pointwise_run(&part, t, gauge->part);
}

void balance_rest(const Balance *balance, double t, const double *state, double *out) {
    size_t points = balance->halo.box->points;
    double *outputs[LAW_MOST_VARIABLES];
    for (size_t v = 0; v < balance->law.size; v++)
        outputs[v] = out + v * points;
    if (balance->rest)
        layer_run(balance->rest, t, state, outputs);
    else
        memset(out, 0, balance->law.size * points * sizeof *out);
}

Reach balance_faces(const Balance *balance, int axis) {
    const Halo *halo = &balance->halo;
    size_t corner = 0;
    for (int a = 0; a < halo->box->dimensions; a++)
        corner += halo->width * halo->stride[a];
    return (Reach){corner - halo->stride[axis], halo->box->points - corner, halo->stride[axis]};
}

static void write_place(const Box *box, size_t point, char *text, size_t capacity) {
    double place[AXIS_SPACE_COUNT];
    for (int a = 0; a < box->dimensions; a++)
        place[a] = box->basis[a]->at[SITE_NODES][extents_index(box->extents, point, a)];
    axes_write_place(box->axes, box->dimensions, place, text, capacity);
}

static void locate(void *context, size_t entry, char *text, size_t capacity) {
    const Box *box = ((const Balance *)context)->halo.inner;
    write_place(box, entry % box->points, text, capacity);
}

void balance_inspect(Balance *balance, double t, const double *speeds) {
    const Halo *halo = &balance->halo;
    const Law *law = &balance->law;
    if (!law_can_be_unphysical(law) || isfinite(vector_largest(speeds, halo->box->points)))
        return;
    balance->offended = true;
    for (size_t i = 0; i < halo->box->points; i++) {
        double state[LAW_MOST_VARIABLES];
        for (size_t v = 0; !isfinite(speeds[i]) && v < law->size; v++)
            state[v] = halo_values(halo, v)[i];
        if (isfinite(speeds[i]) || !isfinite(vector_largest(state, law->size)))
            continue;
        char place[128];
        write_place(halo->box, i, place, sizeof place);
        pace_blame(law, state, place, t, &balance->offence);
        return;
    }
}

double balance_pace(void *context, double t, const double *state) {
    Balance *balance = context;
    balance->paced = true;
    for (;; balance->halo.flat = true) {
        halo_fill(&balance->halo, t, state);
        layer_run(balance->pace, t, balance->halo.values, &balance->scratch);
        double pace = vector_largest(balance->scratch, balance->halo.box->points);
        if (isfinite(pace) || balance->halo.flat) {
            balance_inspect(balance, t, balance->scratch);
            return pace;
        }
    }
}

static void diagnose(void *context, Fault *fault) {
    const Balance *balance = context;
    double span = fabs(axis_length(&balance->law.problem->axes[AXIS_TIME]));
    bool lately = !balance->paced || fabs(balance->offence.time - fault->time) <= LATELY * span;
    if (balance->offence.code != FAULT_NONE && fault->code == FAULT_DIVERGED && lately)
        *fault = balance->offence;
}

static bool add_rest(Balance *balance, Fault *fault) {
    const Law *law = &balance->law;
    bool any = false;
    for (size_t v = 0; v < law->size; v++)
        any |= !expr_is(law->rest[v], 0);
    if (any)
        balance->rest = layer_new(balance->halo.box, balance->scheme,
                                  (ExprList){law->rest, law->size}, (Sites){0}, fault);
    return balance->rest || !any;
}

Balance *balance_new(Box *box, const Scheme *scheme, Discrete *discrete, Fault *fault) {
    Balance *balance = ARENA_NEW(box->arena, Balance, 1);
    *discrete = (Discrete){.system = {.context = balance, .locate = locate},
                           .pace = balance_pace,
                           .pacer = balance,
                           .diagnose = diagnose};
    if (!balance || !law_read(&balance->law, box->arena, &scheme->problem) ||
        !discrete_lay_out(box->arena, &scheme->problem, box->points, false, &discrete->system)) {
        fault_no_memory(fault);
        return NULL;
    }
    balance->scheme = scheme;
    discrete->system.constant_jacobian = false;
    if (!halo_init(&balance->halo, box, &balance->law, fault) || !add_rest(balance, fault))
        return NULL;
    balance->scratch = balance_room(balance, 1);
    balance->pace = pace_layer(balance->halo.box, scheme, &balance->law, fault);
    return balance->pace && (balance->scratch || fault_no_memory(fault)) ? balance : NULL;
}
