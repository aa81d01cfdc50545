#include "solvers/space/pointwise.h"

#include "solvers/model/structure.h"

#include <math.h>

enum { MOST_REPAIRS = 64 };

static bool is_live(void *unused, const Expr *e) {
    (void)unused;
    return e->op == EXPR_FIELD || e->op == EXPR_DIFF;
}

ExprList pointwise_live(ExprPool *pool, Arena *arena, ExprList outputs) {
    return expr_collect(pool, arena, outputs, is_live, NULL, false);
}

/* The mean of the two sides, if they agree; else NaN. */
static double limit_at(ExprPool *pool, const Expr *e, double x, double t, double reach) {
    double sides[2][2];
    for (int far = 0; far < 2; far++)
        for (int side = 0; side < 2; side++) {
            double offset = (side ? 1e-5 : -1e-5) * reach * (1 + far);
            sides[far][side] =
                expr_value(pool, e, (double[AXIS_COUNT]){x + offset, [AXIS_TIME] = t});
        }
    double near = (sides[0][0] + sides[0][1]) / 2;
    double far = (sides[1][0] + sides[1][1]) / 2;
    /* Towards a pole the values grow; towards a limit they settle. */
    bool settles =
        fabs(sides[0][0]) + fabs(sides[0][1]) <= 1.001 * (fabs(sides[1][0]) + fabs(sides[1][1]));
    return settles ? (4 * near - far) / 3 : NAN;
}

bool pointwise_sample(ExprPool *pool, const Expr *e, const double *x, size_t count, double t,
                      double reach, double *values, Fault *fault) {
    const Expr *position = expr_coordinate(pool, 0);
    const Expr *time = expr_coordinate(pool, AXIS_TIME);
    Arena scratch = {0};
    Kernel *kernel = kernel_compile(&scratch, pool, structure_one(&e), structure_one(&position),
                                    structure_one(&time), fault);
    if (kernel)
        kernel_run(kernel, count, &x, &t, &values);
    arena_release(&scratch);
    for (size_t i = 0, repairs = 0; kernel && reach > 0 && i < count; i++)
        if (isnan(values[i]) && repairs++ < MOST_REPAIRS)
            values[i] = limit_at(pool, e, x[i], t, reach);
    return kernel;
}

bool pointwise_init(Pointwise *pointwise, Arena *arena, ExprPool *pool, ExprList outputs,
                    ExprList live, const double *x, size_t count, Fault *fault) {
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
        if (!pointwise_sample(pool, data.items[i], x, count, 0, x[count - 1] - x[0], values, fault))
            return false;
        pointwise->arrays[inputs.count] = values;
        inputs.items[inputs.count++] = data.items[i];
    }
    const Expr *time = expr_coordinate(pool, AXIS_TIME);
    pointwise->kernel = kernel_compile(arena, pool, outputs, inputs, structure_one(&time), fault);
    return pointwise->kernel;
}
