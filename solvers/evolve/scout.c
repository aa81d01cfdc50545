/* On a grid four times as fine, the largest second difference is a sixteenth as large where the
 * solution is smooth, a quarter at a kink, and no smaller at a jump. */
#include "solvers/evolve/jumps.h"
#include "solvers/evolve/run.h"

enum { QUADRUPLING = 4 }; /* levels */

/* By the number of dimensions: 2048, 192 and 64 cells along an axis. */
static const int FINEST[AXIS_SPACE_COUNT + 1] = {0, 14, 7, 4};

static const double SURELY_SMOOTH = 0.12, JUMP = 0.45, NOTHING = 1e-9;
static const double TIME_SHARE = 0.25;

static double largest_bend(const Box *box, int axis, const double *u) {
    size_t stride = extents_stride(box->extents, axis), run = stride * box->extents.of[axis];
    double largest = 0;
    for (size_t first = 0; first < box->points; first += run)
        for (size_t i = first + stride; i + stride < first + run; i++)
            largest = fmax(largest, fabs(u[i - stride] - 2 * u[i] + u[i + stride]));
    return largest;
}

static double roughness(const Run *run, const bool *marked) {
    const Problem *problem = run->evolution->problem;
    double largest = 0;
    for (size_t s = 0; s < run->reached; s++)
        for (size_t v = 0; v < problem->variable_count; v++)
            for (int a = 0; (!marked || marked[v]) && a < problem->dimensions; a++)
                largest = fmax(largest, largest_bend(run->box, a, run_snapshot(run, s, v)) /
                                            run->scale[problem->variables[v].unknown]);
    return largest;
}

/* `below` counts levels under the finest. Infinite if the solve broke down; NaN if it had no time
 * or no room. */
static double roughness_at(const Plan *plan, int below, const bool *marked,
                           const Monitor *monitor) {
    int dimensions = plan->evolution->problem->dimensions;
    Trial trial = {.ladder = &plan->ladder};
    for (int a = 0; a < dimensions; a++) {
        const Knob *knob = &plan->ladder.knobs[a];
        int finest = (int)fmin(fmax(FINEST[dimensions], knob->first + QUADRUPLING), knob->last);
        trial.levels.of[a] = finest > below ? finest - below : 0;
    }
    run_solve(&trial, monitor);
    FaultCode code = trial.fault.code;
    double found = code == FAULT_NONE ? roughness(trial.solution, marked)
                   : code == FAULT_TIMEOUT || code == FAULT_OUT_OF_MEMORY ? NAN
                                                                          : INFINITY;
    arena_release(&trial.arena);
    return found;
}

static bool coarsest_sees_data(const Plan *plan) {
    int dimensions = plan->evolution->problem->dimensions;
    bool sees = true;
    for (int a = 0; a < dimensions; a++)
        sees &= plan->ladder.knobs[a].first <= FINEST[dimensions] - 2 * QUADRUPLING;
    return sees;
}

bool jumps_scout(const Evolution *evolution, const bool *marked, const Monitor *monitor,
                 bool *found, Fault *fault) {
    static const Pins PINS = {.grids = {{&SPACE_WENO5}, {&SPACE_WENO5}, {&SPACE_WENO5}}};
    Evolution rough = *evolution;
    rough.jump = "perhaps";
    Plan plan;
    if (!plan_choose(&plan, &rough, &PINS, fault) || !plan_set_ladder(&plan, fault))
        return false;
    Monitor brief = {0};
    if (monitor && monitor->deadline > 0)
        brief.deadline = monitor_now() + TIME_SHARE * (monitor->deadline - monitor_now());
    int below = (coarsest_sees_data(&plan) ? 2 : 1) * QUADRUPLING;
    double coarse = roughness_at(&plan, below, marked, &brief);
    *found = evolution->jump;
    for (below -= QUADRUPLING; below >= 0 && !isnan(coarse); below -= QUADRUPLING) {
        double fine = roughness_at(&plan, below, marked, &brief);
        *found = isnan(fine) ? *found : fine > NOTHING && fine >= JUMP * coarse;
        coarse = fine < SURELY_SMOOTH * coarse ? NAN : fine;
    }
    return true;
}
