/* Multiple shooting: each piece is one initial-value solve, with its variational equations when the
 * Jacobian is wanted. The highest derivatives are found from the equations at every point. */
#include "solvers/linalg/vector.h"
#include "solvers/steady/collocation.h"
#include "solvers/time/driver.h"

#include <lapacke.h>

enum { MOST_ROUNDS = 20 };

/* Each entry of the state, each highest derivative and each result is a value followed, if the
 * Jacobian is wanted, by its derivatives by the state at the left edge. */
typedef struct {
    Rows *rows;
    const Line *line;
    size_t piece, width;
    size_t *first; /* of each variable in the state, and one past the last */
    double *state, *top;
    double *matrix, *right; /* of the equations for the highest derivatives */
    lapack_int *pivots;
    double *series; /* by variable and term */
} Shot;

static void linearise_at(Shot *shot, double x, const double *state) {
    const Sloped *equations = &shot->line->equations;
    size_t n = shot->line->variables;
    size_t width = shot->width;
    for (size_t j = 0; j < equations->member_count; j++) {
        const Member *m = &equations->members[j];
        *equations->in[j] = m->k == shot->line->order[m->v]
                                ? shot->top[m->v * width]
                                : state[(shot->first[m->v] + (size_t)m->k) * width];
    }
    *equations->in[equations->member_count] = x;
    sloped_run(equations, 1);
    vector_fill(shot->matrix, 0, n * n);
    vector_fill(shot->right, 0, n * width);
    for (size_t v = 0; v < n; v++) {
        shot->right[v] = *equations->value[v];
        for (int e = equations->pattern->start[v]; e < equations->pattern->start[v + 1]; e++) {
            const Member *m = &equations->members[equations->pattern->column[e]];
            bool top = m->k == shot->line->order[m->v];
            shot->matrix[m->v * n + v] += top ? *equations->slope[e] : 0;
            for (size_t c = 1; !top && c < width; c++)
                shot->right[c * n + v] +=
                    *equations->slope[e] * state[(shot->first[m->v] + (size_t)m->k) * width + c];
        }
    }
}

/* By Newton's method from their last values; they are left stretched. False if there are none. */
static bool find_tops(Shot *shot, double x, const double *state) {
    size_t n = shot->line->variables;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        linearise_at(shot, x, state);
        if (LAPACKE_dgesv_work(LAPACK_COL_MAJOR, (lapack_int)n, (lapack_int)shot->width,
                               shot->matrix, (lapack_int)n, shot->pivots, shot->right,
                               (lapack_int)n) ||
            !isfinite(vector_largest(shot->right, n)))
            return false;
        bool settled = true;
        for (size_t v = 0; v < n; v++) {
            double *top = shot->top + v * shot->width;
            settled &= fabs(shot->right[v]) <= 1e-8 * fabs(*top);
            for (size_t c = 0; c < shot->width; c++)
                top[c] = (c ? 0 : *top) - shot->right[c * n + v];
        }
        if (settled || (round > 0 && shot->line->linear))
            break;
    }
    return true;
}

static void rates(void *context, double x, const double *state, double *out) {
    Shot *shot = context;
    size_t width = shot->width;
    bool found = find_tops(shot, x, state);
    for (size_t v = 0; v < shot->line->variables; v++)
        for (size_t i = shot->first[v] * width; i < shot->first[v + 1] * width; i++)
            out[i] = !found ? NAN
                     : i + width < shot->first[v + 1] * width
                         ? state[i + width]
                         : shot->top[v * width + i % width] / shot->rows->collocation->stretch;
}

static bool add_node(void *context, size_t node, const double *state) {
    Shot *shot = context;
    const Piecewise *spline = &shot->rows->spline;
    const PiecewiseForm *form = spline->form;
    bool found =
        find_tops(shot, piecewise_position(spline, shot->piece, form->gauss[node].xi), state);
    for (size_t v = 0; v < form->variables; v++)
        for (size_t n = 0; n < form->terms; n++) {
            double share = piecewise_share(form, n, node) /
                           (form->order[v] ? shot->rows->collocation->stretch : 1);
            double *term = shot->series + (v * form->terms + n) * shot->width;
            vector_add(term, term, found ? share : NAN, shot->top + v * shot->width, shot->width);
        }
    return true;
}

/* A solve that diverges leaves a state that is not finite. */
static bool fire(Shot *shot, Arena *scratch, Fault *fault) {
    const Collocation *collocation = shot->rows->collocation;
    const Piecewise *spline = &shot->rows->spline;
    size_t size = shot->first[shot->line->variables] * shot->width;
    SystemGroup *groups = ARENA_NEW(scratch, SystemGroup, size);
    double *nodes = ARENA_NEW(scratch, double, spline->form->terms);
    TimeReport report = {.peaks = ARENA_NEW(scratch, double, size)};
    if (scratch->failed)
        return fault_no_memory(fault);
    for (size_t i = 0; i < size; i++)
        groups[i] = (SystemGroup){"the shot", i, 1, -1};

    for (size_t i = 0; i < spline->form->terms; i++)
        nodes[i] = piecewise_position(spline, shot->piece, spline->form->gauss[i].xi);
    Monitor quiet = {.deadline = collocation->iterate.monitor->deadline};
    System system = {size, shot, groups, size, .rates = rates};
    TimeMethod method = {stepper_find("dop853"),
                         .rtol = shot->width > 1 ? 1e-9 : fmax(1e-4 * collocation->accuracy, 1e-14),
                         .peak_share = 1};
    TimeTask task = {piecewise_position(spline, shot->piece, -1),
                     piecewise_position(spline, shot->piece, 1),
                     shot->line->problem->axes[0].name,
                     shot,
                     {nodes, spline->form->terms},
                     add_node,
                     .monitor = &quiet};
    if (time_integrate(&system, &method, &task, shot->state, &report, fault))
        return true;
    vector_fill(shot->state, NAN, size);
    return fault->code != FAULT_TIMEOUT && fault->code != FAULT_OUT_OF_MEMORY;
}

static bool aim(Shot *shot, Arena *scratch) {
    const Piecewise *spline = &shot->rows->spline;
    const PiecewiseForm *form = spline->form;
    size_t n = form->variables;
    size_t size = form->offset[n] - n * form->terms;
    size_t width = shot->width = shot->rows->residual ? 1 : 1 + size;
    shot->first = ARENA_NEW(scratch, size_t, n + 1);
    shot->state = ARENA_NEW(scratch, double, size *width);
    shot->top = ARENA_NEW(scratch, double, n *width);
    shot->matrix = ARENA_NEW(scratch, double, n *n);
    shot->right = ARENA_NEW(scratch, double, n *width);
    shot->pivots = ARENA_NEW(scratch, lapack_int, n);
    shot->series = ARENA_NEW(scratch, double, n * form->terms * width);
    for (size_t v = 0, i = 0; !scratch->failed && v < n; shot->first[++v] = i) {
        shot->top[v * width] =
            piecewise_read(spline, (Reader){shot->piece, &form->left, v, form->order[v]});
        for (int k = 0; k < form->order[v]; k++, i++) {
            shot->state[i * width] =
                piecewise_read(spline, (Reader){shot->piece, &form->left, v, k});
            if (width > 1)
                shot->state[i * width + 1 + i] = 1;
        }
    }
    return !scratch->failed;
}

/* Ends a row that says: what the spline has is what the shot found. */
static void match(const Shot *shot, double has, const double *found) {
    const PiecewiseForm *form = shot->rows->spline.form;
    for (size_t v = 0; shot->width > 1 && v < form->variables; v++)
        for (int k = 0; k < form->order[v]; k++)
            rows_add(shot->rows, (Reader){shot->piece, &form->left, v, k},
                     -found[1 + shot->first[v] + (size_t)k]);
    rows_finish(shot->rows, has - *found);
}

/* The first terms of a series are fixed by the right edge. If the nodes disagree, they have missed
 * something that the shot went through. */
static void write_variable(const Shot *shot, size_t v) {
    Rows *rows = shot->rows;
    const Piecewise *spline = &rows->spline;
    size_t m = (size_t)spline->form->order[v];
    for (size_t n = 0; n < spline->form->terms; n++) {
        size_t column = piecewise_first(spline, shot->piece, v) + m + n;
        const double *term = shot->series + (v * spline->form->terms + n) * shot->width;
        if (n >= m) {
            if (!rows->residual)
                row_sum_add(&rows->sum, (int)column, 1);
            match(shot, spline->x[column], term);
            continue;
        }
        Reader end = {shot->piece, &spline->form->right, v, (int)n};
        rows_add(rows, end, 1);
        match(shot, piecewise_read(spline, end), shot->state + (shot->first[v] + n) * shot->width);
        double miss = fabs(spline->x[column] - *term) *
                      pow(piecewise_half_width(spline, shot->piece), (double)m);
        if (rows->residual)
            rows->doubt[shot->piece] =
                fmax(rows->doubt[shot->piece], 0.01 * miss / rows->collocation->scale[v]);
    }
}

bool shooting_rows(Rows *rows, size_t piece, Fault *fault) {
    Arena scratch = {0};
    Shot shot = {rows, rows->collocation->line, .piece = piece};
    bool fired = aim(&shot, &scratch) ? fire(&shot, &scratch, fault) : fault_no_memory(fault);
    rows->doubt[piece] = rows->residual ? 0 : rows->doubt[piece];
    for (size_t v = 0; fired && v < shot.line->variables; v++)
        write_variable(&shot, v);
    arena_release(&scratch);
    return fired;
}
