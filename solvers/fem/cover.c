/* Which condition holds on each edge of the rim. */
#include "solvers/evolve/places.h"
#include "solvers/expr/algebra.h"
#include "solvers/fem/job.h"
#include "solvers/model/structure.h"

#include <string.h>

enum { FIRST_RECTANGLES = 8, SAMPLES = 4096, MOST_PAIRS = 1 << 26 };

/* A change of condition nearer to a corner than this share of the sides there is at the corner:
 * "where x > 0.999" means the side x = 1. */
static const double NEAR_CORNER = 2e-3;

static bool split_ring(Fem *fem, const Seams *seams, Ring *ring) {
    Ring split = {.pointer = ring->pointer};
    size_t count = ring->count, pieces = 1 + SAMPLES / 4 / fem->region.rim_count;
    for (size_t k = 0; k < count && !fem->arena->failed; k++) {
        Point a = ring->points[k], b = ring->points[(k + 1) % count];
        double length = point_gap(a, b), shares[SEAMS_MOST + 1] = {0};
        double first =
            NEAR_CORNER * fmin(1, point_gap(ring->points[(k + count - 1) % count], a) / length);
        double last = NEAR_CORNER * fmin(1, point_gap(ring->points[(k + 2) % count], b) / length);
        size_t crossings = seams_crossings(seams, a, b, pieces, shares + 1);
        for (size_t i = 0; i <= crossings; i++) {
            if (i && (shares[i] < fmax(first, shares[i - 1] + 1e-9) || shares[i] > 1 - last))
                continue;
            split.points = arena_extend(fem->arena, split.points, split.count, sizeof(Point));
            if (split.points)
                split.points[split.count++] = point_between(a, b, shares[i]);
        }
    }
    *ring = split;
    return !fem->arena->failed;
}

static bool split_polygon(Fem *fem, Fault *fault) {
    const Weak *weak = fem->weak;
    Polygon *polygon = &fem->region.polygon;
    ExprList formulas = weak_formulas(weak, fem->arena, WEAK_FIXED | WEAK_NATURAL);
    for (size_t c = 0; c < weak->clause_count; c++)
        if (weak->clauses[c].where)
            structure_append(fem->arena, &formulas, weak->clauses[c].where);
    Seams seams;
    if (!seams_find(fem->arena, weak->problem.pool, formulas, fem->region.bounds, &seams, fault))
        return false;
    polygon->rings = arena_copy(fem->arena, polygon->rings, polygon->count, sizeof(Ring));
    for (size_t r = 0, corners = 0; polygon->rings && r < polygon->count; r++)
        if (!split_ring(fem, &seams, &polygon->rings[r]) ||
            (corners += polygon->rings[r].count) > 2 * (size_t)POLYGON_MOST_CORNERS)
            return fault_at(fault, FAULT_TOO_LARGE, "/conditions",
                            "the conditions change at too many places");
    return polygon->rings ? region_survey(fem->arena, &fem->region, fault) : fault_no_memory(fault);
}

/* Through each corner of the split rim and along each seam that runs that way, evenly between. */
static void choose_lines(Fem *fem, int axis) {
    const Axis *ends = &fem->weak->problem.axes[axis];
    Places stops = {0};
    for (const RimEdge *e = fem->region.rim; e < fem->region.rim + fem->region.rim_count; e++)
        places_add(fem->arena, &stops, axis ? e->from.y : e->from.x);
    for (const StraightSeam *s = fem->seams.lines; s < fem->seams.lines + fem->seams.line_count;
         s++)
        if ((axis ? s->normal.x : s->normal.y) == 0)
            places_add(fem->arena, &stops, axis ? s->through.y : s->through.x);
    places_tidy(&stops, ends->from, ends->to, 1e-9 * axis_length(ends));
    for (size_t k = 0; !fem->arena->failed && k <= stops.count; k++) {
        double from = k ? stops.at[k - 1] : ends->from,
               to = k < stops.count ? stops.at[k] : ends->to;
        int pieces = (int)ceil((to - from) / axis_length(ends) * FIRST_RECTANGLES * (1 - 1e-9));
        for (int i = 0; i < pieces; i++)
            places_add(fem->arena, &fem->lines[axis], from + (to - from) * i / pieces);
    }
    places_add(fem->arena, &fem->lines[axis], ends->to);
}

static bool pin_lines(Fem *fem, int axis, Fault *fault) {
    const Grid *grid = &fem->request->request.pins.grids[axis];
    const Axis *ends = &fem->weak->problem.axes[axis];
    Sampling sampling = {grid->points, grid->nodes, "/method/points"};
    if (grid->points < 2)
        return fault_at(fault, FAULT_BAD_VALUE, sampling.pointer,
                        "finite elements need at least 2 points along each axis");
    const double *at = sampling_positions(fem->arena, &sampling, ends, fault);
    bool ascends = at && at[0] == ends->from && at[grid->points - 1] == ends->to;
    for (size_t k = 1; ascends && k < grid->points; k++)
        ascends = at[k] - at[k - 1] > point_resolution((Point){at[k], 0});
    fem->lines[axis] = (Places){(double *)at, grid->points};
    return ascends ||
           (at && fault_at(fault, FAULT_BAD_VALUE, sampling.pointer,
                           "the points must ascend from one end of %s to the other", ends->name));
}

static bool cut_box(Fem *fem, Fault *fault) {
    for (int axis = 0; axis < 2; axis++)
        if (!fem->is_pinned)
            choose_lines(fem, axis);
        else if (!pin_lines(fem, axis, fault))
            return false;
    const Places *lines = fem->lines;
    if (fem->arena->failed ||
        !(fem->region.mesh =
              mesh_of_lines(fem->arena, lines[0].at, lines[0].count, lines[1].at, lines[1].count)))
        return fault_no_memory(fault);
    return region_survey(fem->arena, &fem->region, fault);
}

typedef struct {
    Fem *fem;
    Point *middles;
    double *tests;
    bool *selected;
} Cover;

static bool select_edges(const Cover *cover, const Clause *clause, Fault *fault) {
    const Region *region = &cover->fem->region;
    memset(cover->selected, 0, region->rim_count);
    if (!region_select(region, clause->name, cover->selected, fault))
        return fault_locate(fault, clause->pointer, 0);
    if (clause->where && !sample_data(cover->fem->weak->problem.pool, clause->where, cover->middles,
                                      region->rim_count, 0, cover->tests, fault))
        return false;
    bool some = false;
    for (size_t e = 0; e < region->rim_count; e++)
        some |= cover->selected[e] &= !clause->where || fabs(cover->tests[e]) > 0;
    return some || (fault_at(fault, FAULT_BAD_VALUE, clause->pointer,
                             "this condition holds on no edge of the boundary"),
                    fault_hint(fault, "an edge is tested at its midpoint"));
}

static bool is_across(const Fem *fem, const Clause *clause, const RimEdge *edge, Point middle) {
    double point[AXIS_COUNT] = {middle.x, middle.y,
                                atan2(edge->from.x - edge->to.x, edge->to.y - edge->from.y)};
    return !clause->normal || expr_value(fem->weak->problem.pool, clause->normal, point) > 1e-6;
}

static bool apply_clause(const Cover *cover, size_t c, Fault *fault) {
    const Fem *fem = cover->fem;
    const Clause *clause = &fem->weak->clauses[c];
    const char *name = fem->weak->problem.unknowns[clause->unknown].name;
    if (!fem->weak->principals[clause->unknown].diffuses)
        return fault_at(fault, FAULT_EXTRA_CONDITION, clause->pointer,
                        "%s has no derivative in space, so it takes no boundary condition", name);
    if (!select_edges(cover, clause, fault))
        return false;
    for (size_t e = 0; e < fem->region.rim_count; e++) {
        int *held = &fem->clause_of[e * fem->weak->problem.unknown_count + clause->unknown];
        const Clause *other = *held < 0 ? NULL : &fem->weak->clauses[*held];
        Point p = cover->middles[e];
        if (!cover->selected[e] || (other && clause->fills && !other->fills))
            continue;
        if (other)
            return fault_at(fault, FAULT_EXTRA_CONDITION, clause->pointer,
                            "%s has two conditions at (%g, %g): this one, and %s", name, p.x, p.y,
                            other->pointer);
        if (!is_across(fem, clause, &fem->region.rim[e], p))
            return fault_at(fault, FAULT_UNSUPPORTED, clause->pointer,
                            "at (%g, %g) this condition holds no derivative across the boundary",
                            p.x, p.y);
        *held = (int)c;
    }
    return true;
}

static bool check_covered(const Cover *cover, Fault *fault) {
    const Fem *fem = cover->fem;
    size_t unknowns = fem->weak->problem.unknown_count;
    for (size_t i = 0; i < fem->region.rim_count * unknowns; i++) {
        const char *name = fem->weak->problem.unknowns[i % unknowns].name;
        if (fem->clause_of[i] >= 0 || !fem->weak->principals[i % unknowns].diffuses)
            continue;
        fault_at(fault, FAULT_MISSING_CONDITION, "/conditions",
                 "%s has no condition on the boundary at (%g, %g)", name,
                 cover->middles[i / unknowns].x, cover->middles[i / unknowns].y);
        return fault_hint(fault, "\"%s_n = 0 on boundary\" insulates all that has no other", name);
    }
    return true;
}

bool cover_rim(Fem *fem, Fault *fault) {
    const Weak *weak = fem->weak;
    if ((!fem->region.mesh && !split_polygon(fem, fault)) || (fem->is_box && !cut_box(fem, fault)))
        return false;
    size_t edges = fem->region.rim_count, pairs = edges * weak->problem.unknown_count;
    if (edges * weak->clause_count > MOST_PAIRS)
        return fault_at(fault, FAULT_TOO_LARGE, "/conditions",
                        "there are too many conditions for a boundary of %zu edges", edges);
    Cover cover = {fem, ARENA_NEW(fem->arena, Point, edges), ARENA_NEW(fem->arena, double, edges),
                   ARENA_NEW(fem->arena, bool, edges)};
    fem->clause_of = ARENA_NEW(fem->arena, int, pairs);
    if (fem->arena->failed)
        return fault_no_memory(fault);
    memset(fem->clause_of, -1, pairs * sizeof(int));
    for (size_t e = 0; e < edges; e++)
        cover.middles[e] = point_between(fem->region.rim[e].from, fem->region.rim[e].to, 0.5);
    for (int fills = 0; fills < 2; fills++)
        for (size_t c = 0; c < weak->clause_count; c++)
            if (weak->clauses[c].fills == fills && !apply_clause(&cover, c, fault))
                return false;
    return check_covered(&cover, fault);
}
