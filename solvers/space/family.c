#include "solvers/space/family.h"

#include "solvers/base/vectorised.h"
#include "solvers/linalg/vector.h"

#include <math.h>

enum { CHUNK = 256 };

static const double CANCELLED = 1e-11; /* what rounding leaves of terms that sum to zero */

/* The matrices of the modes on one line along the last axis. */
typedef struct {
    Family *family;
    size_t length;
    double *re, *im;   /* laid out as a ModeInverse is */
    double *magnitude; /* of the terms, for a family of one */
    double complex *block, *inverse;
} Run;

static double size_of(double complex z) {
    return fabs(creal(z)) + fabs(cimag(z));
}

VECTORISED static void add_multiple(size_t length, double a, double b, const double *restrict pairs,
                                    double *restrict re, double *restrict im,
                                    double *restrict magnitude) {
    for (size_t k = 0; k < length; k++) {
        double x = a * pairs[2 * k] - b * pairs[2 * k + 1];
        double y = a * pairs[2 * k + 1] + b * pairs[2 * k];
        re[k] += x;
        im[k] += y;
        magnitude[k] += fabs(x) + fabs(y);
    }
}

static void add_terms(const Run *run, DiagonalTerms terms, double complex gamma, size_t first) {
    const Family *family = run->family;
    int last = family->dimensions - 1;
    for (size_t i = 0; i < terms.count; i++) {
        const DiagonalTerm *term = &terms.items[i];
        double complex factor = term->factor * (family->members[term->row].algebraic ? 1 : -gamma);
        for (int a = 0; a < last; a++)
            factor *= term->along[a][extents_index(family->shape, first, a)];
        size_t at = (term->row * family->width + term->column) * run->length;
        add_multiple(run->length, creal(factor), cimag(factor), (const double *)term->along[last],
                     run->re + at, run->im + at, run->magnitude);
    }
}

static bool holds_level(const Run *run, size_t first, size_t member) {
    const Family *family = run->family;
    return family->members[member].floats && family->level_mode - first < run->length;
}

/* In the constant mode, the equation of a floating member says that it is zero. */
static void form_run(const Run *run, double complex gamma, size_t first) {
    const Family *family = run->family;
    size_t w = family->width;
    vector_fill(run->re, 0, (2 * w * w + 1) * run->length);
    for (size_t r = 0; r < w; r++)
        if (!family->members[r].algebraic)
            vector_fill(run->re + (r * w + r) * run->length, 1, run->length);
    add_terms(run, family->terms[0], gamma, first);
    add_terms(run, family->terms[1], gamma, first);
    for (size_t r = 0; r < w; r++)
        for (size_t c = 0; holds_level(run, first, r) && c < w; c++) {
            size_t k = family->level_mode - first;
            run->re[(r * w + c) * run->length + k] = r == c;
            run->im[(r * w + c) * run->length + k] = run->magnitude[k] = 0;
        }
}

static void swap_rows(double complex *matrix, size_t w, size_t i, size_t j) {
    for (size_t c = 0; i != j && c < w; c++) {
        double complex kept = matrix[i * w + c];
        matrix[i * w + c] = matrix[j * w + c];
        matrix[j * w + c] = kept;
    }
}

static double complex reciprocal(double complex z) {
    double scale = 1 / size_of(z);
    double x = creal(z) * scale;
    double y = cimag(z) * scale;
    return CMPLX(x, -y) * (scale / (x * x + y * y));
}

/* The diagonal is kept unless some minor, whatever its units, is ruled by its other diagonal. */
static size_t pivot_row(size_t w, const double complex *a, size_t j) {
    size_t pivot = j;
    for (size_t i = j + 1; i < w; i++)
        if (size_of(a[i * w + j]) * size_of(a[j * w + i]) >=
                size_of(a[j * w + j]) * size_of(a[i * w + i]) &&
            (pivot == j ? a[i * w + j] != 0 && (a[j * w + i] != 0 || a[j * w + j] == 0)
                        : size_of(a[i * w + j]) > size_of(a[pivot * w + j])))
            pivot = i;
    return pivot;
}

/* Gauss-Jordan. A zero pivot shows as entries that are not finite. */
static void invert_block(size_t w, double complex *a, double complex *inverse) {
    for (size_t e = 0; e < w * w; e++)
        inverse[e] = 0;
    for (size_t j = 0; j < w; j++)
        inverse[j * w + j] = 1;
    for (size_t j = 0; j < w; j++) {
        size_t pivot = pivot_row(w, a, j);
        swap_rows(a, w, j, pivot);
        swap_rows(inverse, w, j, pivot);
        double complex scale = reciprocal(a[j * w + j]);
        for (size_t c = 0; c < w; c++) {
            a[j * w + c] *= scale;
            inverse[j * w + c] *= scale;
        }
        for (size_t i = 0; i < w; i++) {
            double complex multiple = a[i * w + j];
            for (size_t c = 0; i != j && c < w; c++) {
                a[i * w + c] -= multiple * a[j * w + c];
                inverse[i * w + c] -= multiple * inverse[j * w + c];
            }
        }
    }
}

static void invert_blocks(const Run *run) {
    size_t w = run->family->width;
    for (size_t k = 0; k < run->length; k++) {
        for (size_t e = 0; e < w * w; e++)
            run->block[e] = CMPLX(run->re[e * run->length + k], run->im[e * run->length + k]);
        invert_block(w, run->block, run->inverse);
        for (size_t e = 0; e < w * w; e++) {
            run->re[e * run->length + k] = creal(run->inverse[e]);
            run->im[e * run->length + k] = cimag(run->inverse[e]);
        }
    }
}

/* Leaves, in `magnitude`, how many times smaller than its terms each number was. */
VECTORISED static void invert_numbers(size_t length, double *restrict re, double *restrict im,
                                      double *restrict magnitude) {
    for (size_t k = 0; k < length; k++) {
        double scale = 1 / (fabs(re[k]) + fabs(im[k]));
        double x = re[k] * scale;
        double y = im[k] * scale;
        magnitude[k] *= scale;
        scale /= x * x + y * y;
        re[k] = x * scale;
        im[k] = -y * scale;
    }
}

static bool invert_run(const Run *run, size_t first, bool wary) {
    const Family *family = run->family;
    size_t w = family->width;
    if (w == 1)
        invert_numbers(run->length, run->re, run->im, run->magnitude);
    else
        invert_blocks(run);
    for (size_t c = 0; c < w; c++)
        for (size_t r = 0; holds_level(run, first, c) && r < w; r++) {
            size_t at = (r * w + c) * run->length + family->level_mode - first;
            run->re[at] = run->im[at] = 0;
        }
    return isfinite(vector_largest(run->re, 2 * w * w * run->length)) &&
           !(wary && w == 1 && vector_largest(run->magnitude, run->length) * CANCELLED > 1);
}

static bool has_imaginary_part(DiagonalTerms terms, const Family *family, int axis) {
    for (size_t i = 0; i < terms.count; i++)
        for (size_t k = 0; k < family->shape.of[axis]; k++)
            if (cimag(terms.items[i].along[axis][k]) != 0)
                return true;
    return false;
}

static void reserve(Arena *arena, double **array, size_t size) {
    if (!*array)
        *array = ARENA_NEW(arena, double, size);
}

static bool make_room(Family *family, ModeInverse *inverse, bool is_complex) {
    size_t size = size_product(family->width, extents_size(family->shape));
    for (int a = 0; a < family->dimensions; a++) {
        family->turns[a] = has_imaginary_part(family->terms[0], family, a) ||
                           has_imaginary_part(family->terms[1], family, a);
        is_complex |= family->turns[a];
    }
    inverse->is_complex = is_complex;
    reserve(family->arena, &family->chunk, 2 * family->width * CHUNK);
    for (int part = 0; part <= is_complex; part++) {
        reserve(family->arena, part ? &inverse->im : &inverse->re,
                size_product(size, family->width));
        reserve(family->arena, &family->coefficients[part], size);
    }
    return !family->arena->failed;
}

static bool factor_runs(const Run *run, const ModeInverse *inverse, double complex gamma,
                        bool wary) {
    size_t modes = extents_size(run->family->shape);
    for (size_t first = 0; first < modes; first += run->length) {
        form_run(run, gamma, first);
        if (!invert_run(run, first, wary))
            return false;
        for (size_t e = 0; e < run->family->width * run->family->width; e++) {
            vector_copy(inverse->re + e * modes + first, run->re + e * run->length, run->length);
            if (inverse->is_complex)
                vector_copy(inverse->im + e * modes + first, run->im + e * run->length,
                            run->length);
        }
    }
    return true;
}

TangentOutcome family_factor(Family *family, double complex gamma, bool wary) {
    ModeInverse *inverse = &family->inverses[cimag(gamma) != 0];
    size_t entries = family->width * family->width;
    size_t length = family->shape.of[family->dimensions - 1];
    Arena scratch = {0};
    double *numbers = ARENA_NEW(&scratch, double, size_product(2 * entries + 1, length));
    double complex *blocks = ARENA_NEW(&scratch, double complex, 2 * entries);
    TangentOutcome outcome = TANGENT_NO_MEMORY;
    if (!scratch.failed && make_room(family, inverse, cimag(gamma) != 0)) {
        Run run = {family,
                   length,
                   numbers,
                   numbers + entries * length,
                   numbers + 2 * entries * length,
                   blocks,
                   blocks + entries};
        outcome = factor_runs(&run, inverse, gamma, wary) ? TANGENT_DONE : TANGENT_SINGULAR;
    }
    arena_release(&scratch);
    return outcome;
}

VECTORISED static void add_products(size_t count, double sign, const double *restrict a,
                                    const double *restrict b, double *restrict sum) {
    for (size_t k = 0; k < count; k++)
        sum[k] += sign * a[k] * b[k];
}

static void solve_chunk(const Family *family, const ModeInverse *inverse, size_t first,
                        size_t count) {
    size_t w = family->width;
    size_t modes = extents_size(family->shape);
    size_t parts = 1 + inverse->is_complex;
    vector_fill(family->chunk, 0, parts * w * CHUNK);
    for (size_t e = 0; e < w * w; e++)
        for (size_t of_matrix = 0; of_matrix < parts; of_matrix++)
            for (size_t of_vector = 0; of_vector < parts; of_vector++)
                add_products(count, of_matrix && of_vector ? -1 : 1,
                             (of_matrix ? inverse->im : inverse->re) + e * modes + first,
                             family->coefficients[of_vector] + e % w * modes + first,
                             family->chunk + ((of_matrix ^ of_vector) * w + e / w) * CHUNK);
    for (size_t part = 0; part < parts; part++)
        for (size_t r = 0; r < w; r++)
            vector_copy(family->coefficients[part] + r * modes + first,
                        family->chunk + (part * w + r) * CHUNK, count);
}

void family_solve(const Family *family, const ModeInverse *inverse) {
    size_t modes = extents_size(family->shape);
    for (size_t first = 0; first < modes; first += CHUNK)
        solve_chunk(family, inverse, first, modes - first < CHUNK ? modes - first : CHUNK);
}
