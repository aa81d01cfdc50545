#include "solvers/evolve/plan.h"

#include "solvers/evolve/conserve.h"
#include "solvers/evolve/places.h"

#include <math.h>
#include <string.h>

enum { MOST_DENSE_POINTS = 600 };

/* By the number of dimensions. */
static const size_t MOST_PIECES[AXIS_SPACE_COUNT + 1] = {0, 48, 8, 4};
static const size_t NOISE_POINTS[AXIS_SPACE_COUNT + 1] = {0, 256, 128, 32};

/* Pieces end where the data break, and around narrow pulses, since nodes crowd at a piece's ends.
 * What is in the initial values alone deserves that only if it will not travel. */
static bool choose_pieces(Plan *plan, int a) {
    const Problem *problem = plan->evolution->problem;
    const AxisSurvey *survey = &plan->evolution->survey.along[a];
    const Axis *axis = &problem->axes[a];
    bool smoothing = problem->character.smoothing;
    if (plan->grids[a].points || (problem->constrained && !problem->steady) ||
        problem->space_order > 2 || axis_is_endless(axis))
        return false;
    Places breaks = {0};
    places_add_all(problem->arena, &breaks, survey->standing_breaks);
    if (smoothing)
        places_add_all(problem->arena, &breaks, survey->start_breaks);
    bool narrow = smoothing && survey->narrowest < axis_length(axis) / (axis->periodic ? 2000 : 50);
    Places peaks = {0};
    places_add_all(problem->arena, &peaks, survey->peaks);
    places_tidy(&peaks, axis->from, axis->to, narrow ? survey->narrowest / 4 : 0);
    for (size_t i = 0; narrow && i < peaks.count; i++)
        for (int side = -1; side <= 1; side++)
            places_add(problem->arena, &breaks, peaks.at[i] + 6 * side * survey->narrowest);
    places_tidy(&breaks, axis->from, axis->to, 1e-9 * axis_length(axis));
    if (breaks.count >= MOST_PIECES[problem->dimensions])
        return false;
    plan->grids[a].breaks = breaks;
    return breaks.count || survey->data_wrap_badly || (smoothing && survey->start_wraps_badly);
}

static bool is_plain_explicit(const Plan *plan) {
    return plan->time.stepper && !plan->traits.implicit && !plan->time.stepper->splits;
}

static const char *choose_space(Plan *plan, int a) {
    const Pins *pins = plan->pins;
    const Evolution *evolution = plan->evolution;
    const Problem *problem = evolution->problem;
    Grid *grid = &plan->grids[a];
    bool periodic = problem->axes[a].periodic;
    bool wants_fourier = pins->has_dealias || pins->hyperviscosity.order ||
                         (plan->time.stepper && plan->time.stepper->splits);
    *grid = pins->grids[a];
    if (!grid->points && evolution->survey.grid_noise)
        grid->points = NOISE_POINTS[problem->dimensions] / (periodic ? 1 : 2) + !periodic;
    if (grid->space)
        return NULL;
    const char *why = NULL;
    if ((grid->space = conserve_choose_space(plan, &why)))
        return why;
    grid->space = &SPACE_FD2;
    if (grid->nodes)
        return "finite differences suit a given list of nodes";
    if (!periodic && grid->points && pins->time.dt > 0 && is_plain_explicit(plan))
        return "finite differences allow the longest explicit steps on a given grid";
    if (!periodic && evolution->survey.grid_noise)
        return "finite differences space the draws of noise evenly";
    grid->space = &SPACE_FD4;
    if (!periodic && grid->points > MOST_DENSE_POINTS)
        return "finite differences stay sparse on so many points";
    grid->space = &SPACE_CHEBYSHEV;
    if (!(periodic && wants_fourier) && choose_pieces(plan, a))
        return "polynomial pieces that meet where the data are not smooth";
    grid->space = periodic ? &SPACE_FOURIER : &SPACE_CHEBYSHEV;
    if (survey_is_rough(&evolution->survey))
        return periodic ? "a periodic interval" : "a bounded interval";
    return periodic ? "smooth data on a periodic interval" : "smooth data on a bounded interval";
}

/* Joins the reasons, each once. */
static void explain(Plan *plan, const char *reason) {
    if (reason && !(plan->why && strstr(plan->why, reason)))
        plan->why =
            plan->why ? arena_format(plan->evolution->arena, "%s; %s", plan->why, reason) : reason;
}

static const char *choose_stepper(Plan *plan, ModalFit fit) {
    const Problem *problem = plan->evolution->problem;
    const Pins *pins = plan->pins;
    bool fixed = pins->time.dt > 0 || pins->not_adaptive;
    bool waves = problem->character.hyperbolic;
    const char *why = NULL;
    if (pins->time.stepper || (plan->time.stepper = conserve_choose_stepper(plan, &why)))
        return why;
    if (fit.possible && fit.exact && !pins->has_rtol && !pins->has_atol && !pins->adaptive) {
        plan->time.stepper = stepper_find("exponential");
        return "a linear problem with constant coefficients is exact in time";
    }
    if (fit.possible && (fit.tames || waves) && (fit.has_linear || fixed)) {
        plan->time.stepper = stepper_find("etdrk4");
        return "the terms with constant coefficients are integrated exactly";
    }
    if (fixed && problem->dimensions == 0 && plan->evolution->start_radius * pins->time.dt < 2) {
        plan->time.stepper = stepper_find("rk4");
        return "the given step is short enough for an explicit method";
    }
    if (fixed || !waves) {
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
    if (plan->time.stepper && plan->time.stepper->exact && pins->time.dt == 0)
        plan->steps = STEPS_EXACT;
    if (conserve_paces(plan))
        plan->steps = STEPS_BY_CFL;
}

static bool choose_time(Plan *plan, bool all_fourier, Fault *fault) {
    ModalFit fit = all_fourier ? discrete_modal_fit(plan->evolution->problem) : (ModalFit){0};
    fit.has_linear |= plan->pins->hyperviscosity.order > 0;
    explain(plan, choose_stepper(plan, fit));
    if (plan->time.stepper && !time_method_inspect(&plan->time, &plan->traits, fault))
        return false;
    plan->modal = fit.possible && !plan->traits.implicit;
    choose_steps(plan);
    return true;
}

bool plan_choose(Plan *plan, Evolution *evolution, const Pins *pins, Fault *fault) {
    const Problem *problem = evolution->problem;
    *plan = (Plan){evolution, pins, .time = pins->time};
    if (plan->time.stepper && !time_method_inspect(&plan->time, &plan->traits, fault))
        return false;
    bool all_fourier = problem->dimensions > 0;
    for (int a = 0; a < problem->dimensions; a++) {
        explain(plan, choose_space(plan, a));
        plan->grids[a].dealias =
            plan->grids[a].space == &SPACE_FOURIER ? pins->dealias : DEALIAS_NONE;
        plan->grids[a].rough = evolution->jump;
        all_fourier &= plan->grids[a].space == &SPACE_FOURIER;
    }
    if (!problem->steady && !choose_time(plan, all_fourier, fault))
        return false;
    plan->why = plan->why ? plan->why : "as pinned";
    explain(plan, conserve_remark(plan));
    return !evolution->arena->failed || fault_no_memory(fault);
}

static double points_along(const Grid *grid) {
    return (double)grid->points * (double)(grid->breaks.count + 1);
}

double plan_points(const Plan *plan, const Grid *grids) {
    double points = 1;
    for (int a = 0; a < plan->evolution->problem->dimensions; a++)
        points *= points_along(&grids[a]);
    return points;
}

double plan_bytes(const Plan *plan, const Grid *grids) {
    const Problem *problem = plan->evolution->problem;
    double size = plan_points(plan, grids) * (double)problem->variable_count;
    /* A state is kept at each station, and again as output. */
    double bytes = 8 * size *
                   ((plan->traits.implicit || plan_splits_at_nodes(plan) ? 64 : 24) +
                    2 * (double)plan->evolution->stations.count);
    /* A Krylov basis, in each of the steppers for steps and for outputs. */
    bytes += plan_splits_at_nodes(plan) && !plan->time.stepper->imex ? 8 * size * 2 * 56 : 0;
    /* The modes and the iterations that implicit steps take on a box. */
    bytes +=
        problem->dimensions > 1 && plan->time.stepper && plan->traits.implicit ? 8 * size * 48 : 0;
    for (int a = 0; !plan->modal && a < problem->dimensions; a++) {
        double row = grids[a].space->order ? grids[a].space->order + problem->order[a]
                                           : (double)grids[a].points;
        bool factorises =
            problem->dimensions == 1 &&
            (plan->traits.implicit || !plan->time.stepper || plan->time.stepper->splits);
        bytes += 12 * row *
                 (points_along(&grids[a]) * (problem->order[a] + 1) + (factorises ? 6 * size : 0));
    }
    return bytes;
}
