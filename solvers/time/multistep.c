/* Linear multistep methods and predictor-corrector pairs, at a fixed step. The history holds equal
 * steps only; while it is too short, a one-step method steps instead. That covers the start,
 * breaks, events and a shortened last step. */
#include "solvers/time/multistep.h"

#include "solvers/linalg/vector.h"
#include "solvers/time/central.h"
#include "solvers/time/order.h"
#include "solvers/time/stage.h"

#include <math.h>

enum { MOST_LEVELS = 16, HIGHEST_ORDER = 9 }; /* a starter may be one order short */

typedef struct {
    Ode *ode;
    MultistepRow row;
    Central *central;
    Stage *implicit;
    const StepperFamily *starter_family;
    void *starter;
    bool reads_old_rates;
    size_t depth, known; /* past levels that are needed, and that are there */
    double h;
    double *states[MOST_LEVELS], *rates[MOST_LEVELS]; /* newest first */
    double *base, *new_rates;
} History;

static MultistepRow row_of(const TimeMethod *method) {
    const MultistepRow *row = method->stepper->coefficients;
    return row ? *row : (MultistepRow){.formula = method->multistep};
}

static bool is_implicit(const MultistepRow *row) {
    return !row->predictor.levels && row->formula.beta[row->formula.levels - 1] != 0;
}

static bool check_formula(const Multistep *formula, Fault *fault) {
    const char *pointer = "/method/multistep";
    size_t levels = formula->levels;
    if (levels < 2 || levels > MOST_LEVELS || !formula->alpha || !formula->beta)
        return fault_at(fault, FAULT_BAD_VALUE, pointer,
                        "a multistep method needs alpha and beta, with 2 to %d levels",
                        MOST_LEVELS);
    if (!isfinite(vector_largest(formula->alpha, levels) + vector_largest(formula->beta, levels)))
        return fault_at(fault, FAULT_BAD_VALUE, pointer, "a coefficient is not finite");
    if (formula->alpha[levels - 1] == 0) {
        fault_at(fault, FAULT_BAD_VALUE, "/method/multistep/alpha",
                 "the last alpha is 0, so the formula does not give the newest level");
        return fault_hint(fault, "list the oldest level first");
    }
    int order = order_of_multistep(formula);
    if (order == 0) {
        fault_at(fault, FAULT_BAD_VALUE, pointer,
                 "the method is not consistent: alpha must add up to 0, and j*alpha[j] to the sum "
                 "of beta");
        return fault_hint(fault, "list the oldest level first, and write fractions exactly, as "
                                 "\"5/12\"");
    }
    return order <= HIGHEST_ORDER ||
           fault_at(fault, FAULT_UNSUPPORTED, pointer,
                    "the method has order %d, but no starting method keeps an order above %d",
                    order, HIGHEST_ORDER);
}

static bool inspect(const TimeMethod *method, MethodFacts *facts, Fault *fault) {
    MultistepRow row = row_of(method);
    if (!check_formula(&row.formula, fault))
        return false;
    *facts = (MethodFacts){.traits = {order_of_multistep(&row.formula), is_implicit(&row), true}};
    return true;
}

/* No formula above order 6 is stable on stiff problems, so those need no stiff start. */
static const Stepper *starter(const TimeMethod *method) {
    MultistepRow row = row_of(method);
    int order = order_of_multistep(&row.formula);
    if (is_implicit(&row) && order <= 6)
        return stepper_find("radau5");
    return stepper_find(order <= 4 ? "rk4" : "dop853");
}

static void *create(Ode *ode, Scale *scale, const TimeMethod *method) {
    History history = {.ode = ode, .row = row_of(method)};
    const MultistepRow *row = &history.row;
    if (row->central && central_applies(ode->system)) {
        history.central = central_new(ode, scale);
        return arena_copy(ode->arena, &history, 1, sizeof history);
    }
    TimeMethod start = {.stepper = starter(method), .dt = method->dt};
    history.starter_family = start.stepper->family;
    history.starter = history.starter_family->create(ode, scale, &start);
    history.implicit = is_implicit(row) ? stage_new(ode, scale) : NULL;
    size_t levels = row->formula.levels;
    history.reads_old_rates = vector_largest(row->formula.beta, levels - 1) != 0;
    history.depth = (row->predictor.levels > levels ? row->predictor.levels : levels) - 1;
    for (size_t j = 0; j < history.depth; j++) {
        history.states[j] = ode_new_vector(ode);
        history.rates[j] = ode_new_vector(ode);
    }
    history.base = ode_new_vector(ode);
    history.new_rates = ode_new_vector(ode);
    return arena_copy(ode->arena, &history, 1, sizeof history);
}

static void remember(History *history, const Step *step) {
    if (step->sequence != STEP_NEXT || step->h != history->h)
        history->known = 0;
    history->h = step->h;
    for (size_t j = history->depth - 1; j > 0; j--) {
        vector_swap(&history->states[j], &history->states[j - 1]);
        vector_swap(&history->rates[j], &history->rates[j - 1]);
    }
    vector_copy(history->states[0], step->from, history->ode->size);
    if (history->reads_old_rates)
        ode_settled_rates(history->ode, step->t, step->from, history->rates[0]);
    if (history->known < history->depth)
        history->known++;
}

/* The part of the newest level that the past ones give. Returns the weight of its own rates. */
static double sum_past(const History *history, const Multistep *formula, double *out) {
    size_t newest = formula->levels - 1;
    double leading = formula->alpha[newest];
    VectorTerm terms[2 * MOST_LEVELS];
    size_t count = 0;
    for (size_t j = 0; j < newest; j++) {
        size_t age = newest - 1 - j;
        if (formula->beta[j] != 0)
            terms[count++] = (VectorTerm){history->h * formula->beta[j], history->rates[age]};
        if (formula->alpha[j] != 0)
            terms[count++] = (VectorTerm){-formula->alpha[j], history->states[age]};
    }
    vector_combine(out, NULL, 1 / leading, terms, count, history->ode->size);
    ode_copy_algebraic(history->ode, out, history->states[0]);
    return history->h * formula->beta[newest] / leading;
}

static bool apply_formula(History *history, const Step *step) {
    Ode *ode = history->ode;
    const MultistepRow *row = &history->row;
    double gamma = sum_past(history, &row->formula, history->implicit ? history->base : step->to);
    if (history->implicit)
        return stage_solve(
            history->implicit, step,
            (StageEquation){step->end, gamma, history->base, step->to, history->new_rates});
    if (row->predictor.levels) {
        sum_past(history, &row->predictor, history->base);
        ode_rates(ode, step->end, history->base, history->new_rates);
        vector_add(step->to, step->to, gamma, history->new_rates, ode->size);
    }
    return ode_settle(ode, step->end, step->to);
}

static double attempt(void *context, Step *step) {
    History *history = context;
    if (history->central)
        return central_step(history->central, step) ? 0 : NAN;
    remember(history, step);
    if (history->known == history->depth)
        return apply_formula(history, step) ? 0 : NAN;
    Step start = *step;
    start.sequence = STEP_FRESH;
    return history->starter_family->attempt(history->starter, &start);
}

static StepFormula step_formula(const TimeMethod *method, Arena *arena) {
    (void)arena;
    return (StepFormula){.multistep = row_of(method)};
}

const StepperFamily MULTISTEP_FAMILY = {.inspect = inspect,
                                        .formula = step_formula,
                                        .create = create,
                                        .attempt = attempt,
                                        .starter = starter};
