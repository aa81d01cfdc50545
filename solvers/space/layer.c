#include "solvers/space/layer.h"

#include "solvers/model/structure.h"
#include "solvers/space/pointwise.h"

/* A live node's values: a matrix times a variable's, or times those of an inner layer. */
typedef struct {
    const Sparse *matrix; /* NULL: the variable as it stands */
    size_t offset;        /* of the variable in the state */
    Layer *inner;
    double *inner_values, *values;
} Input;

/* The derivative of an output by an input. */
typedef struct {
    size_t input;
    double *values;
} Slope;

struct Layer {
    Basis *basis;
    ExprPool *pool;
    Site site;
    ExprList outputs, live;
    Input *inputs;
    Pointwise formulas;

    /* Made when a Jacobian is first wanted. */
    Slope *slopes;
    size_t *first_slope; /* of each output, and one past the last */
    double **slope_values;
    Pointwise slope_formulas;
    RowSum reach; /* how much each point of this layer counts in the row being formed */
};

/* A flux that holds an odd derivative stands between the nodes, so that its difference is compact.
 */
static Site site_of_flux(const Layer *layer, const Expr *flux) {
    bool staggered = layer->basis->count[SITE_BETWEEN] > 0 && layer->site == SITE_NODES &&
                     structure_order(layer->pool, flux, 0) % 2 == 1;
    return staggered ? SITE_BETWEEN : SITE_NODES;
}

static bool connect(Layer *layer, const Expr *e, Input *input, Fault *fault) {
    Basis *basis = layer->basis;
    Site from = SITE_NODES;
    int order = 1;
    if (e->op == EXPR_FIELD) {
        input->offset = (size_t)e->index * basis->count[SITE_NODES];
        order = e->order[0];
        if (order == 0 && layer->site == SITE_NODES)
            return true;
    } else {
        const Expr **flux = arena_copy(basis->arena, e->arg, 1, sizeof(const Expr *));
        from = site_of_flux(layer, e->arg[0]);
        input->inner_values = ARENA_NEW(basis->arena, double, basis->count[from]);
        if (basis->arena->failed)
            return fault_no_memory(fault);
        input->inner = layer_new(basis, layer->pool, structure_one(flux), from, fault);
        if (!input->inner)
            return false;
    }
    input->matrix = basis_derivative(basis, from, layer->site, order);
    input->values = ARENA_NEW(basis->arena, double, basis->count[layer->site]);
    return (input->matrix && input->values) || fault_no_memory(fault);
}

static bool compile(const Layer *layer, Pointwise *pointwise, ExprList outputs, Fault *fault) {
    const Basis *basis = layer->basis;
    return pointwise_init(pointwise, basis->arena, layer->pool, outputs, layer->live,
                          basis->at[layer->site], basis->count[layer->site], fault);
}

Layer *layer_new(Basis *basis, ExprPool *pool, ExprList outputs, Site site, Fault *fault) {
    ExprList live = pointwise_live(pool, basis->arena, outputs);
    Layer *layer = ARENA_NEW(basis->arena, Layer, 1);
    Input *inputs = ARENA_NEW(basis->arena, Input, live.count);
    if (basis->arena->failed) {
        fault_no_memory(fault);
        return NULL;
    }
    *layer = (Layer){basis, pool, site, outputs, live, .inputs = inputs};
    for (size_t i = 0; i < live.count; i++)
        if (!connect(layer, live.items[i], &inputs[i], fault))
            return NULL;
    return compile(layer, &layer->formulas, outputs, fault) ? layer : NULL;
}

static void gather_inputs(Layer *layer, const Pointwise *pointwise, double t, const double *state) {
    for (size_t i = 0; i < layer->live.count; i++) {
        Input *input = &layer->inputs[i];
        if (input->inner)
            layer_run(input->inner, t, state, &input->inner_values);
        const double *source = input->inner ? input->inner_values : state + input->offset;
        if (input->matrix)
            sparse_apply(input->matrix, source, input->values);
        pointwise->arrays[i] = input->matrix ? input->values : source;
    }
}

void layer_run(Layer *layer, double t, const double *state, double *const outputs[]) {
    gather_inputs(layer, &layer->formulas, t, state);
    pointwise_run(&layer->formulas, t, outputs);
}

static bool make_slopes(Layer *layer) {
    Arena *arena = layer->basis->arena;
    size_t points = layer->basis->count[layer->site];
    size_t most = size_product(layer->outputs.count, layer->live.count);
    ExprList formulas = {ARENA_NEW(arena, const Expr *, most), 0};
    layer->slopes = ARENA_NEW(arena, Slope, most);
    layer->slope_values = ARENA_NEW(arena, double *, most);
    layer->first_slope = ARENA_NEW(arena, size_t, layer->outputs.count + 1);
    if (!row_sum_init(&layer->reach, arena, points))
        return false;
    for (size_t o = 0; o < layer->outputs.count; o++) {
        for (size_t i = 0; i < layer->live.count; i++) {
            const Expr *slope =
                expr_partial(layer->pool, layer->outputs.items[o], layer->live.items[i]);
            if (expr_is(slope, 0))
                continue;
            layer->slope_values[formulas.count] = ARENA_NEW(arena, double, points);
            layer->slopes[formulas.count] = (Slope){i, layer->slope_values[formulas.count]};
            formulas.items[formulas.count++] = slope;
        }
        layer->first_slope[o + 1] = formulas.count;
    }
    return !arena->failed && compile(layer, &layer->slope_formulas, formulas, &(Fault){0});
}

bool layer_linearise(Layer *layer, double t, const double *state) {
    if (!layer->slope_formulas.kernel && !make_slopes(layer))
        return false;
    gather_inputs(layer, &layer->slope_formulas, t, state);
    pointwise_run(&layer->slope_formulas, t, layer->slope_values);
    for (size_t i = 0; i < layer->live.count; i++)
        if (layer->inputs[i].inner && !layer_linearise(layer->inputs[i].inner, t, state))
            return false;
    return true;
}

/* The chain rule from the outside in. Each inner layer is entered once for all the points that
 * reach it, so a row costs one product of a vector and a matrix for each operator. */
static void pull_back(Layer *layer, size_t output, RowSum *sum) {
    const RowSum *reach = &layer->reach;
    for (size_t s = layer->first_slope[output]; s < layer->first_slope[output + 1]; s++) {
        const Input *input = &layer->inputs[layer->slopes[s].input];
        RowSum *target = input->inner ? &input->inner->reach : sum;
        for (int k = 0; k < reach->count; k++) {
            int point = reach->column[k];
            double factor = reach->value[point] * layer->slopes[s].values[point];
            if (input->matrix)
                row_sum_add_row(target, input->matrix, point, factor, (int)input->offset);
            else
                row_sum_add(target, (int)input->offset + point, factor);
        }
        if (input->inner)
            pull_back(input->inner, 0, sum);
    }
    row_sum_clear(&layer->reach);
}

void layer_add_gradient(Layer *layer, size_t output, size_t point, double factor, RowSum *sum) {
    row_sum_add(&layer->reach, (int)point, factor);
    pull_back(layer, output, sum);
}
