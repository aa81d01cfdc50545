/* The method of lines on values at the nodes. Each boundary rule replaces one equation, so a
 * condition holds at every stage of every step, and costs no order in time. */
#include "solvers/model/structure.h"
#include "solvers/space/discrete.h"
#include "solvers/space/layer.h"

#include <math.h>
#include <stdio.h>

/* Formulas whose values go to given entries of the output. */
typedef struct {
    Layer *layer; /* NULL if there are none */
    ExprList formulas;
    size_t *entry;
    double **outputs;
} Rows;

enum { RATES, CONSTRAINTS, LOW_RULES, HIGH_RULES, ROWS_COUNT };

typedef struct {
    Basis *basis;
    const Problem *problem;
    size_t points, size;
    bool constant;
    Rows rows[ROWS_COUNT];
    size_t *output_of; /* each variable's, among the rates or the constraints */
    RowSum sum;
    Sparse *jacobian, *constraint_jacobian;
} Nodal;

static void run_rows(const Rows *rows, double t, const double *state, double *out) {
    if (!rows->layer)
        return;
    for (size_t i = 0; i < rows->formulas.count; i++)
        rows->outputs[i] = out + rows->entry[i];
    layer_run(rows->layer, t, state, rows->outputs);
}

static void rates(void *context, double t, const double *state, double *out) {
    const Nodal *nodal = context;
    const Rows *rows = &nodal->rows[RATES];
    run_rows(rows, t, state, out);
    for (size_t i = 0; i < rows->formulas.count; i++)
        basis_join(nodal->basis, rows->outputs[i]);
}

static void constraints(void *context, double t, const double *state, double *out) {
    const Nodal *nodal = context;
    for (int kind = CONSTRAINTS; kind < ROWS_COUNT; kind++)
        run_rows(&nodal->rows[kind], t, state, out);
}

static bool sum_rule_row(Nodal *nodal, size_t entry) {
    for (int kind = LOW_RULES; kind <= HIGH_RULES; kind++)
        for (size_t i = 0; i < nodal->rows[kind].formulas.count; i++)
            if (nodal->rows[kind].entry[i] == entry) {
                layer_add_gradient(nodal->rows[kind].layer, i, 0, 1, &nodal->sum);
                return true;
            }
    return false;
}

static void sum_row(Nodal *nodal, size_t entry, bool with_rates) {
    size_t v = entry / nodal->points;
    size_t node = entry % nodal->points;
    bool algebraic = nodal->problem->variables[v].algebraic;
    if (sum_rule_row(nodal, entry) || !(algebraic || with_rates))
        return;
    Layer *layer = nodal->rows[algebraic ? CONSTRAINTS : RATES].layer;
    for (size_t j = 0; j < nodal->basis->joint_count; j++) {
        const Joint *joint = &nodal->basis->joints[j];
        if (node == joint->left || node == joint->right) {
            layer_add_gradient(layer, nodal->output_of[v], joint->left, joint->left_share,
                               &nodal->sum);
            layer_add_gradient(layer, nodal->output_of[v], joint->right, 1 - joint->left_share,
                               &nodal->sum);
            return;
        }
    }
    layer_add_gradient(layer, nodal->output_of[v], node, 1, &nodal->sum);
}

static Sparse *allocate_jacobian(Nodal *nodal, bool with_rates) {
    if (!nodal->sum.value && !row_sum_init(&nodal->sum, nodal->basis->arena, nodal->size))
        return NULL;
    size_t entries = 0;
    for (size_t entry = 0; entry < nodal->size; entry++) {
        sum_row(nodal, entry, with_rates);
        entries += (size_t)nodal->sum.count;
        row_sum_clear(&nodal->sum);
    }
    return sparse_new(nodal->basis->arena, nodal->size, nodal->size, entries);
}

static const Sparse *assemble(Nodal *nodal, bool with_rates, double t, const double *state) {
    Sparse **matrix = with_rates ? &nodal->jacobian : &nodal->constraint_jacobian;
    if (*matrix && nodal->constant)
        return *matrix;
    for (int kind = with_rates ? RATES : CONSTRAINTS; kind < ROWS_COUNT; kind++)
        if (nodal->rows[kind].layer && !layer_linearise(nodal->rows[kind].layer, t, state))
            return NULL;
    if (!*matrix)
        *matrix = allocate_jacobian(nodal, with_rates);
    for (size_t entry = 0; *matrix && entry < nodal->size; entry++) {
        sum_row(nodal, entry, with_rates);
        row_sum_store(&nodal->sum, *matrix, (int)entry);
    }
    return *matrix;
}

static const Sparse *jacobian(void *context, double t, const double *state) {
    return assemble(context, true, t, state);
}

static const Sparse *constraint_jacobian(void *context, double t, const double *state) {
    return assemble(context, false, t, state);
}

/* |J| |u|, with the last Jacobian if there is one: a rough size is enough. */
static void magnitudes(void *context, double t, const double *state, double *out) {
    Nodal *nodal = context;
    const Sparse *a = nodal->jacobian ? nodal->jacobian : jacobian(context, t, state);
    for (size_t i = 0; i < nodal->size; i++) {
        out[i] = 0;
        for (int k = a ? a->start[i] : 0; a && k < a->start[i + 1]; k++)
            out[i] += fabs(a->value[k] * state[a->column[k]]);
    }
}

static void locate(void *context, size_t entry, char *text, size_t capacity) {
    const Nodal *nodal = context;
    (void)snprintf(text, capacity, "%s = %.6g", nodal->basis->axis.name,
                   nodal->basis->nodes[entry % nodal->points]);
}

static size_t add_row(Rows *rows, const Expr *formula, size_t entry) {
    rows->entry[rows->formulas.count] = entry;
    rows->formulas.items[rows->formulas.count] = formula;
    return rows->formulas.count++;
}

static bool build_rows(Nodal *nodal, Fault *fault) {
    static const Site SITES[ROWS_COUNT] = {SITE_NODES, SITE_NODES, SITE_LOW, SITE_HIGH};
    const Problem *problem = nodal->problem;
    Arena *arena = nodal->basis->arena;
    size_t most = problem->variable_count + problem->rule_count;
    for (int kind = 0; kind < ROWS_COUNT; kind++)
        nodal->rows[kind] = (Rows){.formulas = {ARENA_NEW(arena, const Expr *, most), 0},
                                   .entry = ARENA_NEW(arena, size_t, most),
                                   .outputs = ARENA_NEW(arena, double *, most)};
    nodal->output_of = ARENA_NEW(arena, size_t, problem->variable_count);
    if (arena->failed)
        return fault_no_memory(fault);
    for (size_t v = 0; v < problem->variable_count; v++)
        nodal->output_of[v] =
            add_row(&nodal->rows[problem->variables[v].algebraic ? CONSTRAINTS : RATES],
                    problem->variables[v].equation, v * nodal->points);
    for (size_t r = 0; r < problem->rule_count; r++)
        add_row(&nodal->rows[LOW_RULES + problem->rules[r].side], problem->rules[r].residual,
                rule_entry(&problem->rules[r], nodal->points));
    for (int kind = 0; kind < ROWS_COUNT; kind++) {
        Rows *rows = &nodal->rows[kind];
        if (rows->formulas.count == 0)
            continue;
        rows->layer = layer_new(nodal->basis, problem->pool, rows->formulas, SITES[kind], fault);
        if (!rows->layer)
            return false;
    }
    return true;
}

bool discrete_nodal(Basis *basis, const Problem *problem, Discrete *discrete, Fault *fault) {
    Nodal *nodal = ARENA_NEW(basis->arena, Nodal, 1);
    *discrete = (Discrete){.system = {.context = nodal,
                                      .rates = rates,
                                      .jacobian = jacobian,
                                      .constraints = constraints,
                                      .constraint_jacobian = constraint_jacobian,
                                      .magnitudes = magnitudes,
                                      .locate = locate},
                           .points = basis->count[SITE_NODES]};
    if (!nodal || !discrete_lay_out(basis->arena, problem, discrete->points, &discrete->system))
        return fault_no_memory(fault);
    *nodal = (Nodal){basis, problem, discrete->points, discrete->system.size,
                     .constant = discrete->system.constant_jacobian};
    return build_rows(nodal, fault);
}
