/* Initial values on a mesh. */
#include "solvers/fem/motion.h"
#include "solvers/linalg/vector.h"
#include "solvers/model/structure.h"

typedef struct {
    ExprPool *pool;
    const Expr *const *formulas;
} Start;

static const Expr *put_start(void *context, const Expr *e) {
    const Start *start = context;
    return e->op == EXPR_FIELD
               ? expr_expand(start->pool, structure_differentiate(
                                              start->pool, start->formulas[e->index], e->order))
               : NULL;
}

/* Member k starts as the projection of its formula, which keeps the mass of one that jumps. */
static bool project(Motion *motion, size_t k, double t, double *w, Fault *fault) {
    const Layout *layout = motion->layout;
    const Weak *weak = layout->weak;
    Start start = {weak->problem.pool, weak->initial + k * weak->variables};
    Density densities[2 * WEAK_MOST_UNKNOWNS];
    double *first = solution_field(motion->solving->solution, 0, k * weak->variables);
    for (size_t v = 0; v < weak->variables; v++) {
        densities[v] = weak->inertia[v];
        densities[v].of[0] =
            expr_rewrite(weak->problem.pool, densities[v].of[0], put_start, &start);
        if (!sample_data(weak->problem.pool, start.formulas[v], layout->nodes->at,
                         layout->nodes->count, t, first + v * layout->nodes->count, fault))
            return false;
    }
    Form *form = form_of_densities(layout, densities, YIELD_VECTOR, fault);
    if (!form || !motion_lift(motion, t, k))
        return form && (*fault = motion->fault, false);
    form_assemble(form, motion->state, t, 1, motion->scratch[1]);
    if (!motion_solve_mass(motion, motion->scratch[1], w))
        return fault_at(fault, FAULT_OUT_OF_RANGE, "/conditions",
                        "the initial values are not finite");
    if (!motion->drifts)
        vector_add(w, w, -1, motion->lifts + k * motion->rows, motion->rows);
    for (size_t i = 0; i < layout->size; i++)
        if (!isfinite(first[i]))
            first[i] = layout->row[i] < 0 ? motion->state[k * layout->size + i] : w[layout->row[i]];
    return true;
}

/* A condition whose fixed values are not the initial ones, or NULL. */
static const Clause *find_disagreement(const Motion *motion) {
    const Layout *layout = motion->layout;
    const double *first = motion->solving->solution->states;
    size_t count = layout->nodes->count;
    double sizes[2 * WEAK_MOST_UNKNOWNS];
    for (size_t v = 0; v < layout->weak->variables; v++)
        sizes[v] = vector_largest(first + v * count, count);
    for (const size_t *i = layout->fixed; i < layout->fixed + layout->fixed_count; i++)
        if (!(fabs(first[*i] - motion->state[*i]) <= 1e-10 * sizes[*i / count]))
            return &layout->weak->clauses[-1 - layout->row[*i]];
    return NULL;
}

/* R with the formulas in place of the solution. */
static bool find_true_force(const Motion *motion, double t, double *force, Fault *fault) {
    Layout layout = *motion->layout;
    Weak weak = *layout.weak;
    ExprPool *pool = weak.problem.pool;
    Start start = {pool, weak.initial};
    layout.weak = &weak;
    weak.body = arena_copy(layout.arena, weak.body, weak.variables, sizeof(Density));
    weak.clauses = arena_copy(layout.arena, weak.clauses, weak.clause_count, sizeof(Clause));
    if (layout.arena->failed)
        return fault_no_memory(fault);
    for (size_t k = 0; k < 3 * weak.variables; k++)
        weak.body[k / 3].of[k % 3] =
            expr_rewrite(pool, weak.body[k / 3].of[k % 3], put_start, &start);
    for (Clause *clause = weak.clauses; clause < weak.clauses + weak.clause_count; clause++)
        clause->value = (ExprParts){expr_rewrite(pool, clause->value.re, put_start, &start),
                                    expr_rewrite(pool, clause->value.im, put_start, &start)};
    Form *form = form_of_equations(&layout, YIELD_VECTOR, 0, fault);
    if (form)
        form_assemble(form, motion->state, t, 1, force);
    return form;
}

/* A projection leaves a trace of the mesh's shortest waves. Nothing damps them, and the steps would
 * have to follow them. Ritz's projection, for which R(u) is that of the formula, leaves far less:
 * one implicit step goes most of the way to it. */
static bool quieten(Motion *motion, double t, double *w, Fault *fault) {
    Arena scratch = {0};
    size_t rows = motion->rows, size = motion->order * rows;
    double gamma = axis_length(&motion->layout->weak->problem.axes[AXIS_TIME]) / 7;
    double *force = ARENA_NEW(&scratch, double, rows), *change = ARENA_NEW(&scratch, double, size);
    Tangent *tangent =
        motion_new_tangent(&scratch, &(System){.context = motion}, (TangentOptions){0});
    bool done = tangent ? find_true_force(motion, t, force, fault) : fault_no_memory(fault);
    if (tangent && done && tangent_take(tangent, t, w) == TANGENT_DONE &&
        tangent_factor(tangent, gamma) == TANGENT_DONE) {
        form_assemble(motion->residual, motion->state, t, 1, motion->scratch[1]);
        vector_add(force, force, -1, motion->scratch[1], rows);
        motion_solve_mass(motion, force, change + size - rows);
        tangent_solve(tangent, (TangentSlack){0}, change);
        if (fabs(gamma) * vector_largest(change, rows) < 0.2 * vector_largest(w, rows))
            vector_add(w, w, gamma, change, rows);
    }
    arena_release(&scratch);
    return done;
}

bool motion_start(Motion *motion, double t, double *w, Fault *fault) {
    const Weak *weak = motion->layout->weak;
    for (size_t k = 0; k < motion->order; k++)
        if (!project(motion, k, t, w + k * motion->rows, fault))
            return false;
    if (!posed_check(motion->solving, motion->solving->solution->states, fault))
        return false;
    const Clause *disagreeing = motion->solving->solution->disagreeing = find_disagreement(motion);
    bool is_smooth = !disagreeing && !(weak_uses(weak, WEAK_START) & USES_JUMP);
    return !weak_has_waves(weak) || motion->rows == 0 || !is_smooth || quieten(motion, t, w, fault);
}
