#include "solvers/mesh/ruppert.h"

#include "solvers/mesh/locate.h"
#include "solvers/mesh/split.h"

enum { MOST_IN_CAVITY = 256 };

static const double LEAST_SINE = 0.4226; /* of 25 degrees */

static bool is_bad(const Triangulation *t, int triangle, const Sizing *sizing) {
    int vertices[3], shortest = 0;
    Point p[3];
    double length[3];
    for (int k = 0; k < 3; k++) {
        vertices[k] = t->sides[3 * triangle + k].start;
        p[k] = t->vertices[vertices[k]].at;
    }
    for (int k = 0; k < 3; k++) {
        length[k] = point_gap(p[k], p[(k + 1) % 3]);
        shortest = length[k] < length[shortest] ? k : shortest;
    }
    if (length[shortest] < 8 * point_resolution(p[0]))
        return false;
    if (sizing->is_too_large(sizing->context, vertices, p))
        return true;
    int b = (shortest + 1) % 3, c = (shortest + 2) % 3;
    /* The tip of a sharp corner cannot be mended. It is left once its two sides are equal. */
    bool is_tip = t->sides[3 * triangle + b].segment >= 0 &&
                  t->sides[3 * triangle + c].segment >= 0 &&
                  fabs(length[b] - length[c]) < 0.3 * length[shortest];
    return !is_tip && point_turn(p[0], p[1], p[2]) < LEAST_SINE * length[b] * length[c];
}

static Point circumcentre(const Triangulation *t, int triangle) {
    Point a = triangulation_start(t, 3 * triangle), b = triangulation_start(t, 3 * triangle + 1),
          c = triangulation_start(t, 3 * triangle + 2);
    double twice = 2 * point_turn(a, b, c);
    double first = point_gap_squared(a, b) / twice, second = point_gap_squared(a, c) / twice;
    return (Point){a.x + (c.y - a.y) * first - (b.y - a.y) * second,
                   a.y + (b.x - a.x) * second - (c.x - a.x) * first};
}

/* Next to an end of the segment, the split is a power of two away from it, so that all the segments
 * that meet there are split alike. */
static bool split_segment(Triangulation *t, int side) {
    const Vertex *a = &t->vertices[t->sides[side].start];
    const Vertex *b = &t->vertices[t->sides[side_after(side)].start];
    const Vertex *end = a->segment < 0 ? a : b, *other = a->segment < 0 ? b : a;
    double length = point_gap(a->at, b->at), share = 0.5;
    if (length < 4 * point_resolution(a->at))
        return true;
    if (end->segment < 0 && other->segment >= 0)
        share = exp2(floor(log2(length / 1.5))) / length;
    return triangulation_split(t, side, point_between(end->at, other->at, share));
}

typedef struct {
    int triangles[MOST_IN_CAVITY];
    int count;
} Cavity;

static void cavity_add(Cavity *cavity, const Triangulation *t, int triangle, Point p) {
    for (int i = 0; i < cavity->count; i++)
        if (cavity->triangles[i] == triangle)
            return;
    if (cavity->count < MOST_IN_CAVITY && triangulation_encircles(t, triangle, p))
        cavity->triangles[cavity->count++] = triangle;
}

/* Walks towards the point. Returns the side by which a segment bars the way, or else -1, with the
 * triangle that holds the point. Each circle on the way holds the point too. */
static int walk(const Triangulation *t, int *triangle, Point p) {
    for (size_t steps = 0; steps < t->triangle_count; steps++) {
        int exit = -1;
        double furthest = 0;
        for (int side = 3 * *triangle; side < 3 * *triangle + 3; side++) {
            Point a = triangulation_start(t, side), b = triangulation_start(t, side_after(side));
            double beyond = -point_turn(a, b, p) / point_gap_squared(a, b) - 1e-14;
            exit = beyond > furthest ? side : exit;
            furthest = fmax(furthest, beyond);
        }
        if (exit < 0 || t->sides[exit].segment >= 0)
            return exit;
        *triangle = t->sides[exit].twin / 3;
    }
    return -1;
}

/* A segment that the point would be joined to, and whose diametral circle holds it; or -1. */
static int find_crowded(const Triangulation *t, int triangle, Point p) {
    Cavity cavity = {{triangle}, 1};
    for (int i = 0; i < cavity.count; i++)
        for (int side = 3 * cavity.triangles[i]; side < 3 * cavity.triangles[i] + 3; side++) {
            if (t->sides[side].segment < 0)
                cavity_add(&cavity, t, t->sides[side].twin / 3, p);
            else if (point_dot(p, triangulation_start(t, side),
                               triangulation_start(t, side_after(side))) < 0)
                return side;
        }
    return -1;
}

static bool mend(Triangulation *t, int triangle) {
    Point centre = circumcentre(t, triangle);
    int holder = triangle;
    int side = walk(t, &holder, centre);
    side = side >= 0 ? side : find_crowded(t, holder, centre);
    size_t before = t->vertex_count;
    bool done = side >= 0 ? split_segment(t, side) : triangulation_insert(t, holder, centre);
    t->changed[triangle] = t->vertex_count > before;
    return done;
}

bool ruppert_refine(Triangulation *triangulation, const Sizing *sizing, Fault *fault) {
    Triangulation *t = triangulation;
    for (size_t k = 0; k < t->triangle_count; k++)
        t->changed[k] = true;
    for (size_t before = 0; before < t->vertex_count;) {
        before = t->vertex_count;
        for (size_t k = 0, count = t->triangle_count; k < count; k++) {
            if (!t->changed[k])
                continue;
            t->changed[k] = false;
            if (is_bad(t, (int)k, sizing) && !mend(t, (int)k))
                return fault_no_memory(fault);
            if (t->triangle_count > sizing->most_triangles)
                return fault_set(fault, FAULT_OUT_OF_MEMORY,
                                 "the mesh needs more than the %zu triangles that memory allows",
                                 sizing->most_triangles);
        }
        if (monitor_expired(sizing->monitor))
            return fault_set(fault, FAULT_TIMEOUT, "time ran out while the mesh was made");
    }
    return true;
}

static bool has_long_edge(void *size, const int vertices[3], const Point corners[3]) {
    (void)vertices;
    double most = *(double *)size * *(double *)size * (1 + 1e-12);
    return point_gap_squared(corners[0], corners[1]) > most ||
           point_gap_squared(corners[1], corners[2]) > most ||
           point_gap_squared(corners[2], corners[0]) > most;
}

/* Halving would copy the angle of a sharp tip into the triangles around it. */
static bool is_worth_halving(const Triangulation *t, double expected_triangles) {
    for (int side = 0; side < 3 * (int)t->triangle_count; side++) {
        Point apex = triangulation_start(t, side), a = triangulation_start(t, side_after(side)),
              b = triangulation_start(t, side_before(side));
        if (point_turn(apex, a, b) < tan(M_PI / 9) * point_dot(apex, a, b))
            return false;
    }
    return (double)t->triangle_count <= 1.5 * expected_triangles;
}

const Mesh *ruppert_mesh_of_size(Arena *arena, const Mesh *outline, double size,
                                 size_t most_triangles, const Monitor *monitor, Fault *fault) {
    double area = mesh_area(outline);
    int halvings = (int)fmax(0, floor(log2(sqrt(area) / 2 / size)));
    for (;; halvings--) {
        Arena scratch = {0};
        double coarse = ldexp(size, halvings);
        Triangulation *t = triangulation_new(&scratch, outline);
        bool made =
            t ? ruppert_refine(t, &(Sizing){has_long_edge, &coarse, most_triangles, monitor}, fault)
              : fault_no_memory(fault);
        bool thrifty =
            t && made && (halvings == 0 || is_worth_halving(t, ruppert_triangles(area, coarse)));
        const Mesh *mesh = thrifty ? triangulation_to_mesh(&scratch, t) : NULL;
        for (int k = 0; mesh && k < halvings; k++)
            mesh = mesh_quarter(&scratch, mesh);
        mesh = mesh_sort(arena, mesh, NULL);
        arena_release(&scratch);
        if (thrifty && !mesh)
            fault_no_memory(fault);
        if (thrifty || !made)
            return mesh;
    }
}
