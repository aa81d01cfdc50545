/* The ways of solving are tried from the cheapest up, and one that fails or is slow is left for
 * good. Only counts of iterations decide, so the same problem always takes the same way. */
#include "solvers/space/box_tangent.h"

#include "solvers/linalg/vector.h"
#include "solvers/space/refinement.h"

#include <math.h>

typedef enum { BY_SEPARABLE, BY_LOW_ORDER, BY_PATIENCE, BY_ELIMINATION, WAY_COUNT } Way;

/* With patience, the better of the two before it is given many more iterations. */
static const struct {
    ApproximationNew *create;
    double patience; /* iterations for each digit */
} WAYS[WAY_COUNT] = {[BY_SEPARABLE] = {approximation_separable, 5},
                     [BY_LOW_ORDER] = {approximation_low_order, 8},
                     [BY_PATIENCE] = {NULL, 60},
                     [BY_ELIMINATION] = {approximation_direct, 1}};

/* One of the two shifts. */
typedef struct {
    bool wanted;
    double complex gamma;
    double defect, probed; /* of the inverse, measured at a gamma of this size; NaN if it is not */
} Shift;

typedef struct {
    Tangent tangent;
    Refinement refinement;
    Way way;
    Approximation *best; /* of those that were slow */
    double best_pace;
    Shift shifts[2];
    size_t spent; /* iterations since the last factorisation */
    double t, *state;
    double *b, *x;
    size_t room; /* the parts that those have room for */
} BoxTangent;

static TangentOutcome factor_all(BoxTangent *self) {
    Approximation *inverse = self->refinement.inverse;
    TangentOutcome outcome = TANGENT_DONE;
    for (Shift *shift = self->shifts; outcome == TANGENT_DONE && shift < self->shifts + 2;
         shift++) {
        shift->defect = NAN;
        if (shift->wanted)
            outcome = inverse->factor(inverse, shift->gamma, self->tangent.options.wary);
    }
    return outcome;
}

static Approximation *open_way(BoxTangent *self) {
    const BoxMatrix *matrix = &self->refinement.matrix;
    if (WAYS[self->way].create)
        return WAYS[self->way].create(matrix, self->t, self->state);
    return self->best && self->best->take(self->best, self->t, self->state) == TANGENT_DONE
               ? self->best
               : NULL;
}

/* To the first way that applies, from `first` on. If there is none, the present one stays and the
 * result is `otherwise`. What is exact has the last word on whether the matrix is singular. */
static TangentOutcome move_on(BoxTangent *self, Way first, TangentOutcome otherwise) {
    Way present = self->way;
    for (self->way = first; self->way < WAY_COUNT; self->way++) {
        Approximation *inverse = open_way(self);
        if (self->refinement.matrix.arena->failed)
            return TANGENT_NO_MEMORY;
        if (!inverse)
            continue;
        self->refinement.inverse = inverse;
        present = self->way;
        otherwise = factor_all(self);
        if (otherwise != TANGENT_SINGULAR || inverse->is_exact)
            return otherwise;
    }
    self->way = present;
    return otherwise;
}

static TangentOutcome settle(BoxTangent *self, TangentOutcome outcome) {
    return outcome == TANGENT_SINGULAR && !self->refinement.inverse->is_exact
               ? move_on(self, self->way + 1, outcome)
               : outcome;
}

static TangentOutcome take(Tangent *tangent, double t, const double *state) {
    BoxTangent *self = (BoxTangent *)tangent;
    const BoxMatrix *matrix = &self->refinement.matrix;
    Approximation *inverse = self->refinement.inverse;
    if (!nodal_linearise(matrix->nodal, matrix->kinds, t, state))
        return TANGENT_NO_MEMORY;
    self->t = t;
    vector_copy(self->state, state, matrix->nodal->size);
    for (Shift *shift = self->shifts; shift < self->shifts + 2; shift++) {
        shift->wanted = false;
        shift->defect = shift->defect >= REFINEMENT_HOPELESS ? shift->defect : NAN;
    }
    return inverse ? settle(self, inverse->take(inverse, t, state))
                   : move_on(self, BY_SEPARABLE, TANGENT_UNCONVERGED);
}

/* The defect grows no faster than gamma. A large one is seldom worth measuring again. */
static TangentOutcome factor(Tangent *tangent, double complex gamma) {
    BoxTangent *self = (BoxTangent *)tangent;
    Approximation *inverse = self->refinement.inverse;
    Shift *shift = &self->shifts[cimag(gamma) != 0];
    shift->wanted = true;
    shift->gamma = gamma;
    if (shift->defect >= REFINEMENT_HOPELESS ? cabs(gamma) < shift->probed / 8
                                             : cabs(gamma) > 2 * shift->probed)
        shift->defect = NAN;
    self->spent = 0;
    return settle(self, inverse->factor(inverse, gamma, tangent->options.wary));
}

static double patience_of(const BoxTangent *self) {
    bool has_rival =
        self->way == BY_SEPARABLE && approximation_has_multigrid(&self->refinement.matrix);
    return WAYS[self->way].patience / (has_rival ? 2 : 1);
}

static TangentOutcome try_way(BoxTangent *self, Shift *shift, TangentSlack slack, const double *b) {
    Refinement *refinement = &self->refinement;
    if (isnan(shift->defect)) {
        shift->defect = refinement->inverse->is_exact ? 0 : refinement_defect(refinement);
        shift->probed = cabs(shift->gamma);
    }
    TangentOutcome outcome =
        refinement_solve(refinement, shift->defect, patience_of(self), slack, b, self->x);
    self->tangent.iterations += refinement->iterations;
    self->spent += refinement->iterations;
    bool is_direct = shift->defect < 1e-6 || refinement->inverse->names_iteration;
    self->tangent.method = is_direct ? refinement->inverse->method : "gmres";
    if (outcome == TANGENT_UNCONVERGED && refinement->iterations_per_digit < self->best_pace) {
        self->best = refinement->inverse;
        self->best_pace = refinement->iterations_per_digit;
    }
    return outcome;
}

/* Once iterations have cost as much as factors that would end them, those are made. */
static bool should_buy_factors(const BoxTangent *self) {
    const BoxMatrix *matrix = &self->refinement.matrix;
    return self->way == BY_SEPARABLE && matrix->nodal->box->dimensions == 2 &&
           (double)self->spent > 40 + sqrt((double)matrix->nodal->size) &&
           approximation_low_order_is_exact(matrix);
}

static TangentOutcome solve_somehow(BoxTangent *self, Shift *shift, TangentSlack slack,
                                    const double *b) {
    TangentOutcome outcome =
        should_buy_factors(self) ? move_on(self, BY_LOW_ORDER, TANGENT_DONE) : TANGENT_DONE;
    while (outcome == TANGENT_DONE) {
        outcome = try_way(self, shift, slack, b);
        if (outcome != TANGENT_UNCONVERGED || monitor_expired(self->tangent.options.monitor))
            break;
        outcome = move_on(self, self->way + 1, outcome);
    }
    return outcome;
}

static bool reserve(BoxTangent *self, size_t parts, bool is_copied) {
    const BoxMatrix *matrix = &self->refinement.matrix;
    if (self->room < parts) {
        self->room = parts;
        self->x = ARENA_NEW(matrix->arena, double, parts * matrix->nodal->size);
        self->b = is_copied ? ARENA_NEW(matrix->arena, double, parts * matrix->nodal->size) : NULL;
    }
    return refinement_reserve(&self->refinement);
}

static void copy_marked(size_t size, const bool *marks, const double *in, double *out) {
    for (const bool *from = marks, *end = marks + size, *to = NULL;
         from && (from = memchr(from, true, (size_t)(end - from))); from = to) {
        to = memchr(from, false, (size_t)(end - from));
        vector_copy(out + (from - marks), in + (from - marks), (size_t)((to ? to : end) - from));
    }
}

/* What is not finite comes back so, as it would from elimination. */
static TangentOutcome solve(Tangent *tangent, bool is_complex, TangentSlack slack, double *x) {
    BoxTangent *self = (BoxTangent *)tangent;
    const bool *entries = tangent->options.stage ? tangent->options.stage->entries : NULL;
    size_t n = self->refinement.matrix.nodal->size;
    Shift *shift = &self->shifts[is_complex];
    self->refinement.gamma = shift->gamma;
    if (!reserve(self, 1 + is_complex, is_complex || entries))
        return TANGENT_NO_MEMORY;
    if (is_complex)
        vector_separate(self->b, x, n);
    else if (entries)
        copy_marked(n, entries, x, self->b);
    const double *b = is_complex || entries ? self->b : x;
    TangentOutcome outcome = TANGENT_DONE;
    if (isfinite(vector_largest(b, n << is_complex)))
        outcome = solve_somehow(self, shift, slack, b);
    else
        vector_fill(self->x, NAN, n << is_complex);
    if (is_complex)
        vector_interleave(x, self->x, n);
    else if (entries)
        copy_marked(n, entries, self->x, x);
    else
        vector_copy(x, self->x, n);
    return outcome;
}

static unsigned kinds_of(const Nodal *nodal, const ConstraintStage *stage) {
    if (!stage)
        return ROWS_ALL;
    return stage->context == nodal ? ROWS_ALGEBRAIC : ((const NodalPart *)stage->context)->kinds;
}

/* Boundary rules alone are few, and nearly independent of each other. */
Tangent *box_tangent_new(Arena *arena, const System *system, TangentOptions options) {
    static const TangentForm FORM = {take, factor, solve};
    Nodal *nodal = system->context;
    unsigned kinds = kinds_of(nodal, options.stage);
    if (options.stage && !(kinds & ROW_FIELD && nodal->problem->constrained))
        return tangent_new_direct(arena, system, options);
    BoxTangent self = {.tangent = {&FORM, options, .row_length = 100},
                       .refinement = {{arena, nodal, system, kinds}, .monitor = options.monitor},
                       .best_pace = INFINITY,
                       .state = ARENA_NEW(arena, double, system->size)};
    return self.state ? arena_copy(arena, &self, 1, sizeof self) : NULL;
}
