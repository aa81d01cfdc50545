/* Collocation at Gauss nodes. No equation is read at an edge, so singular ends and jumps in the
 * data need no care, and the values at the edges converge at twice the order of the rest. */
#include "solvers/steady/collocation.h"

#include "solvers/linalg/vector.h"
#include "solvers/steady/staircase.h"

#include <float.h>

typedef struct {
    Rows rows;
    Arena factors_arena;
    Staircase *factors;
    double *typical; /* of each number of a piece */
} Discretised;

void rows_add(Rows *rows, Reader reader, double factor) {
    if (rows->residual)
        return;
    const double *weights = rows->spline.form->row;
    size_t first = piecewise_first(&rows->spline, reader.piece, reader.v);
    size_t count = piecewise_weights(&rows->spline, reader);
    for (size_t i = 0; i < count; i++)
        if (weights[i] != 0)
            row_sum_add(&rows->sum, (int)(first + i), factor * weights[i]);
}

void rows_finish(Rows *rows, double residual) {
    if (rows->residual)
        rows->residual[rows->count] = residual;
    else
        row_sum_store(&rows->sum, rows->jacobian, (int)rows->count);
    rows->count++;
}

static double stretch_of(const Collocation *collocation, const Member *member) {
    return member->k > 0 && member->k == collocation->line->order[member->v] ? collocation->stretch
                                                                             : 1;
}

void collocation_run(const Collocation *collocation, const Sloped *formulas,
                     const Piecewise *spline, size_t piece) {
    const PiecewiseForm *form = spline->form;
    for (size_t i = 0; i < form->terms; i++) {
        for (size_t j = 0; j < formulas->member_count; j++) {
            const Member *member = &formulas->members[j];
            formulas->in[j][i] =
                stretch_of(collocation, member) *
                piecewise_read(spline, (Reader){piece, &form->gauss[i], member->v, member->k});
        }
        formulas->in[formulas->member_count][i] =
            piecewise_position(spline, piece, form->gauss[i].xi);
    }
    sloped_run(formulas, form->terms);
}

bool collocation_rows(Rows *rows, size_t piece, Fault *fault) {
    (void)fault;
    const Sloped *equations = &rows->collocation->line->equations;
    const PiecewiseForm *form = rows->spline.form;
    collocation_run(rows->collocation, equations, &rows->spline, piece);
    for (size_t v = 0; v < form->variables; v++)
        for (size_t i = 0; i < form->terms; i++) {
            for (int e = equations->pattern->start[v]; e < equations->pattern->start[v + 1]; e++) {
                const Member *member = &equations->members[equations->pattern->column[e]];
                rows_add(rows, (Reader){piece, &form->gauss[i], member->v, member->k},
                         stretch_of(rows->collocation, member) * equations->slope[e][i]);
            }
            rows_finish(rows, equations->value[v][i]);
        }
    return true;
}

/* Between a piece and the next. Where that is the first again, constants need no row. */
static void join_pieces(Rows *rows, size_t piece) {
    const Line *line = rows->collocation->line;
    const Sloped *carried = &line->carried;
    const Piecewise *spline = &rows->spline;
    size_t pieces[] = {piece, piece + 1 < spline->pieces ? piece + 1 : 0};
    const Abscissa *ends[] = {&spline->form->right, &spline->form->left};
    for (int s = 0; s < 2; s++) {
        for (size_t j = 0; j < carried->member_count; j++)
            carried->in[j][s] = piecewise_read(
                spline, (Reader){pieces[s], ends[s], carried->members[j].v, carried->members[j].k});
        carried->in[carried->member_count][s] = piecewise_position(spline, pieces[s], ends[s]->xi);
    }
    sloped_run(carried, 2);
    for (size_t v = 0, i = 0; v < line->variables; v++)
        for (int k = 0; k < line->order[v]; k++, i++) {
            if (pieces[1] == 0 && line->constant[v])
                continue;
            for (int e = carried->pattern->start[i]; e < carried->pattern->start[i + 1]; e++) {
                const Member *member = &carried->members[carried->pattern->column[e]];
                rows_add(rows, (Reader){pieces[0], ends[0], member->v, member->k},
                         carried->slope[e][0]);
                rows_add(rows, (Reader){pieces[1], ends[1], member->v, member->k},
                         -carried->slope[e][1]);
            }
            rows_finish(rows, carried->value[i][0] - carried->value[i][1]);
        }
}

static void add_conditions(Rows *rows) {
    const Sloped *conditions = &rows->collocation->line->conditions;
    for (size_t j = 0; j < conditions->member_count; j++) {
        const Member *member = &conditions->members[j];
        *conditions->in[j] = piecewise_at(&rows->spline, member->v, member->k, member->position);
    }
    sloped_run(conditions, 1);
    for (size_t i = 0; i < conditions->count; i++) {
        for (int e = conditions->pattern->start[i]; e < conditions->pattern->start[i + 1]; e++) {
            const Member *member = &conditions->members[conditions->pattern->column[e]];
            rows_add(rows, piecewise_reader(&rows->spline, member->v, member->k, member->position),
                     *conditions->slope[e]);
        }
        rows_finish(rows, *conditions->value[i]);
    }
}

static bool write_rows(Rows *rows, const double *x, double *residual, Fault *fault) {
    rows->spline.x = (double *)x; /* only read */
    rows->residual = residual;
    rows->count = 0;
    for (size_t piece = 0; piece < rows->spline.pieces; piece++) {
        if (!rows->collocation->method(rows, piece, fault))
            return false;
        if (piece + 1 < rows->spline.pieces || rows->collocation->line->problem->periodic)
            join_pieces(rows, piece);
    }
    add_conditions(rows);
    return true;
}

static bool residual(void *context, const double *x, double *out, Fault *fault) {
    return write_rows(&((Discretised *)context)->rows, x, out, fault);
}

static bool linearise(void *context, const double *x, Fault *fault) {
    Discretised *d = context;
    const PiecewiseForm *form = d->rows.spline.form;
    if (!write_rows(&d->rows, x, NULL, fault))
        return false;
    arena_release(&d->factors_arena);
    LuOutcome outcome = staircase_factor(&d->factors_arena, d->rows.jacobian,
                                         form->offset[form->variables], d->typical, &d->factors);
    return outcome == LU_DONE ||
           (outcome == LU_SINGULAR ? steady_refuse_singular(fault) : fault_no_memory(fault));
}

static bool solve(void *context, double *b, Fault *fault) {
    (void)fault;
    staircase_solve(((Discretised *)context)->factors, b);
    return true;
}

/* The parts of a complex unknown share one size. A balancing source follows the rest. */
static void measure(void *context, const double *x, double *sizes) {
    const Rows *rows = &((Discretised *)context)->rows;
    const Problem *problem = rows->collocation->line->problem;
    Piecewise spline = rows->spline;
    spline.x = (double *)x; /* only read */
    vector_fill(sizes, 0, problem->unknown_count);
    for (size_t v = 0; v < problem->variable_count; v++)
        sizes[v / problem->parts] =
            larger_magnitude(sizes[v / problem->parts], piecewise_largest(&spline, v, 0));
}

static size_t most_entries(const Line *line, const Piecewise *spline) {
    const PiecewiseForm *form = spline->form;
    size_t width = form->offset[form->variables];
    size_t ends = (size_t)line->conditions.pattern->start[line->conditions.count] *
                  (form->terms + (size_t)form->highest);
    return size_product(spline->pieces, width * (2 * width - form->variables * form->terms)) + ends;
}

static bool discretise(Discretised *d, Arena *arena, const Collocation *collocation,
                       const Piecewise *spline, double *doubt) {
    const PiecewiseForm *form = spline->form;
    const Line *line = collocation->line;
    size_t size = piecewise_size(spline);
    *d = (Discretised){{collocation, *spline,
                        .jacobian = sparse_new(arena, size, size, most_entries(line, spline))},
                       .typical = ARENA_NEW(arena, double, form->offset[form->variables])};
    d->rows.doubt = doubt;
    if (!row_sum_init(&d->rows.sum, arena, size) || arena->failed)
        return false;
    for (size_t v = 0; v < form->variables; v++)
        for (size_t i = form->offset[v]; i < form->offset[v + 1]; i++)
            d->typical[i] =
                collocation->scale[v] /
                pow(line->to - line->from, fmin((double)(i - form->offset[v]), form->order[v]));
    return true;
}

/* What is zero, or lost in rounding, is measured against the largest of the others. */
static void keep_scales(Collocation *collocation, Discretised *d, const double *x, double *sizes) {
    const Problem *problem = collocation->line->problem;
    measure(d, x, sizes);
    double largest = vector_largest(sizes, problem->unknown_count);
    for (size_t v = 0; largest > 0 && v < problem->variable_count; v++) {
        size_t u = v / problem->parts;
        collocation->scale[v] =
            sizes[u] > 0 && !collocation->iterate.vanishes[u] ? sizes[u] : largest;
    }
}

bool collocation_solve(Collocation *collocation, Piecewise *spline, double *doubt, Fault *fault) {
    const Line *line = collocation->line;
    Arena scratch = {0};
    Discretised d;
    Nonlinear equations = {piecewise_size(spline),
                           line->problem->unknown_count,
                           &d,
                           residual,
                           linearise,
                           solve,
                           measure,
                           .linear = line->linear};
    double *sizes = ARENA_NEW(&scratch, double, equations.unknowns);
    bool solved = discretise(&d, &scratch, collocation, spline, doubt)
                      ? steady_newton(&equations, &collocation->iterate, spline->x, fault)
                      : fault_no_memory(fault);
    if (solved)
        keep_scales(collocation, &d, spline->x, sizes);
    arena_release(&d.factors_arena);
    arena_release(&scratch);
    return solved;
}

/* A solution that is zero would hide a singular matrix, so another vector takes its place. */
static double disturb(Discretised *d, Sensitivity to, double *x, double *y, double *sizes) {
    const Collocation *collocation = d->rows.collocation;
    const Sparse *a = d->rows.jacobian;
    size_t n = (size_t)a->rows;
    size_t unknowns = collocation->line->problem->unknown_count;
    size_t width = n / d->rows.spline.pieces;
    bool zero = to == SENSITIVITY_TO_ROUNDING && vector_largest(x, n) == 0;
    for (size_t i = 0; zero && i < n; i++)
        x[i] = vector_irregular(i);
    if (zero)
        staircase_solve(d->factors, x);
    for (size_t i = 0; i < n; i++)
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            y[i] += vector_irregular(i) *
                    fabs(a->value[k] * (to == SENSITIVITY_TO_DATA
                                            ? d->typical[(size_t)a->column[k] % width]
                                            : DBL_EPSILON * x[a->column[k]]));
    staircase_solve(d->factors, y);
    measure(d, x, sizes);
    measure(d, y, sizes + unknowns);
    double error = 0;
    for (size_t u = 0; u < unknowns; u++)
        error = larger_magnitude(
            error, sizes[unknowns + u] /
                       (zero ? vector_largest(sizes, unknowns)
                             : collocation->scale[u * collocation->line->problem->parts]));
    return error;
}

bool collocation_sensitivity(Collocation *collocation, const Piecewise *spline, Sensitivity to,
                             double *error, Fault *fault) {
    Arena scratch = {0};
    Discretised d;
    double *x = arena_copy(&scratch, spline->x, piecewise_size(spline), sizeof *x);
    double *y = ARENA_NEW(&scratch, double, piecewise_size(spline));
    double *sizes = ARENA_NEW(&scratch, double, 2 * collocation->line->problem->unknown_count);
    bool done =
        discretise(&d, &scratch, collocation, spline, ARENA_NEW(&scratch, double, spline->pieces))
            ? linearise(&d, x, fault)
            : fault_no_memory(fault);
    if (done)
        *error = disturb(&d, to, x, y, sizes);
    arena_release(&d.factors_arena);
    arena_release(&scratch);
    return done;
}

bool collocation_check_powers(const Collocation *collocation, const Piecewise *spline,
                              Fault *fault) {
    const Sloped *bases = &collocation->line->bases;
    for (size_t b = 0; b < bases->count; b++) {
        double low = 0;
        double high = 0;
        for (size_t piece = 0; piece < spline->pieces; piece++) {
            collocation_run(collocation, bases, spline, piece);
            for (size_t i = 0; i < spline->form->terms; i++) {
                low = fmin(low, bases->value[b][i]);
                high = fmax(high, bases->value[b][i]);
            }
        }
        if (low < -fmax(100 * collocation->accuracy, 1e-6) * high)
            return fault_set(fault, FAULT_NO_CONVERGENCE,
                             "no real solution was found: Newton's method ends with a fractional "
                             "power of a negative number");
    }
    return true;
}

double collocation_imbalance(const Collocation *collocation, const Piecewise *spline, size_t v) {
    const Line *line = collocation->line;
    const Sloped *equations = &line->equations;
    double source = piecewise_largest(spline, line->source_of[v], 0);
    double terms = 0;
    for (size_t piece = 0; piece < spline->pieces; piece++) {
        collocation_run(collocation, equations, spline, piece);
        for (size_t i = 0; i < spline->form->terms; i++)
            for (int e = equations->pattern->start[v]; e < equations->pattern->start[v + 1]; e++) {
                int j = equations->pattern->column[e];
                const Member *member = &equations->members[j];
                double typical = member->v == v
                                     ? collocation->scale[v] / pow(line->to - line->from, member->k)
                                     : 0;
                terms += spline->form->weight[i] * piecewise_half_width(spline, piece) *
                         fabs(equations->slope[e][i]) * (fabs(equations->in[j][i]) + typical);
            }
    }
    return source > 0 ? source * (line->to - line->from) / terms : 0;
}
