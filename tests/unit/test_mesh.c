/* Triangulation of polygons: the mesh tiles the region, and has the size and angles promised. */
#include "solvers/mesh/locate.h"
#include "solvers/mesh/polygon.h"
#include "solvers/mesh/ruppert.h"
#include "solvers/mesh/split.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

/* Of those that are not corners of the polygon itself. */
static double least_angle(const Mesh *mesh) {
    double least = M_PI;
    for (size_t side = 0; side < mesh_side_count(mesh); side++) {
        size_t next = mesh_next_side(mesh, side);
        Point apex = mesh_side_start(mesh, next), a = mesh_side_end(mesh, next),
              b = mesh_side_start(mesh, side);
        if (mesh->tags[side] < 0 || mesh->tags[next] < 0)
            least = fmin(least, atan2(point_turn(apex, a, b), point_dot(apex, a, b)));
    }
    return least * 180 / M_PI;
}

static double perimeter(const Polygon *polygon) {
    double length = 0;
    for (const Ring *ring = polygon->rings; ring < polygon->rings + polygon->count; ring++)
        for (size_t k = 0; k < ring->count; k++)
            length += point_gap(ring->points[k], ring->points[(k + 1) % ring->count]);
    return length;
}

/* A crack between triangles would add to the boundary that adoption finds. */
static void assert_tiles(const Mesh *mesh, const Polygon *polygon, double size) {
    Fault fault;
    assert_true(least_angle(mesh) > 0);
    if (!mesh_adopt((Mesh *)mesh, "", &fault))
        fail_msg("%s", fault.detail);
    double rim = 0;
    for (size_t side = 0; side < mesh_side_count(mesh); side++) {
        double length = point_gap(mesh_side_start(mesh, side), mesh_side_end(mesh, side));
        rim += mesh->tags[side] >= 0 ? length : 0;
        assert_true(length <= size * (1 + 1e-9));
    }
    assert_true(fabs(rim / perimeter(polygon) - 1) < 1e-10);
    assert_true(fabs(mesh_area(mesh) / polygon_area(polygon) - 1) < 1e-10);
}

static const Mesh *mesh_of(Arena *arena, Polygon *polygon, double size) {
    Fault fault;
    const Mesh *mesh =
        polygon_adopt(polygon, &fault) ? polygon_triangulate(arena, polygon, &fault) : NULL;
    mesh = mesh ? ruppert_mesh_of_size(arena, mesh, size, 100000, NULL, &fault) : NULL;
    if (!mesh) {
        fail_msg("%s", fault.detail);
        abort();
    }
    assert_tiles(mesh, polygon, size);
    return mesh;
}

static Ring regular(Arena *arena, size_t count, Point centre, double radius, double turn) {
    Ring ring = {ARENA_NEW(arena, Point, count), count, ""};
    for (size_t k = 0; k < count; k++) {
        double angle = turn + 2 * M_PI * (double)k / (double)count;
        ring.points[k] = (Point){centre.x + radius * cos(angle), centre.y + radius * sin(angle)};
    }
    return ring;
}

static void ragged_stars_keep_their_angles(void **state) {
    (void)state;
    for (size_t seed = 0; seed < 200; seed++) {
        Arena arena = {0};
        Ring ring = regular(&arena, 4 + seed % 23, (Point){0, 0}, 1, (double)seed);
        for (size_t k = 0; k < ring.count; k++)
            ring.points[k] = point_between((Point){0, 0}, ring.points[k],
                                           0.62 + 0.5 * sin((double)(seed * 31 + k * k * 17)));
        const Mesh *mesh = mesh_of(&arena, &(Polygon){&ring, 1}, seed % 2 ? 0.15 : 5);
        if (least_angle(mesh) < 20 || mesh->cell_count > 3000)
            fail_msg("star %zu: %zu triangles, down to %g degrees", seed, mesh->cell_count,
                     least_angle(mesh));
        arena_release(&arena);
    }
}

static void needles_are_thin_only_at_their_tips(void **state) {
    (void)state;
    for (int k = 1; k < 120; k++) {
        Arena arena = {0};
        double angle = k * M_PI / 360, reach = 1 - 0.1 * (k % 7);
        Ring ring = {(Point[]){{0, 0}, {1, 0}, {reach * cos(angle), reach * sin(angle)}}, 3, ""};
        const Mesh *mesh = mesh_of(&arena, &(Polygon){&ring, 1}, k % 2 ? 0.1 : 2);
        if (least_angle(mesh) < 20 || mesh->cell_count > 3000)
            fail_msg("needle %d: %zu triangles, down to %g degrees", k, mesh->cell_count,
                     least_angle(mesh));
        arena_release(&arena);
    }
}

static void rows_of_holes_are_kept(void **state) {
    (void)state;
    for (size_t corners = 3; corners < 14; corners++) {
        Arena arena = {0};
        Point square[] = {{0, 0}, {0, 4}, {4, 4}, {4, 2}, {4, 0}, {2, 0}, {0, 0}};
        Ring rings[17] = {{square, 7, ""}};
        for (size_t k = 0; k < 16; k++)
            rings[k + 1] =
                regular(&arena, corners, (Point){0.5 + (double)(k % 4), 0.5 + floor((double)k / 4)},
                        0.3, corners % 8 == 4 ? M_PI / 4 : 0);
        assert_true(least_angle(mesh_of(&arena, &(Polygon){rings, 17}, 0.5)) >= 20);
        arena_release(&arena);
    }
}

static double circle(const void *context, Point p) {
    (void)context;
    return hypot(p.x, p.y) - 0.5;
}

static void cuts_and_grading_leave_no_cracks(void **state) {
    (void)state;
    Arena arena = {0};
    Ring ring = regular(&arena, 5, (Point){0, 0}, 1, 0);
    Polygon polygon = {&ring, 1};
    const Mesh *mesh = mesh_grade(&arena, mesh_of(&arena, &polygon, 0.1), (int[]){20, 3, 0, 7}, 4);
    mesh = mesh_cut(&arena, mesh, (Contour){circle, NULL}, 1e-6);
    assert_tiles(mesh, &polygon, 0.1);
    const Locator *locator = locator_new(&arena, mesh);
    double inside = 0;
    for (size_t c = 0; c < mesh->cell_count; c++) {
        Frame frame = mesh_frame(mesh, c);
        Point centre = frame_place(&frame, (Point){1.0 / 3, 1.0 / 3});
        assert_int_equal(locator_find(locator, centre, -1), c);
        inside += circle(NULL, centre) < 0 ? mesh_cell_area(mesh, c) : 0;
    }
    assert_true(fabs(inside / (M_PI / 4) - 1) < 0.007); /* chords of 0.1 lose (0.1 / 0.5)^2 / 6 */
    assert_int_equal(locator_find(locator, (Point){1.001, 0}, 0), -1);
    arena_release(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(ragged_stars_keep_their_angles),
                                       cmocka_unit_test(needles_are_thin_only_at_their_tips),
                                       cmocka_unit_test(rows_of_holes_are_kept),
                                       cmocka_unit_test(cuts_and_grading_leave_no_cracks)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
