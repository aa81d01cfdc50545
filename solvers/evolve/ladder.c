/* The knobs of a plan, and the grid and the steps that their levels stand for. */
#include "solvers/evolve/plan.h"
#include "solvers/evolve/run.h"

#include <math.h>

enum {
    MOST_DENSE_SIZE = 3200,
    MOST_FOURIER_MATRIX = 1024,
    FEWEST_STEPS = 100,
    MOST_DOUBLINGS = 30
};
enum { SMALL_SYSTEM = 64 };

static const double TIGHTEST_RTOL = 1e-15;

static bool level_fits(const Plan *plan, int level) {
    const Problem *problem = plan->evolution->problem;
    const Space *space = plan->grid.space;
    size_t points =
        space->points_at(level, problem->axes[0].periodic) * (plan->grid.breaks.count + 1);
    size_t size = points * problem->variable_count;
    /* A solution, two checks and the best so far may be in memory together. */
    if (4 * plan_bytes(plan, (double)points) > (double)plan->evolution->request->memory)
        return false;
    if (plan_is_dense_exponential(plan))
        return size <= PLAN_MOST_DENSE_EXPONENTIAL;
    return plan->modal || space->order ||
           (size <= MOST_DENSE_SIZE && (space != &SPACE_FOURIER || points <= MOST_FOURIER_MATRIX));
}

static bool set_space_knob(Plan *plan, Knob *knob, Fault *fault) {
    const Evolution *evolution = plan->evolution;
    const Space *space = plan->grid.space;
    bool rough = survey_is_rough(&evolution->survey);
    *knob = (Knob){.last = 1,
                   .reach = 1,
                   .gain = space->order ? pow(2, -space->order) : 0,
                   .cost = 3,
                   .best_ratio = rough          ? 0.6
                                 : space->order ? 0.33
                                                : 0.25,
                   .assumed_ratio = rough ? 0.75 : 0.5,
                   .worst_ratio = 0.9,
                   .stabilises = true};
    if (space->order && plan->steps == STEPS_BY_COUNT && !plan->traits.implicit)
        knob->cost = pow(2, 1 + evolution->problem->space_order);
    while (knob->last + 1 < space->levels && level_fits(plan, knob->last + 1))
        knob->last++;
    return survey_first_level(&evolution->survey, evolution->problem, plan->grid,
                              evolution->request->tolerance, knob->last - 1, &knob->first,
                              &plan->blind, fault);
}

static double first_rtol(const Plan *plan) {
    /* A solve that nothing will check gets a wider margin. */
    double margin = plan->evolution->request->estimate ? 0.1 : 0.01;
    return fmin(fmax(margin * plan->evolution->request->tolerance, 100 * TIGHTEST_RTOL), 1e-4);
}

static Knob time_knob(const Plan *plan) {
    int order = plan->traits.order > 0 ? plan->traits.order : plan->time.stepper ? 1 : 5;
    if (plan->steps == STEPS_BY_COUNT)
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
                  .worst_ratio = 0.5};
}

bool plan_set_ladder(Plan *plan, Fault *fault) {
    plan->ladder = (Ladder){.knob_count = 2, .plan = plan, .solve = run_solve};
    if (plan->steps != STEPS_PINNED)
        plan->ladder.knobs[KNOB_TIME] = time_knob(plan);
    return !plan->grid.space || plan->grid.points ||
           set_space_knob(plan, &plan->ladder.knobs[KNOB_SPACE], fault);
}

Grid plan_grid(const Plan *plan, Levels levels) {
    Grid grid = plan->grid;
    if (!grid.points)
        grid.points = grid.space->points_at(levels.of[KNOB_SPACE],
                                            plan->evolution->problem->axes[0].periodic);
    return grid;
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
static double fixed_step(const Plan *plan, int level, double radius) {
    double span = fabs(axis_length(&plan->evolution->problem->axes[AXIS_TIME]));
    double needed = fmax(span * radius, fmin(2 * span / plan->evolution->survey.briefest, 1e6));
    double doublings = fmin(fmax(ceil(log2(needed / FEWEST_STEPS)), 0), MOST_DOUBLINGS);
    return span / (FEWEST_STEPS * pow(2, doublings + level));
}

TimeMethod plan_time(const Plan *plan, Levels levels, double radius) {
    TimeMethod time = plan->time;
    int level = levels.of[KNOB_TIME];
    if (plan->steps == STEPS_BY_COUNT)
        time.dt = fixed_step(plan, level, radius);
    if (plan->steps == STEPS_BY_TOLERANCE)
        time.rtol = first_rtol(plan) / pow(10, level);
    if (!plan->pins->has_atol || (time.atol == 0 && plan->evolution->problem->dimensions > 0))
        time.peak_share = peak_share(plan, level);
    return time;
}
