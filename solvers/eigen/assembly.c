#include "solvers/eigen/assembly.h"

#include "solvers/linalg/sparse_algebra.h"
#include "solvers/linalg/vector.h"
#include "solvers/space/discrete.h"
#include "solvers/time/tangent.h"

static bool take_matrices(Assembly *assembly, Arena *arena, const System *system) {
    const double *state = ARENA_NEW(arena, double, system->size);
    assembly->matrices = ARENA_NEW(arena, const Sparse *, assembly->terms->count);
    for (size_t m = 0; !arena->failed && m < assembly->terms->count; m++) {
        const Sparse *jacobian = system->jacobian(system->context, (double)m, state);
        Sparse *matrix = jacobian ? sparse_copy_values(arena, jacobian, false) : NULL;
        if (!matrix)
            return false;
        if (m > 0)
            vector_combine(matrix->value, NULL, 1 / TERMS_WEIGHT,
                           (VectorTerm[]){{1, matrix->value}, {-1, assembly->matrices[0]->value}},
                           2, sparse_entries(matrix));
        assembly->matrices[m] = matrix;
    }
    return !arena->failed;
}

static bool row_is_finite(const Assembly *assembly, int row) {
    for (size_t m = 0; m < assembly->terms->count; m++)
        if (!isfinite(sparse_row_size(assembly->matrices[m], row)))
            return false;
    return true;
}

/* Far out on an endless axis, a coefficient that overflows is a wall, and the mode is 0 there. */
static bool wall_off(const Assembly *assembly, int row) {
    const Axis *written = &assembly->terms->selecting.axes[0];
    const Box *box = assembly->box;
    int diagonal = sparse_find(assembly->matrices[0], row, row);
    if (!axis_is_endless(written) || diagonal < 0)
        return false;
    double x = box->basis[0]->nodes[(size_t)row % box->points];
    if (x >= written->from && x <= written->to)
        return false;
    for (size_t m = 0; m < assembly->terms->count; m++) {
        const Sparse *a = assembly->matrices[m];
        vector_fill(a->value + a->start[row], 0, (size_t)(a->start[row + 1] - a->start[row]));
        a->value[diagonal] = m == 0;
    }
    return true;
}

static bool check_finite(const Assembly *assembly, const System *system, Fault *fault) {
    for (int row = 0; row < (int)system->size; row++) {
        if (row_is_finite(assembly, row) || wall_off(assembly, row))
            continue;
        char place[128] = "this state";
        if (system->locate)
            system->locate(system->context, (size_t)row, place, sizeof place);
        fault_set(fault, FAULT_ILL_POSED, "a coefficient is not finite at %s", place);
        return fault_hint(fault, "a singular point must be an end of the domain");
    }
    return true;
}

static bool discretise(Arena *arena, const Problem *problem, const Grid *grids, Discrete *discrete,
                       Fault *fault) {
    if (!grids)
        return discrete_ordinary(arena, problem, discrete, fault);
    Box *box = box_new(arena, problem, grids);
    if (!box) {
        fault_no_memory(fault);
        return false;
    }
    Scheme *scheme = scheme_new(arena, problem, grids, (Hyperviscosity){0}, true, fault);
    return scheme && discrete_nodal(box, scheme, discrete, fault);
}

bool assembly_init(Assembly *assembly, Arena *arena, Arena *scratch, const EigenTerms *terms,
                   const Problem *problem, const Grid *grids, Fault *fault) {
    if (!problem) {
        fault_no_memory(fault);
        return false;
    }
    *assembly = (Assembly){terms, grids, .box = grids ? box_new(arena, problem, grids) : NULL};
    for (Side side = SIDE_LOW; side < SIDE_COUNT; side++)
        assembly->cut_off[side] =
            terms->selecting.axes[0].endless[side] && grids && grids->breaks.count > 0;
    if (grids && !assembly->box)
        return fault_no_memory(fault);
    Discrete discrete = {0};
    if (!discretise(scratch, problem, grids, &discrete, fault))
        return false;
    return take_matrices(assembly, scratch, &discrete.system)
               ? check_finite(assembly, &discrete.system, fault)
               : fault_no_memory(fault);
}

void assembly_disturb(const Assembly *assembly, double noise) {
    const Sparse *a = assembly->matrices[0];
    for (int i = 0; i < a->rows; i++) {
        double size = noise * sparse_row_size(a, i);
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            a->value[k] += a->value[k] != 0 ? size * vector_irregular((size_t)k) : 0;
    }
}

static bool make_pencil(const Assembly *assembly, Arena *arena, double exponent, Pencil *pencil) {
    const EigenTerms *terms = assembly->terms;
    Sparse blank = *assembly->matrices[0];
    size_t entries = sparse_entries(&blank);
    blank.is_complex = terms->is_complex || exponent != 0;
    size_t parts = sparse_parts(&blank);
    pencil->degree = terms->degree;
    for (int k = 0; k <= terms->degree; k++) {
        blank.value = ARENA_NEW(arena, double, entries *parts);
        pencil->terms[k] = arena_copy(arena, &blank, 1, sizeof blank);
    }
    for (size_t m = 0; !arena->failed && m < terms->count; m++) {
        double complex factor = terms->items[m].imaginary ? I : 1;
        double *sum = pencil->terms[terms->items[m].degree]->value;
        for (int j = 0; j < terms->items[m].shifts; j++)
            factor *= I * exponent;
        for (size_t e = 0; e < entries; e++)
            number_put(sum, e, parts,
                       number_at(sum, e, parts) + factor * assembly->matrices[m]->value[e]);
    }
    return !arena->failed;
}

/* A Pencil's own solver on a box: that of the steady problem at the shift. */
typedef struct {
    Problem problem;
    Discrete discrete;
    Tangent *tangent;
} Shifted;

static void solve_shifted(void *self, double *x) {
    const Shifted *shifted = self;
    if (tangent_solve(shifted->tangent, (TangentSlack){0}, x) != TANGENT_DONE)
        vector_fill(x, NAN, shifted->discrete.system.size);
}

typedef struct {
    const Assembly *assembly;
    const Monitor *monitor;
} Shifting;

static LuOutcome invert_on_box(const void *context, Arena *arena, double shift, Inplace *solver) {
    const Shifting *shifting = context;
    Shifted *shifted = ARENA_NEW(arena, Shifted, 1);
    if (!shifted || !eigen_terms_at(shifting->assembly->terms, arena, shift, &shifted->problem) ||
        !discretise(arena, &shifted->problem, shifting->assembly->grids, &shifted->discrete,
                    &(Fault){0}))
        return LU_NO_MEMORY;
    const System *system = &shifted->discrete.system;
    if (system->floating_count > 0)
        return LU_SINGULAR;
    const double *state = ARENA_NEW(arena, double, system->size);
    shifted->tangent =
        state ? tangent_new(arena, system, (TangentOptions){.monitor = shifting->monitor}) : NULL;
    TangentOutcome outcome =
        shifted->tangent ? tangent_take(shifted->tangent, 0, state) : TANGENT_NO_MEMORY;
    outcome = outcome == TANGENT_DONE ? tangent_factor(shifted->tangent, 0) : outcome;
    *solver = (Inplace){solve_shifted, shifted};
    return outcome == TANGENT_DONE        ? LU_DONE
           : outcome == TANGENT_NO_MEMORY ? LU_NO_MEMORY
                                          : LU_SINGULAR;
}

/* Where factors would be dear, the box's fast solvers go first, and elimination only if they fail.
 */
bool assembly_search(const Assembly *assembly, Arena *arena, double exponent, Search *search,
                     Spectrum *spectrum, Fault *fault) {
    static const double DEAR[] = {INFINITY, INFINITY, 1e9, 5e7}; /* operations, by dimension */
    int dimensions = assembly->terms->selecting.dimensions;
    Arena scratch = {0};
    Pencil pencil = {.context = &(Shifting){assembly, search->monitor}};
    search->roughness = assembly->box ? assembly_roughness : NULL;
    search->context = assembly;
    bool made = make_pencil(assembly, &scratch, exponent, &pencil), found = false;
    if (made && dimensions > 1 && !assembly->terms->is_complex && exponent == 0 &&
        lu_work(assembly->matrices[0]) > DEAR[dimensions]) {
        Search fast = *search;
        pencil.invert = invert_on_box;
        found = search_run(&fast, arena, &pencil, spectrum, &(Fault){0});
        *search = found ? fast : *search;
        pencil.invert = NULL;
    }
    found = found ||
            (made ? search_run(search, arena, &pencil, spectrum, fault) : fault_no_memory(fault));
    arena_release(&scratch);
    return found;
}
