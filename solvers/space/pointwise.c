#include "solvers/space/pointwise.h"

#include "solvers/model/structure.h"
#include "solvers/space/noise.h"

#include <math.h>

enum { MOST_FAILED_REPAIRS = 64 };

static bool is_live(void *unused, const Expr *e) {
    (void)unused;
    return e->op == EXPR_FIELD || e->op == EXPR_DIFF || e->op == EXPR_AT;
}

ExprList pointwise_live(ExprPool *pool, Arena *arena, ExprList outputs) {
    return expr_collect(pool, arena, outputs, is_live, NULL, false);
}

/* Extrapolated from either side along a slanting line; NaN towards a pole. */
static double limit_at(ExprPool *pool, const Expr *e, const Lattice *lattice, size_t entry,
                       double t) {
    double mean[2] = {0};
    double size[2] = {0};
    for (int k = 0; k < 4; k++) {
        double point[AXIS_COUNT] = {[AXIS_TIME] = t};
        int far = k / 2;
        for (int a = 0; a < AXIS_SPACE_COUNT && lattice->at[a]; a++)
            point[a] = lattice->at[a][extents_index(lattice->extents, entry, a)] +
                       (k % 2 ? 1e-5 : -1e-5) * (1 + far) * axis_length(&lattice->axes[a]) /
                           (1 + 0.37 * a);
        double value = expr_value(pool, e, point);
        mean[far] += value / 2;
        size[far] += fabs(value);
    }
    return size[0] <= 1.001 * size[1] ? (4 * mean[0] - mean[1]) / 3 : NAN;
}

/* Goes line by line along the last axis, so the other coordinates need no arrays. */
static bool sample_lines(ExprPool *pool, Arena *scratch, const Expr *e, const Lattice *lattice,
                         double t, double *values, Fault *fault) {
    int last = lattice->at[2] ? 2 : lattice->at[1] ? 1 : 0;
    ExprList noises = structure_find(pool, scratch, structure_one(&e), EXPR_NOISE);
    ExprList inputs = {ARENA_NEW(scratch, const Expr *, noises.count + 1), noises.count + 1};
    const double **arrays = ARENA_NEW(scratch, const double *, inputs.count);
    for (size_t i = 0; !scratch->failed && i < noises.count; i++)
        arrays[i] = noise_sample(scratch, inputs.items[i] = noises.items[i], lattice);
    if (scratch->failed)
        return fault_no_memory(fault);
    const Expr *uniform[] = {expr_coordinate(pool, AXIS_TIME), expr_coordinate(pool, 0),
                             expr_coordinate(pool, 1)};
    inputs.items[noises.count] = expr_coordinate(pool, last);
    arrays[noises.count] = lattice->at[last];
    Kernel *kernel = kernel_compile(scratch, pool, structure_one(&e), inputs,
                                    (ExprList){uniform, (size_t)last + 1}, fault);
    size_t length = lattice->extents.of[last];
    for (size_t entry = 0; kernel && entry < extents_size(lattice->extents); entry += length) {
        double fixed[AXIS_SPACE_COUNT] = {t};
        for (int a = 0; a < last; a++)
            fixed[a + 1] = lattice->at[a][extents_index(lattice->extents, entry, a)];
        kernel_run(kernel, length, arrays, fixed, &(double *){values + entry});
        for (size_t i = 0; i < noises.count; i++)
            arrays[i] += length;
    }
    return kernel;
}

bool pointwise_sample(ExprPool *pool, const Expr *e, const Lattice *lattice, double t,
                      double *values, Fault *fault) {
    if (!lattice->at[0]) {
        *values = expr_value(pool, e, (double[AXIS_COUNT]){[AXIS_TIME] = t});
        return true;
    }
    Arena scratch = {0};
    bool done = sample_lines(pool, &scratch, e, lattice, t, values, fault);
    arena_release(&scratch);
    for (size_t i = 0, failures = 0, count = extents_size(lattice->extents); done && i < count; i++)
        if (isnan(values[i]) && failures < MOST_FAILED_REPAIRS)
            failures += isnan(values[i] = limit_at(pool, e, lattice, i, t)) != 0;
    return done;
}

bool pointwise_init(Pointwise *pointwise, Arena *arena, ExprPool *pool, ExprList outputs,
                    ExprList live, const Lattice *lattice, Fault *fault) {
    size_t count = extents_size(lattice->extents);
    ExprList data = structure_data(pool, arena, outputs, USES_SPACE, USES_TIME);
    ExprList inputs = {ARENA_NEW(arena, const Expr *, live.count + data.count), 0};
    *pointwise = (Pointwise){.count = count,
                             .arrays = ARENA_NEW(arena, const double *, live.count + data.count)};
    if (arena->failed)
        return fault_no_memory(fault);
    for (size_t i = 0; i < live.count; i++)
        inputs.items[inputs.count++] = live.items[i];
    for (size_t i = 0; i < data.count; i++) {
        double *values = ARENA_NEW(arena, double, count);
        if (!values)
            return fault_no_memory(fault);
        if (!pointwise_sample(pool, data.items[i], lattice, 0, values, fault))
            return false;
        pointwise->arrays[inputs.count] = values;
        inputs.items[inputs.count++] = data.items[i];
    }
    const Expr *time = expr_coordinate(pool, AXIS_TIME);
    pointwise->kernel = kernel_compile(arena, pool, outputs, inputs, structure_one(&time), fault);
    return pointwise->kernel;
}
