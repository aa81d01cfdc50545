#include "solvers/evolve/second.h"

enum { MOST_DENSE_POINTS = 400 };

/* Below this, rounding errors keep finite differences from the tolerance. */
static const double TIGHTEST = 1e-9;

/* Across a break that falls between nodes, differences converge too erratically to be estimated. */
static bool has_breaks(const AxisSurvey *survey) {
    return survey->start_breaks.count || survey->standing_breaks.count || survey->other_breaks;
}

const Pins *second_offer(Plan *first) {
    const Evolution *evolution = first->evolution;
    const Problem *problem = evolution->problem;
    Pins pins = *first->pins;
    if (problem->dimensions != 1 || !problem->axes[AXIS_TIME].name ||
        !problem->character.smoothing || evolution->jump || pins_any(&pins) || first->blind ||
        evolution->survey.grid_noise || evolution->survey.start_jumps ||
        has_breaks(&evolution->survey.along[0]) || evolution->request->tolerance < TIGHTEST)
        return NULL;
    Knob *knob = &first->ladder.knobs[0];
    for (; !first->modal && knob->last > knob->first + 3; knob->last--) {
        Grid grids[AXIS_SPACE_COUNT];
        plan_grids(first, (Levels){{knob->last}}, grids);
        if (plan_points(first, grids) <= MOST_DENSE_POINTS)
            break;
    }
    pins.grids[0].space = &SPACE_FD6;
    return arena_copy(evolution->arena, &pins, 1, sizeof pins);
}

void second_adjust(Plan *second) {
    Knob *knob = &second->ladder.knobs[0];
    while (knob->first + 2 < knob->last &&
           second->grids[0].space->points_at(knob->first, false) < (size_t)2 * MOST_DENSE_POINTS)
        knob->first++;
    knob->cost = 2;
    second->why = "finite differences did better than a spectral method, as they do on thin fronts "
                  "and far tails";
}

bool second_is_needed(const Verified *first) {
    if (first->ending == ENDING_FAILED)
        return first->fault.code == FAULT_DIVERGED || first->fault.code == FAULT_NO_CONVERGENCE;
    return first->ending != ENDING_MET;
}

bool second_is_better(const Verified *first, const Verified *second) {
    return second->ending != ENDING_FAILED &&
           second->estimate < (first->ending == ENDING_FAILED ? 0.01 : first->estimate / 4);
}
