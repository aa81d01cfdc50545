/* Two solutions are compared at every node of the finer one. */
#include "solvers/fem/job.h"
#include "solvers/linalg/vector.h"

#include <float.h>

typedef struct {
    const Fem *fem;
    const Solution *coarse, *fine;
    const Sparse *up;   /* from the coarse nodes to the fine; NULL if they are the same */
    const Sparse *down; /* the other way, if the coarse values are to be taken from the fine */
    int *cells;         /* the coarse one of each fine node */
    double *apart;      /* at each fine node */
    double *lifted, *lowered;
} Pairing;

static bool pair_up(Pairing *pairing, Arena *arena) {
    const Nodes *fine = pairing->fine->nodes;
    pairing->cells = ARENA_NEW(arena, int, fine->count);
    pairing->apart = ARENA_NEW(arena, double, fine->count);
    pairing->lifted = ARENA_NEW(arena, double, fine->count);
    pairing->lowered = ARENA_NEW(arena, double, pairing->coarse->nodes->count);
    return !arena->failed &&
           (fine->mesh == pairing->coarse->nodes->mesh ||
            (pairing->up = nodes_interpolation(arena, pairing->coarse->nodes, fine->at, fine->count,
                                               pairing->cells)));
}

/* Of one unknown in one state, relative to its scale. */
static void find_apart(const Pairing *pairing, size_t state, size_t unknown) {
    size_t parts = pairing->fem->weak->problem.parts, count = pairing->fine->nodes->count;
    for (size_t part = 0; part < parts; part++) {
        const double *fine = solution_field(pairing->fine, state, unknown * parts + part);
        const double *coarse = pairing->lowered;
        if (pairing->down)
            sparse_apply(pairing->down, fine, pairing->lowered);
        else
            coarse = solution_field(pairing->coarse, state, unknown * parts + part);
        if (pairing->up)
            sparse_apply(pairing->up, coarse, pairing->lifted);
        coarse = pairing->up ? pairing->lifted : coarse;
        for (size_t i = 0; i < count; i++) {
            double apart = fabs(coarse[i] - fine[i]) / pairing->fine->scale[unknown];
            pairing->apart[i] = part ? hypot(pairing->apart[i], apart) : apart;
        }
    }
}

/* The mean, or the largest in a cell that a report reads. */
static double mean_apart(const Pairing *pairing) {
    Nodes *nodes = pairing->fine->nodes;
    double sum = 0, probed = 0;
    for (size_t i = 0; i < nodes->mesh->cell_count * nodes->width; i++)
        sum += pairing->apart[nodes->of_cell[i]] * mesh_cell_area(nodes->mesh, i / nodes->width);
    for (size_t p = 0; p < pairing->fem->probe_count && nodes_make_searchable(nodes); p++) {
        int cell = locator_find(nodes->locator, pairing->fem->probes[p], -1);
        for (size_t k = 0; cell >= 0 && k < nodes->width; k++)
            probed = fmax(probed, pairing->apart[nodes->of_cell[(size_t)cell * nodes->width + k]]);
    }
    return larger_magnitude(sum / (double)nodes->width / mesh_area(nodes->mesh), probed);
}

static double station_apart(const Pairing *pairing, size_t station) {
    if (station >= pairing->coarse->state_count || station >= pairing->fine->state_count)
        return INFINITY;
    if (station == 0 && pairing->fem->weak->time_order)
        return 0;
    double largest = 64 * DBL_EPSILON;
    for (size_t u = 0; u < pairing->fem->weak->problem.unknown_count; u++) {
        find_apart(pairing, station, u);
        largest = larger_magnitude(
            largest, pairing->fem->is_torn
                         ? mean_apart(pairing)
                         : vector_largest(pairing->apart, pairing->fine->nodes->count));
    }
    return isnan(largest) ? INFINITY : largest;
}

static double modes_apart(const Solution *coarse, const Solution *fine) {
    double largest = coarse->modes.count ? 256 * DBL_EPSILON * fine->eigen_scale : INFINITY;
    for (size_t k = 0; k < coarse->modes.count; k++)
        largest = fmax(largest, k < fine->modes.count
                                    ? cabs(coarse->modes.values[k] - fine->modes.values[k])
                                    : INFINITY);
    return largest / fine->eigen_scale;
}

/* The error of an element changes sign within each cell, so a point may agree by luck. Its
 * neighbours in the cell count as well. */
static bool compare_values(const Pairing *pairing, Arena *arena, double *differences) {
    const Fem *fem = pairing->fem;
    const Solution *coarse = pairing->coarse, *fine = pairing->fine;
    size_t count = fem->request->request.reports.count;
    size_t corners = pairing->up && fem->probe_count ? coarse->nodes->shape.corners : 0;
    double *a = arena_copy(arena, coarse->values, 2 * count, sizeof(double));
    double *b = arena_copy(arena, fine->values, 2 * count, sizeof(double));
    for (size_t k = 0; a && b && k <= corners; k++) {
        if (k && !(values_find(fem, coarse, coarse->nodes, k - 1, a, &(Fault){0}) &&
                   values_find(fem, fine, coarse->nodes, k - 1, b, &(Fault){0})))
            return false;
        for (size_t r = 0; r < count; r++) {
            double apart = hypot(a[2 * r] - b[2 * r], a[2 * r + 1] - b[2 * r + 1]);
            differences[r] = k ? fmax(differences[r], apart / 2) : apart;
        }
    }
    return a && b;
}

bool solutions_compare(const Fem *fem, const Solution *coarse, Solution *fine,
                       double *differences) {
    const Stations *stations = &fem->stations;
    if (fem->weak->has_eigenvalue) {
        fine->gap = differences[0] = modes_apart(coarse, fine);
        return true;
    }
    Arena scratch = {0};
    Pairing pairing = {fem, coarse, .fine = fine};
    bool done = pair_up(&pairing, &scratch) &&
                compare_values(&pairing, &scratch, differences + stations->count);
    fine->gap = 0;
    for (size_t s = 0; done && s < stations->count; s++) {
        differences[s] = station_apart(&pairing, s);
        fine->gap = fmax(fine->gap, stations->counted[s] ? differences[s] : 0);
    }
    arena_release(&scratch);
    return done;
}

double *solutions_indicate(Arena *arena, const Fem *fem, const Solution *coarse,
                           const Solution *fine) {
    Pairing pairing = {fem, coarse, .fine = fine};
    const Nodes *nodes = coarse->nodes;
    double *errors = ARENA_NEW(arena, double, nodes->mesh->cell_count);
    if (!pair_up(&pairing, arena) ||
        !(pairing.down = nodes_interpolation(arena, fine->nodes, nodes->at, nodes->count, NULL)))
        return NULL;
    /* Initial values count too, if they are continuous: what a mesh loses of them stays lost. */
    bool skips_start = fem->weak->time_order && (weak_uses(fem->weak, WEAK_START) & USES_JUMP);
    for (size_t s = skips_start; s < fine->state_count; s++)
        for (size_t u = 0; u < fem->weak->problem.unknown_count; u++) {
            double weight = s == 0 && fem->weak->time_order == 1 ? 0.05 : 1;
            find_apart(&pairing, s, u);
            for (size_t i = 0; i < fine->nodes->count; i++)
                errors[pairing.cells[i]] =
                    fmax(errors[pairing.cells[i]], weight * pairing.apart[i]);
        }
    return errors;
}
