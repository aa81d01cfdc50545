/* Integrals and extremes of a formula over the cells. */
#include "solvers/fem/job.h"

enum { LATTICE = 4, ZOOMS = 24 };

static double integrate(Sampler *sampler) {
    const Nodes *nodes = sampler->nodes;
    Rule rule;
    rule_of_gauss(&rule, nodes->shape, (size_t)nodes->shape.degree + 2);
    long double sum = 0;
    for (size_t first = 0, count = 0; first < nodes->mesh->cell_count; first += count) {
        count = sampler_run(sampler, &rule, first, nodes->mesh->cell_count);
        for (size_t i = 0; i < count * rule.count; i++)
            sum += sampler->out[0][i] * rule.weight[i % rule.count] *
                   sampler->frames[i / rule.count].determinant;
    }
    return (double)sum / (nodes->shape.corners == 3 ? 2 : 1);
}

/* The points of a square lattice that are in the unit cell. */
static void make_lattice(Rule *rule, Shape shape, Point centre, double step) {
    rule->count = 0;
    for (int i = -LATTICE / 2; i <= LATTICE / 2; i++)
        for (int j = -LATTICE / 2; j <= LATTICE / 2; j++) {
            Point p = {centre.x + i * step, centre.y + j * step};
            if (p.x >= 0 && p.y >= 0 && (shape.corners == 3 ? p.x + p.y : fmax(p.x, p.y)) <= 1)
                rule_add(rule, shape, p, 0);
        }
}

/* The highest that sign * formula reaches in one cell. */
static double zoom(Sampler *sampler, size_t cell, double sign) {
    Point centre = {0.5, 0.5};
    double best = -INFINITY;
    Rule rule;
    for (int k = 0; k < ZOOMS; k++) {
        make_lattice(&rule, sampler->nodes->shape, centre, ldexp(1.0 / LATTICE, -k));
        sampler_run(sampler, &rule, cell, cell + 1);
        for (size_t q = 0; q < rule.count; q++) {
            centre = sign * sampler->out[0][q] > best ? rule.at[q] : centre;
            best = fmax(best, sign * sampler->out[0][q]);
        }
    }
    return best;
}

/* A cell is searched if its samples, with a share of their range, reach the highest of all. */
static double climb(Sampler *sampler, double sign, double *hopes) {
    size_t cells = sampler->nodes->mesh->cell_count;
    double best = -INFINITY;
    Rule rule;
    make_lattice(&rule, sampler->nodes->shape, (Point){0.5, 0.5}, 1.0 / LATTICE);
    for (size_t first = 0, count = 0; first < cells; first += count) {
        count = sampler_run(sampler, &rule, first, cells);
        for (size_t c = 0; c < count; c++) {
            double high = -INFINITY, low = INFINITY;
            for (size_t i = c * rule.count; i < (c + 1) * rule.count; i++) {
                high = fmax(high, sign * sampler->out[0][i]);
                low = fmin(low, sign * sampler->out[0][i]);
            }
            if (!(high >= low))
                return NAN;
            best = fmax(best, high);
            hopes[first + c] = high + (high - low) / 8;
        }
    }
    for (size_t c = 0; c < cells; c++)
        if (hopes[c] > best + 1e-12 * fabs(best))
            best = fmax(best, zoom(sampler, c, sign));
    return sign * best;
}

bool reduce_over_cells(ExprPool *pool, const Nodes *nodes, const double *state, double time,
                       ExprOp op, const Expr *e, double *value, Fault *fault) {
    Arena scratch = {0};
    double *hopes = ARENA_NEW(&scratch, double, nodes->mesh->cell_count);
    Sampler *sampler = sampler_new(&scratch, pool, (ExprList){&e, 1}, fault);
    if (sampler) {
        sampler->nodes = nodes;
        sampler->state = state;
        sampler->time = time;
        *value = op == EXPR_INTEGRAL ? integrate(sampler)
                 : op == EXPR_MEAN   ? integrate(sampler) / mesh_area(nodes->mesh)
                                     : climb(sampler, op == EXPR_MAXIMUM ? 1 : -1, hopes);
    }
    arena_release(&scratch);
    return sampler;
}
