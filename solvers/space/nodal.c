/* The method of lines on values at the nodes. Each boundary rule replaces one equation, so a
 * condition holds at every stage of every step, and costs no order in time. */
#include "solvers/space/nodal.h"

#include "solvers/linalg/vector.h"
#include "solvers/space/box_tangent.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool wants_equations(const Nodal *nodal, unsigned kinds, bool algebraic) {
    return nodal->equations[algebraic].layer && kinds & (algebraic ? ROW_FIELD : ROW_RATE);
}

static bool wants_face(const Nodal *nodal, unsigned kinds, const Face *face) {
    return kinds &
           (nodal->problem->variables[face->rule->variable].algebraic ? ROW_FIELD_RULE : ROW_RULE);
}

/* The node on the left of a joint that has this point on its right; else the point itself. */
static size_t twin_of(const Box *box, size_t point) {
    for (int a = 0; a < box->dimensions; a++) {
        size_t node = extents_index(box->extents, point, a);
        const Joint *joint = basis_joint_at(box->basis[a], node);
        if (joint && joint->right == node)
            return point + (joint->left - node) * extents_stride(box->extents, a);
    }
    return point;
}

static size_t twin_entry(const Nodal *nodal, size_t entry) {
    size_t point = entry % nodal->box->points;
    return entry - point + twin_of(nodal->box, point);
}

static void run_equations(const Nodal *nodal, const Equations *equations, const double *t,
                          const double *in, double *out) {
    const Box *box = nodal->box;
    for (size_t i = 0; i < equations->formulas.count; i++)
        equations->outputs[i] = out + equations->variable[i] * box->points;
    if (t)
        layer_run(equations->layer, *t, in, equations->outputs);
    else
        layer_apply(equations->layer, in, equations->outputs);
    for (size_t i = 0; nodal->unjoined && i < equations->formulas.count; i++) {
        vector_copy(nodal->unjoined, equations->outputs[i], box->points);
        box_apply(box, &box->join, nodal->unjoined, equations->outputs[i]);
    }
}

/* At a time, the rows themselves; at none, their derivative along `in`. */
static void run_rows(const Nodal *nodal, unsigned kinds, const double *t, const double *in,
                     double *out) {
    for (int algebraic = 0; algebraic < 2; algebraic++)
        if (wants_equations(nodal, kinds, algebraic))
            run_equations(nodal, &nodal->equations[algebraic], t, in, out);
    bool has_twins = nodal->unjoined && nodal->problem->constrained && kinds & ROW_FIELD_RULE;
    for (size_t entry = 0; has_twins && entry < nodal->size; entry++)
        if (nodal->kind[entry] == ROW_FIELD_RULE)
            out[entry] = in[entry] - in[twin_entry(nodal, entry)];
    for (const Face *face = nodal->faces.faces; face < nodal->faces.faces + nodal->faces.count;
         face++) {
        if (wants_face(nodal, kinds, face) && t)
            face_run(face, *t, in, out);
        else if (wants_face(nodal, kinds, face))
            face_apply(face, in, out);
    }
}

void nodal_run(Nodal *nodal, unsigned kinds, double t, const double *state, double *out) {
    run_rows(nodal, kinds, &t, state, out);
}

void nodal_apply(Nodal *nodal, unsigned kinds, const double *direction, double *out) {
    run_rows(nodal, kinds, NULL, direction, out);
}

static bool prepare_layer(Layer *layer, bool for_rows, double t, const double *state) {
    return layer_linearise(layer, t, state) && (!for_rows || layer_reserve_gradients(layer));
}

static bool prepare(Nodal *nodal, unsigned kinds, bool for_rows, double t, const double *state) {
    for (int algebraic = 0; algebraic < 2; algebraic++)
        if (wants_equations(nodal, kinds, algebraic) &&
            !prepare_layer(nodal->equations[algebraic].layer, for_rows, t, state))
            return false;
    for (size_t f = 0; f < nodal->faces.count; f++)
        if (wants_face(nodal, kinds, &nodal->faces.faces[f]) &&
            !prepare_layer(nodal->faces.faces[f].layer, for_rows, t, state))
            return false;
    nodal->has_slopes |= kinds == ROWS_ALL;
    return true;
}

bool nodal_linearise(Nodal *nodal, unsigned kinds, double t, const double *state) {
    return prepare(nodal, kinds, false, t, state);
}

static void sum_row(Nodal *nodal, size_t entry) {
    if (faces_add_gradient(&nodal->faces, entry, &nodal->sum))
        return;
    if (nodal->kind[entry] == ROW_FIELD_RULE) {
        row_sum_add(&nodal->sum, (int)entry, 1);
        row_sum_add(&nodal->sum, (int)twin_entry(nodal, entry), -1);
        return;
    }
    size_t point = entry % nodal->box->points;
    size_t output = nodal->output_of[entry / nodal->box->points];
    Layer *layer = nodal->equations[nodal->kind[entry] == ROW_FIELD].layer;
    if (!nodal->unjoined) {
        layer_add_gradient(layer, output, point, 1, &nodal->sum);
        return;
    }
    RowSum *joined = &nodal->joined;
    tensor_add_row(&nodal->box->join, point, 1, 0, joined);
    for (int k = 0; k < joined->count; k++)
        layer_add_gradient(layer, output, (size_t)joined->column[k],
                           joined->value[joined->column[k]], &nodal->sum);
    row_sum_clear(joined);
}

static void release_entries(void *matrix) {
    free(((Sparse *)matrix)->column);
    free(((Sparse *)matrix)->value);
}

/* Its entries grow as the rows are first summed, which saves a pass to count them. */
static Sparse *empty_jacobian(Nodal *nodal) {
    Arena *arena = nodal->box->arena;
    if (!nodal->sum.value &&
        !(row_sum_init(&nodal->sum, arena, nodal->size) &&
          row_sum_init(&nodal->joined, arena, nodal->unjoined ? nodal->box->points : 0)))
        return NULL;
    Sparse *matrix = sparse_new(arena, nodal->size, nodal->size, 0);
    if (!matrix)
        return NULL;
    matrix->column = NULL;
    matrix->value = NULL;
    return arena_defer(arena, release_entries, matrix) ? matrix : NULL;
}

static bool make_room(NodalPart *part, size_t entries) {
    if (entries < part->capacity)
        return true;
    size_t capacity = entries + entries / 4 + 64;
    Sparse *matrix = part->jacobian;
    int *column = capacity < INT_MAX ? realloc(matrix->column, capacity * sizeof *column) : NULL;
    matrix->column = column ? column : matrix->column;
    double *value = column ? realloc(matrix->value, capacity * sizeof *value) : NULL;
    matrix->value = value ? value : matrix->value;
    part->capacity = value ? capacity : part->capacity;
    return value;
}

static const Sparse *assemble(Nodal *nodal, unsigned kinds, double t, const double *state) {
    NodalPart *part = &nodal->parts[kinds];
    if (part->assembled && nodal->constant)
        return part->jacobian;
    Sparse *matrix = part->jacobian = part->jacobian ? part->jacobian : empty_jacobian(nodal);
    if (!matrix || !make_room(part, 0) || !prepare(nodal, kinds, true, t, state))
        return NULL;
    for (size_t entry = 0; entry < nodal->size; entry++) {
        matrix->start[entry + 1] = matrix->start[entry];
        if (!(nodal->kind[entry] & kinds))
            continue;
        sum_row(nodal, entry);
        if (!make_room(part, (size_t)matrix->start[entry] + (size_t)nodal->sum.count)) {
            row_sum_clear(&nodal->sum);
            return NULL;
        }
        row_sum_store(&nodal->sum, matrix, (int)entry);
    }
    part->assembled = true;
    return matrix;
}

static void part_residuals(void *context, double t, const double *state, double *out) {
    const NodalPart *part = context;
    nodal_run(part->nodal, part->kinds, t, state, out);
}

static const Sparse *part_jacobian(void *context, double t, const double *state) {
    const NodalPart *part = context;
    return assemble(part->nodal, part->kinds, t, state);
}

static const bool *mark_rows(const Nodal *nodal, unsigned kinds) {
    bool *marks = ARENA_NEW(nodal->box->arena, bool, nodal->size);
    for (size_t entry = 0; marks && entry < nodal->size; entry++)
        marks[entry] = nodal->kind[entry] & kinds;
    return marks;
}

const ConstraintStage *nodal_stage(Nodal *nodal, unsigned kinds) {
    NodalPart *part = &nodal->parts[kinds];
    part->nodal = nodal;
    part->kinds = kinds;
    if (!part->stage.entries)
        part->stage = (ConstraintStage){mark_rows(nodal, kinds), part, part_residuals,
                                        part_jacobian, nodal->constant};
    return part->stage.entries ? &part->stage : NULL;
}

static void rates(void *context, double t, const double *state, double *out) {
    nodal_run(context, ROW_RATE, t, state, out);
}

static void constraints(void *context, double t, const double *state, double *out) {
    nodal_run(context, ROWS_ALGEBRAIC, t, state, out);
}

static const Sparse *jacobian(void *context, double t, const double *state) {
    return assemble(context, ROWS_ALL, t, state);
}

static const Sparse *constraint_jacobian(void *context, double t, const double *state) {
    return assemble(context, ROWS_ALGEBRAIC, t, state);
}

/* With irregular signs, terms add up as their rounding errors do. */
static void sample_magnitudes(Nodal *nodal, double t, const double *state, double *out) {
    if (!nodal->scratch)
        nodal->scratch = ARENA_NEW(nodal->box->arena, double, nodal->size);
    vector_fill(out, 0, nodal->size);
    if (!nodal->scratch || !(nodal->has_slopes || nodal_linearise(nodal, ROWS_ALL, t, state)))
        return;
    for (size_t i = 0; i < nodal->size; i++)
        nodal->scratch[i] = 2 * vector_irregular(i) * state[i];
    nodal_apply(nodal, ROWS_ALL, nodal->scratch, out);
    for (size_t i = 0; i < nodal->size; i++)
        out[i] = fabs(out[i]);
}

/* |J| |u|, with the last Jacobian if there is one: a rough size is enough. */
static void magnitudes(void *context, double t, const double *state, double *out) {
    Nodal *nodal = context;
    if (nodal->box->dimensions > 1) {
        sample_magnitudes(nodal, t, state, out);
        return;
    }
    const NodalPart *all = &nodal->parts[ROWS_ALL];
    const Sparse *a = all->assembled ? all->jacobian : jacobian(context, t, state);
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

static bool build_equations(Nodal *nodal, bool algebraic, Fault *fault) {
    const Problem *problem = nodal->problem;
    Arena *arena = nodal->box->arena;
    size_t most = problem->variable_count;
    Equations *equations = &nodal->equations[algebraic];
    *equations = (Equations){.formulas = {ARENA_NEW(arena, const Expr *, most), 0},
                             .variable = ARENA_NEW(arena, size_t, most),
                             .outputs = ARENA_NEW(arena, double *, most)};
    if (arena->failed)
        return fault_no_memory(fault);
    for (size_t v = 0; v < most; v++) {
        if (problem->variables[v].algebraic != algebraic)
            continue;
        nodal->output_of[v] = equations->formulas.count++;
        equations->variable[nodal->output_of[v]] = v;
        equations->formulas.items[nodal->output_of[v]] = problem->variables[v].equation;
    }
    if (equations->formulas.count)
        equations->layer =
            layer_new(nodal->box, nodal->scheme, equations->formulas, (Sites){0}, fault);
    return equations->layer || !equations->formulas.count;
}

static void sort_rows(Nodal *nodal) {
    size_t points = nodal->box->points;
    for (size_t v = 0; v < nodal->problem->variable_count; v++) {
        bool algebraic = nodal->problem->variables[v].algebraic;
        memset(nodal->kind + v * points, algebraic ? ROW_FIELD : ROW_RATE, points);
        for (size_t point = 0; algebraic && nodal->unjoined && point < points; point++)
            if (twin_of(nodal->box, point) != point)
                nodal->kind[v * points + point] = ROW_FIELD_RULE;
    }
    for (size_t f = 0; f < nodal->faces.count; f++) {
        const Face *face = &nodal->faces.faces[f];
        for (size_t point = 0; point < face->points; point++)
            if (face->entry[point] >= 0)
                nodal->kind[face->entry[point]] =
                    wants_face(nodal, ROW_RULE, face) ? ROW_RULE : ROW_FIELD_RULE;
    }
}

bool discrete_nodal(Box *box, const Scheme *scheme, Discrete *discrete, Fault *fault) {
    Arena *arena = box->arena;
    Nodal *nodal = ARENA_NEW(arena, Nodal, 1);
    System *system = &discrete->system;
    *discrete = (Discrete){.system = {.context = nodal,
                                      .rates = rates,
                                      .jacobian = jacobian,
                                      .constraints = constraints,
                                      .constraint_jacobian = constraint_jacobian,
                                      .tangent = box->dimensions > 1 ? box_tangent_new : NULL,
                                      .magnitudes = magnitudes,
                                      .locate = locate}};
    if (!nodal || !discrete_lay_out(arena, &scheme->problem, box->points, true, system))
        return fault_no_memory(fault);
    /* An extra may hide a product. */
    system->constant_jacobian &= scheme->extra_count == 0;
    system->linear_constraints &= scheme->extra_count == 0 || !scheme->problem.constrained;
    *nodal = (Nodal){box,
                     scheme,
                     &scheme->problem,
                     system->size,
                     system->constant_jacobian,
                     .kind = ARENA_NEW(arena, uint8_t, system->size),
                     .output_of = ARENA_NEW(arena, size_t, scheme->problem.variable_count)};
    if (!tensor_is_identity(&box->join))
        nodal->unjoined = ARENA_NEW(arena, double, box->points);
    if (!build_equations(nodal, false, fault) || !build_equations(nodal, true, fault) ||
        !faces_init(&nodal->faces, box, scheme, fault))
        return false;
    sort_rows(nodal);
    if (system->algebraic)
        system->algebraic = mark_rows(nodal, ROWS_ALGEBRAIC);
    return (!arena->failed && nodal_study_constraints(nodal, discrete)) || fault_no_memory(fault);
}
