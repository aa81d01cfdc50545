/* The knobs of a plan, and the grid and the steps that their levels stand for. */
#include "solvers/evolve/conserve.h"
#include "solvers/evolve/run.h"

#include <math.h>

enum { MOST_DENSE_SIZE = 3200, MOST_DENSE_POINTS = 1025, FEWEST_STEPS = 100, MOST_DOUBLINGS = 30 };
enum { SMALL_SYSTEM = 64 };

static const double TIGHTEST_RTOL = 1e-15;

/* With the other axes at their coarsest. */
static bool level_fits(const Plan *plan, int axis, int level) {
    const Problem *problem = plan->evolution->problem;
    Levels levels = {0};
    Grid grids[AXIS_SPACE_COUNT];
    levels.of[axis] = level;
    plan_grids(plan, levels, grids);
    double size = plan_points(plan, grids) * (double)problem->variable_count;
    if (!plan_has_room(plan, grids))
        return false;
    const Space *space = grids[axis].space;
    return plan->modal || space->order ||
           ((problem->dimensions > 1 || size <= MOST_DENSE_SIZE) &&
            grids[axis].points <= MOST_DENSE_POINTS);
}

bool plan_has_room(const Plan *plan, const Grid *grids) {
    return 3 * plan_bytes(plan, grids) <= (double)plan->evolution->request->memory;
}

static bool set_space_knob(Plan *plan, int axis, Fault *fault) {
    const Evolution *evolution = plan->evolution;
    const Space *space = plan->grids[axis].space;
    Knob *knob = &plan->ladder.knobs[axis];
    bool rough = survey_is_rough(&evolution->survey);
    bool blind = false;
    *knob = (Knob){.last = 1,
                   .reach = 1,
                   .gain = space->order ? pow(2, -space->order) : 0,
                   .cost = evolution->problem->dimensions > 1 && !space->order ? 2 : 3,
                   .best_ratio = rough               ? 0.6
                                 : space->order == 1 ? 0.52
                                 : space->order      ? 0.33
                                                     : 0.25,
                   .assumed_ratio = rough               ? 0.75
                                    : space->order == 1 ? 0.55
                                                        : 0.5,
                   .worst_ratio = 0.9,
                   .stabilises = true};
    if (space->order && plan->steps == STEPS_BY_COUNT && !plan->traits.implicit &&
        !plan->time.stepper->splits)
        knob->cost = pow(2, 1 + evolution->problem->order[axis]);
    conserve_adapt_knob(plan, knob);
    while (knob->last + 1 < space->levels && level_fits(plan, axis, knob->last + 1))
        knob->last++;
    if (!survey_first_level(&evolution->survey.along[axis], evolution->problem, axis,
                            plan->grids[axis], evolution->request->tolerance,
                            knob->last - knob->reach, &knob->first, &blind, fault))
        return false;
    plan->blind |= blind;
    return true;
}

static double first_rtol(const Plan *plan) {
    /* A solve that nothing will check gets a wider margin. */
    double margin = plan->evolution->request->estimate ? 0.1 : 0.01;
    return fmin(fmax(margin * plan->evolution->request->tolerance, 100 * TIGHTEST_RTOL), 1e-4);
}

static Knob time_knob(const Plan *plan) {
    int order = plan->traits.order > 0 ? plan->traits.order : plan->time.stepper ? 1 : 5;
    if (plan->steps != STEPS_BY_TOLERANCE)
        return (Knob){.last = MOST_DOUBLINGS,
                      .reach = 1,
                      .gain = pow(2, -order),
                      .cost = 2,
                      .best_ratio = fmax(pow(2, -order) * 1.05, 0.3),
                      .assumed_ratio = 0.55,
                      .worst_ratio = 0.8,
                      .stabilises = true};
    /* Errors under adaptive steps vary erratically, so the check is a hundred times tighter. Per
     * step control of a low order method gains less than that. */
    double gain = pow(10, order > 3 ? -1 : -order / (order + 1.0));
    return (Knob){.last = (int)floor(log10(first_rtol(plan) / TIGHTEST_RTOL) + 0.01),
                  .reach = 2,
                  .gain = gain,
                  .cost = pow(10, 1.0 / (order + 1)),
                  .best_ratio = 0.2,
                  .assumed_ratio = 0.25,
                  .worst_ratio = 0.5,
                  .erratic = true,
                  .allowed = first_rtol(plan)};
}

bool plan_set_ladder(Plan *plan, Fault *fault) {
    plan->ladder = (Ladder){.knob_count = AXIS_COUNT, .plan = plan, .solve = run_solve};
    if (plan->steps == STEPS_BY_TOLERANCE || plan->steps == STEPS_BY_COUNT ||
        conserve_refines_cfl(plan))
        plan->ladder.knobs[AXIS_TIME] = time_knob(plan);
    for (int a = 0; a < plan->evolution->problem->dimensions; a++)
        if (!plan->grids[a].points && !set_space_knob(plan, a, fault))
            return false;
    return true;
}

void plan_grids(const Plan *plan, Levels levels, Grid grids[AXIS_SPACE_COUNT]) {
    const Problem *problem = plan->evolution->problem;
    for (int a = 0; a < problem->dimensions; a++) {
        grids[a] = plan->grids[a];
        if (!grids[a].points)
            grids[a].points = grids[a].space->points_at(levels.of[a], problem->axes[a].periodic);
    }
}

/* A field is measured against its own peak. An ordinary unknown may fall very low and then matter
 * again, so tighter levels follow it further down. */
static double peak_share(const Plan *plan, int level) {
    const Problem *problem = plan->evolution->problem;
    if (problem->dimensions > 0)
        return 1;
    return fmax(pow(10, -2 - 9 * level), problem->variable_count <= SMALL_SYSTEM ? 1e-80 : 1e-4);
}

/* The count is a multiple of the default outputs', so that those fall on steps. */
static double fixed_step(const Plan *plan, int level, double longest) {
    double span = fabs(axis_length(&plan->evolution->problem->axes[AXIS_TIME]));
    double needed = fmax(span / longest, fmin(2 * span / plan->evolution->survey.briefest, 1e6));
    double doublings = fmin(fmax(ceil(log2(needed / FEWEST_STEPS)), 0), MOST_DOUBLINGS);
    return span / (FEWEST_STEPS * pow(2, doublings + level));
}

TimeMethod plan_time(const Plan *plan, Levels levels, double longest) {
    TimeMethod time = plan->time;
    int level = levels.of[AXIS_TIME];
    if (plan->steps == STEPS_BY_COUNT)
        time.dt = fixed_step(plan, level, longest);
    if (plan->steps == STEPS_BY_CFL)
        conserve_pace(plan, levels, &time);
    if (plan->steps == STEPS_BY_TOLERANCE)
        time.rtol = first_rtol(plan) / pow(10, level);
    if (!plan->pins->has_atol || (time.atol == 0 && plan->evolution->problem->dimensions > 0))
        time.peak_share = peak_share(plan, level);
    return time;
}
