/* The error of a piece is read off the last terms of its series, as they stand in the variable and
 * in each derivative that is carried to the next piece. */
#include "solvers/steady/mesh.h"

#include "solvers/evolve/places.h"
#include "solvers/linalg/vector.h"

#include <float.h>

enum {
    MOST_ROUNDS = 80,
    PATIENT_ROUNDS = 8,
    HURRIED_HALVINGS = 6,
    GUESS_PIECES = 256,
    SPARE_PIECES = 24
};

static const double GUESS_ACCURACY = 1e-4, THINNEST = 1e-30;

bool mesh_copy_spline(Piecewise *copy, Arena *arena, const Piecewise *spline) {
    const PiecewiseForm *form = spline->form;
    *copy = (Piecewise){piecewise_form_new(arena, form->variables, form->order, form->terms),
                        spline->pieces,
                        arena_copy(arena, spline->edge, spline->pieces + 1, sizeof(double)),
                        arena_copy(arena, spline->x, piecewise_size(spline), sizeof(double))};
    return !arena->failed;
}

/* With `from`, the new spline follows that one. */
static bool replace(Mesh *mesh, Places breaks, const Piecewise *from, Fault *fault) {
    const Line *line = mesh->collocation.line;
    Arena arena = {0};
    Piecewise spline;
    if (!piecewise_init(&spline, &arena, mesh->form, line->from, breaks, line->to)) {
        arena_release(&arena);
        return fault_no_memory(fault);
    }
    if (from)
        piecewise_fit(&spline, piecewise_at, from);
    arena_release(&mesh->arena);
    mesh->arena = arena;
    mesh->spline = spline;
    return true;
}

bool mesh_reset(Mesh *mesh, Places breaks, Fault *fault) {
    return replace(mesh, breaks, NULL, fault);
}

/* A change of branch between the last node and the edge shows only as a jump in the highest
 * derivative. This is what it could add to the next one down. */
static double hidden_switch(const Mesh *mesh, size_t piece, size_t v) {
    const Piecewise *spline = &mesh->spline;
    const PiecewiseForm *form = mesh->form;
    double jump = 0;
    for (size_t left = piece ? piece - 1 : 0; left <= piece && left + 1 < spline->pieces; left++)
        jump = fmax(
            jump, fabs(piecewise_read(spline, (Reader){left, &form->right, v, form->order[v]}) -
                       piecewise_read(spline, (Reader){left + 1, &form->left, v, form->order[v]})));
    return jump * piecewise_half_width(spline, piece) * (1 + form->gauss[0].xi);
}

static void judge_variable(Mesh *mesh, size_t v, double *errors) {
    const Piecewise *spline = &mesh->spline;
    const Line *line = mesh->collocation.line;
    size_t terms = mesh->form->terms;
    int m = line->order[v];
    for (int k = 0; k < m || k == 0; k++) {
        double scale = fmax(piecewise_largest(spline, v, k),
                            mesh->collocation.scale[v] / pow(line->to - line->from, k));
        for (size_t piece = 0; piece < spline->pieces; piece++) {
            const double *last =
                spline->x + piecewise_first(spline, piece, v) + (size_t)m + terms - 1;
            double error = (fabs(last[0]) + fabs(last[-1])) *
                           pow(piecewise_half_width(spline, piece) / (double)terms, m - k);
            if (k == 0 && error > mesh->unresolved * scale) {
                mesh->unresolved = error / scale;
                mesh->where = piecewise_position(spline, piece, 0);
            }
            error += line->switches && k + 1 == m ? hidden_switch(mesh, piece, v) : 0;
            errors[piece] = fmax(errors[piece], error / scale);
        }
    }
}

/* `times` over, towards one of its edges. */
static bool can_halve(const Mesh *mesh, size_t piece, int times) {
    const Line *line = mesh->collocation.line;
    double size = fabs(piecewise_position(&mesh->spline, piece, 0));
    return ldexp(piecewise_half_width(&mesh->spline, piece), 1 - times) >
           fmax(8192 * DBL_EPSILON * size, THINNEST * (line->to - line->from));
}

/* What is still unresolved at an end after many rounds is likely a singularity there, so the piece
 * at an end may be halved several times at once. */
static void halve(const Mesh *mesh, Arena *arena, size_t piece, int times, Places *breaks) {
    const Piecewise *spline = &mesh->spline;
    int towards = (piece + 1 == spline->pieces) - (piece == 0);
    for (int k = 1; k <= (towards ? times : 1) && can_halve(mesh, piece, k); k++)
        places_add(arena, breaks,
                   piecewise_position(spline, piece, towards * (1 - ldexp(1, 1 - k))));
}

/* Raises `errors` to those of the series, and returns the breaks with the worst pieces halved. The
 * rest wait, since their errors may be only the echo of those. */
static Places choose_breaks(Mesh *mesh, Arena *arena, double *errors, double accuracy, bool hurry) {
    const Piecewise *spline = &mesh->spline;
    mesh->unresolved = 0;
    for (size_t v = 0; v < mesh->collocation.line->problem->variable_count; v++)
        judge_variable(mesh, v, errors);
    for (size_t piece = 0; piece < spline->pieces; piece++)
        errors[piece] = can_halve(mesh, piece, 1) ? errors[piece] : 0;
    double limit = fmax(accuracy, 1e-3 * vector_largest(errors, spline->pieces));
    Places breaks = {0};
    for (size_t piece = 0; piece < spline->pieces; piece++) {
        if (piece > 0)
            places_add(arena, &breaks, spline->edge[piece]);
        if (errors[piece] > limit)
            halve(mesh, arena, piece, hurry ? HURRIED_HALVINGS : 1, &breaks);
    }
    places_sort(breaks.at, breaks.count);
    return breaks;
}

static bool refine_guess(Mesh *mesh, Arena *scratch, Places breaks, Opening opening, Fault *fault) {
    Collocation *collocation = &mesh->collocation;
    for (size_t first = breaks.count;;) {
        double *errors = ARENA_NEW(scratch, double, breaks.count + 1);
        if (scratch->failed)
            return fault_no_memory(fault);
        if (!mesh_reset(mesh, breaks, fault) ||
            !line_guess(collocation->line, opening, &mesh->spline, fault))
            return false;
        for (size_t v = 0; v < collocation->line->variables; v++) {
            double size = piecewise_largest(&mesh->spline, v, 0);
            collocation->scale[v] = isnormal(size) ? size : 1;
        }
        breaks = choose_breaks(mesh, scratch, errors, GUESS_ACCURACY, false);
        if (mesh->unresolved < GUESS_ACCURACY || breaks.count < mesh->spline.pieces ||
            breaks.count > first + GUESS_PIECES || breaks.count >= mesh->most)
            return true;
    }
}

bool mesh_guess(Mesh *mesh, Places breaks, Opening opening, Fault *fault) {
    Arena scratch = {0};
    bool made = refine_guess(mesh, &scratch, breaks, opening, fault);
    arena_release(&scratch);
    return made;
}

bool mesh_halve(Mesh *mesh, const bool *marks, Fault *fault) {
    Arena scratch = {0};
    Places breaks = {0};
    for (size_t piece = 0; piece < mesh->spline.pieces; piece++) {
        if (piece > 0)
            places_add(&scratch, &breaks, mesh->spline.edge[piece]);
        if ((!marks || marks[piece]) && can_halve(mesh, piece, 1))
            places_add(&scratch, &breaks, piecewise_position(&mesh->spline, piece, 0));
    }
    bool made =
        scratch.failed ? fault_no_memory(fault) : replace(mesh, breaks, &mesh->spline, fault);
    arena_release(&scratch);
    return made;
}

static bool adapt(Mesh *mesh, Arena *scratch, size_t allowed, Fault *fault) {
    Collocation *collocation = &mesh->collocation;
    for (int round = 0;; round++) {
        double *errors = ARENA_NEW(scratch, double, mesh->spline.pieces);
        if (!errors)
            return fault_no_memory(fault);
        if (!collocation_solve(collocation, &mesh->spline, errors, fault))
            return false;
        double noise = collocation->line->jumps ? 0 : 4 * collocation->iterate.slack;
        double doubt = vector_largest(errors, mesh->spline.pieces);
        Places breaks = choose_breaks(mesh, scratch, errors, fmax(collocation->accuracy, noise),
                                      round >= PATIENT_ROUNDS);
        mesh->unresolved = fmax(mesh->unresolved, doubt);
        if (scratch->failed)
            return fault_no_memory(fault);
        if (breaks.count >= allowed && allowed < mesh->most)
            return fault_set(fault, FAULT_NO_CONVERGENCE,
                             "the solution is not resolved on %zu pieces", allowed);
        if (breaks.count < mesh->spline.pieces || breaks.count >= mesh->most ||
            round == MOST_ROUNDS)
            return true;
        if (!replace(mesh, breaks, &mesh->spline, fault))
            return false;
    }
}

bool mesh_solve(Mesh *mesh, size_t allowed, Fault *fault) {
    Arena scratch = {0};
    Arena kept = mesh->arena;
    Piecewise before = mesh->spline;
    mesh->arena = (Arena){0};
    mesh->spline.x = arena_copy(&mesh->arena, before.x, piecewise_size(&before), sizeof(double));
    mesh->spline.edge = arena_copy(&mesh->arena, before.edge, before.pieces + 1, sizeof(double));
    bool solved =
        mesh->arena.failed ? fault_no_memory(fault) : adapt(mesh, &scratch, allowed, fault);
    arena_release(solved ? &kept : &mesh->arena);
    arena_release(&scratch);
    if (!solved) {
        mesh->arena = kept;
        mesh->spline = before;
    }
    return solved;
}

static bool settle(void *context, double stretch, Fault *fault) {
    Mesh *mesh = context;
    mesh->collocation.stretch = stretch;
    return mesh_solve(mesh, 4 * mesh->spline.pieces + SPARE_PIECES, fault);
}

bool mesh_continue(Mesh *mesh, Fault *fault) {
    bool solved = steady_continue(&(Family){mesh, settle}, fault);
    mesh->collocation.stretch = 1;
    return solved;
}
