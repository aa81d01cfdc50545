/* Elimination with partial pivoting inside a band, for narrow bands and tiny matrices. LAPACK's
 * band routines call the BLAS for every column, which at these widths costs more than the
 * arithmetic. Each loop is written once, and compiled for real and for complex numbers. */
#include "solvers/linalg/lu_form.h"

#include <complex.h>
#include <math.h>
#include <string.h>

#define SPECIALISED static inline __attribute__((always_inline))

/* Column j holds rows j - above to j + lower. Pivots are stored as their reciprocals. */
typedef struct {
    const LuShape *shape;
    size_t above;  /* upper, and room for what exchanges bring */
    size_t stride; /* from an entry to its right neighbour */
    double *columns;
    size_t *pivot_row;
    bool exchanged;
    double *diagonals; /* of real tridiagonal factors: L, 1 / pivots, and U over its pivots */
} Band;

static void *create(Arena *arena, const LuShape *shape) {
    Band band = {.shape = shape, .above = shape->lower + shape->upper};
    band.stride = band.above + shape->lower;
    band.columns = ARENA_NEW(arena, double, (band.stride + 1) * shape->size * shape->parts);
    band.pivot_row = ARENA_NEW(arena, size_t, shape->size);
    if (shape->parts == 1 && shape->lower == 1 && shape->upper == 1)
        band.diagonals = ARENA_NEW(arena, double, 3 * shape->size);
    return arena_copy(arena, &band, 1, sizeof band);
}

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

SPECIALISED double *entry(const Band *band, size_t i, size_t j, size_t parts) {
    return band->columns + (band->above + i + j * band->stride) * parts;
}

SPECIALISED double magnitude(const double *x, size_t parts) {
    return parts == 1 ? fabs(x[0]) : fabs(x[0]) + fabs(x[1]);
}

SPECIALISED void exchange(double *x, double *y, size_t parts) {
    for (size_t p = 0; p < parts; p++) {
        double kept = x[p];
        x[p] = y[p];
        y[p] = kept;
    }
}

SPECIALISED void invert(double *x, size_t parts) {
    if (parts == 1) {
        x[0] = 1 / x[0];
        return;
    }
    double complex inverse = 1 / (x[0] + I * x[1]);
    x[0] = creal(inverse);
    x[1] = cimag(inverse);
}

/* x *= a */
SPECIALISED void multiply(double *x, const double *a, size_t parts) {
    double real = parts == 1 ? x[0] * a[0] : x[0] * a[0] - x[1] * a[1];
    if (parts == 2)
        x[1] = x[0] * a[1] + x[1] * a[0];
    x[0] = real;
}

/* x[0..count) -= a * y[0..count) */
SPECIALISED void subtract(double *x, const double *a, const double *y, size_t count, size_t parts) {
    const double factor[2] = {a[0], a[parts - 1]};
    for (size_t i = 0; i < count * parts; i += parts) {
        double product[2] = {y[i], y[i + parts - 1]};
        multiply(product, factor, parts);
        for (size_t p = 0; p < parts; p++)
            x[i + p] -= product[p];
    }
}

/* The diagonal is kept unless another entry is twice as large, so that equilibration by powers of
 * two does not upset a diagonally dominant matrix. */
SPECIALISED size_t choose_pivot(const Band *band, size_t j, size_t below, size_t parts) {
    size_t row = j;
    double best = 2 * magnitude(entry(band, j, j, parts), parts);
    for (size_t i = j + 1; i <= j + below; i++) {
        double size = magnitude(entry(band, i, j, parts), parts);
        if (size > best) {
            best = size;
            row = i;
        }
    }
    return row;
}

SPECIALISED LuOutcome eliminate(Band *band, size_t parts) {
    size_t n = band->shape->size;
    band->exchanged = false;
    for (size_t j = 0; j < n; j++) {
        size_t below = smaller(band->shape->lower, n - 1 - j);
        size_t row = band->pivot_row[j] = choose_pivot(band, j, below, parts);
        band->exchanged |= row != j;
        size_t last = smaller(j + (band->exchanged ? band->above : band->shape->upper), n - 1);
        for (size_t k = j; row != j && k <= last; k++)
            exchange(entry(band, j, k, parts), entry(band, row, k, parts), parts);
        double *pivot = entry(band, j, j, parts);
        if (magnitude(pivot, parts) == 0)
            return LU_SINGULAR;
        invert(pivot, parts);
        for (size_t i = 1; i <= below; i++)
            multiply(pivot + i * parts, pivot, parts);
        for (size_t k = j + 1; k <= last; k++) {
            double *top = entry(band, j, k, parts);
            subtract(top + parts, top, pivot + parts, below, parts);
        }
    }
    return LU_DONE;
}

static void gather_diagonals(const Band *band) {
    size_t n = band->shape->size;
    for (size_t j = 0; j < n; j++) {
        band->diagonals[j] = *entry(band, j + 1, j, 1);
        band->diagonals[n + j] = *entry(band, j, j, 1);
        band->diagonals[2 * n + j] =
            j + 1 < n ? *entry(band, j, j, 1) * *entry(band, j, j + 1, 1) : 0;
    }
}

static LuOutcome factor(void *self, const double *values) {
    Band *band = self;
    const LuShape *shape = band->shape;
    memset(band->columns, 0, (band->stride + 1) * shape->size * shape->parts * sizeof(double));
    lu_scatter(shape, values, band->stride, entry(band, 0, 0, shape->parts));
    LuOutcome outcome = shape->parts == 1 ? eliminate(band, 1) : eliminate(band, 2);
    if (band->diagonals)
        gather_diagonals(band);
    return outcome;
}

SPECIALISED void substitute(const Band *band, double *x, size_t parts) {
    size_t n = band->shape->size;
    size_t upper = band->exchanged ? band->above : band->shape->upper;
    for (size_t j = 0; j + 1 < n; j++) {
        if (band->pivot_row[j] != j)
            exchange(x + j * parts, x + band->pivot_row[j] * parts, parts);
        subtract(x + (j + 1) * parts, x + j * parts, entry(band, j + 1, j, parts),
                 smaller(band->shape->lower, n - 1 - j), parts);
    }
    for (size_t j = n; j-- > 0;) {
        size_t top = j - smaller(upper, j);
        multiply(x + j * parts, entry(band, j, j, parts), parts);
        subtract(x + top * parts, x + j * parts, entry(band, top, j, parts), j - top, parts);
    }
}

/* Each sweep is one chain of dependent operations. Taking two rows to a link halves its length. */
static void substitute_tridiagonal(const Band *band, double *x) {
    size_t n = band->shape->size;
    const double *l = band->diagonals;
    const double *d = l + n;
    const double *u = d + n;
    double carried = x[0];
    size_t j = 1;
    for (; j + 1 < n; j += 2) {
        double next = x[j + 1] - l[j] * x[j] + l[j] * l[j - 1] * carried;
        x[j] -= l[j - 1] * carried;
        x[j + 1] = carried = next;
    }
    if (j < n)
        x[j] -= l[j - 1] * carried;
    carried = 0;
    for (j = n; j >= 2; j -= 2) {
        double last = d[j - 1] * x[j - 1];
        x[j - 1] = last - u[j - 1] * carried;
        x[j - 2] = carried = d[j - 2] * x[j - 2] - u[j - 2] * last + u[j - 2] * u[j - 1] * carried;
    }
    if (j == 1)
        x[0] = d[0] * x[0] - u[0] * carried;
}

static void solve(void *self, double *x) {
    const Band *band = self;
    if (band->shape->parts == 2)
        substitute(band, x, 2);
    else if (band->diagonals && !band->exchanged)
        substitute_tridiagonal(band, x);
    else
        substitute(band, x, 1);
}

const LuForm LU_BAND = {"band", create, factor, solve};
