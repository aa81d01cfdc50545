/* Runge-Kutta methods without an error estimate: the textbook ones, the theta method, and the
 * user's own tableau. */
#include "solvers/time/runge_kutta.h"

#include "solvers/time/order.h"

#include <math.h>

enum { MOST_STAGES = 64 };

static double diagonal(const Tableau *tableau, size_t i) {
    return tableau->a[i * tableau->stages + i];
}

static bool is_implicit(const Tableau *tableau) {
    for (size_t i = 0; i < tableau->stages; i++)
        if (diagonal(tableau, i) != 0)
            return true;
    return false;
}

static bool ends_on_stage(const Tableau *tableau) {
    size_t last = tableau->stages - 1;
    for (size_t j = 0; j <= last; j++)
        if (tableau->b[j] != tableau->a[last * tableau->stages + j])
            return false;
    return tableau->c[last] == 1;
}

StageSum runge_kutta_sum(const RungeKutta *rk, const double *weights, size_t count) {
    StageSum sum = {ARENA_NEW(rk->ode->arena, VectorTerm, count), 0};
    for (size_t j = 0; sum.terms && j < count; j++)
        if (weights[j] != 0)
            sum.terms[sum.count++] = (VectorTerm){weights[j], rk->k[j]};
    return sum;
}

bool runge_kutta_init(RungeKutta *rk, Ode *ode, Scale *scale, const Tableau *tableau,
                      size_t spare) {
    size_t s = tableau->stages;
    *rk = (RungeKutta){.ode = ode,
                       .tableau = *tableau,
                       .k = ARENA_NEW(ode->arena, double *, s + spare),
                       .rows = ARENA_NEW(ode->arena, StageSum, s),
                       .state = ode_new_vector(ode),
                       .implicit = is_implicit(tableau) ? stage_new(ode, scale) : NULL,
                       .starts_plainly = diagonal(tableau, 0) == 0 && tableau->c[0] == 0,
                       .ends_on_stage = ends_on_stage(tableau)};
    if (ode->arena->failed)
        return false;
    for (size_t i = 0; i < s + spare; i++)
        rk->k[i] = ode_new_vector(ode);
    for (size_t i = 0; i < s; i++)
        rk->rows[i] = runge_kutta_sum(rk, tableau->a + i * s, i);
    rk->result = runge_kutta_sum(rk, tableau->b, s);
    return !ode->arena->failed;
}

static void begin(RungeKutta *rk, const Step *step) {
    size_t size = rk->ode->size;
    if (rk->lost && step->sequence == STEP_NEXT)
        vector_swap(&rk->lost, &rk->next_lost);
    if (rk->lost && step->sequence == STEP_FRESH)
        vector_fill(rk->lost, 0, size);
    if (!rk->starts_plainly || step->sequence == STEP_RETRY)
        return;
    if (step->sequence == STEP_NEXT && rk->ends_on_stage)
        vector_copy(rk->k[0], rk->k[rk->tableau.stages - 1], size);
    else
        ode_settled_rates(rk->ode, step->t, step->from, rk->k[0]);
}

/* Kahan's summation, where it is asked for: rounding then does not grow with the number of steps.
 */
static void advance(RungeKutta *rk, const Step *step, const StageSum *sum) {
    size_t size = rk->ode->size;
    if (!rk->lost) {
        vector_combine(step->to, step->from, step->h, sum->terms, sum->count, size);
        return;
    }
    vector_combine(rk->next_lost, rk->lost, step->h, sum->terms, sum->count, size);
    for (size_t i = 0; i < size; i++) {
        step->to[i] = step->from[i] + rk->next_lost[i];
        rk->next_lost[i] -= step->to[i] - step->from[i];
    }
}

bool runge_kutta_step(RungeKutta *rk, const Step *step) {
    Ode *ode = rk->ode;
    size_t stages = rk->tableau.stages;
    begin(rk, step);
    for (size_t i = rk->starts_plainly; i < stages; i++) {
        const StageSum *row = &rk->rows[i];
        double t = step_time(step, rk->tableau.c[i]);
        double gamma = rk->implicit ? step->h * diagonal(&rk->tableau, i) : 0;
        if (gamma == 0 && i + 1 == stages && rk->ends_on_stage) {
            advance(rk, step, row);
            ode_rates(ode, t, step->to, rk->k[i]);
            break;
        }
        vector_combine(rk->state, step->from, step->h, row->terms, row->count, ode->size);
        if (gamma == 0)
            ode_rates(ode, t, rk->state, rk->k[i]);
        else if (!stage_solve(rk->implicit, step,
                              (StageEquation){t, gamma, rk->state, step->to, rk->k[i]}))
            return false;
    }
    if (!rk->ends_on_stage) {
        advance(rk, step, &rk->result);
        ode_settle(ode, step->end, step->to);
    }
    return true;
}

/* Room for the coefficients that a method leaves to be worked out. */
typedef struct {
    double a[4], c[MOST_STAGES];
} Derived;

static Tableau tableau_of(const TimeMethod *method, Derived *derived) {
    if (method->stepper->coefficients)
        return *(const Tableau *)method->stepper->coefficients;
    if (strcmp(method->stepper->option, "theta") == 0) {
        *derived = (Derived){{0, 0, 1 - method->theta, method->theta}, {0, 1}};
        return (Tableau){2, derived->a, derived->a + 2, derived->c};
    }
    Tableau tableau = method->tableau;
    if (!tableau.c) {
        *derived = (Derived){0};
        for (size_t e = 0; e < tableau.stages * tableau.stages; e++)
            derived->c[e / tableau.stages] += tableau.a[e];
        tableau.c = derived->c;
    }
    return tableau;
}

static bool check_tableau(const Tableau *tableau, Fault *fault) {
    size_t s = tableau->stages;
    if (s == 0 || s > MOST_STAGES || !tableau->a || !tableau->b)
        return fault_at(fault, FAULT_BAD_VALUE, "/method/tableau",
                        "a tableau needs a and b, with 1 to %d stages", MOST_STAGES);
    if (!isfinite(vector_largest(tableau->a, s * s) + vector_largest(tableau->b, s) +
                  (tableau->c ? vector_largest(tableau->c, s) : 0)))
        return fault_at(fault, FAULT_BAD_VALUE, "/method/tableau",
                        "a coefficient of the tableau is not finite");
    for (size_t i = 0; i < s; i++) {
        if (vector_largest(tableau->a + i * s + i + 1, s - i - 1) != 0) {
            fault_at(fault, FAULT_UNSUPPORTED, "/method/tableau/a",
                     "row %zu of a has an entry above the diagonal", i + 1);
            return fault_hint(fault, "a tableau must be explicit or diagonally implicit; radau5 is "
                                     "a fully implicit method");
        }
    }
    return true;
}

static bool check_option(const TimeMethod *method, Fault *fault) {
    if (!method->stepper->option)
        return true;
    if (strcmp(method->stepper->option, "tableau") == 0)
        return check_tableau(&method->tableau, fault);
    if (method->theta >= 0 && method->theta <= 1)
        return true;
    fault_at(fault, FAULT_BAD_VALUE, "/method/theta", "theta must lie between 0 and 1");
    return fault_hint(fault, "0 is Euler's method, 0.5 the trapezoidal rule, 1 backward Euler");
}

static bool inspect(const TimeMethod *method, MethodFacts *facts, Fault *fault) {
    if (!check_option(method, fault))
        return false;
    Derived derived;
    Tableau tableau = tableau_of(method, &derived);
    int order = method->stepper->option ? order_of_tableau(&tableau) : method->stepper->order;
    if (order < 0)
        return fault_no_memory(fault);
    if (order == 0) {
        fault_at(fault, FAULT_BAD_VALUE, "/method/tableau/b",
                 "the weights b do not add up to 1, so the method does not converge");
        return fault_hint(fault, "write fractions exactly, as \"1/6\"");
    }
    *facts = (MethodFacts){.traits = {order, is_implicit(&tableau), true, true},
                           .damps_stiff = ends_on_stage(&tableau)};
    for (size_t i = 0; i < tableau.stages; i++)
        facts->damps_stiff &= diagonal(&tableau, i) != 0;
    return true;
}

typedef struct {
    RungeKutta rk;
    Derived derived;
} Plain;

static void *create(Ode *ode, Scale *scale, const TimeMethod *method) {
    Plain *plain = ARENA_NEW(ode->arena, Plain, 1);
    if (!plain)
        return NULL;
    Tableau tableau = tableau_of(method, &plain->derived);
    return runge_kutta_init(&plain->rk, ode, scale, &tableau, 0) ? &plain->rk : NULL;
}

static double attempt(void *self, Step *step) {
    return runge_kutta_step(self, step) ? 0 : NAN;
}

static void damp(void *self, double *error) {
    RungeKutta *rk = self;
    if (rk->implicit)
        shifted_solve(&rk->implicit->newton.matrix, error);
}

static StepFormula formula(const TimeMethod *method, Arena *arena) {
    Derived *derived = ARENA_NEW(arena, Derived, 1);
    return (StepFormula){.tableau = derived ? tableau_of(method, derived) : (Tableau){0}};
}

const StepperFamily RUNGE_KUTTA_FAMILY = {
    .inspect = inspect, .formula = formula, .create = create, .attempt = attempt, .damp = damp};
