#include "solvers/laws/viscosity.h"

#include "solvers/expr/algebra.h"

enum { SAMPLES = 64 };

static const double HALF_ON = 0.02;

bool viscosity_check(const Problem *problem, const Grid *grids, double coefficient, Fault *fault) {
    bool suits = problem->dimensions > 0;
    for (int a = 0; a < problem->dimensions; a++)
        suits &= grids[a].space->order && !grids[a].space->cells;
    if (coefficient > 0 && !suits) {
        fault_at(fault, FAULT_BAD_VALUE, "/method/viscosity",
                 "this is an option of finite differences, on every axis");
        return fault_hint(fault, "muscl and weno5 need none, and fourier has hyperviscosity");
    }
    return coefficient == 0 || !law_obstacle(problem) ||
           fault_at(fault, FAULT_UNSUPPORTED, "/method/viscosity",
                    "viscosity needs the wave speeds of a law u_t + f(u)_x = s, but %s",
                    law_obstacle(problem));
}

/* The range of a variable at the start; its size if it is constant. */
static double range_at_start(const Problem *problem, size_t v) {
    const Expr *initial = problem_at_start(problem, expr_field(problem->pool, (int)v, NULL));
    double low = INFINITY, high = -INFINITY;
    for (int k = 0; k < SAMPLES; k++) {
        double point[AXIS_COUNT];
        problem_scattered_point(problem, k, point);
        double value = expr_value(problem->pool, initial, point);
        low = fmin(low, value);
        high = fmax(high, value);
    }
    return high - low > 1e-9 * fabs(high) ? high - low : fabs(high);
}

static const Expr *slope_of(ExprPool *pool, size_t v, int axis) {
    return expr_diff(pool, expr_field(pool, (int)v, NULL), axis);
}

/* If all start at zero there is no scale to go by, and it is on everywhere. */
static const Expr *sensor(const Problem *problem, int axis, const Expr *spacing) {
    ExprPool *pool = problem->pool;
    const Expr *q = expr_number(pool, 0);
    for (size_t v = 0; v < problem->variable_count; v++) {
        double range = range_at_start(problem, v);
        if (range > 0 && isfinite(range))
            q = add(pool, q,
                    scaled(pool, 1 / range, expr_unary(pool, EXPR_ABS, slope_of(pool, v, axis))));
    }
    q = mul(pool, spacing, q);
    return expr_is(q, 0) ? expr_number(pool, 1) : over(pool, q, shifted(pool, q, HALF_ON));
}

void viscosity_add(Scheme *scheme, const Law *law, double coefficient, bool at_shock) {
    Problem *problem = &scheme->problem;
    ExprPool *pool = problem->pool;
    for (int a = 0; a < problem->dimensions; a++) {
        const Expr *spacing = scaled(pool, 0.5, scheme_add_extra(scheme, (Extra){.axis = a}));
        const Expr *nu = mul(pool, spacing, scaled(pool, coefficient, law->along[a].speed));
        nu = at_shock ? nu : mul(pool, nu, sensor(problem, a, spacing));
        for (size_t v = 0; v < law->size; v++) {
            const Expr *term = expr_diff(pool, mul(pool, nu, slope_of(pool, v, a)), a);
            if (law->along[a].moves[v])
                problem->variables[v].equation =
                    add(pool, problem->variables[v].equation, scaled(pool, law->direction, term));
        }
    }
}
