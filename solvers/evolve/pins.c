/* Refuses a method that cannot be run as the user pinned it. */
#include "solvers/evolve/plan.h"
#include "solvers/space/stencil.h"

#include <math.h>

bool pins_any(const Pins *pins) {
    return pins->space || pins->points || pins->has_dealias || pins->time.stepper ||
           pins->time.dt > 0 || pins->has_rtol || pins->has_atol || pins->not_adaptive;
}

static bool check_nodes(const Plan *plan, Fault *fault) {
    const Axis *axis = &plan->evolution->problem->axes[0];
    const double *nodes = plan->grid.nodes;
    size_t last = plan->grid.points - 1;
    if (!plan->grid.space->uneven) {
        fault_at(fault, FAULT_BAD_VALUE, "/method/points", "%s has nodes of its own",
                 plan->grid.space->name);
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

static size_t fewest_points(const Plan *plan) {
    const Problem *problem = plan->evolution->problem;
    size_t fewest = problem->axes[0].periodic ? 2 : (size_t)problem->space_order + 1;
    for (size_t r = 0; r < problem->rule_count; r++)
        fewest =
            2 * problem->rules[r].depth + 3 > fewest ? 2 * problem->rules[r].depth + 3 : fewest;
    return fewest < 3 && !problem->axes[0].periodic ? 3 : fewest;
}

static bool check_space(const Plan *plan, Fault *fault) {
    const Problem *problem = plan->evolution->problem;
    const Space *space = plan->grid.space;
    const Axis *axis = &problem->axes[0];
    if (!axis->periodic && !space->bounded) {
        fault_at(fault, FAULT_BAD_VALUE, "/method/space", "%s needs a periodic axis", space->name);
        return fault_hint(fault, "add \"periodic\": [\"%s\"], or use chebyshev", axis->name);
    }
    if (axis->periodic && space == &SPACE_CHEBYSHEV &&
        (problem->constrained || problem->space_order > 2)) {
        fault_at(fault, FAULT_UNSUPPORTED, "/method/space",
                 "on a periodic axis chebyshev takes no constraints, and no order above 2");
        return fault_hint(fault, "use fourier");
    }
    if (space->order && problem->space_order + space->order >= STENCIL_MOST_POINTS)
        return fault_at(fault, FAULT_TOO_LARGE, "/equations",
                        "the order in space is too high for %s", space->name);
    if (plan->pins->has_dealias && space != &SPACE_FOURIER)
        return fault_at(fault, FAULT_BAD_VALUE, "/method/dealias",
                        "dealias is an option of fourier");
    if (plan->pins->dealias != DEALIAS_NONE && !plan->modal)
        return fault_at(fault, FAULT_UNSUPPORTED, "/method/dealias",
                        "dealiasing is not built yet for implicit steppers, constraints, or a "
                        "derivative of a product inside a product");
    if (plan->grid.points && plan->grid.points < fewest_points(plan))
        return fault_at(fault, FAULT_BAD_VALUE, "/method/points",
                        "this problem needs at least %zu points", fewest_points(plan));
    return !plan->grid.nodes || check_nodes(plan, fault);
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
    return true;
}

static bool check_size(const Plan *plan, Fault *fault) {
    const Evolution *evolution = plan->evolution;
    const Problem *problem = evolution->problem;
    const Request *request = evolution->request;
    double points = plan->grid.points ? (double)plan->grid.points : problem->dimensions ? 16 : 1;
    double samples = (double)request->output[0].count * (double)evolution->stations.output_count;
    double bytes = plan_bytes(plan, points) + 8 * samples * (double)problem->variable_count;
    if (bytes > (double)request->memory) {
        fault_at(fault, FAULT_TOO_LARGE, plan->grid.points ? "/method/points" : "/output",
                 "this job needs about %.3g GiB, and the limit is %.3g GiB", bytes / (1 << 30),
                 (double)request->memory / (1 << 30));
        return fault_hint(fault, "use fewer points, or ask for fewer in \"output\"");
    }
    if (plan_is_dense_exponential(plan) &&
        points * (double)problem->variable_count > PLAN_MOST_DENSE_EXPONENTIAL) {
        fault_at(fault, FAULT_TOO_LARGE, "/method/stepper",
                 "outside Fourier space, %s forms dense matrices, of at most %d rows",
                 plan->time.stepper->name, PLAN_MOST_DENSE_EXPONENTIAL);
        return fault_hint(fault, "use radau5 or bdf");
    }
    return true;
}

bool pins_check(Evolution *evolution, Fault *fault) {
    const Pins *pins = &evolution->request->pins;
    if (evolution->problem->dimensions == 0 && (pins->space || pins->points || pins->has_dealias))
        return fault_at(fault, FAULT_BAD_VALUE,
                        pins->space    ? "/method/space"
                        : pins->points ? "/method/points"
                                       : "/method/dealias",
                        "an initial-value problem in one coordinate has steps, and no grid");
    Plan plan;
    return plan_choose(&plan, evolution, pins, fault) &&
           (!plan.grid.space || check_space(&plan, fault)) && check_steps(&plan, fault) &&
           check_size(&plan, fault);
}
