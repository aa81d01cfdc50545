/* The method of lines on values at the nodes. Each boundary rule replaces one equation, so a
 * condition holds at every stage of every step, and costs no order in time. */
#include "solvers/space/discrete.h"
#include "solvers/space/faces.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* The equations of the differential variables, or those of the algebraic ones. */
typedef struct {
    Layer *layer; /* NULL if there are none */
    ExprList formulas;
    size_t *variable;
    double **outputs;
} Rows;

enum { RATES, CONSTRAINTS, ROWS_COUNT };

typedef struct {
    Box *box;
    const Problem *problem;
    size_t size;
    bool constant;
    Rows rows[ROWS_COUNT];
    Faces faces;
    size_t *output_of; /* each variable's, among the rates or the constraints */
    double *unjoined;  /* scratch for one variable, if the box has joints */
    RowSum sum, joined;
    Sparse *jacobian, *constraint_jacobian;
} Nodal;

static void run_rows(const Nodal *nodal, const Rows *rows, double t, const double *state,
                     double *out) {
    if (!rows->layer)
        return;
    for (size_t i = 0; i < rows->formulas.count; i++)
        rows->outputs[i] = out + rows->variable[i] * nodal->box->points;
    layer_run(rows->layer, t, state, rows->outputs);
}

static void rates(void *context, double t, const double *state, double *out) {
    const Nodal *nodal = context;
    const Rows *rows = &nodal->rows[RATES];
    run_rows(nodal, rows, t, state, out);
    for (size_t i = 0; nodal->unjoined && i < rows->formulas.count; i++) {
        memcpy(nodal->unjoined, rows->outputs[i], nodal->box->points * sizeof(double));
        box_apply(nodal->box, &nodal->box->join, nodal->unjoined, rows->outputs[i]);
    }
}

static void constraints(void *context, double t, const double *state, double *out) {
    const Nodal *nodal = context;
    run_rows(nodal, &nodal->rows[CONSTRAINTS], t, state, out);
    faces_run(&nodal->faces, t, state, out);
}

static void sum_row(Nodal *nodal, size_t entry, bool with_rates) {
    size_t v = entry / nodal->box->points;
    bool algebraic = nodal->problem->variables[v].algebraic;
    if (faces_add_gradient(&nodal->faces, entry, &nodal->sum) || !(algebraic || with_rates))
        return;
    RowSum *joined = &nodal->joined;
    tensor_add_row(&nodal->box->join, entry % nodal->box->points, 1, 0, joined);
    for (int k = 0; k < joined->count; k++)
        layer_add_gradient(nodal->rows[algebraic ? CONSTRAINTS : RATES].layer, nodal->output_of[v],
                           (size_t)joined->column[k], joined->value[joined->column[k]],
                           &nodal->sum);
    row_sum_clear(joined);
}

static Sparse *allocate_jacobian(Nodal *nodal, bool with_rates) {
    Arena *arena = nodal->box->arena;
    if (!nodal->sum.value && !(row_sum_init(&nodal->sum, arena, nodal->size) &&
                               row_sum_init(&nodal->joined, arena, nodal->box->points)))
        return NULL;
    size_t entries = 0;
    for (size_t entry = 0; entry < nodal->size; entry++) {
        sum_row(nodal, entry, with_rates);
        entries += (size_t)nodal->sum.count;
        row_sum_clear(&nodal->sum);
    }
    return sparse_new(arena, nodal->size, nodal->size, entries);
}

static const Sparse *assemble(Nodal *nodal, bool with_rates, double t, const double *state) {
    Sparse **matrix = with_rates ? &nodal->jacobian : &nodal->constraint_jacobian;
    if (*matrix && nodal->constant)
        return *matrix;
    for (int kind = with_rates ? RATES : CONSTRAINTS; kind < ROWS_COUNT; kind++)
        if (nodal->rows[kind].layer && !layer_linearise(nodal->rows[kind].layer, t, state))
            return NULL;
    if (!faces_linearise(&nodal->faces, t, state))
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
    const Box *box = ((const Nodal *)context)->box;
    for (int a = 0, used = 0; a < box->dimensions && (size_t)used < capacity; a++)
        used += snprintf(text + used, capacity - (size_t)used, "%s%s = %.6g", a ? ", " : "",
                         box->axes[a].name,
                         box->basis[a]->nodes[extents_index(box->extents, entry % box->points, a)]);
}

static bool build_rows(Nodal *nodal, const Scheme *scheme, Fault *fault) {
    const Problem *problem = nodal->problem;
    Arena *arena = nodal->box->arena;
    size_t most = problem->variable_count;
    for (int kind = 0; kind < ROWS_COUNT; kind++)
        nodal->rows[kind] = (Rows){.formulas = {ARENA_NEW(arena, const Expr *, most), 0},
                                   .variable = ARENA_NEW(arena, size_t, most),
                                   .outputs = ARENA_NEW(arena, double *, most)};
    nodal->output_of = ARENA_NEW(arena, size_t, most);
    if (!tensor_is_identity(&nodal->box->join))
        nodal->unjoined = ARENA_NEW(arena, double, nodal->box->points);
    if (arena->failed)
        return fault_no_memory(fault);
    for (size_t v = 0; v < problem->variable_count; v++) {
        Rows *rows = &nodal->rows[problem->variables[v].algebraic ? CONSTRAINTS : RATES];
        nodal->output_of[v] = rows->formulas.count++;
        rows->variable[nodal->output_of[v]] = v;
        rows->formulas.items[nodal->output_of[v]] = problem->variables[v].equation;
    }
    for (Rows *rows = nodal->rows; rows < nodal->rows + ROWS_COUNT; rows++) {
        rows->layer = rows->formulas.count
                          ? layer_new(nodal->box, scheme, rows->formulas, (Sites){0}, fault)
                          : NULL;
        if (rows->formulas.count && !rows->layer)
            return false;
    }
    return true;
}

bool discrete_nodal(Box *box, const Scheme *scheme, Discrete *discrete, Fault *fault) {
    Nodal *nodal = ARENA_NEW(box->arena, Nodal, 1);
    System *system = &discrete->system;
    *discrete = (Discrete){.system = {.context = nodal,
                                      .rates = rates,
                                      .jacobian = jacobian,
                                      .constraints = constraints,
                                      .constraint_jacobian = constraint_jacobian,
                                      .magnitudes = magnitudes,
                                      .locate = locate}};
    if (!nodal || !discrete_lay_out(box->arena, &scheme->problem, box->points, true, system))
        return fault_no_memory(fault);
    /* An extra may hide a product. */
    system->constant_jacobian &= scheme->extra_count == 0;
    system->linear_constraints &= scheme->extra_count == 0 || !scheme->problem.constrained;
    *nodal = (Nodal){box, &scheme->problem, system->size, .constant = system->constant_jacobian};
    if (!build_rows(nodal, scheme, fault) || !faces_init(&nodal->faces, box, scheme, fault))
        return false;
    bool *algebraic = nodal->faces.owner
                          ? arena_copy(box->arena, system->algebraic, system->size, sizeof(bool))
                          : NULL;
    for (size_t entry = 0; algebraic && entry < system->size; entry++)
        algebraic[entry] |= nodal->faces.owner[entry] != 0;
    system->algebraic = algebraic ? algebraic : system->algebraic;
    return !box->arena->failed || fault_no_memory(fault);
}
