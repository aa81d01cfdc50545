/* Galerkin's method gives numbers for any equation, and they mean something only for these. */
#include "solvers/fem/job.h"

typedef struct {
    double least_trace, most_trace, least_determinant, most_determinant;
    Point worst;
} Signs;

static bool find_signs(const Solving *solving, const Principal *principal, const double *state,
                       Signs *signs, Fault *fault) {
    const Nodes *nodes = solving->layout.nodes;
    const Problem *problem = &solving->fem->weak->problem;
    const Expr *formulas[] = {principal->trace, principal->determinant};
    Sampler *sampler =
        sampler_new(solving->layout.arena, problem->pool, (ExprList){formulas, 2}, fault);
    if (!sampler)
        return false;
    sampler->nodes = nodes;
    sampler->state = state;
    sampler->time = problem->axes[AXIS_TIME].from + 1e-3 * axis_length(&problem->axes[AXIS_TIME]);
    Rule rule = {0};
    rule_add(&rule, nodes->shape, (Point){0.31, 0.35}, 1);
    *signs = (Signs){INFINITY, -INFINITY, INFINITY, -INFINITY, {0, 0}};
    size_t end = formulas[0]->uses | formulas[1]->uses ? nodes->mesh->cell_count : 1;
    for (size_t first = 0, count = 0; first < end; first += count) {
        count = sampler_run(sampler, &rule, first, end);
        for (size_t i = 0; i < count; i++) {
            if (sampler->out[1][i] < signs->least_determinant)
                signs->worst = (Point){sampler->in[0][i], sampler->in[1][i]};
            signs->least_trace = fmin(signs->least_trace, sampler->out[0][i]);
            signs->most_trace = fmax(signs->most_trace, sampler->out[0][i]);
            signs->least_determinant = fmin(signs->least_determinant, sampler->out[1][i]);
            signs->most_determinant = fmax(signs->most_determinant, sampler->out[1][i]);
        }
    }
    return true;
}

/* A coefficient such as u^2 may vanish, and the solution's own error then takes it a little below
 * zero. */
static bool check_signs(const Weak *weak, const Principal *principal, Signs signs, Fault *fault) {
    bool backwards = weak->time_order == 1 && axis_length(&weak->problem.axes[AXIS_TIME]) < 0;
    double slack = (weak->linear ? 1e-12 : 0.05) * fmax(signs.most_trace, -signs.least_trace);
    bool positive = signs.most_trace > slack, negative = signs.least_trace < -slack;
    bool is_real = weak->problem.parts == 1;
    if (signs.least_determinant < -1e-12 && is_real) {
        fault_at(fault, FAULT_ILL_POSED, principal->pointer,
                 "the second derivatives in space are not elliptic at (%g, %g)", signs.worst.x,
                 signs.worst.y);
        return fault_hint(fault, "in div(p*grad(u)), the matrix p must be definite");
    }
    if (weak->time_order && (backwards ? positive : negative)) {
        fault_at(fault, FAULT_ILL_POSED, principal->pointer,
                 "ever shorter waves grow ever faster, so the solution does not depend "
                 "continuously on its data");
        return fault_hint(fault,
                          "check the sign of the highest derivative, and the direction of time");
    }
    if (positive && negative && is_real)
        return fault_at(fault, FAULT_ILL_POSED, principal->pointer,
                        "the coefficient of the second derivatives changes sign");
    return !(signs.most_determinant == 0 && is_real) ||
           fault_at(fault, FAULT_ILL_POSED, principal->pointer,
                    "there are second derivatives in one direction only, so conditions all round "
                    "are too many");
}

bool posed_check(const Solving *solving, const double *state, Fault *fault) {
    const Weak *weak = solving->fem->weak;
    for (size_t u = 0; u < weak->problem.unknown_count; u++) {
        const Principal *principal = &weak->principals[u];
        Signs signs;
        if (!principal->diffuses || (weak->has_eigenvalue && (principal->trace->uses & USES_TIME)))
            continue;
        if (!find_signs(solving, principal, state, &signs, fault) ||
            !check_signs(weak, principal, signs, fault))
            return false;
    }
    return true;
}
