#include "solvers/space/approximate.h"

#include "solvers/linalg/vector.h"
#include "solvers/space/separable.h"

#include <math.h>

/* Elimination takes about n^1.5 operations for differences in 2-D, n^2 in 3-D, and n^3 for a
 * spectral grid. These are the most unknowns for which it is the first choice, and the last. */
static const size_t CHEAP[AXIS_SPACE_COUNT + 1] = {[2] = 150000, [3] = 8000};
static const size_t BEARABLE[AXIS_SPACE_COUNT + 1] = {[2] = 1200000, [3] = 80000};
enum { BEARABLE_SPECTRAL = 7000 };

typedef struct {
    Approximation approximation;
    BoxMatrix matrix;
    Separable *separable;
    Tangent *rules; /* NULL if there are none */
    size_t *rule_entries, rule_count;
    double *residuals;
} Nearest;

static TangentOutcome take_rules(const Nearest *nearest, double t, const double *state) {
    TangentOutcome outcome = nearest->rules ? tangent_take(nearest->rules, t, state) : TANGENT_DONE;
    return nearest->rules && outcome == TANGENT_DONE ? tangent_factor(nearest->rules, 0) : outcome;
}

static TangentOutcome nearest_take(Approximation *self, double t, const double *state) {
    Nearest *nearest = (Nearest *)self;
    return separable_refit(nearest->separable) ? take_rules(nearest, t, state) : TANGENT_NO_MEMORY;
}

static TangentOutcome nearest_factor(Approximation *self, double complex gamma, bool wary) {
    return separable_factor(((Nearest *)self)->separable, gamma, wary);
}

static void nearest_meet_rules(Approximation *self, const double *b, double *x) {
    const Nearest *nearest = (Nearest *)self;
    const size_t *entries = nearest->rule_entries;
    if (!nearest->rules)
        return;
    for (size_t k = 0; k < nearest->rule_count; k++)
        x[entries[k]] = 0;
    nodal_apply(nearest->matrix.nodal, nearest->matrix.kinds & ROWS_OF_RULES, x,
                nearest->residuals);
    for (size_t k = 0; k < nearest->rule_count; k++)
        nearest->residuals[entries[k]] = (b ? b[entries[k]] : 0) - nearest->residuals[entries[k]];
    tangent_solve(nearest->rules, (TangentSlack){0}, nearest->residuals);
    for (size_t k = 0; k < nearest->rule_count; k++)
        x[entries[k]] = nearest->residuals[entries[k]];
}

/* The modes meet the rules as they are at the middle of each side. */
static void nearest_solve(Approximation *self, bool is_complex, double *b, double *x) {
    const Nearest *nearest = (Nearest *)self;
    separable_solve(nearest->separable, is_complex, b, x);
    for (size_t part = 0; part <= is_complex; part++)
        nearest_meet_rules(self, NULL, x + part * nearest->matrix.nodal->size);
}

static bool list_rules(Nearest *nearest) {
    const BoxMatrix *matrix = &nearest->matrix;
    Nodal *nodal = matrix->nodal;
    unsigned kinds = matrix->kinds & ROWS_OF_RULES;
    for (size_t entry = 0; entry < nodal->size; entry++)
        nearest->rule_count += (nodal->kind[entry] & kinds) != 0;
    if (nearest->rule_count == 0)
        return true;
    const ConstraintStage *stage = nodal_stage(nodal, kinds);
    nearest->rule_entries = ARENA_NEW(matrix->arena, size_t, nearest->rule_count);
    nearest->residuals = ARENA_NEW(matrix->arena, double, nodal->size);
    if (!stage || matrix->arena->failed)
        return false;
    for (size_t entry = 0, k = 0; entry < nodal->size; entry++)
        if (nodal->kind[entry] & kinds)
            nearest->rule_entries[k++] = entry;
    nearest->rules =
        tangent_new_direct(matrix->arena, matrix->system, (TangentOptions){.stage = stage});
    return nearest->rules;
}

static bool fixes_values(const Nearest *nearest) {
    const Sparse *a = nearest->rules ? nearest->rules->jacobian : NULL;
    return !a || (size_t)a->start[a->rows] == nearest->rule_count;
}

Approximation *approximation_separable(const BoxMatrix *matrix, double t, const double *state) {
    Nearest *nearest = ARENA_NEW(matrix->arena, Nearest, 1);
    if (!nearest)
        return NULL;
    *nearest = (Nearest){.matrix = *matrix};
    if (!list_rules(nearest) || take_rules(nearest, t, state) != TANGENT_DONE)
        return NULL;
    nearest->separable = separable_new(matrix->arena, matrix->nodal, matrix->kinds);
    if (!nearest->separable)
        return NULL;
    nearest->approximation = (Approximation){
        nearest_take, nearest_factor, nearest_solve, nearest_meet_rules,
        .method = separable_is_by_fft(nearest->separable) ? "fft" : "diagonalisation"};
    nearest->approximation.is_exact =
        separable_is_exact(nearest->separable) && fixes_values(nearest);
    return &nearest->approximation;
}

typedef struct {
    Approximation approximation;
    Tangent *tangent;
    size_t size;
} Factored;

static TangentOutcome factored_take(Approximation *self, double t, const double *state) {
    return tangent_take(((Factored *)self)->tangent, t, state);
}

static TangentOutcome factored_factor(Approximation *self, double complex gamma, bool wary) {
    Tangent *tangent = ((Factored *)self)->tangent;
    tangent->options.wary = wary;
    TangentOutcome outcome = tangent_factor(tangent, gamma);
    self->method = tangent->method;
    return outcome;
}

static void factored_solve(Approximation *self, bool is_complex, double *b, double *x) {
    const Factored *factored = (Factored *)self;
    size_t n = factored->size;
    if (!is_complex) {
        vector_copy(x, b, n);
        tangent_solve(factored->tangent, (TangentSlack){0}, x);
        return;
    }
    vector_interleave(x, b, n);
    tangent_solve_complex(factored->tangent, (TangentSlack){0}, x);
    vector_copy(b, x, 2 * n);
    vector_separate(x, b, n);
}

static Approximation *factored_new(const BoxMatrix *matrix, const System *system, double t,
                                   const double *state) {
    const ConstraintStage *stage =
        matrix->kinds == ROWS_ALL ? NULL : nodal_stage(system->context, matrix->kinds);
    Factored *factored = ARENA_NEW(matrix->arena, Factored, 1);
    Tangent *tangent =
        stage || matrix->kinds == ROWS_ALL
            ? tangent_new_direct(matrix->arena, system, (TangentOptions){.stage = stage})
            : NULL;
    if (!factored || !tangent || tangent_take(tangent, t, state) != TANGENT_DONE) {
        matrix->arena->failed = true;
        return NULL;
    }
    *factored = (Factored){
        {factored_take, factored_factor, factored_solve, .is_exact = system == matrix->system},
        tangent,
        system->size};
    return &factored->approximation;
}

static size_t count_unknowns(const BoxMatrix *matrix) {
    const Problem *problem = matrix->nodal->problem;
    size_t variables = 0;
    for (size_t v = 0; v < problem->variable_count; v++)
        variables += problem->variables[v].algebraic || matrix->kinds & ROW_RATE;
    return variables * matrix->nodal->box->points;
}

/* A thin grid is cheap however long it is. */
static bool is_cheap(const BoxMatrix *matrix) {
    const Box *box = matrix->nodal->box;
    size_t longest = 1;
    for (int a = 0; a < box->dimensions; a++)
        longest = box->extents.of[a] > longest ? box->extents.of[a] : longest;
    return count_unknowns(matrix) <= CHEAP[box->dimensions] ||
           count_unknowns(matrix) <= 32 * longest;
}

static bool is_bearable(const BoxMatrix *matrix) {
    return is_cheap(matrix) || count_unknowns(matrix) <= BEARABLE[matrix->nodal->box->dimensions];
}

/* Differences know nothing of joints, nor of the conditions that a cosine series meets by itself.
 */
static bool has_low_order_twin(const Basis *basis) {
    const Space *space = basis->grid.space;
    return space->order ? space->order > 2 : basis->joint_count == 0 && space->symmetry <= 0;
}

static bool is_sparse(const Box *box, bool as_twin) {
    for (int a = 0; a < box->dimensions; a++)
        if (!box->basis[a]->grid.space->order && !(as_twin && has_low_order_twin(box->basis[a])))
            return false;
    return true;
}

static bool is_its_own_twin(const Box *box) {
    for (int a = 0; a < box->dimensions; a++)
        if (has_low_order_twin(box->basis[a]))
            return false;
    return true;
}

static const System *low_order_twin(const BoxMatrix *matrix) {
    const Nodal *nodal = matrix->nodal;
    if (is_its_own_twin(nodal->box))
        return matrix->system;
    Grid grids[AXIS_SPACE_COUNT] = {{0}};
    for (int a = 0; a < nodal->box->dimensions; a++) {
        const Basis *basis = nodal->box->basis[a];
        grids[a] = has_low_order_twin(basis)
                       ? (Grid){&SPACE_FD2, basis->count[SITE_NODES], .nodes = basis->nodes}
                       : basis->grid;
    }
    Box *box = box_new(matrix->arena, nodal->problem, grids);
    Discrete *twin = ARENA_NEW(matrix->arena, Discrete, 1);
    return box && twin && discrete_nodal(box, nodal->scheme, twin, &(Fault){0}) ? &twin->system
                                                                                : NULL;
}

bool approximation_has_multigrid(const BoxMatrix *matrix) {
    const Nodal *nodal = matrix->nodal;
    return is_sparse(nodal->box, false) && !is_cheap(matrix) && nodal->problem->space_order <= 2 &&
           count_unknowns(matrix) == nodal->box->points;
}

bool approximation_low_order_is_exact(const BoxMatrix *matrix) {
    const Box *box = matrix->nodal->box;
    return is_sparse(box, false) && is_its_own_twin(box) && is_cheap(matrix);
}

/* Multigrid takes one variable at a time, and equations of second order. */
Approximation *approximation_low_order(const BoxMatrix *matrix, double t, const double *state) {
    const Nodal *nodal = matrix->nodal;
    bool is_simple = nodal->problem->space_order <= 2;
    bool eliminates =
        is_cheap(matrix) ||
        (is_bearable(matrix) && (!is_simple || count_unknowns(matrix) > nodal->box->points));
    const System *twin =
        is_sparse(nodal->box, true) && (eliminates || is_simple) ? low_order_twin(matrix) : NULL;
    return twin ? (eliminates ? factored_new : approximation_multigrid)(matrix, twin, t, state)
                : NULL;
}

Approximation *approximation_direct(const BoxMatrix *matrix, double t, const double *state) {
    bool bearable = is_sparse(matrix->nodal->box, false)
                        ? is_bearable(matrix)
                        : count_unknowns(matrix) <= BEARABLE_SPECTRAL;
    return bearable ? factored_new(matrix, matrix->system, t, state) : NULL;
}
