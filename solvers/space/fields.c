/* The algebraic variables of the nodal form: whether they can be found after the boundary values
 * of the others, whether that is a linear problem, and which are fixed only up to a constant. */
#include "solvers/linalg/vector.h"
#include "solvers/model/structure.h"
#include "solvers/space/mean.h"
#include "solvers/space/nodal.h"

#include <math.h>

static const double IMBALANCE_ALLOWED = 1e-4; /* beyond what the grid accounts for */
static const double NEGLIGIBLE = 1e-11;       /* an effect on a field, beside the whole state */

typedef struct {
    const Scheme *scheme;
    Arena *arena;
    ExprList formulas, leaves;
} Rows;

static void add_formula(Rows *rows, const Expr *formula) {
    const Problem *problem = &rows->scheme->problem;
    formula = expr_expand(problem->pool, formula);
    structure_append(rows->arena, &rows->formulas, formula);
    ExprList leaves =
        structure_find(problem->pool, rows->arena, structure_one(&formula), EXPR_FIELD);
    for (size_t i = 0; i < leaves.count; i++) {
        size_t index = (size_t)leaves.items[i]->index;
        if (index < problem->variable_count)
            structure_append(rows->arena, &rows->leaves, leaves.items[i]);
        else if (rows->scheme->extras[index - problem->variable_count].product)
            add_formula(rows, rows->scheme->extras[index - problem->variable_count].product);
    }
}

/* All the rows of the fields, or the rules of the other variables. */
static Rows gather_rows(const Scheme *scheme, Arena *arena, bool of_fields) {
    const Problem *problem = &scheme->problem;
    Rows rows = {.scheme = scheme, .arena = arena};
    for (size_t v = 0; of_fields && v < problem->variable_count; v++)
        if (problem->variables[v].algebraic)
            add_formula(&rows, problem->variables[v].equation);
    for (size_t r = 0; r < problem->rule_count; r++)
        if (problem->variables[problem->rules[r].variable].algebraic == of_fields)
            add_formula(&rows, problem->rules[r].residual);
    return rows;
}

static bool is_field(const Rows *rows, size_t leaf) {
    return rows->scheme->problem.variables[rows->leaves.items[leaf]->index].algebraic;
}

static bool holds_fields(const Rows *rows) {
    for (size_t i = 0; i < rows->leaves.count; i++)
        if (is_field(rows, i))
            return true;
    return false;
}

/* A jump has slope 0, so it could hide a field. */
static bool is_linear_in_fields(const Rows *rows) {
    ExprPool *pool = rows->scheme->problem.pool;
    for (size_t f = 0; f < rows->formulas.count; f++)
        for (size_t i = 0; i < rows->leaves.count; i++) {
            const Expr *formula = rows->formulas.items[f];
            if (is_field(rows, i) && (formula->uses & USES_JUMP ||
                                      expr_partial(pool, formula, rows->leaves.items[i])->uses &
                                          (USES_FIELD | USES_TIME)))
                return false;
        }
    return true;
}

static bool floats(const Rows *rows, size_t v) {
    bool appears = false;
    for (size_t i = 0; i < rows->leaves.count; i++) {
        const Expr *leaf = rows->leaves.items[i];
        if ((size_t)leaf->index == v && structure_total_order(leaf->order) == 0)
            return false;
        appears |= (size_t)leaf->index == v;
    }
    return appears && rows->scheme->problem.variables[v].algebraic;
}

static void find_floating(Nodal *nodal, const Rows *fields, const Rows *rules) {
    Arena *arena = nodal->box->arena;
    size_t points = nodal->box->points;
    size_t most = nodal->problem->variable_count;
    Floating *floating = ARENA_NEW(arena, Floating, most);
    const double *weights = NULL;
    nodal->floating = floating;
    nodal->source_peaks = ARENA_NEW(arena, double, most);
    for (size_t v = 0; floating && v < most; v++) {
        bool is_held = false;
        for (size_t i = 0; i < rules->leaves.count; i++)
            is_held |= rules->leaves.items[i] == expr_field(nodal->problem->pool, (int)v, NULL);
        const ConstraintStage *equations =
            !is_held && floats(fields, v) ? nodal_stage(nodal, ROW_FIELD) : NULL;
        if (!equations)
            continue;
        weights = weights ? weights : box_mean_weights(nodal->box);
        floating[nodal->floating_count++] =
            (Floating){v * points, points, weights, equations->entries + v * points};
    }
}

bool nodal_floats(const Nodal *nodal, size_t v) {
    for (size_t f = 0; f < nodal->floating_count; f++)
        if (nodal->floating[f].first == v * nodal->box->points)
            return true;
    return false;
}

static void find_stages(Nodal *nodal, const Rows *fields, const Rows *rules, System *system) {
    size_t count = 0;
    const ConstraintStage *sides = nodal_stage(nodal, ROW_RULE);
    const ConstraintStage *whole = nodal_stage(nodal, ROWS_OF_FIELDS);
    if (!sides || !whole)
        return;
    if (rules->formulas.count) {
        nodal->stages[count] = *sides;
        nodal->stages[count++].linear = structure_is_affine(nodal->problem->pool, rules->formulas);
    }
    nodal->stages[count] = *whole;
    nodal->stages[count++].linear = system->linear_constraints || is_linear_in_fields(fields);
    system->stages = nodal->stages;
    system->stage_count = count;
}

static double largest_source(const Floating *floating, const double *rows) {
    double largest = 0;
    for (size_t i = 0; i < floating->count; i++)
        if (floating->takes_source[i])
            largest = larger_magnitude(largest, rows[floating->first + i]);
    return largest;
}

/* The source that it takes to sustain the longest waves at unit height. */
static double stiffness_of(Nodal *nodal, const Floating *floating, double *wave, double *rows) {
    const Box *box = nodal->box;
    vector_fill(wave, 0, nodal->size);
    for (int a = 0; a < box->dimensions; a++) {
        const Axis *axis = &box->axes[a];
        double *heights = rows;
        for (size_t i = 0; i < box->extents.of[a]; i++)
            heights[i] = cos((1 + axis->periodic) * M_PI / axis_length(axis) *
                             (box->basis[a]->nodes[i] - axis->from)) /
                         box->dimensions;
        size_t stride = extents_stride(box->extents, a);
        double *value = wave + floating->first;
        while (value < wave + floating->first + box->points)
            for (size_t i = 0; i < box->extents.of[a]; i++)
                for (size_t k = 0; k < stride; k++)
                    *value++ += heights[i];
    }
    nodal_apply(nodal, ROW_FIELD, wave, rows);
    return largest_source(floating, rows);
}

/* The data of a field are the sources that sustain it, and what flows in at the sides. */
static double imbalance_of(Nodal *nodal, size_t f, double source, const double *state,
                           double *field, double *rows) {
    const Floating *floating = &nodal->floating[f];
    double stiffness = stiffness_of(nodal, floating, field, rows);
    vector_copy(field + floating->first, state + floating->first, floating->count);
    nodal_apply(nodal, ROW_FIELD, field, rows);
    double *peak = &nodal->source_peaks[f];
    *peak = fmax(fmax(*peak, source), fmax(largest_source(floating, rows),
                                           stiffness * vector_largest(field, nodal->size)));
    return source > NEGLIGIBLE * stiffness * vector_largest(state, nodal->size) ? source / *peak
                                                                                : 0;
}

/* Differences err as a power of their spacing, and series as their last terms. */
static double grid_error(const Nodal *nodal, const double *state) {
    const Box *box = nodal->box;
    double error = 0;
    for (int a = 0; a < box->dimensions; a++) {
        int order = box->basis[a]->grid.space->order;
        if (order && !box->axes[a].periodic)
            error += pow(2 * M_PI / (double)box->extents.of[a], order) / 2;
        for (const double *u = state; !order && u < state + nodal->size; u += box->points)
            error += fmax(10 * box_tail(box, a, u) / vector_largest(u, box->points), 0);
    }
    return fmin(error, 0.2);
}

double nodal_imbalance(const System *system, double t, const double *state, double *allowed) {
    Nodal *nodal = system->context;
    *allowed = IMBALANCE_ALLOWED;
    if (nodal->floating_count == 0)
        return 0;
    Arena scratch = {0};
    double *residuals = ARENA_NEW(&scratch, double, nodal->size);
    double *field = ARENA_NEW(&scratch, double, nodal->size);
    double *rows = ARENA_NEW(&scratch, double, nodal->size);
    double worst = !scratch.failed && nodal_linearise(nodal, ROW_FIELD, t, state) ? 0 : NAN;
    if (worst == 0)
        nodal_run(nodal, ROW_FIELD, t, state, residuals);
    for (size_t f = 0; worst >= 0 && f < nodal->floating_count; f++)
        worst = fmax(worst, imbalance_of(nodal, f, largest_source(&nodal->floating[f], residuals),
                                         state, field, rows));
    arena_release(&scratch);
    *allowed += worst > *allowed ? grid_error(nodal, state) : 0;
    return worst;
}

static bool decode(void *context, double t, const double *state, double *values, Fault *fault) {
    const Nodal *nodal = context;
    double allowed = 0;
    double imbalance = nodal_imbalance(&(System){.context = context}, t, state, &allowed);
    vector_copy(values, state, nodal->size);
    if (isnan(imbalance))
        return fault_no_memory(fault);
    if (imbalance <= allowed)
        return true;
    fault_set(fault, FAULT_INCOMPATIBLE,
              "a constraint has no solution: its data do not balance, by %.2g of their size",
              imbalance);
    fault_time(fault, t);
    return fault_hint(fault, "in lap(psi) = w the integral of w must equal that of psi_n over the "
                             "sides, which is 0 if they are periodic");
}

bool nodal_study_constraints(Nodal *nodal, Discrete *discrete) {
    if (!nodal->problem->constrained)
        return true;
    System *system = &discrete->system;
    Arena scratch = {0};
    Rows fields = gather_rows(nodal->scheme, &scratch, true);
    Rows rules = gather_rows(nodal->scheme, &scratch, false);
    bool evolves = nodal->equations[false].layer;
    find_floating(nodal, &fields, &rules);
    if (evolves && !holds_fields(&rules))
        find_stages(nodal, &fields, &rules, system);
    system->floating = nodal->floating;
    system->floating_count = nodal->floating_count;
    discrete->decode = evolves && nodal->floating_count ? decode : NULL;
    bool done = !scratch.failed && !nodal->box->arena->failed;
    arena_release(&scratch);
    return done;
}
