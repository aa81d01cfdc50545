#include "solvers/space/box.h"

#include <math.h>

enum { TAIL_LINES = 61 };

Box *box_new(Arena *arena, const Problem *problem, const Grid grids[AXIS_SPACE_COUNT]) {
    Box *box = ARENA_NEW(arena, Box, 1);
    if (!box)
        return NULL;
    *box = (Box){arena, problem->axes, problem->dimensions, .extents = {{1, 1, 1}}};
    for (int a = 0; a < box->dimensions; a++) {
        Grid grid = grids[a];
        for (Side side = SIDE_LOW; grid.space->spares && side < SIDE_COUNT; side++)
            grid.spare[side] = grid.space->spares(&grid, problem, a, side);
        const Basis *basis = box->basis[a] = basis_new(arena, &problem->axes[a], &grid);
        if (!basis)
            return NULL;
        box->extents.of[a] = basis->count[SITE_NODES];
        box->join.along[a] = basis->joint_count ? basis_join(basis) : NULL;
    }
    box->points = extents_size(box->extents);
    box->join.from = box->extents;
    return box_reserve(box, &box->join) ? box : NULL;
}

Lattice box_lattice(const Box *box, Sites sites) {
    Lattice lattice = {box->axes, .extents = {{1, 1, 1}}};
    for (int a = 0; a < box->dimensions; a++) {
        lattice.at[a] = box->basis[a]->at[sites.of[a]];
        lattice.extents.of[a] = box->basis[a]->count[sites.of[a]];
    }
    return lattice;
}

Lattice box_nodes(const Box *box) {
    Lattice lattice = {box->axes, .extents = box->extents};
    for (int a = 0; a < box->dimensions; a++)
        lattice.at[a] = box->basis[a]->nodes;
    return lattice;
}

size_t box_distinct(const Box *box) {
    size_t count = 1;
    for (int a = 0; a < box->dimensions; a++)
        count *= basis_distinct_count(box->basis[a]);
    return count;
}

bool box_reserve(Box *box, const Tensor *tensor) {
    size_t size = tensor_scratch(tensor);
    if (size > box->scratch_size) {
        box->scratch = ARENA_NEW(box->arena, double, size);
        box->scratch_size = size;
    }
    return !box->arena->failed;
}

bool box_derivative(Box *box, Sites from, Sites to, const uint8_t order[AXIS_COUNT],
                    Tensor *tensor) {
    *tensor = (Tensor){.from = box_lattice(box, from).extents};
    for (int a = 0; a < box->dimensions; a++) {
        if (order[a] == 0 && from.of[a] == to.of[a])
            continue;
        tensor->along[a] = basis_derivative(box->basis[a], from.of[a], to.of[a], order[a]);
        if (!tensor->along[a])
            return false;
    }
    return box_reserve(box, tensor);
}

static void gather_line(Extents extents, int axis, size_t line, const double *values, double *out) {
    size_t stride = extents_stride(extents, axis);
    values += extents_line(extents, axis, line);
    for (size_t i = 0; i < extents.of[axis]; i++)
        out[i] = values[i * stride];
}

double box_tail(const Box *box, int axis, const double *values) {
    const Basis *basis = box->basis[axis];
    size_t lines = box->points / box->extents.of[axis];
    Arena scratch = {0};
    double *line =
        basis->grid.space->tail ? ARENA_NEW(&scratch, double, box->extents.of[axis]) : NULL;
    double largest = NAN;
    for (size_t k = 0; line && k < lines && k < TAIL_LINES; k++) {
        size_t scattered = (size_t)(fmod(0.5 + 0.6180339887 * (double)k, 1) * (double)lines);
        gather_line(box->extents, axis, lines <= TAIL_LINES ? k : scattered, values, line);
        largest = fmax(largest, basis->grid.space->tail(basis, line));
    }
    arena_release(&scratch);
    return largest;
}

bool resampler_init(Resampler *resampler, Arena *arena, Box *box, const Lattice *lattice) {
    *resampler = (Resampler){box, .lattice = *lattice};
    for (int a = 0; a < box->dimensions; a++) {
        const Basis *basis = box->basis[a];
        bool whole = lattice->at[a] == basis->nodes && lattice->extents.of[a] == box->extents.of[a];
        if (!whole)
            resampler->along[a] =
                basis_interpolation(basis, arena, lattice->at[a], lattice->extents.of[a]);
    }
    return !arena->failed;
}

/* Replaces each line along an axis by the samples of its derivative. */
static const double *sample_along(Basis *basis, Arena *arena, Extents *extents, int axis, int order,
                                  const double *values) {
    Extents from = *extents;
    extents->of[axis] = basis->sample_count;
    size_t stride = extents_stride(from, axis);
    double *out = ARENA_NEW(arena, double, extents_size(*extents));
    double *line = ARENA_NEW(arena, double, from.of[axis]);
    for (size_t k = 0; out && line && k < extents_size(from) / from.of[axis]; k++) {
        Arena scratch = {0};
        gather_line(from, axis, k, values, line);
        const double *samples = basis_samples(basis, &scratch, line, order);
        double *target = out + extents_line(*extents, axis, k);
        for (size_t i = 0; samples && i < basis->sample_count; i++)
            target[i * stride] = samples[i];
        arena->failed |= !samples;
        arena_release(&scratch);
        out = samples ? out : NULL;
    }
    return arena->failed ? NULL : out;
}

bool resampler_apply(const Resampler *resampler, const double *values, const uint8_t *order,
                     double *out) {
    Box *box = resampler->box;
    Arena scratch = {0};
    Tensor tensor = {.from = box->extents};
    for (int a = 0; values && a < box->dimensions; a++) {
        Basis *basis = box->basis[a];
        int m = order ? order[a] : 0;
        tensor.along[a] = resampler->along[a];
        if (m == 0 && (!tensor.along[a] || basis->sample_count == box->extents.of[a]))
            continue;
        values = sample_along(basis, &scratch, &tensor.from, a, m, values);
        if (!tensor.along[a] && basis->sample_count != box->extents.of[a])
            tensor.along[a] =
                basis_interpolation(basis, &scratch, basis->nodes, box->extents.of[a]);
    }
    size_t room = tensor_scratch(&tensor);
    double *between = room ? ARENA_NEW(&scratch, double, room) : NULL;
    bool done = values && !scratch.failed;
    if (done)
        tensor_apply(&tensor, values, out, between);
    arena_release(&scratch);
    return done;
}
