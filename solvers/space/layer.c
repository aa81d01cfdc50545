#include "solvers/space/layer.h"

#include "solvers/base/vectorised.h"
#include "solvers/linalg/vector.h"
#include "solvers/model/structure.h"
#include "solvers/space/pointwise.h"

#include <math.h>

/* A live node's values: a matrix times a variable's, or times those of an inner layer; or fixed. */
typedef struct {
    Tensor matrix;
    uint8_t order[AXIS_COUNT];
    size_t offset; /* of the variable in the state */
    Layer *inner;
    double *inner_values;
    double *values; /* NULL if they are the variable as it stands */
    bool fixed;
} Input;

/* The derivative of an output by an input. */
typedef struct {
    size_t input;
    LayerLink link;
} Slope;

struct Layer {
    Box *box;
    const Scheme *scheme;
    Sites sites;
    Lattice lattice;
    ExprList outputs, live;
    Input *inputs;
    Pointwise formulas;

    /* Made when a Jacobian is first wanted. */
    Slope *slopes;
    size_t *first_slope;   /* of each output, and one past the last */
    double **slope_values; /* of those that are not uniform */
    size_t slope_arrays;
    bool linearised, slopes_vary;
    Pointwise slope_formulas;
    RowSum reach; /* how much each point of this layer counts in the row being formed */
};

/* The spacings on either side of a point, added or subtracted. At an end the difference turns a
 * three-point slope into a two-point one. */
static double spacing_at(const Basis *basis, Site site, size_t i, bool skew) {
    size_t n = basis->count[SITE_NODES];
    double ahead = basis_cell_end(basis, i) - basis->nodes[i];
    if (site == SITE_SECOND)
        return skew ? 0 : 2 * ahead;
    size_t before = i > 0 ? i - 1 : n - 1;
    double behind = basis_cell_end(basis, before) - basis->nodes[before];
    if (ahead == 0 || behind == 0)
        return skew ? 2 * (ahead - behind) : 0;
    return skew ? ahead - behind : ahead + behind;
}

static void measure_grid(const Layer *layer, const Extra *extra, Input *input) {
    input->fixed = true;
    for (size_t i = 0; i < extents_size(layer->lattice.extents); i++)
        input->values[i] =
            spacing_at(layer->box->basis[extra->axis], layer->sites.of[extra->axis],
                       extents_index(layer->lattice.extents, i, extra->axis), extra->skew);
}

static bool nest(Layer *layer, const Expr *e, Sites from, Input *input, Fault *fault) {
    Box *box = layer->box;
    const Expr **kept = arena_copy(box->arena, &e, 1, sizeof(const Expr *));
    input->inner_values =
        ARENA_NEW(box->arena, double, extents_size(box_lattice(box, from).extents));
    if (box->arena->failed)
        return fault_no_memory(fault);
    input->inner = layer_new(box, layer->scheme, structure_one(kept), from, fault);
    return input->inner;
}

static bool connect(Layer *layer, const Expr *e, Input *input, Fault *fault) {
    Box *box = layer->box;
    const Problem *problem = &layer->scheme->problem;
    size_t index = (size_t)e->index;
    const Extra *extra = e->op == EXPR_FIELD && index >= problem->variable_count
                             ? &layer->scheme->extras[index - problem->variable_count]
                             : NULL;
    const Expr *inner = extra ? extra->product : e->op == EXPR_DIFF ? e->arg[0] : NULL;
    Sites from = inner || extra ? layer->sites : (Sites){0};
    uint8_t *order = memcpy(input->order, e->order, AXIS_SPACE_COUNT);
    if (e->op == EXPR_DIFF) {
        const Basis *basis = box->basis[index];
        order[index] = 1;
        if (basis->grid.space->flux_site)
            from.of[index] =
                basis->grid.space->flux_site(basis, problem->pool, inner, e->index, from.of[index]);
    }
    for (int a = 0; extra && inner && a < box->dimensions; a++)
        from.of[a] = box->basis[a]->grid.dealias ? SITE_SECOND : from.of[a];
    input->offset = inner || extra ? 0 : index * box->points;
    if (!box_derivative(box, from, layer->sites, order, &input->matrix))
        return fault_no_memory(fault);
    if (inner || extra || !tensor_is_identity(&input->matrix))
        input->values = ARENA_NEW(box->arena, double, extents_size(layer->lattice.extents));
    if (box->arena->failed)
        return fault_no_memory(fault);
    if (extra && !inner)
        measure_grid(layer, extra, input);
    return !inner || nest(layer, inner, from, input, fault);
}

/* A field at one position of an interval, for a rule that does not hold at its own end. */
static bool connect_point(Layer *layer, const Expr *e, Input *input, Fault *fault) {
    Box *box = layer->box;
    const Expr *field = e->arg[0];
    *input = (Input){
        {box->extents, {basis_derivative_at(box->basis[0], e->arg[1]->value, field->order[0])}},
        .offset = (size_t)field->index * box->points,
        .values = ARENA_NEW(box->arena, double, 1)};
    return (input->matrix.along[0] && input->values) || fault_no_memory(fault);
}

static bool compile(const Layer *layer, Pointwise *pointwise, ExprList outputs, Fault *fault) {
    return pointwise_init(pointwise, layer->box->arena, layer->scheme->problem.pool, outputs,
                          layer->live, &layer->lattice, fault);
}

Layer *layer_new(Box *box, const Scheme *scheme, ExprList outputs, Sites sites, Fault *fault) {
    ExprList live = pointwise_live(scheme->problem.pool, box->arena, outputs);
    Layer *layer = ARENA_NEW(box->arena, Layer, 1);
    Input *inputs = ARENA_NEW(box->arena, Input, live.count);
    if (box->arena->failed) {
        fault_no_memory(fault);
        return NULL;
    }
    *layer = (Layer){box, scheme, sites, box_lattice(box, sites), outputs, live, .inputs = inputs};
    for (size_t i = 0; i < live.count; i++)
        if (!(live.items[i]->op == EXPR_AT ? connect_point : connect)(layer, live.items[i],
                                                                      &inputs[i], fault))
            return NULL;
    return compile(layer, &layer->formulas, outputs, fault) ? layer : NULL;
}

static const double *apply_input(const Layer *layer, const Input *input, const double *state) {
    const double *source = input->inner ? input->inner_values : state + input->offset;
    if (input->values && !input->fixed)
        box_apply(layer->box, &input->matrix, source, input->values);
    return input->values ? input->values : source;
}

static void gather_inputs(Layer *layer, const Pointwise *pointwise, double t, const double *state) {
    for (size_t i = 0; i < layer->live.count; i++) {
        Input *input = &layer->inputs[i];
        if (input->inner)
            layer_run(input->inner, t, state, &input->inner_values);
        pointwise->arrays[i] = apply_input(layer, input, state);
    }
}

void layer_run(Layer *layer, double t, const double *state, double *const outputs[]) {
    gather_inputs(layer, &layer->formulas, t, state);
    pointwise_run(&layer->formulas, t, outputs);
}

static Slope make_slope(Layer *layer, size_t input, const Expr *formula, ExprList *formulas) {
    LayerLink link = {&layer->inputs[input].matrix, NULL, formula->value,
                      (formula->uses & (USES_FIELD | USES_TIME)) != 0};
    layer->slopes_vary |= link.varies;
    if (formula->op != EXPR_NUMBER) {
        link.slope = layer->slope_values[formulas->count] =
            ARENA_NEW(layer->box->arena, double, extents_size(layer->lattice.extents));
        formulas->items[formulas->count++] = formula;
    }
    return (Slope){input, link};
}

static bool make_slopes(Layer *layer) {
    Arena *arena = layer->box->arena;
    size_t most = size_product(layer->outputs.count, layer->live.count);
    ExprList formulas = {ARENA_NEW(arena, const Expr *, most), 0};
    layer->slopes = ARENA_NEW(arena, Slope, most);
    layer->slope_values = ARENA_NEW(arena, double *, most);
    layer->first_slope = ARENA_NEW(arena, size_t, layer->outputs.count + 1);
    if (arena->failed)
        return false;
    for (size_t o = 0, count = 0; o < layer->outputs.count; o++) {
        for (size_t i = 0; i < layer->live.count; i++) {
            const Expr *slope = expr_partial(layer->scheme->problem.pool, layer->outputs.items[o],
                                             layer->live.items[i]);
            if (!expr_is(slope, 0) && !layer->inputs[i].fixed)
                layer->slopes[count++] = make_slope(layer, i, slope, &formulas);
        }
        layer->first_slope[o + 1] = count;
    }
    layer->slope_arrays = formulas.count;
    return !arena->failed && compile(layer, &layer->slope_formulas, formulas, &(Fault){0});
}

static void evaluate_slopes(Layer *layer, double t, const double *state) {
    size_t points = extents_size(layer->lattice.extents);
    gather_inputs(layer, &layer->slope_formulas, t, state);
    pointwise_run(&layer->slope_formulas, t, layer->slope_values);
    for (double **values = layer->slope_values; values < layer->slope_values + layer->slope_arrays;
         values++)
        for (size_t i = isfinite(vector_largest(*values, points)) ? points : 0; i < points; i++)
            (*values)[i] = isfinite((*values)[i]) ? (*values)[i] : 0;
}

bool layer_linearise(Layer *layer, double t, const double *state) {
    if (!layer->slope_formulas.kernel && !make_slopes(layer))
        return false;
    if (layer->slope_arrays && (layer->slopes_vary || !layer->linearised))
        evaluate_slopes(layer, t, state);
    layer->linearised = true;
    for (size_t i = 0; i < layer->live.count; i++)
        if (layer->inputs[i].inner && !layer_linearise(layer->inputs[i].inner, t, state))
            return false;
    return true;
}

VECTORISED static void add_products(size_t count, const double *restrict a,
                                    const double *restrict b, bool first, double *restrict sum) {
    if (first)
        for (size_t i = 0; i < count; i++)
            sum[i] = a[i] * b[i];
    else
        for (size_t i = 0; i < count; i++)
            sum[i] += a[i] * b[i];
}

void layer_apply(Layer *layer, const double *direction, double *const outputs[]) {
    size_t points = extents_size(layer->lattice.extents);
    const double **arrays = layer->slope_formulas.arrays;
    for (size_t i = 0; i < layer->live.count; i++) {
        Input *input = &layer->inputs[i];
        if (input->inner)
            layer_apply(input->inner, direction, &input->inner_values);
        arrays[i] = apply_input(layer, input, direction);
    }
    for (size_t o = 0; o < layer->outputs.count; o++) {
        const Slope *first = layer->slopes + layer->first_slope[o];
        const Slope *end = layer->slopes + layer->first_slope[o + 1];
        if (first == end)
            vector_fill(outputs[o], 0, points);
        for (const Slope *s = first; s < end; s++)
            if (s->link.slope)
                add_products(points, s->link.slope, arrays[s->input], s == first, outputs[o]);
            else
                vector_add(outputs[o], s == first ? NULL : outputs[o], s->link.uniform,
                           arrays[s->input], points);
    }
}

static bool walk_from(const Layer *layer, size_t output, const LayerPath *outer,
                      bool (*visit)(void *, const LayerPath *), void *context) {
    for (size_t s = layer->first_slope[output]; s < layer->first_slope[output + 1]; s++) {
        const Input *input = &layer->inputs[layer->slopes[s].input];
        if (outer->length == LAYER_DEEPEST_PATH)
            return false;
        LayerPath path = *outer;
        path.links[path.length++] = layer->slopes[s].link;
        path.variable = input->offset / layer->box->points;
        for (int a = 0; a < AXIS_SPACE_COUNT; a++)
            path.order[a] += input->order[a];
        if (input->inner ? !walk_from(input->inner, 0, &path, visit, context)
                         : !visit(context, &path))
            return false;
    }
    return true;
}

bool layer_walk(const Layer *layer, bool (*visit)(void *context, const LayerPath *path),
                void *context) {
    for (size_t o = 0; o < layer->outputs.count; o++)
        if (!walk_from(layer, o, &(LayerPath){.output = o}, visit, context))
            return false;
    return true;
}

/* The chain rule from the outside in. Each inner layer is entered once for all the points that
 * reach it, so a row costs one product of a vector and a matrix for each operator. */
static void pull_back(Layer *layer, size_t output, RowSum *sum) {
    const RowSum *reach = &layer->reach;
    for (size_t s = layer->first_slope[output]; s < layer->first_slope[output + 1]; s++) {
        const Input *input = &layer->inputs[layer->slopes[s].input];
        const LayerLink *link = &layer->slopes[s].link;
        RowSum *target = input->inner ? &input->inner->reach : sum;
        for (int k = 0; k < reach->count; k++) {
            int point = reach->column[k];
            double slope = link->slope ? link->slope[point] : link->uniform;
            tensor_add_row(&input->matrix, (size_t)point, reach->value[point] * slope,
                           input->offset, target);
        }
        if (input->inner)
            pull_back(input->inner, 0, sum);
    }
    row_sum_clear(&layer->reach);
}

bool layer_reserve_gradients(Layer *layer) {
    if (layer->reach.value)
        return true;
    for (size_t i = 0; i < layer->live.count; i++)
        if (layer->inputs[i].inner && !layer_reserve_gradients(layer->inputs[i].inner))
            return false;
    return row_sum_init(&layer->reach, layer->box->arena, extents_size(layer->lattice.extents));
}

void layer_add_gradient(Layer *layer, size_t output, size_t point, double factor, RowSum *sum) {
    row_sum_add(&layer->reach, (int)point, factor);
    pull_back(layer, output, sum);
}
