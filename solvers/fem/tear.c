/* Whether the fixed values jump somewhere on the rim. No mesh converges there in the max norm. */
#include "solvers/fem/job.h"

/* What fixes a variable at a share of the way along an edge; NaN if nothing does. */
static double fixed_value(const Fem *fem, size_t v, size_t edge, double share) {
    const Problem *problem = &fem->weak->problem;
    int c = fem->clause_of[edge * problem->unknown_count + v / problem->parts];
    Point p = point_between(fem->region.rim[edge].from, fem->region.rim[edge].to, share);
    const Axis *time = &problem->axes[AXIS_TIME];
    return c < 0 || !fem->weak->clauses[c].fixes
               ? NAN
               : expr_value(
                     problem->pool, parts_pick(fem->weak->clauses[c].value, v % problem->parts),
                     (double[AXIS_COUNT]){p.x, p.y, 0, time->from + 0.913 * axis_length(time)});
}

/* A jump is a difference that does not shrink as the two places close in. */
static bool jumps(const Fem *fem, size_t v, const size_t edges[2], const double shares[2],
                  double size) {
    double gaps[2];
    for (int k = 0; k < 2; k++)
        gaps[k] = fabs(fixed_value(fem, v, edges[0], shares[0] - (k ? 1e-9 : 1e-6)) -
                       fixed_value(fem, v, edges[1], shares[1] + (k ? 1e-9 : 1e-6)));
    return gaps[1] > 0.9 * gaps[0] && gaps[1] > 0.1 * fem->request->request.tolerance * size;
}

static size_t edge_after(const Region *region, size_t edge) {
    size_t next = (edge + 1) % region->rim_count;
    while (next != edge && point_gap_squared(region->rim[next].from, region->rim[edge].to) > 0)
        next = (next + 1) % region->rim_count;
    return next;
}

void tear_find(Fem *fem) {
    const Region *region = &fem->region;
    Seams seams = {0};
    ExprList formulas = weak_formulas(fem->weak, fem->arena, WEAK_FIXED);
    seams_find(fem->arena, fem->weak->problem.pool, formulas, region->bounds, &seams, &(Fault){0});
    for (size_t v = 0; v < fem->weak->variables; v++) {
        double size = 0;
        for (size_t e = 0; e < region->rim_count; e++)
            size = fmax(
                size, fmax(fabs(fixed_value(fem, v, e, 0.37)), fabs(fixed_value(fem, v, e, 0.81))));
        for (size_t e = 0; size > 0 && !fem->is_torn && e < region->rim_count; e++) {
            double shares[SEAMS_MOST];
            size_t count =
                seams_crossings(&seams, region->rim[e].from, region->rim[e].to, 1, shares);
            fem->tear = region->rim[e].to;
            fem->is_torn =
                jumps(fem, v, (size_t[]){e, edge_after(region, e)}, (double[]){1, 0}, size);
            for (size_t k = 0; !fem->is_torn && k < count; k++) {
                fem->tear = point_between(region->rim[e].from, region->rim[e].to, shares[k]);
                fem->is_torn =
                    shares[k] > 1e-6 && shares[k] < 1 - 1e-6 &&
                    jumps(fem, v, (size_t[]){e, e}, (double[]){shares[k], shares[k]}, size);
            }
        }
    }
}
