/* A circulant's eigenvalues are its transform, and a small matrix goes to LAPACK. A large one is
 * shifted and inverted, or, for an edge of a spectrum that is not real, multiplied as it stands. */
#include "solvers/eigen/of_matrix.h"

#include "solvers/eigen/listing.h"
#include "solvers/eigen/search.h"
#include "solvers/eigen/subspace.h"
#include "solvers/linalg/sparse_algebra.h"
#include "solvers/linalg/vector.h"

#include <cblas.h>
#include <float.h>

enum { MOST_DENSE = 500, MOST_DENSE_EDGE = 1200, SPARE = 3 };

typedef struct {
    Arena *arena;
    const Monitor *monitor;
    Fault *fault;
    bool hermitian;
    const char *solver, *how;
} Finding;

static bool list_pairs(const Finding *f, const Eigenpairs *pairs, const Wanted *wanted,
                       Spectrum *spectrum) {
    *spectrum = (Spectrum){ARENA_NEW(f->arena, Mode, pairs->count), pairs->count};
    for (size_t k = 0; spectrum->modes && k < pairs->count; k++)
        spectrum->modes[k] =
            (Mode){pairs->values[k], pairs->errors[k], .vector = pairs->vectors + k * pairs->size};
    if (spectrum->modes)
        spectrum_sort(*spectrum, wanted);
    return spectrum->modes || fault_no_memory(f->fault);
}

/* Until it is sorted, each mode points at its own eigenvalue, which tells its wavenumber. */
static bool find_circulant(Finding *f, const Matrix *matrix, const Wanted *wanted,
                           Spectrum *spectrum) {
    size_t n = matrix->size, count = wanted->count < n ? wanted->count : n;
    const Circulant *c = matrix_to_circulant(f->arena, matrix, matrix->im);
    double complex *vectors = ARENA_NEW(f->arena, double complex, size_product(count, n));
    *spectrum = (Spectrum){ARENA_NEW(f->arena, Mode, n), n};
    if (!c || f->arena->failed)
        return fault_no_memory(f->fault);
    for (size_t k = 0; k < n; k++)
        spectrum->modes[k] =
            (Mode){c->eigenvalues[k], DBL_EPSILON * c->most, .vector = c->eigenvalues + k};
    spectrum_sort(*spectrum, wanted);
    for (size_t m = 0; m < count; m++, vectors += n) {
        size_t k = (size_t)(spectrum->modes[m].vector - c->eigenvalues);
        for (size_t j = 0; j < n; j++)
            vectors[j] = cexp(2 * M_PI * I * (double)(j * k % n) / (double)n);
        spectrum->modes[m].vector = vectors;
    }
    *spectrum = spectrum_head(*spectrum, count + SPARE);
    f->solver = "fft";
    f->how = "the rounding of the transform";
    return true;
}

static bool find_dense(Finding *f, const Sparse *a, const Wanted *wanted, Spectrum *spectrum) {
    double *columns = sparse_to_columns(f->arena, a);
    Eigenpairs pairs;
    f->solver = "lapack";
    f->how = "rounding, times each eigenvalue's condition number";
    return (columns || fault_no_memory(f->fault)) &&
           (f->hermitian ? eigenpairs_hermitian
                         : eigenpairs_general)(f->arena, columns, (size_t)a->rows, sparse_parts(a),
                                               EIGEN_ERRORS, &pairs, f->fault) &&
           list_pairs(f, &pairs, wanted, spectrum);
}

/* Gershgorin's bound on side * Re lambda. */
static double bound(const Sparse *a, double side) {
    double most = -INFINITY;
    for (int i = 0; i < a->rows; i++) {
        double sum = 0;
        for (int k = a->start[i]; k < a->start[i + 1]; k++)
            sum += a->column[k] == i ? side * creal(sparse_value(a, k)) : sparse_magnitude(a, k);
        most = fmax(most, sum);
    }
    return most;
}

/* factor A + offset I, with the whole diagonal in its pattern. */
static Sparse *add_identity(Arena *arena, const Sparse *a, double factor, double offset) {
    size_t parts = sparse_parts(a), most = sparse_entries(a) + (size_t)a->rows;
    Sparse sum = {a->rows,
                  a->rows,
                  ARENA_NEW(arena, int, (size_t)a->rows + 1),
                  ARENA_NEW(arena, int, most),
                  ARENA_NEW(arena, double, most *parts),
                  a->is_complex};
    for (int i = 0, next = 0; !arena->failed && i < a->rows; i++) {
        for (int k = a->start[i], last = -1; k < a->start[i + 1] || last < i; next++) {
            int j = k < a->start[i + 1] ? a->column[k] : i;
            last = sum.column[next] = last < i && j > i ? i : j;
            double complex value =
                k < a->start[i + 1] && a->column[k] == last ? sparse_value(a, k++) : 0;
            number_put(sum.value, (size_t)next, parts, factor * value + (last == i ? offset : 0));
        }
        sum.start[i + 1] = next;
    }
    return arena->failed ? NULL : arena_copy(arena, &sum, 1, sizeof sum);
}

static bool find_by_inversion(const Finding *f, const Sparse *a, const Wanted *wanted,
                              Spectrum *spectrum) {
    double side = wanted_side(wanted);
    Pencil pencil = {1,
                     .terms = {add_identity(f->arena, a, 1, 0), add_identity(f->arena, a, 0, -1)}};
    Search search = {*wanted,
                     {.shift = side != 0 ? side * bound(a, side) : wanted->near},
                     .monitor = f->monitor};
    return f->arena->failed ? fault_no_memory(f->fault)
                            : search_run(&search, f->arena, &pencil, spectrum, f->fault);
}

/* For a side, the operator is side * A + offset, whose real parts are all positive. */
static bool find_by_products(const Finding *f, const Sparse *a, const Wanted *wanted,
                             Spectrum *spectrum) {
    double side = wanted_side(wanted), offset = side != 0 ? bound(a, -side) : 0;
    const Sparse *moved = side != 0 ? add_identity(f->arena, a, side, offset) : a;
    if (!moved)
        return fault_no_memory(f->fault);
    Subspace subspace = {f->arena,
                         &(EigenOperator){sparse_operator(moved), (size_t)a->rows, sparse_parts(a)},
                         side != 0, .monitor = f->monitor};
    for (size_t more = wanted->count + SPARE;; more = SPARE) {
        Eigenpairs pairs;
        if (!subspace_extend(&subspace, more, f->fault) ||
            !subspace_eigenpairs(&subspace, f->arena, &pairs, f->fault))
            return false;
        for (size_t k = 0; side != 0 && k < pairs.count; k++)
            pairs.values[k] = side * (pairs.values[k] - offset);
        if (!list_pairs(f, &pairs, wanted, spectrum))
            return false;
        if (subspace.frontier == 0 ||
            (pairs.count >= wanted->count &&
             subspace.frontier <=
                 (1 + 1e-9) *
                     (offset - wanted_rank(wanted, spectrum->modes[wanted->count - 1].value))))
            return true;
    }
}

/* The largest of a real spectrum are at its two ends. */
static bool find_both_ends(const Finding *f, const Sparse *a, const Wanted *wanted,
                           Spectrum *spectrum) {
    *spectrum = (Spectrum){ARENA_NEW(f->arena, Mode, 2 * wanted->count), 0};
    for (Which which = WHICH_RIGHTMOST; which <= WHICH_LEFTMOST; which++) {
        Spectrum end = {0};
        if (!find_by_inversion(f, a, &(Wanted){wanted->count, .which = which}, &end))
            return false;
        for (size_t k = 0; k < spectrum_head(end, wanted->count).count; k++)
            spectrum->modes[spectrum->count++] = end.modes[k];
    }
    spectrum_sort(*spectrum, wanted);
    return true;
}

static bool find_few(const Finding *f, const Sparse *a, const Wanted *wanted, Spectrum *spectrum) {
    if (wanted->which == WHICH_SMALLEST || (f->hermitian && wanted->which != WHICH_LARGEST))
        return find_by_inversion(f, a, wanted, spectrum);
    return (f->hermitian ? find_both_ends : find_by_products)(f, a, wanted, spectrum);
}

/* |A x - lambda x| / |x|, with what rounding may hide of it. */
static double residual_of(const Sparse *complex_a, const Mode *mode, double *room) {
    int n = complex_a->rows;
    double complex factor = -mode->value;
    sparse_apply(complex_a, (const double *)mode->vector, room);
    cblas_zaxpy(n, &factor, mode->vector, 1, room, 1);
    return (cblas_dznrm2(n, room, 1) + sparse_rounding(complex_a, (const double *)mode->vector)) /
           cblas_dznrm2(n, mode->vector, 1);
}

/* The reciprocal of a condition number: the best cosine between a vector and a left one. */
static double best_cosine(const Mode *mode, Spectrum left, int size) {
    double best = DBL_MIN;
    for (size_t k = 0; k < left.count; k++) {
        double complex product = 0;
        cblas_zdotc_sub(size, left.modes[k].vector, 1, mode->vector, 1, &product);
        best = fmax(best, cabs(product) / cblas_dznrm2(size, left.modes[k].vector, 1) /
                              cblas_dznrm2(size, mode->vector, 1));
    }
    return best;
}

static bool find_large(Finding *f, const Sparse *a, const Wanted *wanted, Spectrum *spectrum) {
    const Sparse *complex_a = a->is_complex ? a : sparse_copy_values(f->arena, a, true);
    const Sparse *adjoint = f->hermitian ? a : sparse_adjoint(f->arena, a);
    double *room = ARENA_NEW(f->arena, double, 2 * (size_t)a->rows);
    Spectrum left = {0};
    if (f->arena->failed)
        return fault_no_memory(f->fault);
    if (!find_few(f, a, wanted, spectrum) ||
        (!f->hermitian &&
         !find_few(f, adjoint,
                   &(Wanted){wanted->count + 1, wanted->which, .near = conj(wanted->near)}, &left)))
        return false;
    if (spectrum->count < wanted->count)
        return fault_set(f->fault, FAULT_NO_CONVERGENCE,
                         "only %zu eigenvalues stand clear of rounding", spectrum->count);
    *spectrum = spectrum_head(*spectrum, wanted->count + SPARE);
    for (Mode *mode = spectrum->modes; mode < spectrum->modes + spectrum->count; mode++) {
        mode->error = residual_of(complex_a, mode, room) /
                      (f->hermitian ? 1 : best_cosine(mode, left, a->rows));
        mode->value = f->hermitian ? creal(mode->value) : mode->value;
    }
    f->solver = "arpack";
    f->how = "each residual, times the eigenvalue's condition number";
    return true;
}

static bool find(Finding *f, const Matrix *matrix, const Wanted *wanted, Spectrum *spectrum) {
    if (matrix_is_circulant(matrix))
        return find_circulant(f, matrix, wanted, spectrum);
    const Sparse *a = matrix_to_sparse(f->arena, matrix, matrix->im);
    if (!a)
        return fault_no_memory(f->fault);
    f->hermitian = sparse_is_hermitian(a);
    size_t most = f->hermitian || wanted->which != WHICH_SMALLEST ? MOST_DENSE_EDGE : MOST_DENSE;
    return (matrix->size <= most || 8 * wanted->count >= matrix->size ? find_dense : find_large)(
        f, a, wanted, spectrum);
}

bool eigen_of_matrix(Arena *arena, const Matrix *matrix, const Wanted *wanted,
                     const Monitor *monitor, Answer *answer, Fault *fault) {
    Finding f = {arena, monitor, .fault = fault};
    Spectrum spectrum = {0};
    Listing listing;
    double start = monitor_now();
    if (!find(&f, matrix, wanted, &spectrum))
        return false;
    answer->work.seconds = monitor_now() - start;
    answer_set(answer, (Setting){"solver", .text = f.solver});
    answer_set(answer, (Setting){"complex", .is_flag = true, .number = matrix->im != NULL});
    answer_set(answer, (Setting){"hermitian", .is_flag = true, .number = f.hermitian});
    double error = listing_state_rounding(arena, spectrum, wanted->count, f.how, answer);
    if (!listing_init(&listing, arena, spectrum_head(spectrum, wanted->count), matrix->size,
                      !matrix->im && !matrix_is_circulant(matrix)))
        return fault_no_memory(fault);
    listing_normalise(&listing);
    answer->reached =
        listing_begin_answer(&listing, arena, wanted,
                             wanted->by_default ? NULL : "the matrix has no more", error, 2,
                             answer) &&
        listing_add_array(
            &listing, arena,
            (Array){"eigenvectors", .rank = 2, {0, matrix->size}, .axes = {NULL, "row"}}, 0,
            answer);
    if (answer->reached)
        answer->arrays[answer->array_count++] = array_of_indices(arena, "row", matrix->size);
    answer->reached &= !arena->failed;
    return answer->reached || fault_no_memory(fault);
}
