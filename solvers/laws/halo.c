#include "solvers/laws/halo.h"

#include "solvers/expr/algebra.h"
#include "solvers/linalg/vector.h"

enum { NARROWEST = 3 };

/* A side is of order 2, so only a periodic axis gains from differences of a higher one. */
static const Space *differences_for(const Basis *basis) {
    return basis->axis.periodic && basis->grid.space->order > 2 ? &SPACE_FD6 : &SPACE_FD2;
}

static size_t width_for(const Box *box, const Law *law) {
    size_t width = NARROWEST;
    for (int a = 0; law->rest_differentiates && a < box->dimensions; a++)
        if (differences_for(box->basis[a]) == &SPACE_FD6 && law->problem->order[a] > 1)
            width = 5 * (((size_t)law->problem->order[a] + 1) / 2);
    return width;
}

/* Whether the formulas of transport go on smoothly beyond a side, as far as x. */
static bool continues(const Law *law, int axis, double x) {
    const Problem *problem = law->problem;
    const Flow *flow = &law->along[axis];
    double point[AXIS_COUNT];
    problem_scattered_point(problem, 0, point);
    point[axis] = x;
    for (size_t k = 0; k < 2 * flow->count; k++) {
        const Expr *e = k % 2 ? flow->terms[k / 2].factor : flow->terms[k / 2].flux;
        for (size_t v = 0; e && v < law->size; v++)
            e = expr_substitute(problem->pool, e, expr_field(problem->pool, (int)v, NULL),
                                expr_number(problem->pool, 0.7 + 0.1 * (double)v));
        if (e && (e->uses & 1U << axis) &&
            ((e->uses & USES_BRANCH) || !isfinite(expr_value(problem->pool, e, point))))
            return false;
    }
    return true;
}

static void fold(const Halo *halo, int a, bool always, double *x, size_t count) {
    const Axis *axis = &halo->inner->axes[a];
    for (Side side = SIDE_LOW; side < SIDE_COUNT; side++) {
        double end = axis_end(axis, side);
        double outward = side == SIDE_LOW ? -1 : 1;
        bool folds = always || axis->periodic || border_is_mirror(halo->law, a, side) ||
                     !continues(halo->law, a, x[side == SIDE_LOW ? 0 : count - 1]);
        for (size_t i = 0; folds && i < count; i++) {
            double beyond = outward * (x[i] - end);
            if (axis->periodic)
                x[i] -= floor((x[i] - axis->from) / axis_length(axis)) * axis_length(axis);
            else if (beyond > 0)
                x[i] = end - outward * fmin(beyond, axis_length(axis));
        }
    }
}

Lattice halo_lattice(const Halo *halo, int axis, double offset) {
    Lattice lattice = box_lattice(halo->box, (Sites){0});
    size_t count = lattice.extents.of[axis];
    double *x = ARENA_NEW(halo->box->arena, double, count);
    for (size_t i = 0; x && i < count; i++)
        x[i] = halo->box->basis[axis]->nodes[i] + offset * halo->spacing[axis];
    if (x)
        fold(halo, axis, false, x, count);
    lattice.at[axis] = x;
    lattice.at[0] = x ? lattice.at[0] : NULL;
    return lattice;
}

static bool widen(Halo *halo, Arena *arena) {
    Problem *wide = arena_copy(arena, halo->law->problem, 1, sizeof *wide);
    Grid grids[AXIS_SPACE_COUNT] = {{0}};
    if (!wide)
        return false;
    wide->character.smoothing = true; /* which asks for no spare nodes */
    for (int a = 0; a < wide->dimensions; a++) {
        const Basis *basis = halo->inner->basis[a];
        size_t n = basis->count[SITE_NODES];
        size_t gaps = n - !(basis->axis.periodic || basis->grid.space->cells);
        double h = halo->spacing[a] = axis_length(&basis->axis) / (double)gaps;
        wide->axes[a] = (Axis){basis->axis.name, basis->nodes[0] - (double)halo->width * h,
                               .to = basis->nodes[n - 1] + (double)halo->width * h};
        grids[a] = (Grid){differences_for(basis), .points = n + 2 * halo->width};
    }
    halo->box = box_new(arena, wide, grids);
    for (int a = 0; halo->box && a < wide->dimensions; a++) {
        Basis *basis = halo->box->basis[a];
        halo->stride[a] = extents_stride(halo->box->extents, a);
        basis->at[SITE_NODES] =
            arena_copy(arena, basis->nodes, basis->count[SITE_NODES], sizeof(double));
        if (!basis->at[SITE_NODES])
            return false;
        vector_copy(basis->at[SITE_NODES] + halo->width, halo->inner->basis[a]->nodes,
                    halo->inner->extents.of[a]);
        for (Site site = SITE_NODES; site <= SITE_SECOND; site++)
            fold(halo, a, true, basis->at[site], basis->count[site]);
    }
    return halo->box;
}

bool halo_init(Halo *halo, Box *box, const Law *law, Fault *fault) {
    *halo = (Halo){law, box, .width = width_for(box, law)};
    if (!widen(halo, box->arena) ||
        !(halo->values = ARENA_NEW(box->arena, double, size_product(law->size, halo->box->points))))
        return fault_no_memory(fault);
    for (int a = 0; a < box->dimensions; a++)
        for (Side side = SIDE_LOW; !box->axes[a].periodic && side < SIDE_COUNT; side++)
            if (!(halo->borders[a][side] = border_new(halo, a, side, fault)))
                return false;
    return true;
}

/* Where a line of the inner array along the last axis starts in the wide one. Lines are counted
 * through all the variables. */
static size_t wide_start(const Halo *halo, size_t line) {
    size_t start = halo->width;
    for (int a = halo->inner->dimensions - 2; a >= 0; line /= halo->inner->extents.of[a--])
        start += (line % halo->inner->extents.of[a] + halo->width) * halo->stride[a];
    return start + line * halo->box->points;
}

static size_t line_length(const Halo *halo) {
    return halo->inner->extents.of[halo->inner->dimensions - 1];
}

static void wrap(const Halo *halo, int axis) {
    size_t stride = halo->stride[axis];
    size_t period = halo->inner->extents.of[axis] * stride;
    size_t margin = halo->width * stride;
    double *end = halo_values(halo, halo->law->size);
    for (double *first = halo->values + margin; first < end; first += period + 2 * margin)
        for (size_t i = 0; i < margin; i++) {
            first[period + i] = first[i];
            *(first - 1 - i) = *(first + period - 1 - i);
        }
}

/* An axis fills its ghosts along the ghosts of the earlier ones too, and so the corners. */
void halo_fill(Halo *halo, double t, const double *state) {
    size_t length = line_length(halo);
    for (size_t line = 0; line < halo->law->size * halo->inner->points / length; line++)
        vector_copy(halo->values + wide_start(halo, line), state + line * length, length);
    for (int a = 0; a < halo->inner->dimensions; a++) {
        if (!halo->borders[a][SIDE_LOW])
            wrap(halo, a);
        for (Side side = SIDE_LOW; side < SIDE_COUNT && halo->borders[a][side]; side++)
            border_fill(halo->borders[a][side], halo, t);
    }
}

void halo_strip(const Halo *halo, double factor, const double *wide, double *out) {
    size_t length = line_length(halo);
    for (size_t line = 0; line < halo->law->size * halo->inner->points / length; line++)
        vector_copy(out + line * length, wide + wide_start(halo, line), length);
    if (factor != 1)
        vector_add(out, NULL, factor, out, halo->law->size * halo->inner->points);
}
