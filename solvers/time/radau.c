/* Radau IIA with three stages: collocation by a cubic p, of order 5 and L-stable. The stage
 * increments solve Z = h a f(u + Z). In the variables W = T^-1 Z, Newton's method falls apart into
 * one real and one complex system of the size of the state.
 *
 * The error estimate is the defect f(p) - p', damped by (I - gamma J)^-1 gamma. It is taken at the
 * start of the step, as is usual, and also inside it, where for a stiff component it comes to the
 * error of the cubic itself: so outputs are as good as the ends of steps. */
#include "solvers/linalg/vector.h"
#include "solvers/time/newton.h"

#include <float.h>
#include <math.h>

enum { STAGES = 3, JUMP_DAMPINGS = 16 };

static const double NODES[STAGES] = {0.1550510257216822, 0.6449489742783178, 1};

/* a = T diag(REAL, [RE -IM; IM RE]) T^-1 */
static const double REAL = 0.27488882959567734, RE = 0.16255558520216132, IM = 0.1849493244071408;
static const double T[STAGES][STAGES] = {
    {0.09443876248897524, -0.1412552950209542, 0.030029194105147424},
    {0.2502131229653333, 0.20412935229379994, -0.3829421127572619},
    {1.0, 1.0, 0}};
static const double T_INVERSE[STAGES][STAGES] = {
    {4.178718591551905, 0.32768282076106237, 0.5233764454994495},
    {-4.178718591551905, -0.32768282076106237, 0.47662355450055044},
    {0.5028726349457868, -2.571926949855605, 0.5960392048282249}};

static const double WORST_PLACE = 0.86; /* where a cubic through 0 and the nodes errs most */

typedef struct {
    Ode *ode;
    Newton newton;
    const Step *step;
    double h;          /* of the step that `z` belongs to */
    double *z[STAGES]; /* Z */
    double earlier_h;  /* 0 if there is no earlier step to predict from */
    double *earlier[STAGES];
    double *rates[STAGES], *change[STAGES];
    double *complex_change;
    double *state, *start_rates;
} Radau;

static bool inspect(const TimeMethod *method, MethodFacts *facts, Fault *fault) {
    (void)fault;
    *facts = (MethodFacts){{method->stepper->order, true, true, true}, 4, true};
    return true;
}

static void *create(Ode *ode, Scale *scale, const TimeMethod *method) {
    (void)method;
    Radau radau = {.ode = ode,
                   .newton = newton_new(ode, scale),
                   .complex_change = ARENA_NEW(ode->arena, double, size_product(ode->size, 2)),
                   .state = ode_new_vector(ode),
                   .start_rates = ode_new_vector(ode)};
    for (int i = 0; i < STAGES; i++) {
        radau.z[i] = ode_new_vector(ode);
        radau.earlier[i] = ode_new_vector(ode);
        radau.rates[i] = ode_new_vector(ode);
        radau.change[i] = ode_new_vector(ode);
    }
    return arena_copy(ode->arena, &radau, 1, sizeof radau);
}

/* p - u, and its derivative by s, as sums of the increments, at the fraction s of their step. */
typedef struct {
    VectorTerm value[STAGES], slope[STAGES];
} Cubic;

static Cubic cubic_at(double *const z[STAGES], double s) {
    Cubic cubic;
    for (int i = 0; i < STAGES; i++) {
        double a = NODES[(i + 1) % STAGES];
        double b = NODES[(i + 2) % STAGES];
        double factor = 1 / (NODES[i] * (NODES[i] - a) * (NODES[i] - b));
        cubic.value[i] = (VectorTerm){factor * s * (s - a) * (s - b), z[i]};
        cubic.slope[i] = (VectorTerm){factor * ((s - a) * (s - b) + s * (2 * s - a - b)), z[i]};
    }
    return cubic;
}

static void guess(void *context, bool predict) {
    Radau *radau = context;
    for (int i = 0; i < STAGES; i++) {
        if (!predict || radau->earlier_h == 0 || !radau->newton.scale->adaptive) {
            vector_fill(radau->z[i], 0, radau->ode->size);
            continue;
        }
        Cubic cubic = cubic_at(radau->earlier, 1 + NODES[i] * radau->h / radau->earlier_h);
        cubic.value[STAGES - 1].weight -= 1;
        vector_combine(radau->z[i], NULL, 1, cubic.value, STAGES, radau->ode->size);
    }
}

static bool factor(void *context) {
    Radau *radau = context;
    return shifted_factor(&radau->newton.matrix, radau->h * REAL) &&
           shifted_factor(&radau->newton.matrix, radau->h * (RE + I * IM));
}

static inline double row_times(const double row[STAGES], double *const x[STAGES], size_t k) {
    return row[0] * x[0][k] + row[1] * x[1][k] + row[2] * x[2][k];
}

/* The change in Z, from the rates at the stages. */
static void solve_linearised(Radau *radau) {
    size_t size = radau->ode->size;
    double h = radau->h;
    double *real = radau->change[0];
    double *pair = radau->complex_change;
    for (size_t k = 0; k < size; k++) {
        double g[STAGES];
        for (int i = 0; i < STAGES; i++)
            g[i] = h * row_times(T_INVERSE[i], radau->rates, k);
        real[k] = REAL * g[0] - row_times(T_INVERSE[0], radau->z, k);
        pair[2 * k] = RE * g[1] - IM * g[2] - row_times(T_INVERSE[1], radau->z, k);
        pair[2 * k + 1] = IM * g[1] + RE * g[2] - row_times(T_INVERSE[2], radau->z, k);
    }
    shifted_solve(&radau->newton.matrix, real);
    shifted_solve_complex(&radau->newton.matrix, pair);
    for (size_t k = 0; k < size; k++) {
        double w = real[k];
        for (int i = 0; i < STAGES; i++)
            radau->change[i][k] = T[i][0] * w + T[i][1] * pair[2 * k] + T[i][2] * pair[2 * k + 1];
    }
}

static double correct(void *context) {
    Radau *radau = context;
    const Step *step = radau->step;
    size_t size = radau->ode->size;
    for (int i = 0; i < STAGES; i++) {
        vector_add(radau->state, step->from, 1, radau->z[i], size);
        ode_rates(radau->ode, step_time(step, NODES[i]), radau->state, radau->rates[i]);
        if (!isfinite(vector_largest(radau->rates[i], size)))
            return NAN;
    }
    solve_linearised(radau);
    for (int i = 0; i < STAGES; i++)
        vector_add(radau->z[i], radau->z[i], 1, radau->change[i], size);
    vector_add(step->to, step->from, 1, radau->z[STAGES - 1], size);
    if (radau->ode->system->constant_jacobian)
        return 0;
    for (size_t k = 0; k < size; k++)
        radau->state[k] = larger_magnitude(
            radau->change[0][k], larger_magnitude(radau->change[1][k], radau->change[2][k]));
    return scale_norm(radau->newton.scale, step->from, step->to, radau->state);
}

static void retreat(void *context, double share) {
    Radau *radau = context;
    for (int i = 0; i < STAGES; i++)
        vector_add(radau->z[i], radau->z[i], -share, radau->change[i], radau->ode->size);
}

static const double *iterate(void *context, double *t) {
    Radau *radau = context;
    *t = step_time(radau->step, NODES[1]);
    vector_add(radau->state, radau->step->from, 1, radau->z[1], radau->ode->size);
    ode_settle(radau->ode, *t, radau->state);
    return radau->state;
}

static void damp(void *context, double *error) {
    Radau *radau = context;
    shifted_damp(&radau->newton.matrix, error);
}

/* `rates` is f(p) at the fraction s. */
static double error_at(Radau *radau, double s, const double *rates) {
    const Step *step = radau->step;
    double *error = radau->change[0];
    Cubic cubic = cubic_at(radau->z, s);
    VectorTerm defect[] = {{-step->h, rates}, cubic.slope[0], cubic.slope[1], cubic.slope[2]};
    vector_combine(error, NULL, REAL, defect, STAGES + 1, radau->ode->size);
    damp(radau, error);
    /* A transient that is over within the rounding of t is jumped, as it cannot be followed. */
    for (int i = 0; i < JUMP_DAMPINGS && fabs(step->h) < 64 * DBL_EPSILON * fabs(step->t); i++)
        damp(radau, error);
    return scale_norm(radau->newton.scale, step->from, step->to, error);
}

static void interpolate(void *context, const Step *step, double t, double *out) {
    Radau *radau = context;
    Cubic cubic = cubic_at(radau->z, (t - step->t) / step->h);
    vector_combine(out, step->from, 1, cubic.value, STAGES, radau->ode->size);
}

static double estimate_error(Radau *radau, const Step *step) {
    Cubic cubic = cubic_at(radau->z, WORST_PLACE);
    vector_combine(radau->state, step->from, 1, cubic.value, STAGES, radau->ode->size);
    ode_rates(radau->ode, step_time(step, WORST_PLACE), radau->state, radau->rates[0]);
    return larger_magnitude(error_at(radau, 0, radau->start_rates),
                            error_at(radau, WORST_PLACE, radau->rates[0]));
}

static double attempt(void *context, Step *step) {
    static const NewtonEquations EQUATIONS = {guess, factor, correct, retreat, iterate};
    Radau *radau = context;
    bool adaptive = radau->newton.scale->adaptive;
    if (step->sequence != STEP_RETRY) {
        radau->earlier_h = step->sequence == STEP_NEXT ? radau->h : 0;
        for (int i = 0; i < STAGES; i++)
            vector_swap(&radau->z[i], &radau->earlier[i]);
        if (adaptive)
            ode_settled_rates(radau->ode, step->t, step->from, radau->start_rates);
    }
    radau->step = step;
    radau->h = step->h;
    if (!newton_solve(&radau->newton, step, &EQUATIONS, radau) ||
        !ode_settle(radau->ode, step->end, step->to))
        return NAN;
    return adaptive ? estimate_error(radau, step) : 0;
}

static StepFormula formula(const TimeMethod *method, Arena *arena) {
    (void)method;
    const double blocks[STAGES][STAGES] = {{REAL, 0, 0}, {0, RE, -IM}, {0, IM, RE}};
    double(*a)[STAGES] = arena_alloc(arena, STAGES, sizeof *a);
    if (!a)
        return (StepFormula){0};
    for (int i = 0; i < STAGES; i++)
        for (int j = 0; j < STAGES; j++)
            for (int k = 0; k < STAGES * STAGES; k++)
                a[i][j] +=
                    T[i][k / STAGES] * blocks[k / STAGES][k % STAGES] * T_INVERSE[k % STAGES][j];
    return (StepFormula){.tableau = {STAGES, a[0], a[STAGES - 1], NODES}};
}

const StepperFamily RADAU_FAMILY = {.inspect = inspect,
                                    .formula = formula,
                                    .create = create,
                                    .attempt = attempt,
                                    .interpolate = interpolate,
                                    .damp = damp,
                                    .least_rtol = 1e-14};
