/* Eigenproblems: the weak form is a polynomial in the eigenvalue, and its matrices are a pencil. */
#include "solvers/fem/job.h"
#include "solvers/linalg/sparse_algebra.h"

/* Above the highest that a pencil may have if it is no polynomial. */
static int find_degree(const Weak *weak, Arena *arena) {
    ExprPool *pool = weak->problem.pool;
    ExprList formulas = weak_formulas(weak, arena, WEAK_BODY | WEAK_NATURAL);
    int degree = 0;
    for (size_t k = 0; k < formulas.count; k++) {
        const Expr *e = formulas.items[k];
        for (int d = 1; d <= PENCIL_HIGHEST_DEGREE + 1 && (e->uses & USES_TIME); d++) {
            e = expr_partial(pool, e, expr_coordinate(pool, AXIS_TIME));
            degree = d > degree ? d : degree;
        }
    }
    return degree;
}

bool modes_check(const Fem *fem, Fault *fault) {
    const Weak *weak = fem->weak;
    ExprList formulas = weak_formulas(weak, fem->arena, WEAK_BODY | WEAK_NATURAL | WEAK_FIXED);
    bool homogeneous = weak->linear;
    for (size_t k = 0; k < formulas.count; k++)
        homogeneous &= expr_is(weak_at_rest(weak->problem.pool, formulas.items[k]), 0);
    int degree = find_degree(weak, fem->arena);
    if (!homogeneous)
        return fault_at(fault, FAULT_BAD_VALUE, "/equations",
                        "the equations and conditions of an eigenproblem must be linear, and hold "
                        "for the solution 0");
    if (degree == 0)
        return fault_at(fault, FAULT_BAD_VALUE, "/eigenvalue", "the eigenvalue is in no equation");
    if (degree > PENCIL_HIGHEST_DEGREE ||
        (fem->seams.elusive && (weak_uses(weak, WEAK_BODY) & USES_JUMP)))
        return fault_at(fault, FAULT_UNSUPPORTED, "/eigenvalue",
                        "the equations must be polynomials in the eigenvalue, of degree %d at most",
                        PENCIL_HIGHEST_DEGREE);
    if (weak->problem.parts == 2)
        return fault_at(fault, FAULT_UNSUPPORTED, "/equations",
                        "finite elements take eigenproblems with real coefficients only");
    return fem->request->wanted.which == WHICH_SMALLEST ||
           (fault_at(fault, FAULT_UNSUPPORTED, "/which",
                     "finite elements find the smallest eigenvalues, or those near a number"),
            fault_hint(fault, "set \"near\" to a number beyond that end of the spectrum"));
}

static bool make_pencil(const Layout *layout, const double *rest, Pencil *pencil, Fault *fault) {
    pencil->degree = find_degree(layout->weak, layout->arena);
    double factorial = 1;
    for (int d = 0; d <= pencil->degree; d++) {
        factorial *= d ? d : 1;
        Form *form = form_of_equations(layout, YIELD_BY_STATE, d, fault);
        Sparse *term = pencil->terms[d] = layout_new_matrix(layout);
        if (!form || !term)
            return form && fault_no_memory(fault);
        form_assemble(form, rest, 0, 1, term->value);
        for (size_t k = 0; k < sparse_entries(term); k++)
            if (!isfinite(term->value[k] /= factorial))
                return fault_at(fault, FAULT_OUT_OF_RANGE, "/equations",
                                "a coefficient is not finite");
    }
    return true;
}

/* The states are the modes' real parts, and then their imaginary parts if there are any. */
static bool keep_modes(Solving *solving, Spectrum chosen) {
    const Layout *layout = &solving->layout;
    Solution *solution = solving->solution;
    Listing *modes = &solution->modes;
    Listing rows;
    if (!listing_init(&rows, layout->arena, chosen, layout->rows, true))
        return false;
    listing_normalise(&rows);
    size_t total = rows.count * layout->size;
    *modes = (Listing){rows.count, layout->size,
                       arena_copy(solving->arena, rows.values, rows.count, sizeof *rows.values),
                       ARENA_NEW(solving->arena, double complex, total)};
    solution->states = ARENA_NEW(solving->arena, double, 2 * total);
    bool is_complex = false;
    for (size_t i = 0; !solving->arena->failed && i < total; i++) {
        int row = layout->row[i % layout->size];
        modes->vectors[i] = row < 0 ? 0 : rows.vectors[i / layout->size * rows.size + (size_t)row];
        solution->states[i] = creal(modes->vectors[i]);
        solution->states[total + i] = cimag(modes->vectors[i]);
        is_complex |= cimag(modes->vectors[i]) != 0;
    }
    solution->state_count = rows.count * (1 + is_complex);
    return !solving->arena->failed;
}

bool solve_for_modes(Solving *solving, Fault *fault) {
    const Layout *layout = &solving->layout;
    const Wanted *wanted = &solving->fem->request->wanted;
    double *rest = ARENA_NEW(layout->arena, double, layout->size);
    Pencil pencil = {0};
    Spectrum spectrum = {0};
    const Solution *previous = solving->previous;
    Search search = {*wanted, previous ? previous->aim : (Aim){.shift = wanted->near},
                     .monitor = solving->monitor};
    if (!rest)
        return fault_no_memory(fault);
    if (layout->rows == 0)
        return fault_at(fault, FAULT_SINGULAR, "/mesh",
                        "every node is fixed, so there are no modes");
    if (!posed_check(solving, rest, fault) || !make_pencil(layout, rest, &pencil, fault) ||
        !search_run(&search, layout->arena, &pencil, &spectrum, fault))
        return false;
    Spectrum chosen = spectrum_head(spectrum, wanted->count);
    double rounding = 0;
    for (size_t k = 0; k < chosen.count; k++)
        rounding = fmax(rounding, chosen.modes[k].error);
    solving->solution->aim = search.aim;
    solving->solution->work.factorisations = search.factorisations;
    solving->solution->eigen_scale =
        spectrum_scale(spectrum, wanted->count, fmax(rounding, 1e-13 * pencil_scale(&pencil)));
    return keep_modes(solving, chosen) || fault_no_memory(fault);
}
