#include "solvers/mesh/split.h"

#include <string.h>

/* The share of the way along a side at which to split it; 0 to leave it whole. */
typedef double SplitRule(const void *context, const Mesh *mesh, size_t side);

/* A cell's corners, then the points on its sides or -1, and the tags of its sides. */
typedef struct {
    int corner[4], middle[4], tag[4];
} Parent;

static void put_cell(Mesh *mesh, const int corners[4], const int tags[4]) {
    size_t first = mesh->corners * mesh->cell_count++;
    memcpy(mesh->cells + first, corners, mesh->corners * sizeof *corners);
    memcpy(mesh->tags + first, tags, mesh->corners * sizeof *tags);
}

static void put_triangle(Mesh *mesh, int a, int b, int c, int ab, int bc, int ca) {
    put_cell(mesh, (int[4]){a, b, c}, (int[4]){ab, bc, ca});
}

/* By the diagonal that leaves the largest angle smallest. Side 0 is inner. */
static void put_quadrilateral(Mesh *mesh, const int v[4], int bc, int cd, int da) {
    const Point *p = mesh->points;
    double cosines[2] = {1, 1};
    for (int k = 0; k < 4; k++) {
        Point apex = p[v[k]], next = p[v[(k + 1) % 4]], last = p[v[(k + 3) % 4]];
        cosines[k % 2] = fmin(cosines[k % 2], point_dot(apex, next, last) /
                                                  (point_gap(apex, next) * point_gap(apex, last)));
    }
    if (cosines[0] <= cosines[1]) {
        put_triangle(mesh, v[0], v[1], v[2], TAG_INNER, bc, TAG_INNER);
        put_triangle(mesh, v[0], v[2], v[3], TAG_INNER, cd, da);
    } else {
        put_triangle(mesh, v[0], v[1], v[3], TAG_INNER, TAG_INNER, da);
        put_triangle(mesh, v[1], v[2], v[3], bc, cd, TAG_INNER);
    }
}

static void divide_triangle(Mesh *fine, const Parent *parent) {
    const int *v = parent->corner, *m = parent->middle, *tag = parent->tag;
    int count = (m[0] >= 0) + (m[1] >= 0) + (m[2] >= 0);
    int a = 0; /* the side that is split, or else the first of two */
    while (count % 3 && !(m[a] >= 0 && m[(a + 2) % 3] < 0))
        a++;
    int b = (a + 1) % 3, c = (a + 2) % 3;
    if (count == 0) {
        put_cell(fine, v, tag);
    } else if (count == 1) {
        put_triangle(fine, v[a], m[a], v[c], tag[a], TAG_INNER, tag[c]);
        put_triangle(fine, m[a], v[b], v[c], tag[a], tag[b], TAG_INNER);
    } else if (count == 2) {
        put_triangle(fine, m[a], v[b], m[b], tag[a], tag[b], TAG_INNER);
        put_quadrilateral(fine, (int[]){m[a], m[b], v[c], v[a]}, tag[b], tag[c], tag[a]);
    } else {
        for (int k = 0; k < 3; k++)
            put_triangle(fine, v[k], m[k], m[(k + 2) % 3], tag[k], TAG_INNER, tag[(k + 2) % 3]);
        put_triangle(fine, m[0], m[1], m[2], TAG_INNER, TAG_INNER, TAG_INNER);
    }
}

/* Every side of a rectangle is split. */
static void divide_rectangle(Mesh *fine, const Parent *parent) {
    const int *v = parent->corner, *m = parent->middle, *tag = parent->tag;
    int centre = (int)fine->point_count++;
    fine->points[centre] = (Point){fine->points[m[0]].x, fine->points[m[1]].y};
    put_cell(fine, (int[]){v[0], m[0], centre, m[3]},
             (int[]){tag[0], TAG_INNER, TAG_INNER, tag[3]});
    put_cell(fine, (int[]){m[0], v[1], m[1], centre},
             (int[]){tag[0], tag[1], TAG_INNER, TAG_INNER});
    put_cell(fine, (int[]){centre, m[1], v[2], m[2]},
             (int[]){TAG_INNER, tag[1], tag[2], TAG_INNER});
    put_cell(fine, (int[]){m[3], centre, m[2], v[3]},
             (int[]){TAG_INNER, TAG_INNER, tag[2], tag[3]});
}

/* New points are numbered as the cells meet them, so that neighbours stay near in memory. */
static void divide(const Mesh *mesh, const Edges *edges, const double *shares, int *middles,
                   Mesh *fine) {
    memcpy(fine->points, mesh->points, mesh->point_count * sizeof(Point));
    fine->point_count = mesh->point_count;
    fine->cell_count = 0;
    for (size_t c = 0; c < mesh->cell_count; c++) {
        Parent parent = {0};
        for (size_t k = 0, side = c * mesh->corners; k < mesh->corners; k++, side++) {
            int edge = edges->of_side[side];
            if (shares[edge] > 0 && (size_t)edges->first_side[edge] == side) {
                middles[edge] = (int)fine->point_count;
                fine->points[fine->point_count++] = point_between(
                    mesh_side_start(mesh, side), mesh_side_end(mesh, side), shares[edge]);
            }
            parent.corner[k] = mesh->cells[side];
            parent.middle[k] = shares[edge] > 0 ? middles[edge] : -1;
            parent.tag[k] = mesh->tags[side];
        }
        (mesh->corners == 3 ? divide_triangle : divide_rectangle)(fine, &parent);
    }
}

static const Mesh *split(Arena *arena, const Mesh *mesh, SplitRule *rule, const void *context) {
    Arena scratch = {0};
    Edges edges = {0};
    if (!mesh)
        return NULL;
    bool ready = mesh_find_edges(&scratch, mesh, &edges);
    double *shares = ARENA_NEW(&scratch, double, edges.count);
    int *middles = ARENA_NEW(&scratch, int, edges.count);
    Mesh *fine = NULL;
    if (ready && !scratch.failed) {
        size_t points = mesh->point_count + (mesh->corners == 4 ? mesh->cell_count : 0);
        size_t cells = mesh->corners == 3 ? mesh->cell_count : 0;
        for (size_t e = 0; e < edges.count; e++) {
            shares[e] = rule(context, mesh, (size_t)edges.first_side[e]);
            points += shares[e] > 0;
        }
        for (size_t side = 0; side < mesh_side_count(mesh); side++)
            cells += shares[edges.of_side[side]] > 0;
        fine = mesh_new(arena, mesh->corners, points, cells);
    }
    if (fine)
        divide(mesh, &edges, shares, middles, fine);
    arena_release(&scratch);
    return fine;
}

static double everywhere(const void *context, const Mesh *mesh, size_t side) {
    (void)context, (void)mesh, (void)side;
    return 0.5;
}

const Mesh *mesh_quarter(Arena *arena, const Mesh *mesh) {
    return split(arena, mesh, everywhere, NULL);
}

typedef struct {
    const int *depths;
    size_t count;
    int done;
} Grading;

static double at_deep_points(const void *context, const Mesh *mesh, size_t side) {
    const Grading *grading = context;
    size_t ends[] = {(size_t)mesh->cells[side], (size_t)mesh->cells[mesh_next_side(mesh, side)]};
    for (int k = 0; k < 2; k++)
        if (ends[k] < grading->count && grading->depths[ends[k]] > grading->done &&
            point_gap(mesh->points[ends[0]], mesh->points[ends[1]]) >
                point_resolution(mesh->points[ends[k]]))
            return 0.5;
    return 0;
}

const Mesh *mesh_grade(Arena *arena, const Mesh *mesh, const int *depths, size_t count) {
    int deepest = 0;
    for (size_t p = 0; p < count; p++)
        deepest = depths[p] > deepest ? depths[p] : deepest;
    Arena stages[2] = {{0}};
    for (int done = 0; done < deepest; done++) {
        arena_release(&stages[done % 2]);
        mesh = split(done + 1 < deepest ? &stages[done % 2] : arena, mesh, at_deep_points,
                     &(Grading){depths, count, done});
    }
    arena_release(&stages[0]);
    arena_release(&stages[1]);
    return mesh;
}

double contour_crossing(Contour contour, Point a, Point b) {
    bool starts_below = contour.at(contour.context, a) < 0;
    double low = 0, high = 1;
    for (int k = 0; k < 53; k++) {
        double middle = (low + high) / 2;
        bool below = contour.at(contour.context, point_between(a, b, middle)) < 0;
        *(below == starts_below ? &low : &high) = middle;
    }
    return starts_below ? high : low;
}

typedef struct {
    Contour contour;
    double margin;
    double *values; /* at the points */
} Cutting;

static double at_crossings(const void *context, const Mesh *mesh, size_t side) {
    const Cutting *cutting = context;
    double first = cutting->values[mesh->cells[side]];
    double second = cutting->values[mesh->cells[mesh_next_side(mesh, side)]];
    if (!((first < 0 && second > 0) || (first > 0 && second < 0)))
        return 0;
    Point a = mesh_side_start(mesh, side), b = mesh_side_end(mesh, side);
    double share = contour_crossing(cutting->contour, a, b);
    double margin = fmax(cutting->margin, point_resolution(a) / point_gap(a, b));
    return share > margin && share < 1 - margin ? share : 0;
}

const Mesh *mesh_cut(Arena *arena, const Mesh *mesh, Contour contour, double margin) {
    Arena scratch = {0};
    double *values = mesh ? ARENA_NEW(&scratch, double, mesh->point_count) : NULL;
    for (size_t p = 0; values && p < mesh->point_count; p++)
        values[p] = contour.at(contour.context, mesh->points[p]);
    mesh = values ? split(arena, mesh, at_crossings, &(Cutting){contour, margin, values}) : NULL;
    arena_release(&scratch);
    return mesh;
}
