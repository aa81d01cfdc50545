#include "solvers/space/separable.h"

#include "solvers/linalg/vector.h"
#include "solvers/space/diagonal.h"
#include "solvers/space/family.h"

#include <math.h>

enum { MOST_VARIABLES = 32 };

typedef struct {
    Family *family; /* NULL if the variable is outside the kinds */
    size_t member;
} Seat;

struct Separable {
    Arena *arena;
    Arena fitted; /* holds the terms that vary */
    Nodal *nodal;
    unsigned kinds;
    RowScale scales[MOST_VARIABLES];
    Seat seats[MOST_VARIABLES];
    Family families[MOST_VARIABLES];
    size_t family_count;
    bool is_exact;
    double *between[TENSOR_AXES - 1];
};

/* The equation of a field may be divided by anything. So the derivatives along the next axis are
 * freed of their profile along this one, which makes div(k(x) grad(u)) separate, and a disc. */
static bool choose_scales(Separable *separable, Arena *scratch, KroneckerSum terms) {
    const Nodal *nodal = separable->nodal;
    int dimensions = nodal->box->dimensions;
    bool scaled = false;
    for (size_t v = 0; v < nodal->problem->variable_count; v++)
        for (int a = 0; nodal->problem->variables[v].algebraic && a < dimensions; a++) {
            const Kronecker *leader = kronecker_leader(terms, (a + 1) % dimensions, v, true);
            if (!leader || leader->varies || leader->along[a].length == 0 ||
                kronecker_is_mixed(leader, (a + 1) % dimensions))
                continue;
            size_t n = nodal->box->extents.of[a];
            const double *profile = chain_apply(&leader->along[a], scratch, false, 1, NULL);
            double *scale = ARENA_NEW(separable->arena, double, n);
            for (size_t i = 0; profile && scale && i < n; i++)
                scale[i] = profile[i] > 0 ? 1 / profile[i] : 1;
            separable->scales[v].along[a] = scale;
            scaled = true;
        }
    return scaled;
}

static size_t constant_mode(const Modes *modes, Arena *scratch) {
    double *ones = ARENA_NEW(scratch, double, modes->nodes);
    double *coefficients = ARENA_NEW(scratch, double, modes->count);
    if (scratch->failed)
        return 0;
    vector_fill(ones, 1, modes->nodes);
    modes_analyse(modes, (Extents){{modes->nodes, 1, 1}}, 0, ones, coefficients);
    size_t largest = 0;
    for (size_t k = 0; k < modes->count; k++)
        largest = fabs(coefficients[k]) > fabs(coefficients[largest]) ? k : largest;
    return largest;
}

static Family *family_with(Separable *separable, Arena *scratch, const Modes *modes[TENSOR_AXES]) {
    Family *family = separable->families;
    for (; family < separable->families + separable->family_count; family++)
        if (family->modes[0] == modes[0] && family->modes[1] == modes[1] &&
            family->modes[2] == modes[2])
            return family;
    separable->family_count++;
    *family = (Family){separable->arena, separable->nodal->box->dimensions, .shape = {{1, 1, 1}},
                       .members = ARENA_NEW(separable->arena, Member, MOST_VARIABLES)};
    for (int a = 0; a < family->dimensions && modes[a]; a++) {
        family->modes[a] = modes[a];
        family->shape.of[a] = modes[a]->count;
        family->level_mode =
            family->level_mode * modes[a]->count + constant_mode(modes[a], scratch);
    }
    return family;
}

static bool form_families(Separable *separable, Arena *scratch, KroneckerSum terms) {
    Nodal *nodal = separable->nodal;
    const Variable *variables = nodal->problem->variables;
    bool wanted[MOST_VARIABLES] = {false};
    const Modes *modes[TENSOR_AXES][MOST_VARIABLES] = {{NULL}};
    for (size_t v = 0; v < nodal->problem->variable_count; v++)
        wanted[v] = variables[v].algebraic || separable->kinds & ROW_RATE;
    for (int a = 0; a < nodal->box->dimensions; a++)
        if (!diagonal_choose_modes(separable->arena, nodal, terms, a, wanted, modes[a]))
            return false;
    for (size_t v = 0; v < nodal->problem->variable_count; v++) {
        if (!wanted[v])
            continue;
        Family *family = family_with(separable, scratch,
                                     (const Modes *[]){modes[0][v], modes[1][v], modes[2][v]});
        if (!family->members)
            return false;
        separable->seats[v] = (Seat){family, family->width};
        family->members[family->width++] =
            (Member){v, variables[v].algebraic, nodal_floats(nodal, v)};
    }
    return true;
}

static bool add_terms(Separable *separable, KroneckerSum terms) {
    for (size_t i = 0; i < terms.count; i++) {
        const Kronecker *term = &terms.items[i];
        Seat row = separable->seats[term->row];
        Seat column = separable->seats[term->column];
        if (row.family != column.family || term->factor == 0)
            continue;
        Arena *arena = term->varies ? &separable->fitted : separable->arena;
        DiagonalTerm diagonal = {row.member, column.member, .factor = term->factor};
        for (int a = 0; a < row.family->dimensions; a++)
            diagonal.along[a] = diagonal_of_chain(arena, row.family->modes[a], &term->along[a],
                                                  &separable->is_exact);
        DiagonalTerms *list = &row.family->terms[term->varies];
        list->items = arena_extend(arena, list->items, list->count, sizeof diagonal);
        if (arena->failed)
            return false;
        list->items[list->count++] = diagonal;
    }
    return true;
}

static bool set_up(Separable *separable, Arena *scratch) {
    Nodal *nodal = separable->nodal;
    KroneckerSum terms;
    if (!kronecker_fit(&terms, scratch, nodal, separable->kinds, NULL, false))
        return false;
    bool scaled = choose_scales(separable, scratch, terms);
    if (scratch->failed ||
        (scaled &&
         !kronecker_fit(&terms, scratch, nodal, separable->kinds, separable->scales, false)) ||
        !form_families(separable, scratch, terms))
        return false;
    for (int a = 0; a + 1 < nodal->box->dimensions; a++)
        separable->between[a] = ARENA_NEW(separable->arena, double, nodal->box->points);
    separable->is_exact = terms.is_uniform && separable->family_count == 1 &&
                          separable->families->width == 1 && nodal->problem->space_order <= 2 &&
                          separable_is_by_fft(separable) && tensor_is_identity(&nodal->box->join);
    return add_terms(separable, terms);
}

static void release(void *separable) {
    arena_release(&((Separable *)separable)->fitted);
}

Separable *separable_new(Arena *arena, Nodal *nodal, unsigned kinds) {
    Separable *separable =
        nodal->problem->variable_count <= MOST_VARIABLES ? ARENA_NEW(arena, Separable, 1) : NULL;
    if (!separable || !arena_defer(arena, release, separable))
        return NULL;
    *separable = (Separable){arena, .nodal = nodal, .kinds = kinds};
    Arena scratch = {0};
    bool made = set_up(separable, &scratch);
    arena->failed |= scratch.failed || separable->fitted.failed;
    arena_release(&scratch);
    return made && !arena->failed ? separable : NULL;
}

bool separable_is_by_fft(const Separable *separable) {
    for (size_t f = 0; f < separable->family_count; f++)
        for (int a = 0; a < separable->families[f].dimensions; a++)
            if (separable->families[f].modes[a]->kind == MODES_EIGEN)
                return false;
    return true;
}

bool separable_is_exact(const Separable *separable) {
    return separable->is_exact;
}

bool separable_refit(Separable *separable) {
    arena_release(&separable->fitted);
    for (size_t f = 0; f < separable->family_count; f++)
        separable->families[f].terms[true] = (DiagonalTerms){0};
    KroneckerSum terms;
    return kronecker_fit(&terms, &separable->fitted, separable->nodal, separable->kinds,
                         separable->scales, true) &&
           add_terms(separable, terms);
}

TangentOutcome separable_factor(Separable *separable, double complex gamma, bool wary) {
    TangentOutcome outcome = TANGENT_DONE;
    for (size_t f = 0; outcome == TANGENT_DONE && f < separable->family_count; f++)
        outcome = family_factor(&separable->families[f], gamma, wary);
    return outcome;
}

static const double *scale_rows(const RowScale *scale, Extents shape, const double *in,
                                double *out) {
    for (int a = 0; a < TENSOR_AXES; a++) {
        if (!scale->along[a])
            continue;
        size_t width = extents_stride(shape, a);
        size_t n = shape.of[a];
        for (size_t at = 0, size = extents_size(shape); at < size; at += n * width) {
            for (size_t i = 0; width == 1 && i < n; i++)
                out[at + i] = scale->along[a][i] * in[at + i];
            for (size_t i = 0; width > 1 && i < n; i++)
                vector_add(out + at + i * width, NULL, scale->along[a][i], in + at + i * width,
                           width);
        }
        in = out;
    }
    return in;
}

static void transform(const Separable *separable, const Family *family, bool back, const double *in,
                      double *out) {
    Extents shape = back ? family->shape : separable->nodal->box->extents;
    for (int a = 0; a < family->dimensions; a++) {
        const Modes *modes = family->modes[a];
        double *target = a + 1 < family->dimensions ? separable->between[a] : out;
        (back ? modes_synthesise : modes_analyse)(modes, shape, a, in, target);
        shape.of[a] = back ? modes->nodes : modes->count;
        in = target;
    }
}

static void turn(const Family *family, size_t member, bool back) {
    size_t at = member * extents_size(family->shape);
    for (int a = 0; a < family->dimensions; a++)
        if (family->turns[a])
            modes_turn(family->modes[a], family->shape, a, back, family->coefficients[0] + at,
                       family->coefficients[1] + at);
}

static void solve_family(const Separable *separable, const Family *family, bool is_complex,
                         const double *b, double *x) {
    const Nodal *nodal = separable->nodal;
    size_t modes = extents_size(family->shape);
    for (size_t m = 0; m < family->width; m++) {
        size_t v = family->members[m].variable;
        for (size_t part = 0, at = v * nodal->box->points; part <= is_complex;
             part++, at += nodal->size)
            transform(separable, family, false,
                      scale_rows(&separable->scales[v], nodal->box->extents, b + at, x + at),
                      family->coefficients[part] + m * modes);
        if (!is_complex && family->inverses[false].is_complex)
            vector_fill(family->coefficients[1] + m * modes, 0, modes);
        turn(family, m, false);
    }
    family_solve(family, &family->inverses[is_complex]);
    for (size_t m = 0; m < family->width; m++) {
        turn(family, m, true);
        for (size_t part = 0; part <= is_complex; part++)
            transform(separable, family, true, family->coefficients[part] + m * modes,
                      x + part * nodal->size + family->members[m].variable * nodal->box->points);
    }
}

void separable_solve(Separable *separable, bool is_complex, const double *b, double *x) {
    for (size_t f = 0; f < separable->family_count; f++)
        solve_family(separable, &separable->families[f], is_complex, b, x);
}
