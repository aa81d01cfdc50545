/* An approximate inverse by one V-cycle for each variable, with the couplings between them left
 * out. Cycles are dear to build, so one serves every gamma of about its size, complex ones too. */
#include "solvers/linalg/linear.h"
#include "solvers/linalg/vector.h"
#include "solvers/space/approximate.h"

#include <math.h>

static const double SIMILAR = 2; /* ratio of gammas */

typedef struct {
    Approximation approximation;
    BoxMatrix matrix;
    const System *low_order;
    const Sparse *jacobian;
    LinearGrid grid;
    Arena built;      /* holds the cycles */
    Operator *cycles; /* by variable; NULL if they are out of date */
    double gamma;
} Cycles;

static bool is_included(const Cycles *self, size_t v) {
    return self->matrix.nodal->problem->variables[v].algebraic || self->matrix.kinds & ROW_RATE;
}

static TangentOutcome take(Approximation *approximation, double t, const double *state) {
    Cycles *self = (Cycles *)approximation;
    const ConstraintStage *stage = nodal_stage(self->low_order->context, self->matrix.kinds);
    arena_release(&self->built);
    self->cycles = NULL;
    self->jacobian = stage ? stage->jacobian(stage->context, t, state) : NULL;
    return self->jacobian ? TANGENT_DONE : TANGENT_NO_MEMORY;
}

static const Sparse *diagonal_block(Cycles *self, size_t v) {
    const Nodal *nodal = self->matrix.nodal;
    const Sparse *a = self->jacobian;
    if (nodal->size == nodal->box->points && nodal->problem->constrained)
        return a;
    int points = (int)nodal->box->points;
    int first = (int)v * points;
    size_t most = (size_t)(a->start[first + points] - a->start[first]) + (size_t)points;
    Sparse *block = sparse_new(&self->built, (size_t)points, (size_t)points, most);
    RowSum sum;
    if (!block || !row_sum_init(&sum, &self->built, (size_t)points))
        return NULL;
    for (int i = 0; i < points; i++) {
        bool is_rate = nodal->kind[first + i] == ROW_RATE;
        row_sum_add(&sum, i, is_rate);
        for (int k = a->start[first + i]; k < a->start[first + i + 1]; k++)
            if (a->column[k] >= first && a->column[k] < first + points)
                row_sum_add(&sum, a->column[k] - first, (is_rate ? -self->gamma : 1) * a->value[k]);
        row_sum_store(&sum, block, i);
    }
    return block;
}

static bool build_cycle(Cycles *self, size_t v, Operator *cycle) {
    Nodal *nodal = self->matrix.nodal;
    const ConstraintStage *rules = nodal_stage(nodal, ROWS_OF_RULES);
    LinearSystem system = {diagonal_block(self, v), &self->grid,
                           rules && nodal->faces.count ? rules->entries + v * nodal->box->points
                                                       : NULL,
                           nodal_floats(nodal, v)};
    const LinearSystem *kept = arena_copy(&self->built, &system, 1, sizeof system);
    return rules && !self->built.failed &&
           linear_prepare_cycle(&self->built, kept, cycle, &(Fault){0});
}

static TangentOutcome factor(Approximation *approximation, double complex gamma, bool wary) {
    (void)wary;
    Cycles *self = (Cycles *)approximation;
    double wanted = copysign(cabs(gamma), creal(gamma));
    if (self->cycles && (wanted == self->gamma || fabs(log(wanted / self->gamma)) < log(SIMILAR)))
        return TANGENT_DONE;
    size_t count = self->matrix.nodal->problem->variable_count;
    arena_release(&self->built);
    self->gamma = wanted;
    self->cycles = ARENA_NEW(&self->built, Operator, count);
    for (size_t v = 0; self->cycles && v < count; v++)
        if (is_included(self, v) && !build_cycle(self, v, &self->cycles[v]))
            self->cycles = NULL;
    return self->cycles ? TANGENT_DONE : self->built.failed ? TANGENT_NO_MEMORY : TANGENT_SINGULAR;
}

static void solve(Approximation *approximation, bool is_complex, double *b, double *x) {
    const Cycles *self = (Cycles *)approximation;
    const Nodal *nodal = self->matrix.nodal;
    for (size_t part = 0; part <= is_complex; part++)
        for (size_t v = 0; v < nodal->problem->variable_count; v++) {
            size_t at = part * nodal->size + v * nodal->box->points;
            if (!self->cycles)
                vector_fill(x + at, NAN, nodal->box->points);
            else if (is_included(self, v))
                self->cycles[v].apply(self->cycles[v].context, b + at, x + at);
            else
                vector_copy(x + at, b + at, nodal->box->points);
        }
}

static void release(void *cycles) {
    arena_release(&((Cycles *)cycles)->built);
}

Approximation *approximation_multigrid(const BoxMatrix *matrix, const System *low_order, double t,
                                       const double *state) {
    const Box *box = matrix->nodal->box;
    Cycles *self = ARENA_NEW(matrix->arena, Cycles, 1);
    if (!self || !arena_defer(matrix->arena, release, self))
        return NULL;
    *self = (Cycles){{take, factor, solve, .method = "multigrid", .names_iteration = true},
                     *matrix,
                     low_order,
                     .grid = {.extents = box->extents}};
    for (int a = 0; a < box->dimensions; a++)
        self->grid.periodic[a] = box->axes[a].periodic;
    matrix->arena->failed |= take(&self->approximation, t, state) != TANGENT_DONE;
    return matrix->arena->failed ? NULL : &self->approximation;
}
