/* In a corner of angle w, a solution behaves as r^(pi / w); as r^(pi / 2w) if it is fixed on one
 * side only. Where materials meet, the power can be as low as their contrast makes it. */
#include "solvers/fem/meshing.h"

static const double AT_RIM_JUNCTION = 0.25, AT_INNER_JUNCTION = 0.1, NEARLY_BOUNDED = 0.9;

typedef struct {
    double angle;
    int rim_sides, wall_sides, tag;
    bool is_mixed, changes; /* from fixed to free; to another condition of any kind */
} Star;

static void add_rim_side(const Fem *fem, Star *star, int tag) {
    size_t unknowns = fem->weak->problem.unknown_count;
    for (size_t u = 0; star->rim_sides && u < unknowns; u++) {
        int a = fem->clause_of[(size_t)tag * unknowns + u];
        int b = fem->clause_of[(size_t)star->tag * unknowns + u];
        star->changes |= a != b;
        star->is_mixed |= a != b && fem->weak->clauses[a].fixes != fem->weak->clauses[b].fixes;
    }
    star->tag = tag;
    star->rim_sides++;
}

static double power_of(const Star *star) {
    if (star->rim_sides == 0)
        return star->wall_sides > 2 ? AT_INNER_JUNCTION : 1;
    double power = M_PI / star->angle / (star->is_mixed ? 2 : 1);
    if (star->wall_sides)
        return fmin(power, AT_RIM_JUNCTION);
    return power < NEARLY_BOUNDED ? power : star->changes && power < 1.5 ? NEARLY_BOUNDED : 1;
}

double *corners_find_powers(Arena *arena, const Fem *fem, const Mesh *mesh) {
    Star *stars = ARENA_NEW(arena, Star, mesh->point_count);
    double *powers = ARENA_NEW(arena, double, mesh->point_count);
    if (!stars || !powers)
        return NULL;
    for (size_t side = 0; side < mesh_side_count(mesh); side++) {
        size_t next = mesh_next_side(mesh, side);
        Star *star = &stars[mesh->cells[next]];
        Point apex = mesh_side_start(mesh, next), a = mesh_side_end(mesh, next),
              b = mesh_side_start(mesh, side);
        star->angle += atan2(point_turn(apex, a, b), point_dot(apex, a, b));
        star->wall_sides += mesh->tags[side] == TAG_WALL;
        if (mesh->tags[side] >= 0) {
            add_rim_side(fem, star, mesh->tags[side]);
            add_rim_side(fem, &stars[mesh->cells[side]], mesh->tags[side]);
        }
    }
    for (size_t p = 0; p < mesh->point_count; p++)
        powers[p] = power_of(&stars[p]);
    return powers;
}
