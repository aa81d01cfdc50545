#include "solvers/mesh/polygon.h"

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>
#include <stdlib.h>

enum { MOST_ATTEMPTS = 6 };

/* A context of GEOS, and the geometries made in it. */
typedef struct {
    GEOSContextHandle_t handle;
    Arena arena;
    GEOSGeometry **owned;
    size_t count;
} Geos;

static GEOSGeometry *own(Geos *geos, GEOSGeometry *geometry) {
    GEOSGeometry **owned =
        geometry ? arena_extend(&geos->arena, geos->owned, geos->count, sizeof(void *)) : NULL;
    if (!owned) {
        GEOSGeom_destroy_r(geos->handle, geometry);
        return NULL;
    }
    geos->owned = owned;
    return owned[geos->count++] = geometry;
}

static void geos_close(Geos *geos) {
    for (size_t k = 0; k < geos->count; k++)
        GEOSGeom_destroy_r(geos->handle, geos->owned[k]);
    GEOS_finish_r(geos->handle);
    arena_release(&geos->arena);
}

/* Each point carries its number as z. The shear changes no orientation. */
static GEOSGeometry *make_ring(Geos *geos, const Ring *ring, size_t first, double shear) {
    GEOSCoordSequence *sequence = GEOSCoordSeq_create_r(geos->handle, (unsigned)ring->count + 1, 3);
    for (size_t k = 0; sequence && k <= ring->count; k++) {
        Point p = ring->points[k % ring->count];
        GEOSCoordSeq_setXYZ_r(geos->handle, sequence, (unsigned)k, p.x + shear * p.y, p.y,
                              (double)(first + k % ring->count));
    }
    return sequence ? GEOSGeom_createLinearRing_r(geos->handle, sequence) : NULL;
}

static GEOSGeometry *make_polygon(Geos *geos, const Ring *rings, size_t count, double shear) {
    GEOSGeometry **made = ARENA_NEW(&geos->arena, GEOSGeometry *, count);
    bool whole = made;
    for (size_t r = 0, first = 0; whole && r < count; first += rings[r++].count)
        whole = (made[r] = make_ring(geos, &rings[r], first, shear));
    if (whole)
        return own(geos,
                   GEOSGeom_createPolygon_r(geos->handle, made[0], made + 1, (unsigned)count - 1));
    for (size_t r = 0; made && r < count; r++)
        own(geos, made[r]);
    return NULL;
}

static double ring_area(const Ring *ring) {
    double twice = 0;
    for (size_t k = 2; k < ring->count; k++)
        twice += point_turn(ring->points[0], ring->points[k - 1], ring->points[k]);
    return twice / 2;
}

double polygon_area(const Polygon *polygon) {
    double area = 0;
    for (size_t r = 0; r < polygon->count; r++)
        area += ring_area(&polygon->rings[r]);
    return area;
}

/* A circle from 0 to 2 pi ends only nearly where it began. */
static void drop_repeats(Ring *ring) {
    Bounds bounds = bounds_of(ring->points, ring->count);
    double near = 1e-12 * point_gap(bounds.low, bounds.high);
    size_t kept = 1;
    for (size_t k = 1; k < ring->count; k++)
        if (point_gap(ring->points[k], ring->points[kept - 1]) > near &&
            (k + 1 < ring->count || point_gap(ring->points[k], ring->points[0]) > near))
            ring->points[kept++] = ring->points[k];
    ring->count = kept;
}

static void reverse(Ring *ring) {
    for (size_t i = 0, j = ring->count - 1; i < j; i++, j--) {
        Point held = ring->points[i];
        ring->points[i] = ring->points[j];
        ring->points[j] = held;
    }
}

static bool check_simple(Geos *geos, const Ring *ring, const char *name, GEOSGeometry **shape,
                         Fault *fault) {
    Bounds bounds = bounds_of(ring->points, ring->count);
    double width = 0;
    for (size_t k = 2; k < ring->count; k++)
        width = fmax(width, fabs(point_turn(ring->points[0], ring->points[1], ring->points[k])));
    if (!(width > 1e-13 * point_gap(ring->points[0], ring->points[ring->count > 1]) *
                      point_gap(bounds.low, bounds.high)))
        return fault_at(fault, FAULT_BAD_VALUE, ring->pointer,
                        "%s has no area: its corners lie on one line", name);
    *shape = make_polygon(geos, ring, 1, 0);
    if (!*shape)
        return fault_no_memory(fault);
    char *reason = NULL;
    GEOSGeometry *place = NULL;
    Point p = ring->points[0];
    if (GEOSisValidDetail_r(geos->handle, *shape, 0, &reason, &place) == 1)
        return true;
    GEOSFree_r(geos->handle, reason);
    if (own(geos, place)) {
        GEOSGeomGetX_r(geos->handle, place, &p.x);
        GEOSGeomGetY_r(geos->handle, place, &p.y);
    }
    fault_at(fault, FAULT_BAD_VALUE, ring->pointer, "%s crosses or touches itself at (%g, %g)",
             name, p.x, p.y);
    return fault_hint(fault, "list the corners in order, once round");
}

static bool check_hole(Geos *geos, GEOSGeometry *const *shapes, size_t hole, const char *pointer,
                       Fault *fault) {
    if (GEOSRelatePattern_r(geos->handle, shapes[0], shapes[hole], "T**FF*FF*") != 1)
        return fault_at(fault, FAULT_BAD_VALUE, pointer, "hole%zu %s the polygon", hole,
                        GEOSDisjoint_r(geos->handle, shapes[0], shapes[hole]) == 1
                            ? "lies outside"
                            : "touches or crosses the edge of, and must lie inside,");
    for (size_t other = 1; other < hole; other++)
        if (GEOSIntersects_r(geos->handle, shapes[other], shapes[hole]) != 0)
            return fault_at(fault, FAULT_BAD_VALUE, pointer, "hole%zu touches or overlaps hole%zu",
                            hole, other);
    return true;
}

bool polygon_adopt(Polygon *polygon, Fault *fault) {
    Geos geos = {.handle = GEOS_init_r()};
    GEOSGeometry **shapes = ARENA_NEW(&geos.arena, GEOSGeometry *, polygon->count);
    bool sound = shapes || fault_no_memory(fault);
    for (size_t r = 0; shapes && sound && r < polygon->count; r++) {
        Ring *ring = &polygon->rings[r];
        drop_repeats(ring);
        if ((ring_area(ring) < 0) == (r == 0))
            reverse(ring);
        const char *name = r ? arena_format(&geos.arena, "hole%zu", r) : "the polygon";
        sound = check_simple(&geos, ring, name ? name : "a hole", &shapes[r], fault) &&
                (r == 0 || check_hole(&geos, shapes, r, ring->pointer, fault));
    }
    geos_close(&geos);
    return sound;
}

static bool read_triangles(Geos *geos, const GEOSGeometry *triangles, Mesh *mesh) {
    if (!triangles || GEOSGetNumGeometries_r(geos->handle, triangles) != (int)mesh->cell_count)
        return false;
    for (size_t c = 0; c < mesh->cell_count; c++) {
        const GEOSCoordSequence *sequence = GEOSGeom_getCoordSeq_r(
            geos->handle, GEOSGetExteriorRing_r(
                              geos->handle, GEOSGetGeometryN_r(geos->handle, triangles, (int)c)));
        for (unsigned k = 0; k < 3; k++) {
            double z = NAN; /* GEOS lists corners clockwise */
            if (!GEOSCoordSeq_getZ_r(geos->handle, sequence, 2 - k, &z) ||
                !(z >= 0 && z < (double)mesh->point_count))
                return false;
            mesh->cells[3 * c + k] = (int)z;
        }
    }
    return true;
}

/* Also checks the triangles: they tile the polygon if none is upside down, and the sides that are
 * not shared are exactly its own. */
static bool tag_sides(Arena *scratch, Mesh *mesh, const int *next) {
    Edges edges;
    int *balance =
        mesh_find_edges(scratch, mesh, &edges) ? ARENA_NEW(scratch, int, edges.count) : 0;
    size_t tagged = 0;
    bool tiles = balance;
    for (size_t side = 0; tiles && side < mesh_side_count(mesh); side++) {
        int from = mesh->cells[side], to = mesh->cells[mesh_next_side(mesh, side)];
        Point a = mesh->points[from], b = mesh->points[to];
        mesh->tags[side] = next[from] == to ? from : TAG_INNER;
        tagged += next[from] == to;
        balance[edges.of_side[side]] += next[from] == to ? 0 : from < to ? 1 : -1;
        tiles = mesh_cell_area(mesh, side / 3) >= -point_gap(a, b) * point_resolution(a);
    }
    for (size_t e = 0; tiles && e < edges.count; e++)
        tiles = balance[e] == 0;
    return tiles && tagged == mesh->point_count;
}

/* GEOS joins each hole to the outer ring by a cut, and can choose a bad one. Then a sheared copy is
 * tried, on which it chooses otherwise. */
Mesh *polygon_triangulate(Arena *arena, const Polygon *polygon, Fault *fault) {
    static const double SHEARS[MOST_ATTEMPTS] = {0, 0.0137, -0.311, 1.173, -2.719, 7.31};
    size_t count = 0;
    for (size_t r = 0; r < polygon->count; r++)
        count += polygon->rings[r].count;
    Mesh *mesh = mesh_new(arena, 3, count, count + 2 * polygon->count - 4);
    int *next = ARENA_NEW(arena, int, count);
    if (!mesh || !next) {
        fault_no_memory(fault);
        return NULL;
    }
    for (size_t r = 0, first = 0; r < polygon->count; first += polygon->rings[r++].count)
        for (size_t k = 0; k < polygon->rings[r].count; k++) {
            mesh->points[first + k] = polygon->rings[r].points[k];
            next[first + k] = (int)(first + (k + 1) % polygon->rings[r].count);
        }
    Geos geos = {.handle = GEOS_init_r()};
    bool done = false;
    for (int attempt = 0; !done && attempt < MOST_ATTEMPTS; attempt++) {
        GEOSGeometry *shape = make_polygon(&geos, polygon->rings, polygon->count, SHEARS[attempt]);
        done = shape &&
               read_triangles(
                   &geos, own(&geos, GEOSConstrainedDelaunayTriangulation_r(geos.handle, shape)),
                   mesh) &&
               tag_sides(&geos.arena, mesh, next);
    }
    geos_close(&geos);
    if (done)
        return mesh;
    fault_at(fault, FAULT_UNSUPPORTED, "/mesh", "this polygon could not be triangulated");
    fault_hint(fault, "mesh it with Gmsh, and upload the file");
    return NULL;
}
