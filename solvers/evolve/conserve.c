#include "solvers/evolve/conserve.h"

#include "solvers/laws/halo.h"
#include "solvers/laws/pace.h"
#include "solvers/laws/viscosity.h"
#include "solvers/laws/volumes.h"

enum { CHEAP_POINTS = 256 };

static const Space *pinned_cells(const Pins *pins) {
    for (int a = 0; a < AXIS_SPACE_COUNT; a++)
        if (pins->grids[a].space && pins->grids[a].space->cells)
            return pins->grids[a].space;
    return NULL;
}

bool conserve_is_pinned(const Pins *pins) {
    return pinned_cells(pins) || stepper_combined(pins->time.stepper) || pins->time.cfl > 0 ||
           pins->viscosity > 0;
}

static bool pins_exclude_cells(const Pins *pins) {
    bool excluded = pins->has_dealias || pins->hyperviscosity.order ||
                    (pins->time.stepper && pins->time.stepper->exact);
    for (int a = 0; a < AXIS_SPACE_COUNT; a++)
        excluded |= pins->grids[a].space || pins->grids[a].nodes;
    return excluded;
}

/* Only the flux through a face can ignore a value that meets an outflow, or admit some waves by a
 * condition and leave the side open to others. */
static bool sides_need_cells(const Law *law) {
    const Problem *problem = law->problem;
    for (int a = 0; a < problem->dimensions; a++)
        for (Side side = SIDE_LOW; side < SIDE_COUNT; side++)
            if (!scheme_can_hold(problem, a, side))
                return true;
    return false;
}

const Space *conserve_choose_space(const Plan *plan, const char **why) {
    const Evolution *evolution = plan->evolution;
    const Pins *pins = plan->pins;
    *why = NULL;
    if (evolution->problem->steady)
        return NULL;
    if (pinned_cells(pins))
        return pinned_cells(pins);
    if (stepper_combined(pins->time.stepper) || pins->viscosity > 0)
        return &SPACE_FD2;
    if (pins_exclude_cells(pins))
        return pins->time.cfl > 0 ? &SPACE_FD2 : NULL;
    if (conserve_suits(evolution) && evolution->jump)
        *why = arena_format(evolution->arena, "%s, which needs a conservative method",
                            evolution->jump);
    else if (conserve_suits(evolution) && sides_need_cells(evolution->law))
        *why = "the conditions act through the fluxes at the sides";
    else if (pins->time.cfl > 0)
        *why = "cells suit steps that follow the fastest wave";
    /* Steps of low order are not stable with weno5. */
    bool low_order = plan->time.stepper && plan->traits.order < 3;
    return !*why ? NULL : low_order ? &SPACE_MUSCL : &SPACE_WENO5;
}

static bool wants_control(const Pins *pins) {
    return pins->adaptive || pins->has_rtol || pins->has_atol;
}

const Stepper *conserve_choose_stepper(const Plan *plan, const char **why) {
    const Pins *pins = plan->pins;
    bool waves = plan->evolution->problem->character.hyperbolic;
    if (!(pins->time.cfl > 0 || (plan_has_cells(plan) && (waves || pins->time.dt > 0))) ||
        wants_control(pins))
        return NULL;
    *why = pins->time.dt > 0 ? "explicit steps suit waves" : "the steps follow the fastest wave";
    return stepper_find(plan->evolution->jump ? "ssprk3" : "rk4");
}

bool conserve_paces(const Plan *plan) {
    const Stepper *stepper = plan->time.stepper;
    if (plan->pins->time.dt > 0 || wants_control(plan->pins) || !stepper)
        return false;
    return plan->pins->time.cfl > 0 || stepper_combined(stepper) ||
           (plan_has_cells(plan) && !stepper->adaptive && !stepper->splits &&
            !plan->traits.implicit);
}

const char *conserve_remark(const Plan *plan) {
    const Law *law = plan->evolution->law;
    if (!law || !law->integrated || !(plan_has_cells(plan) || stepper_combined(plan->time.stepper)))
        return NULL;
    const char *u = law->problem->variables->name, *x = law->problem->axes->name;
    return arena_format(plan->evolution->arena,
                        "a(%s)*%s_%s is taken as the derivative of its evident flux, the integral "
                        "of a by %s, so that %s is what is conserved",
                        u, u, x, u, u);
}

static bool check_cells(const Plan *plan, Fault *fault) {
    const Problem *problem = plan->evolution->problem;
    for (int a = 0; a < problem->dimensions; a++) {
        if (!plan->grids[a].space->cells)
            return fault_at(fault, FAULT_UNSUPPORTED, "/method/space",
                            "cells do not mix with %s: every axis needs muscl or weno5",
                            plan->grids[a].space->name);
        if (plan->grids[a].points && plan->grids[a].points < 3)
            return fault_at(fault, FAULT_BAD_VALUE, "/method/points", "the fewest cells are 3");
    }
    return !(plan->time.stepper && plan->time.stepper->exact) ||
           fault_at(fault, FAULT_BAD_VALUE, "/method/stepper",
                    "%s is for linear systems, and limited fluxes are not linear",
                    plan->time.stepper->name);
}

static bool check_combined(const Plan *plan, Fault *fault) {
    const char *name = plan->time.stepper->name;
    int dimensions = plan->evolution->problem->dimensions;
    if (dimensions != 1) {
        fault_at(fault, dimensions ? FAULT_UNSUPPORTED : FAULT_BAD_VALUE, "/method/stepper",
                 "%s is for u_t + f(u)_x = s, in one dimension of space", name);
        return dimensions && fault_hint(fault, "use the space muscl or weno5");
    }
    if (plan->grids->space == &SPACE_FD2 && !plan->grids->nodes)
        return true;
    fault_at(fault, FAULT_BAD_VALUE, plan->grids->nodes ? "/method/points" : "/method/space",
             "%s brings its own differences, on evenly spaced nodes", name);
    return fault_hint(fault, "leave out \"space\", and give \"points\" as a count");
}

static bool check_cfl(const Plan *plan, Fault *fault) {
    bool suits = plan->evolution->problem->dimensions > 0;
    for (int a = 0; a < plan->evolution->problem->dimensions; a++)
        suits &= plan->grids[a].space->order > 0;
    if (plan->pins->time.dt > 0 || wants_control(plan->pins))
        return fault_at(fault, FAULT_BAD_VALUE, "/method/cfl",
                        "cfl sets the steps, so it goes with none of dt, rtol, atol and adaptive");
    if (!plan->traits.can_be_fixed)
        return fault_at(fault, FAULT_BAD_VALUE, "/method/cfl", "%s chooses its own steps",
                        plan->time.stepper->name);
    return suits || fault_at(fault, FAULT_BAD_VALUE, "/method/cfl",
                             "cfl is an option of cells and of finite differences");
}

bool conserve_check(const Plan *plan, Fault *fault) {
    const Problem *problem = plan->evolution->problem;
    const Pins *pins = plan->pins;
    bool combined = stepper_combined(plan->time.stepper);
    bool cells = pinned_cells(pins) || plan_has_cells(plan);
    if (cells && problem->steady)
        return fault_at(fault, FAULT_BAD_VALUE, "/method/space",
                        "cells are for laws in time, and the problem is steady");
    if (stepper_combined(pins->time.substepper))
        return fault_at(fault, FAULT_BAD_VALUE, "/method/substepper",
                        "%s is a whole scheme, and no part of one", pins->time.substepper->name);
    if ((combined && !check_combined(plan, fault)) || (cells && !check_cells(plan, fault)) ||
        (pins->time.cfl > 0 && !check_cfl(plan, fault)) ||
        !viscosity_check(problem, plan->grids, pins->viscosity, fault))
        return false;
    if (conserve_is_pinned(pins) && !plan->evolution->law) {
        fault_at(fault, FAULT_UNSUPPORTED, "/method",
                 "this method is for laws u_t + f(u)_x = s, and the problem is none: %s",
                 law_obstacle(problem));
        return fault_hint(fault, "write u_tt = c^2*u_xx as u_t = c*v_x and v_t = c*u_x");
    }
    return !(cells || combined) || border_check(problem, fault);
}

/* In the l1 norm a shock converges at order 1, and a jump that does not sharpen itself at about
 * p / (p + 1). A level of cells has 1.41 times as many. */
void conserve_adapt_knob(const Plan *plan, Knob *knob) {
    const Law *law = plan->evolution->law;
    if (plan->evolution->jump) {
        knob->gain = 0.53;
        knob->best_ratio = law && law->nonlinear ? 0.56 : 0.62;
        knob->worst_ratio = 0.8;
        knob->assumed_ratio = plan_has_cells(plan) ? 0.65 : 0.75;
    }
    if (plan->steps == STEPS_BY_CFL)
        knob->cost = plan->evolution->problem->dimensions > 1 ? 3.2 : 4;
    if (plan_has_cells(plan)) {
        knob->reach = knob->last = 2;
        knob->gain = sqrt(knob->gain);
        knob->cost = sqrt(knob->cost);
    }
}

/* Below the limits of stability, which for multistep methods are short. muscl's keeps it from
 * making new extremes; above 0.8, weno5 smears a linear jump twice as wide. */
static double default_cfl(const Plan *plan) {
    if (stepper_combined(plan->time.stepper))
        return plan->pins->viscosity > 0 ? 0.8 : 0.9;
    if (!plan->traits.can_adapt)
        return 0.1;
    if (plan->traits.order < 3)
        return plan->traits.order == 1 ? 0.1 : 0.4;
    return plan->grids->space != &SPACE_WENO5 ? 0.5 : plan->evolution->law->nonlinear ? 0.8 : 0.7;
}

bool conserve_is_own_reference(const Plan *plan) {
    return plan->evolution->jump && plan_has_cells(plan) && plan->steps == STEPS_BY_CFL &&
           plan->pins->time.cfl <= default_cfl(plan) && pins_count_grids(plan->pins) == 0;
}

double conserve_match_reference(const Plan *plan, Plan *reference) {
    const Problem *problem = plan->evolution->problem;
    if (!reference || !plan->evolution->jump)
        return 0;
    for (int a = 0; a < problem->dimensions; a++) {
        Knob *knob = &reference->ladder.knobs[a];
        while (knob->first + knob->reach < knob->last &&
               reference->grids[a].space->points_at(knob->first + 1, problem->axes[a].periodic) <=
                   plan->grids[a].points)
            knob->first++;
    }
    /* The distance to a coarser reference would be mostly that one's own error. */
    bool matched = pins_count_grids(plan->pins) == problem->dimensions;
    return matched && (problem->dimensions > 1 || plan->grids->points > CHEAP_POINTS) ? 2.5 : 0.6;
}

/* Where nothing moves, sources may still vary in time: the longest step shrinks with the grid too.
 */
void conserve_pace(const Plan *plan, Levels levels, TimeMethod *time) {
    const Evolution *evolution = plan->evolution;
    Grid grids[AXIS_SPACE_COUNT];
    plan_grids(plan, levels, grids);
    time->dt = fabs(axis_length(&evolution->problem->axes[AXIS_TIME]));
    if (time->cfl > 0)
        return;
    double share = ldexp(1, -levels.of[AXIS_TIME]);
    time->cfl = share * default_cfl(plan);
    double points = (double)grids->points;
    time->dt = share * fmin(time->dt / 4, evolution->survey.briefest) /
               (stepper_combined(time->stepper) ? fmax(points / 64, 1) : cbrt(points));
}

Scheme *conserve_scheme(const Plan *plan, Arena *arena, const Grid *grids, Fault *fault) {
    const Problem *problem = plan->evolution->problem;
    bool ghosts = plan_has_cells(plan) || stepper_combined(plan->time.stepper);
    Scheme *scheme =
        ghosts ? scheme_plain(arena, problem, fault)
               : scheme_new(arena, problem, grids, plan->pins->hyperviscosity, !plan->modal, fault);
    if (scheme && plan->pins->viscosity > 0)
        viscosity_add(scheme, plan->evolution->law, plan->pins->viscosity, false);
    return scheme;
}

static bool add_pace(const Plan *plan, Box *box, Discrete *discrete, Fault *fault) {
    Scheme *unbiased = scheme_plain(box->arena, plan->evolution->problem, fault);
    if (unbiased && plan->pins->viscosity > 0)
        viscosity_add(unbiased, plan->evolution->law, plan->pins->viscosity, false);
    return unbiased && pace_add(box, unbiased, discrete, fault);
}

bool conserve_discretise(const Plan *plan, Box *box, const Scheme *scheme, Discrete *discrete,
                         Fault *fault) {
    const Combined *combined = stepper_combined(plan->time.stepper);
    if (plan_has_cells(plan))
        return discrete_volumes(box, scheme, discrete, fault);
    if (combined)
        return discrete_combined(box, scheme, combined, discrete, fault);
    return discrete_nodal(box, scheme, discrete, fault) &&
           (plan->steps != STEPS_BY_CFL || add_pace(plan, box, discrete, fault));
}

/* The limit is 1 for the combined schemes, and at most 1.73 for cells under the common steppers. */
const char *conserve_instability(const Plan *plan, const Discrete *discrete, const double *start,
                                 Arena *arena) {
    const TimeMethod *time = &plan->pins->time;
    double limit = stepper_combined(time->stepper) ? 1 + 1e-9
                   : plan_has_cells(plan)          ? 1.75
                                                   : INFINITY;
    if (!discrete->pace || plan->traits.implicit || !plan->time.stepper ||
        plan->time.stepper->splits)
        return NULL;
    double origin = plan->evolution->problem->axes[AXIS_TIME].from;
    double courant =
        time->dt > 0 ? time->dt * discrete->pace(discrete->pacer, origin, start) : time->cfl;
    return courant > limit ? arena_format(arena,
                                          "the Courant number is %.3g at the start, and the method "
                                          "is not stable above %.3g",
                                          courant, limit)
                           : NULL;
}
