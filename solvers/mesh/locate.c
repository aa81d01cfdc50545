#include "solvers/mesh/locate.h"

enum { LEAF_CELLS = 8 };

typedef struct {
    double centre[2];
    int cell;
} Item;

/* Node k has the children 2k and 2k + 1, which share its items evenly. */
struct Locator {
    const Mesh *mesh;
    int *order;
    Bounds *bounds;
};

/* Hoare's selection: no item before `middle` lies further along the axis than any after it. */
static void partition(Item *items, ptrdiff_t count, ptrdiff_t middle, int axis) {
    for (ptrdiff_t low = 0, high = count - 1; low < high;) {
        double pivot = items[middle].centre[axis];
        ptrdiff_t i = low, j = high;
        while (i <= j) {
            while (items[i].centre[axis] < pivot)
                i++;
            while (items[j].centre[axis] > pivot)
                j--;
            if (i <= j) {
                Item held = items[i];
                items[i++] = items[j];
                items[j--] = held;
            }
        }
        low = j < middle ? i : low;
        high = middle < i ? j : high;
    }
}

static Bounds build(Locator *locator, size_t node, Item *items, size_t count) {
    const Mesh *mesh = locator->mesh;
    Bounds bounds = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
    if (count <= LEAF_CELLS) {
        for (size_t i = 0; i < count; i++)
            for (size_t k = 0; k < mesh->corners; k++)
                bounds = bounds_with(
                    bounds, mesh_side_start(mesh, (size_t)items[i].cell * mesh->corners + k));
        return locator->bounds[node] = bounds;
    }
    for (size_t i = 0; i < count; i++)
        bounds = bounds_with(bounds, (Point){items[i].centre[0], items[i].centre[1]});
    size_t half = count / 2;
    partition(items, (ptrdiff_t)count, (ptrdiff_t)half,
              bounds.high.y - bounds.low.y > bounds.high.x - bounds.low.x);
    bounds = build(locator, 2 * node, items, half);
    Bounds other = build(locator, 2 * node + 1, items + half, count - half);
    return locator->bounds[node] = bounds_with(bounds_with(bounds, other.low), other.high);
}

Locator *locator_new(Arena *arena, const Mesh *mesh) {
    Arena scratch = {0};
    size_t count = mesh->cell_count;
    Item *items = ARENA_NEW(&scratch, Item, count);
    Locator locator = {mesh, ARENA_NEW(arena, int, count),
                       ARENA_NEW(arena, Bounds, 4 * (count / LEAF_CELLS + 1))};
    bool ready = items && locator.order && locator.bounds;
    for (size_t c = 0; ready && c < count; c++) {
        Frame frame = mesh_frame(mesh, c);
        Point centre = frame_place(&frame, (Point){1.0 / 3, 1.0 / 3});
        items[c] = (Item){{centre.x, centre.y}, (int)c};
    }
    if (ready)
        build(&locator, 1, items, count);
    for (size_t c = 0; ready && c < count; c++)
        locator.order[c] = items[c].cell;
    arena_release(&scratch);
    return ready ? arena_copy(arena, &locator, 1, sizeof locator) : NULL;
}

/* How far the point is beyond the sides of the cell; 0 inside. */
static double distance_outside(const Mesh *mesh, int cell, Point p) {
    double outside = 0;
    for (size_t k = 0, side = (size_t)cell * mesh->corners; k < mesh->corners; k++, side++) {
        Point a = mesh_side_start(mesh, side);
        Point b = mesh_side_start(mesh, k + 1 < mesh->corners ? side + 1 : side - k);
        double turn = point_turn(a, b, p);
        if (turn < 0)
            outside = fmax(outside, -turn / point_gap(a, b));
    }
    return outside;
}

typedef struct {
    Point p;
    double reach; /* the distance to beat */
    double enough;
    int cell;
} Hunt;

static void search(const Locator *locator, size_t node, size_t first, size_t count, Hunt *hunt) {
    const Bounds *bounds = &locator->bounds[node];
    Point p = hunt->p;
    if (hunt->reach <= hunt->enough || p.x < bounds->low.x - hunt->reach ||
        p.x > bounds->high.x + hunt->reach || p.y < bounds->low.y - hunt->reach ||
        p.y > bounds->high.y + hunt->reach)
        return;
    if (count > LEAF_CELLS) {
        search(locator, 2 * node, first, count / 2, hunt);
        search(locator, 2 * node + 1, first + count / 2, count - count / 2, hunt);
        return;
    }
    for (size_t i = first; i < first + count && hunt->reach > hunt->enough; i++) {
        double outside = distance_outside(locator->mesh, locator->order[i], p);
        if (outside < hunt->reach) {
            hunt->reach = outside;
            hunt->cell = locator->order[i];
        }
    }
}

int locator_find(const Locator *locator, Point p, int near) {
    const Bounds *whole = &locator->bounds[1];
    Hunt hunt = {p, point_resolution(p) + 1e-10 * point_gap(whole->low, whole->high),
                 point_resolution(p) / 1000, -1};
    if (near >= 0 && distance_outside(locator->mesh, near, p) <= hunt.enough)
        return near;
    search(locator, 1, 0, locator->mesh->cell_count, &hunt);
    return hunt.cell;
}

const Mesh *mesh_sort(Arena *arena, const Mesh *mesh, int *places) {
    Arena scratch = {0};
    if (!mesh)
        return NULL;
    const Locator *locator = locator_new(&scratch, mesh);
    places = places || !locator ? places : ARENA_NEW(&scratch, int, mesh->point_count);
    Mesh *sorted = locator && places
                       ? mesh_new(arena, mesh->corners, mesh->point_count, mesh->cell_count)
                       : NULL;
    for (size_t p = 0; sorted && p < mesh->point_count; p++)
        places[p] = -1;
    for (size_t side = 0, count = 0; sorted && side < mesh_side_count(mesh); side++) {
        size_t old =
            (size_t)locator->order[side / mesh->corners] * mesh->corners + side % mesh->corners;
        int *place = &places[mesh->cells[old]];
        if (*place < 0) {
            sorted->points[count] = mesh_side_start(mesh, old);
            *place = (int)count++;
        }
        sorted->cells[side] = *place;
        sorted->tags[side] = mesh->tags[old];
    }
    arena_release(&scratch);
    return sorted;
}
