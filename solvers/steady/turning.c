/* Turning points. A piece that is too long for a fast mode passes it on unchanged, where it should
 * grow or decay by many powers of e. That is harmless, unless the mode decays and then grows again,
 * as in eps u'' = x u': the balance of the two then decides at which end the layer lies, and pieces
 * that resolve a wrong answer show no sign of it. The rate of the modes together is the trace of
 * the equations as a first-order system. */
#include "solvers/linalg/vector.h"
#include "solvers/steady/mesh.h"

#include <float.h>
#include <lapacke.h>

enum { MOST_ROUNDS = 48 };

/* In powers of e: the least growth and decay that matter, how far they are followed from a turning
 * point, and how far before numbers underflow. */
static const double NOTABLE = 10, FOLLOWED = 45, REPRESENTABLE = 1200;
/* A problem that magnifies changes in its data so much depends on the modes everywhere. */
static const double DELICATE = 1e8;

/* With the equations run on a piece. 0 where they do not give the highest derivatives. */
static double trace_at(const Line *line, size_t node, double *matrices, lapack_int *pivots) {
    const Sloped *equations = &line->equations;
    size_t n = line->variables;
    vector_fill(matrices, 0, 2 * n * n);
    for (size_t row = 0; row < n; row++)
        for (int e = equations->pattern->start[row]; e < equations->pattern->start[row + 1]; e++) {
            const Member *m = &equations->members[equations->pattern->column[e]];
            size_t below_top = (size_t)(line->order[m->v] - m->k);
            if (below_top < 2)
                matrices[(below_top * n + m->v) * n + row] = equations->slope[e][node];
        }
    if (LAPACKE_dgesv_work(LAPACK_COL_MAJOR, (lapack_int)n, (lapack_int)n, matrices, (lapack_int)n,
                           pivots, matrices + n * n, (lapack_int)n))
        return 0;
    double trace = 0;
    for (size_t v = 0; v < n; v++)
        trace -= matrices[(n + v) * n + v];
    return isfinite(trace) ? trace : 0;
}

/* The powers of e across each half of each piece. NULL if memory is out. */
static double *measure_growth(const Mesh *mesh, Arena *scratch) {
    const Line *line = mesh->collocation.line;
    size_t terms = mesh->form->terms;
    double *growth = ARENA_NEW(scratch, double, 2 * mesh->spline.pieces);
    double *matrices = ARENA_NEW(scratch, double, 2 * line->variables * line->variables);
    lapack_int *pivots = ARENA_NEW(scratch, lapack_int, line->variables);
    for (size_t piece = 0; !scratch->failed && piece < mesh->spline.pieces; piece++) {
        collocation_run(&mesh->collocation, &line->equations, &mesh->spline, piece);
        for (size_t half = 0; half < 2; half++)
            growth[2 * piece + half] =
                piecewise_half_width(&mesh->spline, piece) *
                trace_at(line, half ? terms - 1 - terms / 3 : terms / 3, matrices, pivots);
    }
    return scratch->failed ? NULL : growth;
}

static double total(const double *growth, size_t count, double sign) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += fmax(sign * growth[i], 0);
    return sum;
}

/* Marks the pieces that are too long, among those within `reach` powers of e of a change of sign.
 * Returns whether there are any. */
static bool mark(const Mesh *mesh, const double *growth, double reach, bool *marks) {
    size_t count = 2 * mesh->spline.pieces;
    bool any = false;
    for (int backwards = 0; backwards < 2; backwards++) {
        double distance = INFINITY;
        double last = growth[backwards ? count - 1 : 0];
        for (size_t step = 0; step < count; step++) {
            size_t i = backwards ? count - 1 - step : step;
            distance = growth[i] * last < 0 ? 0 : distance;
            any |= marks[i / 2] |=
                distance < reach && fabs(growth[i]) > 0.3 * (double)mesh->form->terms;
            distance += fabs(growth[i]);
            last = growth[i] != 0 ? growth[i] : last;
        }
    }
    return any;
}

static bool refuse_delicate(Fault *fault) {
    fault_set(fault, FAULT_SINGULAR,
              "across a turning point the solution depends on terms that are exponentially small, "
              "so the operator is singular to within rounding");
    return fault_hint(fault, "make the coefficient of the highest derivative larger, or solve on "
                             "each side of the turning point alone");
}

/* Sets *turns if modes both grow and decay notably. */
static bool resolve_modes(Mesh *mesh, Arena *scratch, double reach, bool *turns, Fault *fault) {
    for (int round = 0; round < MOST_ROUNDS; round++) {
        size_t count = 2 * mesh->spline.pieces;
        const double *growth = measure_growth(mesh, scratch);
        bool *marks = ARENA_NEW(scratch, bool, mesh->spline.pieces);
        if (!growth || !marks)
            return fault_no_memory(fault);
        double least = fmin(total(growth, count, 1), total(growth, count, -1));
        *turns = least > NOTABLE;
        if (!*turns || !mark(mesh, growth, reach, marks))
            return true;
        if (count > mesh->most || (reach > FOLLOWED && 2 * least > REPRESENTABLE))
            return reach <= FOLLOWED || refuse_delicate(fault);
        if (!mesh_halve(mesh, marks, fault) || !mesh_solve(mesh, mesh->most, fault))
            return fault->code == FAULT_SINGULAR && refuse_delicate(fault);
    }
    return true;
}

/* Once the modes are resolved near the turning points, the sensitivity shows whether they matter.
 */
bool mesh_follow_modes(Mesh *mesh, Fault *fault) {
    Arena scratch = {0};
    bool turns = false;
    double gain = 0;
    bool sound = mesh->most == 1 ||
                 (resolve_modes(mesh, &scratch, FOLLOWED, &turns, fault) &&
                  (!turns || collocation_sensitivity(&mesh->collocation, &mesh->spline,
                                                     SENSITIVITY_TO_DATA, &gain, fault)) &&
                  (gain < DELICATE || resolve_modes(mesh, &scratch, DBL_MAX, &turns, fault)));
    arena_release(&scratch);
    return sound;
}
