#include "solvers/evolve/jumps.h"

#include "solvers/analysis/characteristics.h"
#include "solvers/evolve/conserve.h"
#include "solvers/expr/algebra.h"
#include "solvers/laws/pace.h"
#include "solvers/model/structure.h"

enum { SAMPLES = 64, LINES = 8 };

static bool is_first_order(const Problem *problem) {
    return problem->space_order == 1 && problem->character.hyperbolic;
}

bool jumps_prepare(Evolution *evolution, Fault *fault) {
    const Problem *problem = evolution->problem;
    if (problem->dimensions == 0 || law_obstacle(problem) ||
        !(is_first_order(problem) || conserve_is_pinned(&evolution->request->pins)))
        return true;
    Law *law = ARENA_NEW(evolution->arena, Law, 1);
    evolution->law = law;
    return (law && law_read(law, evolution->arena, problem)) || fault_no_memory(fault);
}

/* Complex speeds are the fault of the state, if there are states where they are real. */
static bool check_start(const Law *law, Fault *fault) {
    const Problem *problem = law->problem;
    const Expr *speed = expr_number(problem->pool, 0);
    for (int a = 0; a < problem->dimensions; a++)
        speed = add(problem->pool, speed, problem_at_start(problem, law->along[a].speed));
    for (int k = 0; k < SAMPLES; k++) {
        double point[AXIS_COUNT], state[LAW_MOST_VARIABLES];
        char place[128] = "";
        problem_scattered_point(problem, k, point);
        if (!isnan(expr_value(problem->pool, speed, point)))
            continue;
        bool finite = true;
        for (size_t v = 0; v < law->size; v++) {
            const Expr *initial =
                problem_at_start(problem, expr_field(problem->pool, (int)v, NULL));
            finite &= isfinite(state[v] = expr_value(problem->pool, initial, point)) != 0;
        }
        bool dry = false; /* which cells cover with a film */
        for (size_t v = 0; v < law->size; v++)
            dry |= law->positive[v] && state[v] == 0;
        if (dry)
            continue;
        axes_write_place(problem->axes, problem->dimensions, point, place, sizeof place);
        return !finite || pace_blame(law, state, place, point[AXIS_TIME], fault);
    }
    return true;
}

/* Whether a formula jumps along an axis, with some values for the unknowns, on a line through a
 * point. One that only changes branch does not. */
static bool jumps_along(const Problem *problem, const Expr *e, int axis, double *point) {
    ExprPool *pool = problem->pool;
    const Axis *range = &problem->axes[axis];
    if (!(e->uses & USES_JUMP) || !(e->uses & 1U << axis))
        return false;
    for (size_t v = 0; v < problem->variable_count; v++)
        e = expr_substitute(pool, e, expr_field(pool, (int)v, NULL),
                            expr_number(pool, 0.7 + 0.1 * (double)v));
    Features features = {0};
    features_find(problem->arena, pool, structure_one(&e), axis, fmin(range->from, range->to),
                  fmax(range->from, range->to), &features, &(Fault){0});
    bool jumps = false;
    for (size_t i = 0; i < features.breaks.count; i++) {
        double change[2] = {0};
        for (int k = 0; k < 4; k++) {
            double step = (k < 2 ? 1e-13 : 1e-10) * fmax(fabs(range->from), fabs(range->to));
            point[axis] = features.breaks.at[i] + (k % 2 ? step : -step);
            change[k / 2] += (k % 2 ? 1 : -1) * expr_value(pool, e, point);
        }
        jumps |= fabs(change[0]) > 0.5 * fabs(change[1]);
    }
    return jumps;
}

/* `rule` is set if the formula is its residual. */
static bool formula_jumps(const Problem *problem, const Expr *e, int axis,
                          const BoundaryRule *rule) {
    bool jumps = false;
    for (int k = 0; k < (problem->dimensions > 1 ? LINES : 1) && !jumps; k++) {
        double point[AXIS_COUNT];
        problem_scattered_point(problem, k, point);
        point[AXIS_TIME] += axis_length(&problem->axes[AXIS_TIME]) * (k + 0.37) / LINES;
        if (rule)
            point[rule->axis] = axis_end(&problem->axes[rule->axis], rule->side);
        jumps = jumps_along(problem, e, axis, point);
    }
    return jumps;
}

/* A condition on values that jumps, or that the initial values miss, sends a jump in. */
static bool sides_send_jump(const Evolution *evolution) {
    const Problem *problem = evolution->problem;
    const BoundaryRule *missed = evolution->survey.inconsistent;
    if (missed && !missed->derived &&
        structure_order(problem->pool, missed->residual, ALL_SPACE) == 0)
        return true;
    for (size_t i = 0; i < problem->rule_count * AXIS_COUNT; i++) {
        const BoundaryRule *rule = &problem->rules[i / AXIS_COUNT];
        int axis = (int)(i % AXIS_COUNT);
        if (!rule->derived && axis != rule->axis &&
            structure_order(problem->pool, rule->residual, ALL_SPACE) == 0 &&
            formula_jumps(problem, rule->residual, axis, rule))
            return true;
    }
    return false;
}

static bool flux_jumps(const Law *law) {
    for (int a = 0; a < law->problem->dimensions; a++)
        for (size_t k = 0; k < law->along[a].count; k++)
            if (formula_jumps(law->problem, law->along[a].terms[k].flux, a, NULL))
                return true;
    return false;
}

/* In a problem of second order, a jump in the velocity makes only kinks. */
static bool only_rates_jump(const Problem *problem) {
    bool rates = false;
    for (const Variable *v = problem->variables; v < problem->variables + problem->variable_count;
         v++) {
        bool branches = v->initial && (v->initial->uses & USES_JUMP);
        if (branches && v->time_order == 0)
            return false;
        rates |= branches;
    }
    return rates;
}

static const char *jump_in_data(const Evolution *evolution) {
    if (evolution->survey.start_jumps && !only_rates_jump(evolution->problem))
        return "the initial values jump";
    if (sides_send_jump(evolution))
        return "a jump enters through a side";
    return evolution->law && flux_jumps(evolution->law) ? "the flux jumps" : NULL;
}

/* A scalar wave's curves tell exactly. Else it takes solves, which a job that is pinned in full and
 * wants no estimate is spared. */
static bool foresee_breaking(Evolution *evolution, const Monitor *monitor, Fault *fault) {
    const Problem *problem = evolution->problem;
    const Request *request = evolution->request;
    bool known = false, breaks = false;
    if (curves_exist(evolution->law)) {
        Curves *curves = curves_new(problem, true, monitor, fault);
        double time = NAN;
        if (!curves ||
            !curves_breaking_time(curves, problem->axes[AXIS_TIME].to, 1e-7, &time, fault))
            return false;
        if (!isnan(time))
            evolution->jump = arena_format(evolution->arena, "the wave breaks at %s = %.6g",
                                           problem->axes[AXIS_TIME].name, time);
        known = evolution->jump || curves_are_complete(curves);
    }
    if (known || (!request->estimate && request->pins.grids[0].space &&
                  pins_count_grids(&request->pins) == problem->dimensions))
        return true;
    if (!jumps_scout(evolution, NULL, monitor, &breaks, fault))
        return false;
    evolution->jump = breaks ? "the waves steepen into a shock" : NULL;
    return true;
}

static bool refuse_form(const Unknown *unknown, const char *jump, Fault *fault) {
    if (unknown->weighted) {
        fault_at(fault, FAULT_NOT_CONSERVATIVE, "/equations",
                 "%s, and the equation for %s does not conserve %s itself: shocks are followed "
                 "only if the unknowns are the conserved quantities",
                 jump, unknown->name, unknown->name);
        return fault_hint(fault, "make each conserved quantity an unknown: for diff(h*v, t) write "
                                 "m_t, and m/h in place of v");
    }
    fault_at(fault, FAULT_NOT_CONSERVATIVE, "/equations",
             "%s, and the equation for %s is not in conservation form, so it does not say how fast "
             "a shock moves",
             jump, unknown->name);
    return fault_hint(fault, "write each equation as q_t + diff(flux, x) = source, for the "
                             "quantities that are conserved, such as mass, momentum and energy");
}

/* A product b(u) g_x is defined while b is continuous, as where a tracer rides a smooth flow. */
static bool check_conservative(const Evolution *evolution, const Monitor *monitor, Fault *fault) {
    const Law *law = evolution->law;
    bool undefined = false;
    if (law->conservative || !jumps_scout(evolution, law->in_factor, monitor, &undefined, fault))
        return law->conservative;
    if (!undefined)
        return true;
    const Transport *product = NULL;
    for (int a = law->problem->dimensions; a-- > 0;)
        for (size_t k = law->along[a].count; k-- > law->size;)
            product = law->along[a].terms[k].factor->uses & USES_FIELD ? &law->along[a].terms[k]
                                                                       : product;
    const Variable *variable = &law->problem->variables[product ? product->row : 0];
    return refuse_form(&law->problem->unknowns[variable->unknown],
                       evolution->jump ? evolution->jump : "a shock forms", fault);
}

static bool loosen_tolerance(Evolution *evolution, Fault *fault) {
    Request *request = arena_copy(evolution->arena, evolution->request, 1, sizeof *request);
    if (!request)
        return fault_no_memory(fault);
    request->tolerance = request->has_tolerance ? request->tolerance : EVOLVE_L1_TOLERANCE;
    evolution->request = request;
    return true;
}

bool jumps_foresee(Evolution *evolution, const Monitor *monitor, Fault *fault) {
    const Problem *problem = evolution->problem;
    const Law *law = evolution->law;
    if (law && law_can_be_unphysical(law) && is_first_order(problem) && !check_start(law, fault))
        return false;
    if (!problem->character.hyperbolic || problem->character.ill_posed || problem->space_order == 0)
        return true;
    evolution->jump = jump_in_data(evolution);
    if (conserve_suits(evolution) && law->nonlinear) {
        if (!evolution->jump && law->conservative && !foresee_breaking(evolution, monitor, fault))
            return false;
        if (!check_conservative(evolution, monitor, fault))
            return false;
    }
    return !evolution->jump || loosen_tolerance(evolution, fault);
}
