#include "solvers/space/kronecker.h"

#include "solvers/linalg/vector.h"

#include <math.h>

enum { MOST_TERMS = 2048 };

static const double FLAT = 1e-12; /* the rounding of a mean */

typedef struct {
    KroneckerSum *sum;
    Arena *arena;
    const Nodal *nodal;
    const Equations *equations;
    bool with_rates, varying_only;
    const RowScale *scales;
} Fit;

/* The means of an array over all but one axis. */
typedef struct {
    Extents shape;
    double mean, largest, *along[TENSOR_AXES];
    bool changes_sign;
} Margins;

static double mean_of(const double *values, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += values[i];
    return sum / (double)count;
}

static bool is_flat(const double *values, size_t count, double size) {
    for (size_t i = 1; i < count; i++)
        if (fabs(values[i] - values[0]) > FLAT * size)
            return false;
    return true;
}

static bool find_margins(Margins *margins, Arena *arena, Extents shape, const double *values) {
    *margins = (Margins){shape, .largest = vector_largest(values, extents_size(shape))};
    double **along = margins->along;
    for (int a = 0; a < TENSOR_AXES; a++)
        along[a] = ARENA_NEW(arena, double, shape.of[a]);
    if (arena->failed)
        return false;
    bool has_sign[2] = {false, false};
    for (size_t i = 0; i < shape.of[0]; i++)
        for (size_t j = 0; j < shape.of[1]; j++)
            for (size_t k = 0; k < shape.of[2]; k++, values++) {
                along[0][i] += *values;
                along[1][j] += *values;
                along[2][k] += *values;
                has_sign[*values > 0] |= *values != 0;
            }
    for (int a = 0; a < TENSOR_AXES; a++)
        vector_add(along[a], NULL, (double)shape.of[a] / (double)extents_size(shape), along[a],
                   shape.of[a]);
    margins->mean = mean_of(along[0], shape.of[0]);
    margins->changes_sign = has_sign[0] && has_sign[1];
    return true;
}

static bool has_profile(const Margins *margins, int axis) {
    return !is_flat(margins->along[axis], margins->shape.of[axis], margins->largest);
}

double *chain_apply(const Chain *chain, Arena *arena, bool levelled, size_t columns,
                    const double *in) {
    size_t rows = chain->nodes;
    double *values = ARENA_NEW(arena, double, size_product(rows, columns));
    for (size_t i = 0; values && i < rows * columns; i++)
        values[i] = in ? in[i] : 1;
    for (int l = chain->length; values && l-- > 0;) {
        const ChainLink *link = &chain->links[l];
        if (link->matrix) {
            in = values;
            values = ARENA_NEW(arena, double, size_product((size_t)link->matrix->rows, columns));
            if (!values)
                return NULL;
            tensor_apply_along(link->matrix, (Extents){{rows, columns, 1}}, 0, in, values);
            rows = (size_t)link->matrix->rows;
        }
        double mean = link->profile && levelled ? mean_of(link->profile, rows) : 0;
        for (size_t i = 0; link->profile && i < rows; i++)
            vector_add(values + i * columns, NULL, levelled ? mean : link->profile[i],
                       values + i * columns, columns);
    }
    return values;
}

/* A chain that is a multiple of the identity is emptied. Links 0 and 1 are the scale and the join.
 */
static bool simplify(Kronecker *term, int axis, Arena *arena) {
    Chain *chain = &term->along[axis];
    for (int l = 2; l < chain->length; l++)
        if (chain->links[l].matrix)
            return true;
    const double *diagonal = chain_apply(chain, arena, false, 1, NULL);
    if (diagonal && is_flat(diagonal, chain->nodes, fabs(diagonal[0]))) {
        term->factor *= diagonal[0];
        chain->length = 0;
    }
    return diagonal;
}

static bool add_term(Fit *fit, Kronecker term) {
    KroneckerSum *sum = fit->sum;
    for (int a = 0; a < fit->nodal->box->dimensions; a++)
        if (!simplify(&term, a, fit->arena))
            return false;
    sum->items = arena_extend(fit->arena, sum->items, sum->count, sizeof term);
    if (!sum->items || sum->count == MOST_TERMS)
        return false;
    sum->items[sum->count++] = term;
    return true;
}

/* With its matrices, and no coefficients yet. */
static Kronecker bare_term(const Fit *fit, const LayerPath *path) {
    const Box *box = fit->nodal->box;
    Kronecker term = {fit->equations->variable[path->output], path->variable, .factor = 1};
    for (int a = 0; a < box->dimensions; a++) {
        Chain *chain = &term.along[a];
        *chain = (Chain){box->extents.of[a], path->order[a], .length = path->length + 2};
        chain->links[0].profile = fit->scales ? fit->scales[term.row].along[a] : NULL;
        chain->links[1].matrix = box->join.along[a];
        for (int l = 0; l < path->length; l++)
            chain->links[l + 2].matrix = path->links[l].matrix->along[a];
    }
    for (int l = 0; l < path->length; l++)
        term.varies |= path->links[l].varies;
    return term;
}

/* c = mean + (a(x) - mean) + (b(y) - mean) */
static bool fit_as_sum(Fit *fit, Kronecker term, int link, const Margins *margins) {
    for (int a = 0; a < fit->nodal->box->dimensions; a++) {
        if (!has_profile(margins, a))
            continue;
        Kronecker part = term;
        for (size_t i = 0; i < margins->shape.of[a]; i++)
            margins->along[a][i] -= margins->mean;
        part.along[a].links[link + 2].profile = margins->along[a];
        if (!add_term(fit, part))
            return false;
    }
    term.factor *= margins->mean;
    return add_term(fit, term);
}

/* c = mean (a(x) / mean) (b(y) / mean). A coefficient of both signs may have no mean to divide by,
 * and keeps only its profile along the first axis of the derivative. */
static void fit_as_product(const Fit *fit, Kronecker *term, int link, const Margins *margins) {
    if (margins->changes_sign) {
        int a = 0;
        while (a + 1 < fit->nodal->box->dimensions && term->along[a].order == 0)
            a++;
        term->along[a].links[link + 2].profile = margins->along[a];
        return;
    }
    term->factor *= margins->mean;
    for (int a = 0; a < fit->nodal->box->dimensions; a++)
        if (has_profile(margins, a)) {
            vector_add(margins->along[a], NULL, 1 / margins->mean, margins->along[a],
                       margins->shape.of[a]);
            term->along[a].links[link + 2].profile = margins->along[a];
        }
}

static bool fit_path(void *context, const LayerPath *path) {
    Fit *fit = context;
    Kronecker term = bare_term(fit, path);
    if ((fit->varying_only && !term.varies) ||
        !(fit->with_rates || fit->nodal->problem->variables[term.column].algebraic))
        return true;
    for (int l = 0; l < path->length; l++) {
        const LayerLink *link = &path->links[l];
        Margins margins;
        fit->sum->is_uniform &= !link->slope;
        if (!link->slope)
            term.factor *= link->uniform;
        else if (!find_margins(&margins, fit->arena, tensor_result(link->matrix), link->slope))
            return false;
        else if (l + 1 == path->length && path->order[0] + path->order[1] + path->order[2] == 0)
            return fit_as_sum(fit, term, l, &margins);
        else
            fit_as_product(fit, &term, l, &margins);
    }
    return add_term(fit, term);
}

bool kronecker_fit(KroneckerSum *sum, Arena *arena, const Nodal *nodal, unsigned kinds,
                   const RowScale *scales, bool varying_only) {
    *sum = (KroneckerSum){.is_uniform = true};
    Fit fit = {sum, arena, nodal, NULL, (kinds & ROW_RATE) != 0, varying_only, scales};
    for (int algebraic = !fit.with_rates; algebraic < 2; algebraic++) {
        fit.equations = &nodal->equations[algebraic];
        if (fit.equations->layer && !layer_walk(fit.equations->layer, fit_path, &fit))
            return false;
    }
    return true;
}

bool kronecker_is_mixed(const Kronecker *term, int axis) {
    const Chain *along = term->along;
    return along[axis].order != along[0].order + along[1].order + along[2].order;
}

/* Among equal orders: one that does not vary, then one on the diagonal. */
static int rank_of(const Kronecker *term, int axis) {
    int order = term->along[axis].order;
    if (order == 0)
        return 0;
    return (kronecker_is_mixed(term, axis) ? 0 : UINT16_MAX) + 4 * order + 2 * !term->varies +
           (term->row == term->column);
}

const Kronecker *kronecker_leader(KroneckerSum sum, int axis, size_t variable, bool in_row) {
    const Kronecker *leader = NULL;
    for (size_t i = 0; i < sum.count; i++) {
        const Kronecker *term = &sum.items[i];
        if ((in_row ? term->row : term->column) == variable &&
            rank_of(term, axis) > (leader ? rank_of(leader, axis) : 0))
            leader = term;
    }
    return leader;
}
