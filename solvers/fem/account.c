/* Tells the user what was run, and how far to trust it. */
#include "solvers/fem/job.h"

#include <float.h>

static void describe_steps(const Fem *fem, const TimeMethod *time, Answer *answer) {
    const char *name = fem->request->request.pins.stepper_name;
    TimeTraits traits = {0};
    answer_set(answer, (Setting){"stepper", .text = name ? name : time->stepper->name});
    if (time->stepper->option && time_method_inspect(time, &traits, &(Fault){0}))
        answer_set(answer, (Setting){"order", .number = traits.order});
    answer_set(answer, (Setting){"adaptive", .is_flag = true, .number = time->dt == 0});
    answer_set(answer, time->dt == 0 ? (Setting){"rtol", .number = time->rtol}
                                     : (Setting){"dt", .number = time->dt});
}

size_t fem_box_points(const Fem *fem, const Solution *solution, int axis) {
    size_t gaps = fem->lines[axis].count - 1;
    for (size_t cells = fem->region.mesh->cell_count; cells < solution->nodes->mesh->cell_count;
         cells *= 4)
        gaps *= 2;
    return gaps + 1;
}

static void describe_method(const Fem *fem, const Solution *solution, Answer *answer) {
    const Problem *problem = &fem->weak->problem;
    answer_set(answer, (Setting){"space", .text = fem->element->name});
    for (int axis = 0; fem->is_box && axis < 2; axis++)
        answer_set(answer, (Setting){"points", problem->axes[axis].name,
                                     .number = (double)fem_box_points(fem, solution, axis)});
    answer_set(answer, (Setting){"nodes", .number = (double)solution->nodes->count});
    if (!fem->is_box)
        answer_set(answer,
                   (Setting){"triangles", .number = (double)solution->nodes->mesh->cell_count});
    if (fem->region.size > 0)
        answer_set(answer, (Setting){"size", .number = fem->region.size});
    if (fem->weak->time_order)
        describe_steps(fem, &solution->time, answer);
    if (solution->solver)
        answer_set(answer, (Setting){"solver", .text = solution->solver});
    answer_set(answer, (Setting){"complex", .is_flag = true, .number = problem->parts == 2});
    answer_set(
        answer,
        (Setting){"why",
                  .text = fem->is_pinned ? "finite elements on the mesh that was pinned"
                          : fem->is_box
                              ? "finite elements on rectangles, halved as needed"
                              : "finite elements on triangles, refined where the error is made"});
}

static const char *obstacle(const Fem *fem, const Verified *verified) {
    if (verified->ending == ENDING_PINNED)
        return fem->is_pinned ? "the pinned mesh allows no better"
                              : "the pinned steps allow no better";
    if (verified->ending == ENDING_CHECK_FAILED)
        return arena_format(fem->arena, "a finer solve failed: %s", verified->fault.detail);
    if (verified->ending == ENDING_BUDGET)
        return "a finer mesh would take more time or memory than is allowed";
    return "refinement no longer helps: the solution is too singular, or rounding allows no better";
}

static const char *describe_check(const Fem *fem, const Verified *verified, bool estimated) {
    if (estimated)
        return arena_format(fem->arena, "against a finer mesh of %zu nodes%s",
                            verified->check->points,
                            fem->weak->time_order ? " and tighter steps" : "");
    if (verified->ending == ENDING_FAILED)
        return "the solve failed";
    if (!fem->request->request.estimate)
        return "no estimate was asked for";
    if (fem->blind)
        return "the data have features too fine or too many for any mesh within reach to be sure "
               "of";
    return verified->errors ? "the solves could not be compared" : obstacle(fem, verified);
}

static void state_accuracy(const Fem *fem, const Verified *verified, Answer *answer) {
    bool wanted = fem->request->request.estimate && verified->ending != ENDING_FAILED;
    bool estimated = wanted && !fem->blind && verified->errors && isfinite(verified->estimate);
    answer->estimate = estimated ? verified->estimate : NAN;
    answer->met = answer->estimate <= answer->tolerance;
    answer->l1 = fem->is_torn;
    answer->how = describe_check(fem, verified, estimated);
    answer->history = verified->history;
    answer->history_count = verified->history_count;
    if (answer->met || !wanted)
        return;
    if (fem->weak->time_order)
        answer->trusted_until =
            fem->stations.time[estimated && verified->trusted ? verified->trusted - 1 : 0];
    if (fem->blind)
        answer_warn(answer, "under_resolved", answer->how);
    answer_warn(answer, "tolerance_not_met",
                estimated
                    ? arena_format(fem->arena,
                                   "the estimated error is %.2g, above the tolerance of %g: %s",
                                   answer->estimate, answer->tolerance, obstacle(fem, verified))
                    : arena_format(fem->arena, "the error is unknown: %s", answer->how));
}

/* One number may agree with its check by luck, so it is given a share of the whole estimate too. */
static bool list_values(const Fem *fem, const Verified *verified, Answer *answer) {
    const Solution *solution = verified->trial->solution;
    FormulaList reports = fem->request->request.reports;
    answer->values = ARENA_NEW(fem->arena, Value, reports.count);
    for (size_t r = 0; answer->values && verified->ending != ENDING_FAILED && r < reports.count;
         r++) {
        const double *value = solution->values + 2 * r;
        double estimate =
            isnan(answer->estimate)
                ? NAN
                : verified->errors[fem->stations.count + r] +
                      hypot(value[0], value[1]) * (0.05 * answer->estimate + 4 * DBL_EPSILON);
        answer->values[answer->value_count++] =
            (Value){reports.items[r].name,
                    false,
                    1,
                    value,
                    expr_is(fem->reports[r].im, 0) ? NULL : value + 1,
                    .estimate = estimate};
    }
    return answer->values;
}

/* Quadrature leaves an imbalance too, but one that a finer mesh does not repeat. */
static bool check_balance(const Fem *fem, const Verified *verified, Answer *answer, Fault *fault) {
    double own = ((const Solution *)verified->trial->solution)->imbalance;
    const Solution *check = verified->check ? verified->check->solution : NULL;
    double imbalance = check ? check->imbalance : own;
    if (check ? fabs(imbalance) > 1e-9 && fabs(imbalance - own) < 0.2 * fabs(imbalance)
              : fabs(own) > 0.01) {
        fault_set(fault, FAULT_INCOMPATIBLE,
                  "no value is fixed, so the sources must balance the flux through the boundary; "
                  "they miss it by %.2g of their size",
                  fabs(imbalance));
        return fault_hint(fault, "fix a value on part of the boundary, or balance the data");
    }
    answer_warn(answer, "not_unique",
                arena_format(fem->arena, "any constant may be added to %s; it was given zero mean",
                             fem->weak->problem.unknowns->name));
    return true;
}

bool fem_account(const Fem *fem, const Verified *verified, Answer *answer, Fault *fault) {
    const Solution *solution = verified->trial->solution;
    const TimeReport *work = &solution->work;
    if (fem->weak->floats && !check_balance(fem, verified, answer, fault))
        return false;
    describe_method(fem, solution, answer);
    if (fem->is_torn)
        answer_warn(answer, "discontinuous",
                    arena_format(fem->arena,
                                 "the fixed values jump at (%g, %g), so the error is a mean",
                                 fem->tear.x, fem->tear.y));
    if (solution->disagreeing)
        answer_warn(answer, "inconsistent_conditions",
                    arena_format(fem->arena, "the initial values do not satisfy %s",
                                 solution->disagreeing->pointer));
    state_accuracy(fem, verified, answer);
    answer->work = (Work){work->steps,     work->rejected,       work->evaluations,
                          work->jacobians, work->factorisations, verified->trial->seconds};
    bool listed =
        fem->weak->has_eigenvalue
            ? listing_begin_answer(&solution->modes, fem->arena, &fem->request->wanted,
                                   "the mesh has no more", answer->estimate * solution->eigen_scale,
                                   fem->weak->problem.unknown_count + 4, answer)
            : list_values(fem, verified, answer);
    return listed || fault_no_memory(fault);
}
