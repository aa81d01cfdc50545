#include "solvers/mesh/region.h"

#include "solvers/base/nearest.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool survey_polygon(Arena *arena, Region *region) {
    const Polygon *polygon = &region->polygon;
    size_t count = 0;
    for (size_t r = 0; r < polygon->count; r++)
        count += polygon->rings[r].count;
    region->rim = ARENA_NEW(arena, RimEdge, count);
    for (size_t r = 0; region->rim && r < polygon->count; r++) {
        const Ring *ring = &polygon->rings[r];
        for (size_t k = 0; k < ring->count; k++)
            region->rim[region->rim_count++] =
                (RimEdge){ring->points[k], ring->points[(k + 1) % ring->count], (int)r};
    }
    region->hole_count = polygon->count - 1;
    region->bounds = bounds_of(polygon->rings->points, polygon->rings->count);
    return region->rim;
}

static int loop_of(int *parents, int point) {
    while (parents[point] != point)
        point = parents[point] = parents[parents[point]];
    return point;
}

/* A loop that runs clockwise is a hole. Holes are numbered by their lowest points. */
static void number_loops(Region *region, int *parents, double *areas, int *rings) {
    const Mesh *mesh = region->mesh;
    for (size_t p = 0; p < mesh->point_count; p++)
        parents[p] = (int)p;
    for (int pass = 0; pass < 3; pass++) {
        for (size_t side = 0; side < mesh_side_count(mesh); side++) {
            if (mesh->tags[side] < 0)
                continue;
            int a = loop_of(parents, mesh->cells[side]);
            int b = loop_of(parents, mesh->cells[mesh_next_side(mesh, side)]);
            RimEdge *edge = &region->rim[mesh->tags[side]];
            *edge = (RimEdge){mesh_side_start(mesh, side), mesh_side_end(mesh, side), rings[a]};
            parents[a > b ? a : b] = a > b ? b : a;
            areas[a] += pass == 1 ? point_turn(mesh->points[a], edge->from, edge->to) : 0;
        }
        for (size_t p = 0; pass == 1 && p < mesh->point_count; p++)
            rings[p] = areas[p] < 0 ? (int)++region->hole_count : 0;
    }
}

/* At a hanging node the boundary doubles back along itself, by another length than it came. */
static bool check_conforming(const Mesh *mesh, int *leaving, Fault *fault) {
    for (size_t side = 0; side < mesh_side_count(mesh); side++)
        if (mesh->tags[side] >= 0)
            leaving[mesh->cells[side]] = (int)side;
    for (size_t side = 0; side < mesh_side_count(mesh); side++) {
        if (mesh->tags[side] < 0)
            continue;
        Point a = mesh_side_start(mesh, side), tip = mesh_side_end(mesh, side);
        Point b = mesh_side_end(mesh, (size_t)leaving[mesh->cells[mesh_next_side(mesh, side)]]);
        Point hanging = point_gap(tip, a) < point_gap(tip, b) ? a : b;
        if (fabs(point_turn(tip, a, b)) < 1e-10 * point_dot(tip, a, b) &&
            point_gap(a, b) > 1e-6 * point_gap(tip, a))
            return fault_at(fault, FAULT_BAD_VALUE, "/mesh",
                            "the node at (%g, %g) lies on a side of a triangle that it is no "
                            "corner of",
                            hanging.x, hanging.y);
    }
    return true;
}

bool region_survey(Arena *arena, Region *region, Fault *fault) {
    const Mesh *mesh = region->mesh;
    region->rim_count = region->hole_count = 0;
    if (!mesh)
        return survey_polygon(arena, region) || fault_no_memory(fault);
    for (size_t side = 0; side < mesh_side_count(mesh); side++)
        region->rim_count += mesh->tags[side] >= 0;
    region->rim = ARENA_NEW(arena, RimEdge, region->rim_count);
    region->bounds = bounds_of(mesh->points, mesh->point_count);
    Arena scratch = {0};
    int *numbers = ARENA_NEW(&scratch, int, 2 * mesh->point_count);
    double *areas = ARENA_NEW(&scratch, double, mesh->point_count);
    bool ready = region->rim && numbers && areas;
    if (ready)
        number_loops(region, numbers, areas, numbers + mesh->point_count);
    ready = ready ? check_conforming(mesh, numbers, fault) : fault_no_memory(fault);
    arena_release(&scratch);
    return ready;
}

typedef struct {
    double low, high;
} Pair;

static Pair pair_of(double a, double b) {
    return a < b ? (Pair){a, b} : (Pair){b, a};
}

static int pair_order(const void *first, const void *second) {
    const Pair *a = first, *b = second;
    return a->low != b->low ? (a->low > b->low) - (a->low < b->low)
                            : (a->high > b->high) - (a->high < b->high);
}

bool region_name_edges(Arena *arena, Region *region, const char *name, const double *pairs,
                       size_t count) {
    const Mesh *mesh = region->mesh;
    Pair *sorted = ARENA_NEW(arena, Pair, count);
    int *edges = ARENA_NEW(arena, int, count);
    region->parts = arena_extend(arena, region->parts, region->part_count, sizeof(RimPart));
    if (!sorted || !edges || !region->parts)
        return false;
    for (size_t k = 0; k < count; k++)
        sorted[k] = pair_of(pairs[2 * k], pairs[2 * k + 1]);
    qsort(sorted, count, sizeof *sorted, pair_order);
    size_t found = 0;
    for (size_t side = 0; side < mesh_side_count(mesh); side++) {
        if (mesh->tags[side] < 0)
            continue;
        Pair key = pair_of(mesh->cells[side], mesh->cells[mesh_next_side(mesh, side)]);
        if (bsearch(&key, sorted, count, sizeof key, pair_order))
            edges[found++] = mesh->tags[side];
    }
    /* A condition on part of a curve would be another than was meant. */
    region->parts[region->part_count++] = (RimPart){name, edges, found == count ? found : 0};
    return true;
}

static bool refuse_name(const Region *region, const char *name, Fault *fault) {
    char names[200] = "boundary, outer";
    Nearest nearest = {.wanted = name};
    if (region->hole_count)
        (void)snprintf(names, sizeof names, "boundary, outer, %shole%zu",
                       region->hole_count > 1 ? "hole1 to " : "", region->hole_count);
    for (size_t k = 0; k < region->part_count; k++) {
        size_t used = strlen(names);
        (void)snprintf(names + used, sizeof names - used, ", %s", region->parts[k].name);
        nearest_offer(&nearest, region->parts[k].name);
    }
    fault_set(fault, FAULT_UNKNOWN_NAME, "no part of the boundary is named \"%s\"", name);
    return nearest.best && nearest_is_close(&nearest)
               ? fault_hint(fault, "did you mean \"%s\"?", nearest.best)
               : fault_hint(fault, "there are: %s", names);
}

bool region_select(const Region *region, const char *name, bool *selected, Fault *fault) {
    for (size_t p = 0; p < region->part_count; p++) {
        const RimPart *part = &region->parts[p];
        if (strcmp(part->name, name) != 0)
            continue;
        for (size_t k = 0; k < part->count; k++)
            selected[part->edges[k]] = true;
        return part->count ||
               fault_set(fault, FAULT_UNSUPPORTED,
                         "\"%s\" is not a curve on the boundary: it lies inside the mesh", name);
    }
    char *end = NULL;
    long ring = strncmp(name, "hole", 4) == 0 && name[4] > '0' ? strtol(name + 4, &end, 10) : 0;
    bool whole = strcmp(name, "boundary") == 0;
    if (!whole && strcmp(name, "outer") != 0 && (!end || *end || (size_t)ring > region->hole_count))
        return refuse_name(region, name, fault);
    for (size_t e = 0; e < region->rim_count; e++)
        selected[e] = whole || region->rim[e].ring == ring;
    return true;
}

bool region_holds(const Region *region, Point p) {
    double near = point_resolution(p) + 1e-11 * point_gap(region->bounds.low, region->bounds.high);
    bool inside = false;
    for (const RimEdge *e = region->rim; e < region->rim + region->rim_count; e++) {
        double share = point_dot(e->from, e->to, p) / point_gap_squared(e->from, e->to);
        if (point_gap(p, point_between(e->from, e->to, fmin(fmax(share, 0), 1))) <= near)
            return true;
        if ((e->from.y <= p.y) != (e->to.y <= p.y))
            inside ^= (point_turn(e->from, e->to, p) > 0) == (e->to.y > e->from.y);
    }
    return inside;
}
