#include "solvers/space/faces.h"

#include "solvers/model/structure.h"

/* Lower for the side that is to have a shared node. */
static int rank_of(const Problem *problem, const BoundaryRule *rule) {
    int order = 0;
    for (size_t r = 0; r < problem->rule_count; r++) {
        const BoundaryRule *other = &problem->rules[r];
        if (other->axis == rule->axis && other->side == rule->side &&
            other->variable == rule->variable)
            order += structure_order(problem->pool, other->residual, ALL_SPACE);
    }
    return order * AXIS_SPACE_COUNT + rule->axis;
}

static size_t entry_of(const Box *box, const BoundaryRule *rule, size_t point) {
    size_t node =
        rule->side == SIDE_LOW ? rule->depth : box->extents.of[rule->axis] - 1 - rule->depth;
    return rule->variable * box->points + extents_line(box->extents, rule->axis, point) +
           node * extents_stride(box->extents, rule->axis);
}

/* Lent equations are evaluated everywhere, so the first rule that has one serves all the others. */
static size_t keeper_of(const Problem *problem, size_t r) {
    const BoundaryRule *rules = problem->rules;
    for (size_t k = 0; rules[r].is_lent && k < r; k++)
        if (rules[k].is_lent && rules[k].variable == rules[r].variable &&
            rules[k].residual == rules[r].residual)
            return k;
    return r;
}

static bool face_init(Face *face, Box *box, const Scheme *scheme, const BoundaryRule *rule,
                      Fault *fault) {
    size_t points = box->points / (rule->is_lent ? 1 : box->extents.of[rule->axis]);
    *face = (Face){rule, NULL, points, ARENA_NEW(box->arena, int, points),
                   ARENA_NEW(box->arena, double, points)};
    const Expr **residual = arena_copy(box->arena, &rule->residual, 1, sizeof(const Expr *));
    if (box->arena->failed)
        return fault_no_memory(fault);
    Sites sites = {0};
    if (!rule->is_lent)
        sites.of[rule->axis] = rule->side == SIDE_LOW ? SITE_LOW : SITE_HIGH;
    face->layer = layer_new(box, scheme, structure_one(residual), sites, fault);
    return face->layer;
}

static void claim_nodes(Faces *faces, const BoundaryRule *rule, const int *ranks, size_t f) {
    const Box *box = faces->box;
    for (size_t point = 0; point < box->points / box->extents.of[rule->axis]; point++) {
        int *owner = &faces->owner[entry_of(box, rule, point)];
        *owner = *owner == 0 || ranks[f] < ranks[*owner - 1] ? (int)f + 1 : *owner;
    }
}

static void list_entries(const Faces *faces, size_t f) {
    const Face *face = &faces->faces[f];
    for (size_t point = 0; point < face->points; point++) {
        size_t entry = face->rule->is_lent ? face->rule->variable * face->points + point
                                           : entry_of(faces->box, face->rule, point);
        face->entry[point] = faces->owner[entry] == (int)f + 1 ? (int)entry : -1;
    }
}

bool faces_init(Faces *faces, Box *box, const Scheme *scheme, Fault *fault) {
    const Problem *problem = &scheme->problem;
    size_t count = problem->rule_count;
    *faces = (Faces){
        box, ARENA_NEW(box->arena, Face, count), 0,
        count ? ARENA_NEW(box->arena, int, size_product(problem->variable_count, box->points))
              : NULL};
    int *ranks = ARENA_NEW(box->arena, int, count);
    if (box->arena->failed)
        return fault_no_memory(fault);
    for (size_t r = 0; r < count; r++) {
        const BoundaryRule *keeper = &problem->rules[keeper_of(problem, r)];
        size_t f = 0;
        while (f < faces->count && faces->faces[f].rule != keeper)
            f++;
        if (f == faces->count &&
            !face_init(&faces->faces[faces->count++], box, scheme, keeper, fault))
            return false;
        ranks[f] = rank_of(problem, keeper);
        claim_nodes(faces, &problem->rules[r], ranks, f);
    }
    for (size_t f = 0; f < faces->count; f++)
        list_entries(faces, f);
    return true;
}

static void scatter(const Face *face, double *out) {
    for (size_t point = 0; point < face->points; point++)
        if (face->entry[point] >= 0)
            out[face->entry[point]] = face->residuals[point];
}

void face_run(const Face *face, double t, const double *state, double *out) {
    layer_run(face->layer, t, state, &face->residuals);
    scatter(face, out);
}

void face_apply(const Face *face, const double *direction, double *out) {
    layer_apply(face->layer, direction, &face->residuals);
    scatter(face, out);
}

bool faces_add_gradient(const Faces *faces, size_t entry, RowSum *sum) {
    if (!faces->owner || faces->owner[entry] == 0)
        return false;
    const Face *face = &faces->faces[faces->owner[entry] - 1];
    const Box *box = faces->box;
    size_t stride = extents_stride(box->extents, face->rule->axis);
    size_t node = entry % box->points;
    size_t point = node / (stride * box->extents.of[face->rule->axis]) * stride + node % stride;
    layer_add_gradient(face->layer, 0, face->rule->is_lent ? node : point, 1, sum);
    return true;
}
