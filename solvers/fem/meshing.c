#include "solvers/fem/meshing.h"

#include "solvers/linalg/vector.h"
#include "solvers/mesh/ruppert.h"

enum { FIRST_TRIANGLES = 60, TRIANGLES_PER_MODE = 12, MOST_HIDING_RECTANGLES = 1 << 16 };

/* In one round: the most that a cell shrinks, and one at a singular point. */
static const double MOST_SHRINKING = 1.0 / 4, MOST_SHRINKING_AT_POINT = 1.0 / 1024;

/* The largest area that a triangle may have. */
typedef struct {
    const Haze *haze;
    double everywhere;
    const Locator *locator; /* of a mesh with a limit in each cell; or NULL */
    double *in_cell, *at_vertex;
    size_t vertex_count;
    int last_cell;
} Limits;

static bool is_too_large(void *context, const int vertices[3], const Point corners[3]) {
    Limits *limits = context;
    double area = point_turn(corners[0], corners[1], corners[2]) / 2;
    if (area > limits->everywhere || haze_escapes(limits->haze, bounds_of(corners, 3)))
        return true;
    if (!limits->locator)
        return false;
    for (int k = 0; k < 3; k++)
        if ((size_t)vertices[k] < limits->vertex_count && area > limits->at_vertex[vertices[k]])
            return true;
    Point centre = point_between(corners[0], point_between(corners[1], corners[2], 0.5), 2.0 / 3);
    limits->last_cell = locator_find(limits->locator, centre, limits->last_cell);
    return limits->last_cell >= 0 && area > limits->in_cell[limits->last_cell];
}

static size_t most_cells(const Fem *fem) {
    return (size_t)((double)fem->request->request.memory / fem_bytes_per_cell(fem));
}

static const Mesh *refine(const Meshing *meshing, Arena *arena, Triangulation *triangulation,
                          Limits limits, Fault *fault) {
    limits.haze = &meshing->fem->haze;
    Sizing sizing = {is_too_large, &limits, most_cells(meshing->fem) / 4, meshing->monitor};
    if (triangulation && !ruppert_refine(triangulation, &sizing, fault))
        return NULL;
    const Mesh *mesh = triangulation ? triangulation_to_mesh(arena, triangulation) : NULL;
    if (!mesh)
        fault_no_memory(fault);
    return mesh;
}

static bool hides_data(const Fem *fem, const Mesh *mesh, double share) {
    for (size_t c = 0; isfinite(fem->haze.finest) && c < mesh->cell_count; c++) {
        Frame frame = mesh_frame(mesh, c);
        Point corners[] = {frame.origin, frame_place(&frame, (Point){share, 0}),
                           frame_place(&frame, (Point){0, share})};
        if (haze_escapes(&fem->haze, bounds_of(corners, 3)))
            return true;
    }
    return false;
}

static bool begin_box(Meshing *meshing, Fault *fault) {
    Fem *fem = meshing->fem;
    meshing->mesh = fem->region.mesh;
    while (meshing->mesh && !fem->is_pinned && meshing->mesh->cell_count < MOST_HIDING_RECTANGLES &&
           (hides_data(fem, meshing->mesh, 1) ||
            meshing->mesh->cell_count < TRIANGLES_PER_MODE * fem->request->wanted.count / 2))
        meshing->mesh = mesh_quarter(fem->arena, meshing->mesh);
    fem->blind |= meshing->mesh && hides_data(fem, meshing->mesh, 0.5);
    return meshing->mesh || fault_no_memory(fault);
}

bool meshing_begin(Meshing *meshing, Fault *fault) {
    Fem *fem = meshing->fem;
    const Region *region = &fem->region;
    if (fem->is_box)
        return begin_box(meshing, fault);
    if (region->mesh)
        return (meshing->mesh = region->mesh);
    const Mesh *outline = polygon_triangulate(fem->arena, &region->polygon, fault);
    if (!outline || !(outline = seams_wall(fem->arena, outline, &fem->seams)))
        return fem->arena->failed && fault_no_memory(fault);
    if (fem->is_pinned)
        return (meshing->mesh = ruppert_mesh_of_size(fem->arena, outline, region->size,
                                                     2 * most_cells(fem), meshing->monitor, fault));
    double triangles = FIRST_TRIANGLES + TRIANGLES_PER_MODE * (double)fem->request->wanted.count;
    meshing->triangulation = triangulation_new(fem->arena, outline);
    return (meshing->mesh = refine(meshing, fem->arena, meshing->triangulation,
                                   (Limits){.everywhere = mesh_area(outline) / triangles}, fault));
}

const Mesh *meshing_current(const Meshing *meshing, Arena *arena) {
    return meshing->triangulation
               ? mesh_sort(arena, seams_cut(arena, meshing->mesh, &meshing->fem->seams), NULL)
               : meshing->mesh;
}

static const Mesh *grade(const Fem *fem, Arena *arena, const Mesh *mesh) {
    const double *powers = mesh ? corners_find_powers(arena, fem, mesh) : NULL;
    int *depths = powers ? ARENA_NEW(arena, int, mesh->point_count) : NULL;
    for (size_t p = 0; depths && p < mesh->point_count; p++)
        depths[p] = powers[p] < 1 ? (int)ceil(3 / powers[p]) - 1 : 0;
    return depths ? mesh_grade(arena, mesh, depths, mesh->point_count) : NULL;
}

const Mesh *meshing_check(const Meshing *meshing, Arena *arena) {
    const Fem *fem = meshing->fem;
    const Mesh *mesh = meshing->mesh;
    if (4 * mesh->cell_count > most_cells(fem))
        return NULL;
    if (fem->is_box)
        return mesh_quarter(arena, mesh);
    Arena scratch = {0};
    if (fem->region.mesh)
        mesh = seams_wall(&scratch, mesh, &fem->seams);
    if (mesh && fem->is_pinned && hides_data(fem, mesh, 1))
        mesh = refine(meshing, &scratch, triangulation_new(&scratch, mesh),
                      (Limits){.everywhere = INFINITY}, &(Fault){0});
    mesh = mesh_quarter(&scratch, grade(fem, &scratch, mesh));
    mesh = mesh_sort(arena, seams_cut(&scratch, mesh, &fem->seams), NULL);
    arena_release(&scratch);
    return mesh;
}

/* The whole error, if no cell's were above a level. An error falls as the size to the power
 * degree + 1. That of an eigenvalue is the sum of their squares; a mean weighs them by area. */
static double predict(const Fem *fem, const Mesh *mesh, const double *errors, double level) {
    double whole = 0, power = 2.0 * fem->element->degree / (fem->element->degree + 1);
    for (size_t c = 0; c < mesh->cell_count; c++)
        whole += errors[c] *
                 (errors[c] > level ? pow(level / errors[c], fem->weak->has_eigenvalue ? power : 1)
                                    : 1) *
                 (fem->weak->has_eigenvalue ? errors[c] : mesh_cell_area(mesh, c));
    return whole;
}

static double find_level(const Fem *fem, const Mesh *mesh, const double *errors, double factor) {
    double high = vector_largest(errors, mesh->cell_count), low = 1e-6 * high;
    if (!fem->weak->has_eigenvalue && !fem->is_torn)
        return factor * high;
    double goal = factor * predict(fem, mesh, errors, high);
    while (high > 1.05 * low) {
        double middle = sqrt(high * low);
        *(predict(fem, mesh, errors, middle) > goal ? &high : &low) = middle;
    }
    return low;
}

/* The area at which an error that goes as the size to this power falls to `share` of itself. */
static double shrink(double area, double share, double power, double most_shrinking) {
    return area * pow(fmax(pow(share, 1 / power), most_shrinking), 2);
}

/* At a singular point, rounding must leave room for the check to be much finer still. */
static void limit_cell(const Mesh *mesh, size_t cell, int degree, double share,
                       const double *powers, Limits *limits) {
    double area = mesh_cell_area(mesh, cell), least = 0;
    for (const int *v = mesh->cells + 3 * cell; v < mesh->cells + 3 * cell + 3; v++) {
        if (powers[*v] == 1)
            continue;
        least = fmax(least, pow(point_resolution(mesh->points[*v]) * exp2(2 + 2 / powers[*v]), 2));
        limits->at_vertex[*v] =
            fmin(limits->at_vertex[*v],
                 fmax(least, shrink(area, share, fmax(powers[*v], 0.25), MOST_SHRINKING_AT_POINT)));
    }
    limits->in_cell[cell] =
        fmin(limits->in_cell[cell], fmax(least, shrink(area, share, degree + 1, MOST_SHRINKING)));
}

/* Cells that were cut along a curve pass their errors to the triangles that they came from. */
static void set_limits(const Mesh *mesh, const Nodes *nodes, const double *errors, double level,
                       const double *powers, Limits *limits) {
    vector_fill(limits->in_cell, INFINITY, mesh->cell_count);
    vector_fill(limits->at_vertex, INFINITY, mesh->point_count);
    for (size_t c = 0; c < nodes->mesh->cell_count; c++) {
        Frame frame = mesh_frame(nodes->mesh, c);
        Point centre = frame_place(&frame, (Point){1.0 / 3, 1.0 / 3});
        int cell = errors[c] > level ? locator_find(limits->locator, centre, -1) : -1;
        if (cell >= 0)
            limit_cell(mesh, (size_t)cell, nodes->shape.degree, level / errors[c], powers, limits);
    }
}

bool meshing_adapt(Meshing *meshing, Nodes *nodes, const double *errors, double factor,
                   Fault *fault) {
    const Fem *fem = meshing->fem;
    const Mesh *mesh = meshing->mesh;
    if (fem->is_box)
        return (meshing->mesh = mesh_quarter(fem->arena, mesh)) || fault_no_memory(fault);
    Arena scratch = {0};
    double *in_cell = ARENA_NEW(&scratch, double, mesh->cell_count);
    Limits limits = {.everywhere = INFINITY,
                     locator_new(&scratch, mesh),
                     in_cell,
                     ARENA_NEW(&scratch, double, mesh->point_count),
                     errors ? mesh->point_count : 0,
                     -1};
    const double *powers = corners_find_powers(&scratch, fem, mesh);
    bool ready = (limits.locator && !scratch.failed) || fault_no_memory(fault);
    for (size_t c = 0; ready && !errors && c < mesh->cell_count; c++)
        in_cell[c] = mesh_cell_area(mesh, c) / 3;
    if (ready && errors)
        set_limits(mesh, nodes, errors, find_level(fem, nodes->mesh, errors, factor), powers,
                   &limits);
    mesh = ready ? refine(meshing, fem->arena, meshing->triangulation, limits, fault) : NULL;
    meshing->mesh = mesh ? mesh : meshing->mesh;
    arena_release(&scratch);
    return mesh;
}
