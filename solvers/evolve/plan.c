#include "solvers/evolve/plan.h"

#include "solvers/evolve/places.h"

#include <math.h>

enum { MOST_PIECES = 48, MOST_DENSE_POINTS = 600 };

/* Pieces end where the data break, and around narrow pulses, since nodes crowd at a piece's ends.
 * What is in the initial values alone deserves that only if it will not travel. */
static bool choose_pieces(Plan *plan) {
    const Problem *problem = plan->evolution->problem;
    const Survey *survey = &plan->evolution->survey;
    const Axis *axis = &problem->axes[0];
    bool smoothing = problem->character.smoothing;
    if (plan->pins->points || problem->constrained || problem->space_order > 2)
        return false;
    Places breaks = {0};
    places_add_all(problem->arena, &breaks, survey->standing_breaks);
    if (smoothing)
        places_add_all(problem->arena, &breaks, survey->start_breaks);
    bool narrow = smoothing && survey->narrowest < axis_length(axis) / (axis->periodic ? 2000 : 50);
    for (size_t i = 0; narrow && i < survey->peaks.count; i++)
        for (int side = -1; side <= 1; side++)
            places_add(problem->arena, &breaks, survey->peaks.at[i] + 6 * side * survey->narrowest);
    places_tidy(&breaks, axis->from, axis->to, 1e-9 * axis_length(axis));
    if (breaks.count >= MOST_PIECES)
        return false;
    plan->grid.breaks = breaks;
    return breaks.count || survey->data_wrap_badly || (smoothing && survey->start_wraps_badly);
}

static bool is_plain_explicit(const Plan *plan) {
    return plan->time.stepper && !plan->traits.implicit && !plan->time.stepper->exponential;
}

static const char *choose_space(Plan *plan) {
    const Pins *pins = plan->pins;
    const Evolution *evolution = plan->evolution;
    bool periodic = evolution->problem->axes[0].periodic;
    bool exponential = plan->time.stepper && plan->time.stepper->exponential;
    plan->grid = (Grid){.space = pins->space, .points = pins->points, .nodes = pins->nodes};
    if (pins->space)
        return NULL;
    plan->grid.space = &SPACE_FD2;
    if (pins->nodes)
        return "finite differences suit a given list of nodes";
    if (!periodic && pins->points && pins->time.dt > 0 && is_plain_explicit(plan))
        return "finite differences allow the longest explicit steps on a given grid";
    plan->grid.space = &SPACE_FD4;
    if (!periodic && pins->points > MOST_DENSE_POINTS)
        return "finite differences stay sparse on so many points";
    plan->grid.space = &SPACE_CHEBYSHEV;
    if (!pins->has_dealias && !(periodic && exponential) && choose_pieces(plan))
        return "polynomial pieces that meet where the data are not smooth";
    plan->grid.space = periodic ? &SPACE_FOURIER : &SPACE_CHEBYSHEV;
    if (survey_is_rough(&evolution->survey))
        return periodic ? "a periodic interval" : "a bounded interval";
    return periodic ? "smooth data on a periodic interval" : "smooth data on a bounded interval";
}

static const char *choose_stepper(Plan *plan, ModalFit fit) {
    const Problem *problem = plan->evolution->problem;
    const Pins *pins = plan->pins;
    bool fixed = pins->time.dt > 0 || pins->not_adaptive;
    bool waves = problem->character.hyperbolic;
    if (pins->time.stepper)
        return NULL;
    if (fit.possible &&
        ((fit.has_linear && (fit.tames || waves)) || (fixed && pins->has_dealias))) {
        plan->time.stepper = stepper_find("etdrk4");
        return "the terms with constant coefficients are integrated exactly";
    }
    if (fixed && problem->dimensions == 0 && plan->evolution->start_radius * pins->time.dt < 2) {
        plan->time.stepper = stepper_find("rk4");
        return "the given step is short enough for an explicit method";
    }
    if (fixed || !(waves || pins->dealias != DEALIAS_NONE)) {
        plan->time.stepper = stepper_find("radau5");
        return fixed ? "an implicit method is stable at any given step"
                     : "high derivatives in space make the system stiff";
    }
    return "explicit steps, and implicit ones if stiffness appears";
}

static void choose_steps(Plan *plan) {
    const Pins *pins = plan->pins;
    bool adapts = !pins->not_adaptive && (!pins->time.stepper || pins->time.stepper->adaptive ||
                                          pins->adaptive || pins->has_rtol || pins->has_atol);
    plan->steps = pins->time.dt > 0 || pins->has_rtol ? STEPS_PINNED
                  : adapts                            ? STEPS_BY_TOLERANCE
                                                      : STEPS_BY_COUNT;
}

bool plan_choose(Plan *plan, Evolution *evolution, const Pins *pins, Fault *fault) {
    const Problem *problem = evolution->problem;
    *plan = (Plan){evolution, pins, .time = pins->time};
    if (plan->time.stepper && !time_method_inspect(&plan->time, &plan->traits, fault))
        return false;
    const char *of_space = problem->dimensions ? choose_space(plan) : NULL;
    ModalFit fit = plan->grid.space == &SPACE_FOURIER ? discrete_modal_fit(problem) : (ModalFit){0};
    const char *of_time = choose_stepper(plan, fit);
    if (plan->time.stepper && !time_method_inspect(&plan->time, &plan->traits, fault))
        return false;
    plan->modal = fit.possible && !plan->traits.implicit;
    choose_steps(plan);
    if (of_space && of_time)
        plan->why = arena_format(evolution->arena, "%s; %s", of_space, of_time);
    else
        plan->why = of_space ? of_space : of_time ? of_time : "as pinned";
    return !evolution->arena->failed || fault_no_memory(fault);
}

double plan_bytes(const Plan *plan, double points) {
    const Evolution *evolution = plan->evolution;
    const Problem *problem = evolution->problem;
    const Space *space = plan->grid.space;
    double size = points * (double)problem->variable_count;
    /* A state is kept at each station, again for interpolation, and again as output. */
    double copies = evolution->request->estimate ? (space == &SPACE_FOURIER ? 6 : 3) : 2;
    double numbers = size * (32 + copies * (double)evolution->stations.count);
    if (!space || plan->modal)
        return 8 * numbers;
    double row = space->order ? space->order + problem->space_order
                              : points / (double)(plan->grid.breaks.count + 1);
    double factors = plan->traits.implicit || !plan->time.stepper ? 6 : 0;
    return 8 * numbers + 12 * row * (points * (problem->space_order + 1) + factors * size);
}
