/* Waves are preferred, for their FFT, wherever they make the operator along the axis diagonal. Else
 * its eigenvectors are computed; or, if advection has made those nearly dependent, the eigenvectors
 * of its highest derivative. */
#include "solvers/space/diagonal.h"

#include "solvers/linalg/vector.h"

#include <math.h>

/* The most nodes for which eigenvectors pay. Differences can be solved in other ways. */
enum { MOST_SPECTRAL = 2100, MOST_UNIFORM = 520, MOST_DIFFERENCES = 260, THINNEST = 16 };

static const double ROUNDING = 1e-11;
static const double MOST_CONDITION = 1e9; /* of the modes of all axes together */

/* A sum of chains along one axis. */
typedef struct {
    const Kronecker **terms;
    size_t count;
    int axis;
    bool levelled;
} Line;

static double *line_apply(const Line *line, Arena *arena, size_t columns, const double *in) {
    size_t size = line->terms[0]->along[line->axis].nodes * columns;
    double *sum = ARENA_NEW(arena, double, size);
    for (size_t i = 0; sum && i < line->count; i++) {
        const Kronecker *term = line->terms[i];
        const double *image =
            chain_apply(&term->along[line->axis], arena, line->levelled, columns, in);
        if (!image)
            return NULL;
        vector_add(sum, sum, line->count > 1 ? term->factor : 1, image, size);
    }
    return sum;
}

/* The operator on `columns` sets of coefficients. */
static double *act_on_modes(const Line *line, Arena *arena, const Modes *modes, size_t columns,
                            const double *coefficients) {
    double *values = ARENA_NEW(arena, double, modes->nodes *columns);
    double *out = ARENA_NEW(arena, double, modes->count *columns);
    if (arena->failed)
        return NULL;
    modes_synthesise(modes, (Extents){{modes->count, columns, 1}}, 0, coefficients, values);
    const double *image = line_apply(line, arena, columns, values);
    if (image)
        modes_analyse(modes, (Extents){{modes->nodes, columns, 1}}, 0, image, out);
    return image ? out : NULL;
}

static bool trails_pair(const Modes *modes, size_t k) {
    return k > 0 && modes->leads_pair[k - 1];
}

/* The block of a pair is nearest to [a b; -b a], which multiplies p + iq by a - ib. Mode k has its
 * image in column k of `images`, or, if there are few columns, in column 1 if it trails a pair and
 * else in column 0. */
static void read_diagonal(const Modes *modes, const double *images, size_t columns, bool few,
                          double complex *diagonal) {
    for (size_t k = 0; k < modes->count; k++) {
        const double *block = images + k * columns + (few ? 0 : k);
        if (trails_pair(modes, k))
            diagonal[k] = conj(diagonal[k - 1]);
        else if (modes->leads_pair[k])
            diagonal[k] = CMPLX(block[0] + block[columns + 1], block[columns] - block[1]) / 2;
        else
            diagonal[k] = *block;
    }
}

/* If the operator is diagonal, two products show all of it, and a third that it is so. */
static bool probe_diagonal(const Line *line, Arena *arena, const Modes *modes,
                           double complex *diagonal) {
    enum { PROBES = 3 };
    double *probes = ARENA_NEW(arena, double, PROBES * modes->count);
    for (size_t k = 0; probes && k < modes->count; k++) {
        probes[k * PROBES + trails_pair(modes, k)] = 1;
        probes[k * PROBES + 2] = vector_irregular(k);
    }
    const double *images = probes ? act_on_modes(line, arena, modes, PROBES, probes) : NULL;
    if (!images)
        return false;
    read_diagonal(modes, images, PROBES, true, diagonal);
    double allowed = ROUNDING * vector_largest(images, PROBES * modes->count);
    for (size_t k = 0; k < modes->count; k++) {
        double partner = modes->leads_pair[k] ? vector_irregular(k + 1) : vector_irregular(k - 1);
        double expected = creal(diagonal[k]) * vector_irregular(k) - cimag(diagonal[k]) * partner;
        if (!(fabs(images[k * PROBES + 2] - expected) <= allowed))
            return false;
    }
    return true;
}

static bool is_diagonal(const Line *line, Arena *scratch, const Modes *modes) {
    double complex *diagonal = ARENA_NEW(scratch, double complex, modes->count);
    return diagonal && probe_diagonal(line, scratch, modes, diagonal);
}

static double *identity_of(Arena *arena, size_t size) {
    double *matrix = ARENA_NEW(arena, double, size_product(size, size));
    for (size_t k = 0; matrix && k < size; k++)
        matrix[k * size + k] = 1;
    return matrix;
}

/* Among waves, a profile has its mean on the diagonal, and what is not diagonal then has nothing
 * there. */
static bool find_diagonal(const Chain *chain, Arena *scratch, const Modes *modes,
                          double complex *diagonal) {
    Kronecker term = {.along = {*chain}};
    Line line = {&(const Kronecker *){&term}, 1, 0, modes->kind != MODES_NODES && !modes->analysis};
    if (modes->kind == MODES_EIGEN) {
        const double *identity = identity_of(scratch, modes->count);
        const double *images =
            identity ? act_on_modes(&line, scratch, modes, modes->count, identity) : NULL;
        if (images)
            read_diagonal(modes, images, modes->count, false, diagonal);
        return false;
    }
    bool is_whole = probe_diagonal(&line, scratch, modes, diagonal);
    if (!is_whole && chain->order > 0)
        memset(diagonal, 0, modes->count * sizeof *diagonal);
    return is_whole;
}

double complex *diagonal_of_chain(Arena *arena, const Modes *modes, const Chain *chain,
                                  bool *is_whole) {
    double complex *diagonal = ARENA_NEW(arena, double complex, modes->count);
    Arena scratch = {0};
    for (size_t k = 0; diagonal && k < modes->count; k++)
        diagonal[k] = 1;
    if (diagonal && chain->length)
        *is_whole &= find_diagonal(chain, &scratch, modes, diagonal);
    /* An even derivative among waves is real but for rounding. */
    for (size_t k = 0; diagonal && !modes->analysis && chain->order % 2 == 0 && k < modes->count;
         k++)
        diagonal[k] = creal(diagonal[k]);
    arena->failed |= scratch.failed;
    arena_release(&scratch);
    return arena->failed ? NULL : diagonal;
}

typedef struct {
    Arena *arena, scratch;
    Nodal *nodal;
    KroneckerSum terms;
    int axis;
    LineRules *rules; /* of each variable */
    const Modes **modes;
} Choice;

static void read_rule(const Choice *choice, size_t first, size_t node, double *row) {
    const Box *box = choice->nodal->box;
    size_t stride = extents_stride(box->extents, choice->axis);
    RowSum *sum = &choice->nodal->sum;
    if (!faces_add_gradient(&choice->nodal->faces, first + node * stride, sum)) {
        row[node] = 1;
        row[basis_joint_at(box->basis[choice->axis], node)->left] = -1;
        return;
    }
    for (size_t i = 0; i < box->extents.of[choice->axis]; i++)
        row[i] = sum->value[first + i * stride];
    row_sum_clear(sum);
}

/* As they are on the line through the middle of the box, for this variable alone. */
static bool find_rules(Choice *choice, size_t v) {
    const Box *box = choice->nodal->box;
    const int *owner = choice->nodal->faces.owner;
    size_t n = box->extents.of[choice->axis];
    size_t first = v * box->points;
    for (int a = 0; a < box->dimensions; a++)
        first += a == choice->axis ? 0 : box->extents.of[a] / 2 * extents_stride(box->extents, a);
    LineRules *rules = &choice->rules[v];
    *rules = (LineRules){n, .node = ARENA_NEW(&choice->scratch, size_t, n)};
    for (size_t i = 0; rules->node && i < n; i++) {
        const Joint *joint = basis_joint_at(box->basis[choice->axis], i);
        if ((owner && owner[first + i * extents_stride(box->extents, choice->axis)]) ||
            (joint && joint->right == i))
            rules->node[rules->count++] = i;
    }
    rules->rows = ARENA_NEW(&choice->scratch, double, rules->count *n);
    for (size_t r = 0; !choice->scratch.failed && r < rules->count; r++)
        read_rule(choice, first, rules->node[r], rules->rows + r * n);
    return rules->count < n && line_rules_solve(rules, &choice->scratch);
}

static bool acts_only_along(const Kronecker *term, int axis) {
    for (int a = 0; a < AXIS_SPACE_COUNT; a++)
        if (a != axis && (term->along[axis].order ? term->along[a].order : term->along[a].length))
            return false;
    return true;
}

/* The leader and its fellows along the axis. Of one that varies, only the form is kept. */
static Line line_of(Choice *choice, const Kronecker *leader) {
    Line line = {ARENA_NEW(&choice->scratch, const Kronecker *, choice->terms.count), 0,
                 choice->axis, leader->varies};
    bool alone = leader->varies || kronecker_is_mixed(leader, choice->axis);
    for (size_t i = 0; line.terms && i < choice->terms.count; i++) {
        const Kronecker *term = &choice->terms.items[i];
        if (term == leader ||
            (!alone && !term->varies && term->row == leader->row &&
             term->column == leader->column && acts_only_along(term, choice->axis)))
            line.terms[line.count++] = term;
    }
    return line;
}

static const Modes *waves_for(Choice *choice, const LineRules *rules) {
    size_t n = rules->nodes;
    bool periodic = choice->nodal->box->axes[choice->axis].periodic;
    bool has_zero_ends = !periodic && rules->count == 2 && rules->node[0] == 0 &&
                         rules->node[1] == n - 1 && vector_largest(rules->rows + 1, 2 * n - 2) == 0;
    return has_zero_ends || (periodic && rules->count == 0)
               ? modes_of_waves(choice->arena, n, periodic)
               : NULL;
}

static const Modes *eigenvectors_for(Choice *choice, const LineRules *rules, const Line *line) {
    const Box *box = choice->nodal->box;
    size_t n = rules->nodes;
    size_t m = n - rules->count;
    if (box->basis[choice->axis]->grid.space->order
            ? n > (choice->terms.is_uniform ? MOST_UNIFORM : MOST_DIFFERENCES) ||
                  n > THINNEST * (box->points / n)
            : n > MOST_SPECTRAL)
        return NULL;
    const Sparse *extension = line_rules_extension(rules, &choice->scratch);
    const double *identity = identity_of(&choice->scratch, m);
    double *extended = ARENA_NEW(&choice->scratch, double, n *m);
    if (choice->scratch.failed)
        return NULL;
    tensor_apply_along(extension, (Extents){{m, m, 1}}, 0, identity, extended);
    const double *image = line_apply(line, &choice->scratch, m, extended);
    return image ? modes_of_operator(choice->arena, rules, image,
                                     pow(MOST_CONDITION, 1.0 / box->dimensions))
                 : NULL;
}

/* `line` is NULL if the variable is not differentiated along the axis. */
static const Modes *shared_modes(Choice *choice, size_t v, const Line *line) {
    for (size_t u = 0; u < choice->nodal->problem->variable_count; u++)
        if (choice->modes[u] && line_rules_agree(&choice->rules[u], &choice->rules[v]) &&
            (!line || is_diagonal(line, &choice->scratch, choice->modes[u])))
            return choice->modes[u];
    return NULL;
}

static const Modes *modes_for(Choice *choice, size_t v, const Kronecker *leader) {
    const LineRules *rules = &choice->rules[v];
    Line whole = line_of(choice, leader);
    Line highest = {&leader, 1, choice->axis, leader->varies};
    Line plain = {&leader, 1, choice->axis, true};
    if (!whole.terms)
        return NULL;
    const Modes *modes = shared_modes(choice, v, &whole);
    const Modes *waves = modes ? NULL : waves_for(choice, rules);
    if (modes || (waves && is_diagonal(&whole, &choice->scratch, waves)))
        return modes ? modes : waves;
    modes = eigenvectors_for(choice, rules, &whole);
    if (!modes)
        modes = shared_modes(choice, v, &highest);
    if (!modes && whole.count > 1)
        modes = eigenvectors_for(choice, rules, &highest);
    if (!modes)
        modes = shared_modes(choice, v, &plain);
    return modes || !waves || !is_diagonal(&plain, &choice->scratch, waves) ? modes : waves;
}

/* Variables that are differentiated choose first. */
static bool choose_all(Choice *choice, const bool *wanted) {
    size_t count = choice->nodal->problem->variable_count;
    for (size_t v = 0; v < count; v++) {
        if (wanted[v] && !find_rules(choice, v))
            return false;
        const Kronecker *leader = kronecker_leader(choice->terms, choice->axis, v, false);
        if (!wanted[v] || !leader)
            continue;
        choice->modes[v] = modes_for(choice, v, leader);
        if (!choice->modes[v] && !kronecker_is_mixed(leader, choice->axis))
            return false;
    }
    for (size_t v = 0; v < count; v++) {
        if (wanted[v] && !choice->modes[v])
            choice->modes[v] = shared_modes(choice, v, NULL);
        if (wanted[v] && !choice->modes[v])
            choice->modes[v] = modes_of_nodes(choice->arena, &choice->rules[v]);
    }
    return true;
}

bool diagonal_choose_modes(Arena *arena, Nodal *nodal, KroneckerSum terms, int axis,
                           const bool *wanted, const Modes **modes) {
    Choice choice = {arena, .nodal = nodal, terms, axis, .modes = modes};
    choice.rules = ARENA_NEW(&choice.scratch, LineRules, nodal->problem->variable_count);
    bool chosen = choice.rules && choose_all(&choice, wanted);
    arena->failed |= choice.scratch.failed;
    arena_release(&choice.scratch);
    return chosen && !arena->failed;
}
