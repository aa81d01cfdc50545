/* Refuses a method that cannot be run as the user pinned it. */
#include "solvers/evolve/conserve.h"
#include "solvers/space/stencil.h"

#include <math.h>

int pins_count_grids(const Pins *pins) {
    return (pins->grids[0].points > 0) + (pins->grids[1].points > 0) + (pins->grids[2].points > 0);
}

bool pins_any(const Pins *pins) {
    return pins->grids[0].space || pins->grids[1].space || pins->grids[2].space ||
           pins_count_grids(pins) || pins->has_dealias || pins->hyperviscosity.order ||
           pins->time.stepper || pins->time.dt > 0 || pins->has_rtol || pins->has_atol ||
           pins->not_adaptive || conserve_is_pinned(pins);
}

static bool check_nodes(const Grid *grid, const Axis *axis, Fault *fault) {
    const double *nodes = grid->nodes;
    size_t last = grid->points - 1;
    if (!grid->space->uneven) {
        fault_at(fault, FAULT_BAD_VALUE, "/method/points", "%s has nodes of its own",
                 grid->space->name);
        return fault_hint(fault, "give a count, or use fd2, fd4 or fd6");
    }
    for (size_t i = 0; i < last; i++)
        if (!(nodes[i + 1] > nodes[i]))
            return fault_at(fault, FAULT_BAD_VALUE, "/method/points",
                            "the nodes must ascend, and number %zu does not", i + 1);
    bool ends_well = axis_same_place(axis, nodes[last], axis->to) != axis->periodic;
    if (!axis_same_place(axis, nodes[0], axis->from) || !ends_well ||
        (axis->periodic && nodes[last] > axis->to))
        return fault_at(fault, FAULT_BAD_VALUE, "/method/points",
                        "the nodes must start at %.15g and end %s %.15g", axis->from,
                        axis->periodic ? "before" : "at", axis->to);
    return true;
}

static size_t fewest_points(const Problem *problem, int axis) {
    size_t fewest = problem->order[axis] < 3 ? 3 : (size_t)problem->order[axis] + 1;
    for (size_t r = 0; r < problem->rule_count; r++)
        if (problem->rules[r].axis == axis && 2 * problem->rules[r].depth + 3 > fewest)
            fewest = 2 * problem->rules[r].depth + 3;
    return problem->axes[axis].periodic ? 2 : fewest;
}

bool pins_check_grid(const Problem *problem, const Grid *grid, int a, Fault *fault) {
    const Space *space = grid->space;
    const Axis *axis = &problem->axes[a];
    if (!space->periodic && !space->bounded) {
        fault_at(fault, FAULT_BAD_VALUE, "/method/space", "%s is for \"kind\": \"evaluate\" only",
                 space->name);
        return fault_hint(fault, "chebyshev is the same on nodes where it converges");
    }
    if (axis->periodic ? !space->periodic : !space->bounded) {
        fault_at(fault, FAULT_BAD_VALUE, "/method/space",
                 "%s needs an axis that is %s, and %s is not", space->name,
                 axis->periodic ? "bounded" : "periodic", axis->name);
        return fault_hint(fault, "change \"periodic\", or write \"space\": {\"%s\": \"%s\"}",
                          axis->name, axis->periodic ? "fourier" : "chebyshev");
    }
    if (axis->periodic && space == &SPACE_CHEBYSHEV &&
        ((problem->constrained && !problem->steady) || problem->space_order > 2)) {
        fault_at(fault, FAULT_UNSUPPORTED, "/method/space",
                 "on a periodic axis chebyshev takes no constraints, and no order above 2");
        return fault_hint(fault, "use fourier");
    }
    if (space->order && problem->order[a] + space->order + 2 >= STENCIL_MOST_POINTS)
        return fault_at(fault, FAULT_TOO_LARGE, "/equations",
                        "the order in space is too high for %s", space->name);
    if (grid->points && grid->points < fewest_points(problem, a))
        return fault_at(fault, FAULT_BAD_VALUE, "/method/points",
                        "this problem needs at least %zu points along %s",
                        fewest_points(problem, a), axis->name);
    return !grid->nodes || check_nodes(grid, axis, fault);
}

static bool check_space(const Plan *plan, Fault *fault) {
    const Problem *problem = plan->evolution->problem;
    const Pins *pins = plan->pins;
    bool has_fourier = false;
    for (int a = 0; a < problem->dimensions; a++) {
        if (!pins_check_grid(problem, &plan->grids[a], a, fault))
            return false;
        has_fourier |= plan->grids[a].space == &SPACE_FOURIER;
    }
    if (!has_fourier && (pins->has_dealias || pins->hyperviscosity.order))
        return fault_at(fault, FAULT_BAD_VALUE,
                        pins->has_dealias ? "/method/dealias" : "/method/hyperviscosity",
                        "this is an option of fourier, which no axis uses");
    return conserve_check(plan, fault) &&
           (problem->dimensions == 0 || conserve_scheme(plan, problem->arena, plan->grids, fault));
}

static bool check_steps(const Plan *plan, Fault *fault) {
    const Pins *pins = plan->pins;
    const Axis *time = &plan->evolution->problem->axes[AXIS_TIME];
    bool fixed = pins->time.dt > 0 || pins->not_adaptive;
    bool adaptive = pins->adaptive || pins->has_rtol || pins->has_atol;
    if (fixed && adaptive) {
        fault_at(fault, FAULT_BAD_VALUE, "/method", "the steps cannot be both fixed and adaptive");
        return fault_hint(fault, "give dt, or rtol and atol, but not both");
    }
    if (plan->time.stepper && fixed && !plan->traits.can_be_fixed) {
        fault_at(fault, FAULT_BAD_VALUE, pins->time.dt > 0 ? "/method/dt" : "/method/adaptive",
                 "%s chooses its own steps", plan->time.stepper->name);
        return fault_hint(fault, "give rtol and atol, or use bdf2 or radau5");
    }
    if (plan->time.stepper && adaptive && !plan->traits.can_adapt) {
        fault_at(fault, FAULT_BAD_VALUE, "/method/stepper", "%s takes fixed steps only",
                 plan->time.stepper->name);
        return fault_hint(fault, "give dt, or leave it to be chosen");
    }
    if (pins->time.dt > 0 && fmax(fabs(time->from), fabs(time->to)) / pins->time.dt > 1e15)
        return fault_at(fault, FAULT_TOO_LARGE, "/method/dt",
                        "a step of %g is lost in the rounding of time", pins->time.dt);
    return !plan->time.stepper ||
           discrete_check_stepper(plan->evolution->problem, plan->time.stepper, plan->modal, fault);
}

static bool check_size(const Plan *plan, Fault *fault) {
    const Evolution *evolution = plan->evolution;
    const Problem *problem = evolution->problem;
    const Request *request = evolution->request;
    Grid grids[AXIS_SPACE_COUNT];
    plan_grids(plan, (Levels){0}, grids);
    double samples = (double)evolution->stations.output_count;
    for (int a = 0; a < problem->dimensions; a++)
        samples *= (double)(request->output[a].count ? request->output[a].count : grids[a].points);
    double bytes = fmax(plan_bytes(plan, grids), 16 * samples * (double)problem->variable_count);
    if (bytes > (double)request->memory) {
        fault_at(fault, FAULT_TOO_LARGE,
                 pins_count_grids(plan->pins) ? "/method/points" : "/output",
                 "this job needs about %.3g GiB, and the limit is %.3g GiB", bytes / (1 << 30),
                 (double)request->memory / (1 << 30));
        return fault_hint(fault, "use fewer points, or ask for fewer in \"output\"");
    }
    return true;
}

bool pins_check(Evolution *evolution, Fault *fault) {
    const Pins *pins = &evolution->request->pins;
    Plan plan;
    return plan_choose(&plan, evolution, pins, fault) && check_space(&plan, fault) &&
           check_steps(&plan, fault) && check_size(&plan, fault);
}
