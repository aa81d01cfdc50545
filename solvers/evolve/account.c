/* Tells the user what was run, how far to trust it, and why no further. */
#include "solvers/evolve/conserve.h"
#include "solvers/evolve/output.h"

#include <float.h>

static Setting flag(const char *name, bool value) {
    return (Setting){.name = name, .is_flag = true, .number = value};
}

static void describe_space(const Run *run, Answer *answer) {
    const Box *box = run->box;
    const Pins *pins = run->plan->pins;
    bool mixed = false;
    bool fourier = false;
    for (int a = 0; a < box->dimensions; a++) {
        mixed |= box->basis[a]->grid.space != box->basis[0]->grid.space;
        fourier |= box->basis[a]->grid.space == &SPACE_FOURIER;
    }
    for (int a = 0; a < (mixed ? box->dimensions : 1); a++)
        answer_set(answer, (Setting){"space", mixed ? box->axes[a].name : NULL,
                                     .text = box->basis[a]->grid.space->name});
    for (int a = 0; a < box->dimensions; a++)
        answer_set(answer, (Setting){"points", box->axes[a].name,
                                     .number = (double)basis_distinct_count(box->basis[a])});
    for (int a = 0; a < box->dimensions; a++) {
        Places breaks = box->basis[a]->grid.breaks;
        if (breaks.count)
            answer_set(answer, (Setting){"breaks", box->axes[a].name, .list = breaks.at,
                                         .count = breaks.count});
    }
    if (fourier)
        answer_set(answer, (Setting){"dealias", .text = DEALIAS_NAMES[pins->dealias]});
    if (pins->hyperviscosity.order) {
        answer_set(answer,
                   (Setting){"hyperviscosity", "order", .number = pins->hyperviscosity.order});
        answer_set(answer, (Setting){"hyperviscosity", "coefficient",
                                     .number = pins->hyperviscosity.coefficient});
    }
    if (pins->viscosity > 0)
        answer_set(answer, (Setting){"viscosity", .number = pins->viscosity});
    if (pins->jacobian)
        answer_set(answer, (Setting){"jacobian", .text = pins->jacobian});
}

static const char *stepper_name(const Run *run) {
    const Stepper *stepper = run->time.stepper ? run->time.stepper : run->work.stepper;
    if (run->plan->pins->stepper_name)
        return run->plan->pins->stepper_name;
    return stepper ? stepper->name : "none";
}

static void describe_steps(const Run *run, Answer *answer) {
    const TimeMethod *time = &run->time;
    answer_set(answer, (Setting){"stepper", .text = stepper_name(run)});
    if (time->stepper && time->stepper->option)
        answer_set(answer, (Setting){"order", .number = run->plan->traits.order});
    const Stepper *substepper = time_method_substepper(time);
    if (substepper)
        answer_set(answer, (Setting){"substepper", .text = substepper->name});
    if ((substepper ? substepper : time->stepper) == stepper_find("theta"))
        answer_set(answer, (Setting){"theta", .number = time->theta});
    bool adaptive = time->dt == 0 && run->plan->steps != STEPS_EXACT;
    answer_set(answer, flag("adaptive", adaptive));
    if (time->cfl > 0)
        answer_set(answer, (Setting){"cfl", .number = time->cfl});
    else if (adaptive || time->dt > 0)
        answer_set(answer, adaptive ? (Setting){"rtol", .number = time->rtol}
                                    : (Setting){"dt", .number = time->dt});
    if (run->plan->pins->has_atol)
        answer_set(answer, (Setting){"atol", .number = time->atol});
}

static void describe_method(const Run *run, Answer *answer) {
    const Problem *problem = run->evolution->problem;
    const char *why = run->plan->why;
    if (problem->dimensions)
        describe_space(run, answer);
    if (!problem->steady)
        describe_steps(run, answer);
    answer_set(answer, flag("complex", problem->parts == 2));
    if (!run->time.stepper && run->work.stepper && !isnan(run->work.stiff_from))
        why = arena_format(problem->arena, "%s, as it did at %s = %.3g", why,
                           problem->axes[AXIS_TIME].name, run->work.stiff_from);
    answer_set(answer, (Setting){"why", .text = why ? why : run->plan->why});
}

/* One number may agree with its check by luck, so it is given a share of the whole estimate too. */
static double value_estimate(const Verified *verified, size_t index, double size) {
    const Run *run = verified->trial->solution;
    const Evolution *evolution = run->evolution;
    if (!verified->errors)
        return NAN;
    return verified->errors[evolution->stations.count + index] +
           size * ((evolution->jump ? 0.5 : 0.05) *
                       fmin(verified->estimate, evolution->request->tolerance) +
                   4 * DBL_EPSILON + run->rounding);
}

static void list_values(const Run *run, const Verified *verified, Answer *answer) {
    const Evolution *evolution = run->evolution;
    FormulaList reports = evolution->request->reports;
    answer->values = ARENA_NEW(evolution->arena, Value, reports.count + evolution->events.count);
    for (size_t r = 0; answer->values && run->finished && r < reports.count; r++) {
        const ExprParts *parts = &evolution->reports[r];
        const double *value = run->values + 2 * r;
        unsigned uses = parts->re->uses | parts->im->uses;
        double size = uses & (USES_FIELD | USES_REDUCTION) ? hypot(value[0], value[1]) : 0;
        double estimate = value_estimate(verified, r, size) +
                          (uses & USES_REDUCTION ? size * run->quadrature_error : 0);
        answer->values[answer->value_count++] = (Value){
            reports.items[r].name, false, 1, value, expr_is(parts->im, 0) ? NULL : value + 1,
            .estimate = estimate};
    }
    double length = fabs(run->work.reached - evolution->stations.time[0]);
    for (size_t e = 0; answer->values && e < evolution->events.count; e++)
        answer->values[answer->value_count++] =
            (Value){evolution->events.rules[e].name,
                    true,
                    run->crossings[e].count,
                    run->crossings[e].at,
                    NULL,
                    .estimate = value_estimate(verified, reports.count + e, length)};
}

/* "33 x 49 points" */
static const char *describe_points(const Box *box, Arena *arena) {
    const char *text = "";
    for (int a = 0; text && a < box->dimensions; a++)
        text = arena_format(arena, "%s%s%zu", text, a ? " x " : "",
                            basis_distinct_count(box->basis[a]));
    return text ? text : "";
}

static const char *describe_check(const Run *run, const Verified *verified) {
    Arena *arena = run->evolution->arena;
    const Run *finer = verified->check->solution;
    const char *points = describe_points(finer->box, arena);
    if (finer->plan != run->plan && run->evolution->problem->steady)
        return arena_format(arena, "against a spectral reference on %s points", points);
    if (finer->plan != run->plan && plan_has_cells(finer->plan))
        return arena_format(arena, "against a reference by %s on %s cells",
                            finer->plan->grids->space->name, points);
    if (finer->plan != run->plan)
        return *points ? arena_format(arena, "against a spectral reference on %s points, by %s",
                                      points, stepper_name(finer))
                       : arena_format(arena, "against a reference by %s", stepper_name(finer));
    bool in_time = verified->check->levels.of[AXIS_TIME] > verified->trial->levels.of[AXIS_TIME];
    return *points ? arena_format(arena, "against %s points%s", points,
                                  in_time ? " and tighter steps" : "")
                   : "against tighter steps";
}

static const char *obstacle(const Run *run, const Verified *verified) {
    const Problem *problem = run->evolution->problem;
    if (verified->ending == ENDING_PINNED)
        return "the pinned method allows no better";
    if (verified->ending == ENDING_CHECK_FAILED)
        return arena_format(problem->arena, "a finer solve failed: %s", verified->fault.detail);
    if (verified->ending == ENDING_BUDGET)
        return "further refinement promised too little for the time allowed; a longer timeout may "
               "help";
    if (verified->estimate < 1e-11)
        return "rounding errors allow no better";
    if (problem->dimensions == 0)
        return "the solution magnifies even rounding errors, as it does in chaos or near a "
               "singularity";
    return "refinement no longer helps: the solution is not smooth, or it magnifies rounding "
           "errors";
}

static const char *why_no_estimate(const Run *run, const Verified *verified, bool blind) {
    if (verified->ending == ENDING_FAILED)
        return "the solve failed";
    if (!run->evolution->request->estimate)
        return "no estimate was asked for";
    if (blind)
        return "the data have features too fine or too many for any solve within reach to be sure "
               "of";
    if (run->evolution->survey.grid_noise)
        return "noise that is drawn for each grid point has no limit to be compared with";
    if (verified->ending == ENDING_BUDGET)
        return "time or memory ran out before a finer solve could check this one";
    return verified->ending == ENDING_CHECK_FAILED ? obstacle(run, verified)
                                                   : "the solves could not be compared";
}

static void state_accuracy(const Run *run, const Verified *verified, bool blind, Answer *answer) {
    const Evolution *evolution = run->evolution;
    Arena *arena = evolution->arena;
    bool estimated = isfinite(verified->estimate);
    answer->estimate = estimated ? verified->estimate : NAN;
    answer->met = answer->estimate <= answer->tolerance;
    answer->how = estimated ? describe_check(run, verified) : why_no_estimate(run, verified, blind);
    answer->history = verified->history;
    answer->history_count = verified->history_count;
    if (answer->met || verified->ending == ENDING_FAILED || !evolution->request->estimate)
        return;
    answer->trusted_until = evolution->problem->steady ? NAN : run_time(run, 0);
    for (size_t s = 0; s < verified->trusted; s++)
        answer->trusted_until = run_has(run, s) ? run_time(run, s) : answer->trusted_until;
    if (blind)
        answer_warn(answer, "under_resolved", answer->how);
    answer_warn(answer, "tolerance_not_met",
                estimated ? arena_format(
                                arena, "the estimated error is %.2g, above the tolerance of %g: %s",
                                answer->estimate, answer->tolerance, obstacle(run, verified))
                          : arena_format(arena, "the error is unknown: %s", answer->how));
}

/* A given start for a constrained unknown is only a guess to the solver. */
static const Variable *overruled_start(const Run *run) {
    const Problem *problem = run->evolution->problem;
    const Box *box = run->box;
    for (size_t v = 0; run->reached > 0 && v < problem->variable_count; v++) {
        const Variable *variable = &problem->variables[v];
        for (size_t i = 0; variable->algebraic && variable->initial && i < box->points;
             i += 1 + box->points / 999) {
            double point[AXIS_COUNT] = {0};
            for (int a = 0; a < box->dimensions; a++)
                point[a] = box->basis[a]->nodes[extents_index(box->extents, i, a)];
            double miss = fabs(expr_value(problem->pool, variable->initial, point) -
                               run_snapshot(run, 0, v)[i]);
            if (miss > (box->dimensions ? 1e-2 : 1e-6) * run->scale[variable->unknown])
                return variable;
        }
    }
    return NULL;
}

static void warn_of_data(const Run *run, Answer *answer) {
    const Problem *problem = run->evolution->problem;
    const Survey *survey = &run->evolution->survey;
    const Axis *axis = &problem->axes[survey->inconsistent ? survey->inconsistent->axis : 0];
    const Variable *overruled = overruled_start(run);
    if (survey->start_jumps)
        answer_warn(answer, "discontinuous",
                    arena_format(problem->arena, "the initial values jump at %s = %.6g",
                                 problem->axes[survey->jump_axis].name, survey->jump_position));
    if (survey->inconsistent)
        answer_warn(answer, "inconsistent_conditions",
                    arena_format(problem->arena,
                                 "the initial values do not satisfy %s%s at %s = %.6g",
                                 survey->inconsistent->derived ? "the time derivative of " : "",
                                 survey->inconsistent->pointer, axis->name,
                                 axis_end(axis, survey->inconsistent->side)));
    if (run->evolution->events.unwatched)
        answer_warn(answer, "under_resolved",
                    "the equations have more branches and pulses in the unknowns than can be "
                    "watched, so a narrow one may have been stepped over, unseen by the estimate");
    if (overruled)
        answer_warn(
            answer, "inconsistent_conditions",
            arena_format(problem->arena,
                         "the given start of %s does not satisfy its constraint, and was replaced",
                         overruled->name));
}

void output_account(const Run *run, const Verified *verified, const Plan *reference,
                    Answer *answer) {
    const Evolution *evolution = run->evolution;
    bool blind = (reference ? reference : run->plan)->blind || !evolution->survey.complete;
    Verified shown = *verified;
    if (blind || evolution->survey.grid_noise || !evolution->request->estimate)
        shown =
            (Verified){.trial = verified->trial, .estimate = INFINITY, .ending = verified->ending};
    describe_method(run, answer);
    list_values(run, &shown, answer);
    answer_warn(answer, "unstable", run->instability);
    if (!evolution->problem->steady)
        warn_of_data(run, answer);
    state_accuracy(run, &shown, blind, answer);
    answer->work = (Work){run->work.steps,     run->work.rejected,       run->work.evaluations,
                          run->work.jacobians, run->work.factorisations, verified->trial->seconds};
}
