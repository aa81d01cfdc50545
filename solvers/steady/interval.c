/* One solve of a boundary-value problem on adapted pieces. */
#include "solvers/evolve/places.h"

#include "solvers/steady/approach.h"
#include "solvers/steady/mesh.h"

enum {
    FIRST_TERMS = 12,
    MORE_TERMS = 4,
    MOST_PIECES = 16384,
    MOST_ENDLESS_PIECES = 2048,
    MOST_PEAKS = 256,
    MOST_HALVINGS = 8
};

/* A solution is of no use if rounding, or a piece that cannot be halved, may move it this much. */
static const double USELESS = 1e-3, SINGULAR_TAIL = 1e-2;

static void grade_around(Arena *arena, Places *breaks, double centre, double finest,
                         double widest) {
    places_add(arena, breaks, centre);
    for (int k = 0; ldexp(finest, 2 * k) < widest; k++) {
        places_add(arena, breaks, centre - ldexp(finest, 2 * k));
        places_add(arena, breaks, centre + ldexp(finest, 2 * k));
    }
}

/* Pieces end where the data break, and close in on each pulse, so that no node can miss it. */
static bool first_breaks(const Line *line, Arena *arena, Places *breaks, Fault *fault) {
    const Problem *problem = line->problem;
    const Axis *axis = &problem->axes[0];
    double length = line->to - line->from;
    Features features;
    if (!features_find(arena, problem->pool, problem_equations(problem, arena, true), 0, line->from,
                       line->to, &features, fault))
        return false;
    Places peaks = features.peaks;
    for (size_t i = 0; i < peaks.count; i++)
        grade_around(arena, breaks, peaks.at[i], features.finest,
                     peaks.count > MOST_PEAKS ? 5 * features.finest
                                              : length / (double)(4 * peaks.count));
    if (axis_is_endless(axis))
        grade_around(arena, breaks, cutoff_centre(axis), axis_length(axis) / 2, length / 2);
    places_tidy(breaks, line->from, line->to, peaks.count ? features.finest / 4 : 0);
    places_add_all(arena, breaks, features.breaks);
    return !arena->failed || fault_no_memory(fault);
}

static void tidy_breaks(const Line *line, Places *breaks) {
    places_tidy(breaks, line->from, line->to, 0);
    size_t kept = 0;
    for (size_t i = 0; i < breaks->count; i++) {
        double gap = fmin(breaks->at[i] - (kept ? breaks->at[kept - 1] : line->from),
                          line->to - breaks->at[i]);
        if (gap > 1e-13 * fabs(breaks->at[i]))
            breaks->at[kept++] = breaks->at[i];
    }
    breaks->count = kept;
}

typedef struct {
    const Line *line;
    const Piecewise *spline;
} Earlier;

/* Beyond its ends, it goes on as the polynomial of least degree that keeps the conditions there. */
static double earlier_at(const void *context, size_t v, int k, double x) {
    const Earlier *earlier = context;
    const Sloped *conditions = &earlier->line->conditions;
    double end =
        fmin(fmax(x, earlier->spline->edge[0]), earlier->spline->edge[earlier->spline->pieces]);
    if (end == x)
        return piecewise_at(earlier->spline, v, k, x);
    int degree = 0;
    for (const Member *m = conditions->members; m < conditions->members + conditions->member_count;
         m++)
        degree = m->v == v && m->k > degree && (m->position - x) * (x - end) >= 0 ? m->k : degree;
    double sum = 0;
    for (int j = degree; j >= k; j--)
        sum = piecewise_at(earlier->spline, v, j, end) + sum * (x - end) / (j - k + 1);
    return sum;
}

static bool resume(Mesh *mesh, Arena *scratch, const Piecewise *earlier, Places first,
                   Fault *fault) {
    const Line *line = mesh->collocation.line;
    Places breaks = {0};
    places_add_all(scratch, &breaks, (Places){earlier->edge, earlier->pieces + 1});
    for (size_t i = 0; i < first.count; i++)
        if (first.at[i] < earlier->edge[0] || first.at[i] > earlier->edge[earlier->pieces])
            places_add(scratch, &breaks, first.at[i]);
    tidy_breaks(line, &breaks);
    breaks.count *= mesh->most > 1;
    if (!mesh_reset(mesh, breaks, fault))
        return false;
    piecewise_fit(&mesh->spline, earlier_at, &(Earlier){line, earlier});
    for (size_t v = 0; v < line->variables; v++) {
        double size = piecewise_largest(earlier, v, 0);
        mesh->collocation.scale[v] = isnormal(size) ? size : 1;
    }
    return mesh_solve(mesh, 4 * mesh->spline.pieces + 256, fault);
}

static bool has_guess(const Problem *problem, bool for_all) {
    for (size_t v = 0; v < problem->variable_count; v++)
        if ((problem->variables[v].initial != NULL) != for_all)
            return !for_all;
    return for_all;
}

/* From the spline as it stands, and on ever more pieces: shots then stray less far. */
static bool solve_directly(Mesh *mesh, size_t allowed, int halvings, Fault *fault) {
    while (!mesh_solve(mesh, allowed, fault))
        if (!steady_may_retry(fault) || halvings-- == 0 || 2 * mesh->spline.pieces > mesh->most ||
            !mesh_halve(mesh, NULL, fault))
            return false;
    return true;
}

/* An unresolved layer spoils every piece alike, so halving would be blind. Continuation narrows the
 * layer by degrees instead, and also mends a poor guess. Its fault is the one that tells most. */
static bool solve_afresh(Mesh *mesh, Places breaks, Opening opening, Start *start, Fault *fault) {
    const Line *line = mesh->collocation.line;
    bool shoots = mesh->collocation.method == shooting_rows;
    bool trusted = shoots || (!line->linear && has_guess(line->problem, false));
    if (!mesh_guess(mesh, breaks, opening, fault))
        return false;
    if (solve_directly(mesh, shoots ? mesh->most : 4 * mesh->spline.pieces + (trusted ? 256 : 24),
                       shoots ? MOST_HALVINGS - 3 * !line->linear : 3 * trusted, fault))
        return true;
    if (!steady_may_retry(fault) || !mesh_guess(mesh, breaks, opening, fault))
        return false;
    start->continued = mesh_continue(mesh, fault);
    if (start->continued || !steady_may_retry(fault) || shoots)
        return start->continued;
    Fault last = {0};
    if (mesh_guess(mesh, breaks, opening, &last) && solve_directly(mesh, mesh->most, 3, &last))
        return true;
    *fault = steady_may_retry(&last) ? *fault : last;
    return false;
}

static bool find_solution(Mesh *mesh, Arena *scratch, Start *start, Fault *fault) {
    const Line *line = mesh->collocation.line;
    Places breaks = {0};
    if (!first_breaks(line, scratch, &breaks, fault))
        return false;
    tidy_breaks(line, &breaks);
    breaks.count *= mesh->most > 1;
    if (start->spline.pieces) {
        if (resume(mesh, scratch, &start->spline, breaks, fault))
            return true;
        if (!steady_may_retry(fault))
            return false;
    }
    size_t tries =
        line->linear || mesh->collocation.method == shooting_rows || has_guess(line->problem, true)
            ? 1
            : OPENING_COUNT;
    for (size_t i = 0; i < tries; i++) {
        Fault own = {0};
        if (solve_afresh(mesh, breaks, OPENINGS[i], start, &own))
            return true;
        *fault = i == 0 || !steady_may_retry(&own) ? own : *fault;
        if (!steady_may_retry(&own))
            break;
    }
    return false;
}

static bool refuse_unresolved(const Mesh *mesh, Fault *fault) {
    const char *name = mesh->collocation.line->problem->axes[0].name;
    fault_set(fault, FAULT_NO_CONVERGENCE,
              "%zu pieces do not resolve the solution near %s = %.6g: it may jump or be infinite "
              "there, or vary too fast",
              mesh->spline.pieces, name, mesh->where);
    return fault_hint(fault,
                      "look for a coefficient that vanishes or a condition that cannot be met");
}

/* A solution that grows steeply within a piece loses its small values to rounding, and they may
 * matter. Shorter pieces mend that, and nothing else that rounding does. */
static bool curb_rounding(Mesh *mesh, double *rounding, Fault *fault) {
    *rounding = INFINITY;
    for (;;) {
        double before = *rounding;
        if (!collocation_sensitivity(&mesh->collocation, &mesh->spline, SENSITIVITY_TO_ROUNDING,
                                     rounding, fault))
            return false;
        if (*rounding < fmax(mesh->collocation.accuracy, 1e-12) || !(*rounding < before / 10) ||
            2 * mesh->spline.pieces > mesh->most)
            return true;
        if (!mesh_halve(mesh, NULL, fault) || !mesh_solve(mesh, mesh->most, fault))
            return false;
    }
}

/* Sets what no finer solve would show: rounding, what is left unresolved, and an imbalance. */
static bool judge(Mesh *mesh, Solved *solved, double rounding, Fault *fault) {
    Collocation *collocation = &mesh->collocation;
    const Line *line = collocation->line;

    solved->iterate = collocation->iterate;
    mesh->unresolved *= mesh->most > 1; /* the reference measures a piece that is pinned */
    if (mesh->unresolved > SINGULAR_TAIL)
        return refuse_unresolved(mesh, fault);
    if (collocation->iterate.slack > USELESS)
        return fault_set(fault, FAULT_NO_CONVERGENCE,
                         "Newton's method cycles between the branches of the equations");
    if (!collocation_check_powers(collocation, &mesh->spline, fault))
        return false;
    if (!(rounding < USELESS))
        return steady_refuse_singular(fault);
    for (size_t v = 0; v < line->problem->variable_count; v++) {
        if (!line->source_of[v])
            continue;
        solved->floats = true;
        solved->imbalance =
            fmax(solved->imbalance, collocation_imbalance(collocation, &mesh->spline, v));
        double mean = piecewise_mean(&mesh->spline, v);
        for (size_t piece = 0; piece < mesh->spline.pieces; piece++)
            mesh->spline.x[piecewise_first(&mesh->spline, piece, v)] -= mean;
    }
    solved->allowed = fmax(solved->run.evolution->request->tolerance, 1e-12);
    solved->run.rounding = rounding + collocation->iterate.slack + solved->imbalance +
                           (mesh->unresolved > collocation->accuracy ? mesh->unresolved : 0);
    return solved->imbalance <= solved->allowed ||
           steady_refuse_imbalance(solved->imbalance, fault);
}

/* Chebyshev pieces with as many nodes as the polynomials have terms hold them exactly. */
static bool sample(Solved *solved, const Piecewise *spline, const Axis *axis, Fault *fault) {
    Run *run = &solved->run;
    Problem *finite = arena_copy(run->arena, run->evolution->problem, 1, sizeof *finite);
    Grid grid = {
        &SPACE_CHEBYSHEV, spline->form->terms + (size_t)spline->form->highest,
        .breaks = {arena_copy(run->arena, spline->edge + 1, spline->pieces - 1, sizeof(double)),
                   spline->pieces - 1}};
    if (run->arena->failed)
        return fault_no_memory(fault);
    finite->axes[0] = *axis;
    finite->rule_count = 0;
    if (!solved_take_box(solved, finite, &grid, fault))
        return false;
    for (size_t i = 0; i < run->box->points; i++) {
        size_t piece = i / grid.points;
        double offset = run->box->basis[0]->nodes[i] - spline->edge[piece];
        const Abscissa *at =
            piecewise_abscissa(spline->form, offset / piecewise_half_width(spline, piece) - 1);
        for (size_t v = 0; v < finite->variable_count; v++)
            run->snapshots[v * run->box->points + i] =
                piecewise_read(spline, (Reader){piece, at, v, 0});
    }
    return true;
}

static bool remember(Start *start, const Piecewise *spline, Fault *fault) {
    arena_release(&start->spline_arena);
    bool kept = mesh_copy_spline(&start->spline, &start->spline_arena, spline);
    start->spline.pieces *= kept;
    return kept || fault_no_memory(fault);
}

static size_t count_terms(const Trial *trial) {
    const Plan *plan = trial->ladder->plan;
    size_t pinned = plan->grids[0].points;
    return pinned ? pinned - (size_t)plan->evolution->problem->order[0]
                  : FIRST_TERMS + MORE_TERMS * (size_t)trial->levels.of[0];
}

static bool set_up(Mesh *mesh, Arena *scratch, const Line *line, const Trial *trial,
                   const Solved *solved) {
    const Approach *approach = trial->ladder->plan;
    const Request *request = solved->run.evolution->request;
    bool shoots = approach->solver.route == ROUTE_SHOOTING;
    int level = trial->levels.of[0];
    double accuracy =
        fmax(fmin(request->tolerance, 1e-4) * pow(0.01, level + 1), shoots ? 1e-11 : 1e-14);
    *mesh = (Mesh){{line, shoots ? shooting_rows : collocation_rows, 1, accuracy, solved->iterate,
                    ARENA_NEW(scratch, double, line->variables)},
                   .form = piecewise_form_new(scratch, line->variables, line->order, line->points)};
    if (scratch->failed)
        return false;
    double width = (double)mesh->form->offset[line->variables];
    mesh->most = (size_t)fmax(
        fmin(MOST_PIECES, fmin((double)request->memory / 256, 8e6) / (width * width)), 8);
    if (axis_is_endless(&line->problem->axes[0]) && mesh->most > MOST_ENDLESS_PIECES)
        mesh->most = MOST_ENDLESS_PIECES;
    mesh->most = approach->adapts ? mesh->most : 1;
    mesh->collocation.iterate.tolerated = line->jumps ? 0.1 : 0;
    mesh->collocation.iterate.goal = fmin(accuracy, shoots ? 1 : 1e-10);
    return true;
}

void interval_solve(Trial *trial, const Monitor *monitor) {
    Steady *steady = ((const Approach *)trial->ladder->plan)->steady;
    const Problem *problem = steady->evolution->problem;
    Axis axis = cutoff_axis(steady, trial->levels.of[1]);
    Fault *fault = &trial->fault;
    Arena scratch = {0};
    Line line;
    Mesh mesh = {0};
    double rounding = 0;
    Solved *solved = solved_new(trial, monitor);
    if (solved &&
        line_init(&line, &scratch, problem, axis.from, axis.to, count_terms(trial), fault) &&
        (set_up(&mesh, &scratch, &line, trial, solved) || fault_no_memory(fault)) &&
        find_solution(&mesh, &scratch, &steady->start, fault) && mesh_follow_modes(&mesh, fault) &&
        curb_rounding(&mesh, &rounding, fault) && judge(&mesh, solved, rounding, fault) &&
        (mesh.most == 1 || remember(&steady->start, &mesh.spline, fault)) &&
        sample(solved, &mesh.spline, &axis, fault))
        solved_finish(solved, trial, &mesh.spline);
    arena_release(&mesh.arena);
    arena_release(&scratch);
}
