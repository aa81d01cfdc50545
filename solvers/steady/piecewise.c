#include "solvers/steady/piecewise.h"

#include "solvers/linalg/vector.h"
#include "solvers/space/basis.h"
#include "solvers/space/gauss.h"

#include <float.h>

/* The integral of P(n) is (P(n+1) - P(n-1)) / (2n + 1), and that of P(0) is P(1) + P(0). */
static void tabulate(const PiecewiseForm *form, double xi, Abscissa *at) {
    size_t count = form->terms + (size_t)form->highest;
    double *p = at->integral[0];
    at->xi = xi;
    p[0] = 1;
    p[1] = xi;
    for (size_t n = 1; n + 1 < count; n++)
        p[n + 1] = ((double)(2 * n + 1) * xi * p[n] - (double)n * p[n - 1]) / (double)(n + 1);
    for (int r = 1; r <= form->highest; r++) {
        p = at->integral[r - 1];
        for (size_t n = 0; n + (size_t)r < count; n++)
            at->integral[r][n] = (p[n + 1] + (n ? -p[n - 1] : p[0])) / (double)(2 * n + 1);
    }
}

const Abscissa *piecewise_abscissa(const PiecewiseForm *form, double xi) {
    tabulate(form, xi, form->anywhere);
    return form->anywhere;
}

/* Those of the Gauss nodes, the two edges, and one more. */
static Abscissa *new_abscissas(Arena *arena, const PiecewiseForm *form) {
    size_t count = form->terms + 3;
    size_t rows = (size_t)form->highest + 1;
    size_t length = form->terms + rows;
    Abscissa *all = ARENA_NEW(arena, Abscissa, count);
    double **integrals = ARENA_NEW(arena, double *, count *rows);
    double *numbers = ARENA_NEW(arena, double, size_product(count * rows, length));
    if (!all || !integrals || !numbers)
        return NULL;
    for (size_t i = 0; i < count * rows; i++)
        integrals[i] = numbers + i * length;
    for (size_t i = 0; i < count; i++)
        all[i].integral = integrals + i * rows;
    return all;
}

PiecewiseForm *piecewise_form_new(Arena *arena, size_t variables, const int *order, size_t terms) {
    PiecewiseForm *form = ARENA_NEW(arena, PiecewiseForm, 1);
    size_t *offset = ARENA_NEW(arena, size_t, variables + 1);
    const int *kept = arena_copy(arena, order, variables, sizeof *order);
    if (arena->failed)
        return NULL;
    form->variables = variables;
    form->terms = terms;
    form->order = kept;
    form->offset = offset;
    for (size_t v = 0; v < variables; v++) {
        offset[v + 1] = offset[v] + (size_t)order[v] + terms;
        form->highest = order[v] > form->highest ? order[v] : form->highest;
    }
    form->gauss = new_abscissas(arena, form);
    form->weight = ARENA_NEW(arena, double, terms);
    form->row = ARENA_NEW(arena, double, terms + (size_t)form->highest);
    if (!form->gauss || arena->failed)
        return NULL;
    gauss_rule(terms, form->row, form->weight);
    for (size_t i = 0; i < terms + 2; i++)
        tabulate(form, i < terms ? form->row[i] : i == terms ? -1 : 1, &form->gauss[i]);
    form->left = form->gauss[terms];
    form->right = form->gauss[terms + 1];
    form->anywhere = &form->gauss[terms + 2];
    return form;
}

bool piecewise_init(Piecewise *spline, Arena *arena, const PiecewiseForm *form, double from,
                    Places breaks, double to) {
    *spline =
        (Piecewise){form, breaks.count + 1, .edge = ARENA_NEW(arena, double, breaks.count + 2)};
    spline->x = ARENA_NEW(arena, double, piecewise_size(spline));
    if (!spline->edge || !spline->x)
        return false;
    spline->edge[0] = from;
    for (size_t i = 0; i < breaks.count; i++)
        spline->edge[i + 1] = breaks.at[i];
    spline->edge[spline->pieces] = to;
    return true;
}

double piecewise_position(const Piecewise *spline, size_t piece, double xi) {
    double low = spline->edge[piece];
    double high = spline->edge[piece + 1];
    double inward = 16 * DBL_EPSILON * fmax(fabs(low), fabs(high));
    return fmin(fmax(low + (xi + 1) * (high - low) / 2, low + inward), high - inward);
}

Reader piecewise_reader(const Piecewise *spline, size_t v, int k, double x) {
    size_t piece = basis_locate(spline->edge, spline->pieces, x);
    double xi = (x - spline->edge[piece]) / piecewise_half_width(spline, piece) - 1;
    return (Reader){piece, piecewise_abscissa(spline->form, fmin(fmax(xi, -1), 1)), v, k};
}

size_t piecewise_weights(const Piecewise *spline, Reader reader) {
    double *weights = spline->form->row;
    int m = spline->form->order[reader.v];
    double half = piecewise_half_width(spline, reader.piece);
    double taylor = 1;
    double factor = 1;
    vector_fill(weights, 0, (size_t)reader.k);
    for (int j = reader.k; j < m; j++) {
        weights[j] = taylor;
        taylor *= half * (reader.at->xi + 1) / (j - reader.k + 1);
        factor *= half;
    }
    for (size_t n = 0; n < spline->form->terms; n++)
        weights[(size_t)m + n] = factor * reader.at->integral[m - reader.k][n];
    return (size_t)m + spline->form->terms;
}

/* The Taylor polynomial of the left edge, plus the integrated series. */
double piecewise_read(const Piecewise *spline, Reader reader) {
    int m = spline->form->order[reader.v];
    const double *x = spline->x + piecewise_first(spline, reader.piece, reader.v);
    const double *integral = reader.at->integral[m - reader.k];
    double half = piecewise_half_width(spline, reader.piece);
    double series = 0;
    double taylor = 0;
    for (size_t n = spline->form->terms; n-- > 0;)
        series += integral[n] * x[(size_t)m + n];
    for (int j = m - 1; j >= reader.k; j--) {
        taylor = x[j] + taylor * half * (reader.at->xi + 1) / (j - reader.k + 1);
        series *= half;
    }
    return taylor + series;
}

double piecewise_largest(const Piecewise *spline, size_t v, int k) {
    const PiecewiseForm *form = spline->form;
    double largest = 0;
    for (size_t piece = 0; piece < spline->pieces; piece++)
        for (size_t i = 0; i < form->terms + 2; i++)
            largest = larger_magnitude(
                largest, piecewise_read(spline, (Reader){piece, &form->gauss[i], v, k}));
    return largest;
}

double piecewise_mean(const Piecewise *spline, size_t v) {
    const PiecewiseForm *form = spline->form;
    double sum = 0;
    for (size_t piece = 0; piece < spline->pieces; piece++)
        for (size_t i = 0; i < form->terms; i++)
            sum += form->weight[i] * piecewise_half_width(spline, piece) *
                   piecewise_read(spline, (Reader){piece, &form->gauss[i], v, 0});
    return sum / (spline->edge[spline->pieces] - spline->edge[0]);
}

static double finite_or_zero(double x) {
    return isfinite(x) ? x : 0;
}

void piecewise_fit(Piecewise *spline, PiecewiseSource source, const void *context) {
    const PiecewiseForm *form = spline->form;
    for (size_t piece = 0; piece < spline->pieces; piece++)
        for (size_t v = 0; v < form->variables; v++) {
            int m = form->order[v];
            double *x = spline->x + piecewise_first(spline, piece, v);
            vector_fill(x + m, 0, form->terms);
            for (int k = 0; k < m; k++)
                x[k] = finite_or_zero(source(context, v, k, piecewise_position(spline, piece, -1)));
            for (size_t i = 0; i < form->terms; i++) {
                double top = finite_or_zero(
                    source(context, v, m, piecewise_position(spline, piece, form->gauss[i].xi)));
                for (size_t n = 0; n < form->terms; n++)
                    x[(size_t)m + n] += piecewise_share(form, n, i) * top;
            }
        }
}

double piecewise_at(const void *spline, size_t v, int k, double x) {
    return piecewise_read(spline, piecewise_reader(spline, v, k, x));
}
