/* Chooses the route, the spaces and the knobs. */
#include "solvers/steady/approach.h"

#include "solvers/model/structure.h"

enum { INTERVAL_LEVELS = 5, INTERVAL_REACHES = 20 };

const char *const ROUTE_NAMES[ROUTE_COUNT + 1] = {"collocation", "relaxation", "shooting", NULL};
const char *const ROUTE_SUMMARIES[ROUTE_COUNT] = {
    "Polynomials on adapted pieces of an interval, or spectral on a box, with damped Newton",
    "Finite differences, with damped Newton",
    "Multiple shooting on an interval, with exact sensitivities"};

/* By the number of dimensions: the most spectral points along an axis worth trying where the data
 * jump and no grid follows them. */
static const size_t POINTS_AT_A_JUMP[AXIS_SPACE_COUNT + 1] = {0, 0, 193, 49};
static const size_t FEW_POINTS = 16, MOST_IN_ONE_PIECE = 3000;
static const double MOST_GRADED_POINTS = 1e6;

static bool refuse(const char *pointer, const char *detail, const char *hint, Fault *fault) {
    fault_at(fault, FAULT_BAD_VALUE, pointer, "%s", detail);
    return fault_hint(fault, "%s", hint);
}

static bool check_route(const Problem *problem, const Grid *grid, SolverPins solver, Fault *fault) {
    bool differences = grid->nodes || (grid->space && grid->space->order);
    if (!solver.has_route)
        return true;
    if (solver.route == ROUTE_SHOOTING && problem->dimensions > 1)
        return refuse("/method/solver", "shooting is for problems of one coordinate",
                      "leave the solver to be chosen", fault);
    if (solver.route == ROUTE_SHOOTING && (grid->points || grid->space))
        return refuse("/method/solver", "shooting has no grid to pin",
                      "take space and points out of the method", fault);
    if (solver.route == ROUTE_COLLOCATION && differences)
        return refuse("/method/solver",
                      "collocation is spectral, and this grid is for finite differences",
                      "write \"solver\": \"relaxation\"", fault);
    if (solver.route == ROUTE_RELAXATION && grid->space && !differences)
        return refuse("/method/solver",
                      "relaxation uses finite differences, and this space is spectral",
                      "write \"solver\": \"collocation\"", fault);
    return true;
}

/* Fills in the space where the solver or the number of points decides it. */
static const char *imply_space(const Approach *approach, int a, Grid *grid) {
    const Evolution *evolution = approach->steady->evolution;
    bool relaxes = approach->solver.has_route && approach->solver.route == ROUTE_RELAXATION;
    if (grid->space || grid->nodes)
        return NULL;
    if (relaxes || approach->solver.linear.method) {
        grid->space = relaxes && !grid->points && !survey_is_rough(&evolution->survey) ? &SPACE_FD4
                                                                                       : &SPACE_FD2;
        return "finite differences suit this solver";
    }
    bool steep = evolution->problem->dimensions == 1 && evolution->problem->order[0] > 2 &&
                 grid->points <= MOST_IN_ONE_PIECE;
    grid->space = (approach->solver.has_route || steep) && grid->points &&
                          !evolution->problem->axes[a].periodic
                      ? &SPACE_CHEBYSHEV
                      : NULL;
    return NULL;
}

static bool reads_inside(const Problem *problem) {
    ExprList points = structure_find(problem->pool, problem->arena,
                                     problem_formulas(problem, problem->arena), EXPR_AT);
    for (size_t i = 0; i < points.count; i++)
        if (points.items[i]->arg[1]->value != problem->axes[0].from)
            return true;
    return false;
}

/* Whether a condition at infinity asks for a slope, which no function with a limit there has. */
static bool grows_without_end(const Problem *problem) {
    for (const BoundaryRule *rule = problem->rules; rule < problem->rules + problem->rule_count;
         rule++)
        if (problem->axes[0].endless[rule->side] &&
            structure_order(problem->pool, rule->residual, 0) > 0 &&
            structure_terms(problem->arena, rule->residual).count > 1)
            return true;
    return false;
}

static bool check_grid(const Approach *approach, Fault *fault) {
    const Problem *problem = approach->steady->evolution->problem;
    const Grid *grid = &approach->plan.grids[0];
    if (axis_is_endless(&problem->axes[0]) && grid->space != &SPACE_CHEBYSHEV &&
        (grid->points || !grid->space->order))
        return refuse("/method",
                      "only chebyshev spreads a given number of points over an infinite interval",
                      "use chebyshev, or leave the points to be chosen", fault);
    for (size_t v = 0; grid->space == &SPACE_UPWIND && v < problem->variable_count; v++)
        if (problem->variables[v].order[0] % 2)
            return refuse("/method/space",
                          "without time, only diffusion tells which way is upwind, and an unknown "
                          "here has none",
                          "use fd2, or write the equations as of second order", fault);
    if (grid->points && grows_without_end(problem))
        return refuse("/method/points",
                      "a given number of points covers an infinite interval only if the solution "
                      "has a limit, and its conditions there fix a value or a zero derivative",
                      "leave the points to be chosen", fault);
    if (problem->periodic && !grid->space->order && reads_inside(problem)) {
        fault_at(
            fault, FAULT_UNSUPPORTED, "/method",
            "on a pinned spectral grid that is periodic, conditions must hold at the first end");
        return fault_hint(fault, "leave the space and the points to be chosen");
    }
    return true;
}

bool approach_choose(Approach *approach, Steady *steady, const Pins *pins, SolverPins solver,
                     Fault *fault) {
    const Problem *problem = steady->evolution->problem;
    const Grid *first = &pins->grids[0];
    const char *why = NULL;
    *approach = (Approach){.steady = steady, .pins = *pins, .solver = solver};
    for (int a = 0; a < problem->dimensions; a++) {
        if (!check_route(problem, &pins->grids[a], solver, fault))
            return false;
        const char *reason = imply_space(approach, a, &approach->pins.grids[a]);
        why = reason ? reason : why;
    }
    approach->adapts = problem->dimensions == 1 && !why && !first->points && !pins->has_dealias &&
                       (!first->space || first->space == &SPACE_CHEBYSHEV);
    if (!plan_choose(&approach->plan, steady->evolution, &approach->pins, fault))
        return false;
    if (approach->adapts)
        why = "polynomial pieces, halved wherever the solution needs it";
    approach->plan.why = why ? why : approach->plan.why;
    if (!solver.has_route)
        approach->solver.route =
            approach->plan.grids[0].space->order ? ROUTE_RELAXATION : ROUTE_COLLOCATION;
    return approach->adapts || check_grid(approach, fault);
}

static void set_interval_knobs(Approach *approach) {
    const Problem *problem = approach->steady->evolution->problem;
    Ladder *ladder = &approach->plan.ladder;
    Knob knob = {.last = INTERVAL_LEVELS,
                 .reach = 1,
                 .cost = 2,
                 .best_ratio = 0.25,
                 .assumed_ratio = 0.5,
                 .worst_ratio = 0.9};
    *ladder = (Ladder){{knob}, 1, &approach->plan, interval_solve};
    if (!axis_is_endless(&problem->axes[0]))
        return;
    knob.last = INTERVAL_REACHES;
    knob.cost = 1.2;
    knob.best_ratio = 0.3;
    ladder->knobs[ladder->knob_count++] = knob;
}

/* The corners of a box make most solutions converge as a power of the number of points. */
static void adjust_grid_knob(const Approach *approach, int a, Knob *knob) {
    const Problem *problem = approach->steady->evolution->problem;
    const Space *space = approach->plan.grids[a].space;
    if (approach->edges.count) {
        knob->first = 0;
        knob->last = (int)fmax(log2(MOST_GRADED_POINTS /
                                    (double)(4 * approach->edges.count * problem->variable_count)),
                               2);
    }
    if (problem->dimensions > 1 && !space->order && !problem->periodic) {
        knob->best_ratio = fmax(knob->best_ratio, 0.4);
        knob->assumed_ratio = fmax(knob->assumed_ratio, 0.6);
    }
    knob->cost = space->order ? 2.1 : knob->cost;
    if (problem->dimensions == 1 ||
        !(approach->steady->jump || survey_is_ragged(&approach->steady->evolution->survey)))
        return;
    knob->best_ratio = knob->assumed_ratio = 0.75;
    while (knob->last > 1 && space->points_at(knob->last, problem->axes[a].periodic) >
                                 POINTS_AT_A_JUMP[problem->dimensions] * (space->order ? 4 : 1))
        knob->last--;
    knob->first = knob->first < knob->last ? knob->first : knob->last - 1;
}

/* Matrices for third and fourth derivatives lose all their digits on a few hundred nodes. The same
 * polynomial, found by its highest derivative, loses none. */
static bool is_one_piece(const Approach *approach) {
    const Problem *problem = approach->plan.evolution->problem;
    const Grid *grid = &approach->plan.grids[0];
    return problem->dimensions == 1 && problem->order[0] > 2 && grid->space == &SPACE_CHEBYSHEV &&
           grid->points > FEW_POINTS && !axis_is_endless(&problem->axes[0]) &&
           !approach->solver.linear.method;
}

bool approach_set_ladder(Approach *approach, Fault *fault) {
    Plan *plan = &approach->plan;
    if (is_one_piece(approach)) {
        plan->ladder = (Ladder){.plan = plan, .solve = interval_solve};
        return true;
    }
    if (approach->adapts) {
        set_interval_knobs(approach);
        return true;
    }
    if (approach->edges.count)
        plan->ladder = (Ladder){{{.reach = 1,
                                  .gain = pow(2, -plan->grids[0].space->order),
                                  .cost = 2,
                                  .best_ratio = 0.33,
                                  .assumed_ratio = 0.55,
                                  .worst_ratio = 0.9}},
                                1,
                                .plan = plan};
    else if (!plan_set_ladder(plan, fault))
        return false;
    plan->ladder.solve = grid_solve;
    for (int a = 0; a < plan->evolution->problem->dimensions; a++)
        if (!plan->grids[a].points)
            adjust_grid_knob(approach, a, &plan->ladder.knobs[a]);
    return true;
}
