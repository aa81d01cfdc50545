#include "solvers/eigen/listing.h"

#include "solvers/linalg/matrix.h"
#include "solvers/linalg/sparse_algebra.h"

#include <cblas.h>
#include <float.h>
#include <string.h>

const char *const EIGEN_VALUE_NAMES[] = {"eigenvalues", "eigenvalues_imag", "bands"};

static const double SAME = 1e-10; /* of the largest eigenvalue */

static double complex *vector_of(const Listing *listing, size_t k) {
    return listing->vectors + k * listing->size;
}

/* Each part of such a vector is an eigenvector. The real one serves the value above the axis and
 * the imaginary one its conjugate, unless that part is missing. */
static void make_real(const Listing *listing, size_t k) {
    double *parts = (double *)vector_of(listing, k);
    int n = (int)listing->size, part = cimag(listing->values[k]) < 0;
    if (cblas_dnrm2(n, parts + part, 2) < 1e-3 * cblas_dnrm2(n, parts + !part, 2))
        part = !part;
    for (size_t i = 0; i < listing->size; i++)
        vector_of(listing, k)[i] = parts[2 * i + (size_t)part];
    listing->values[k] = creal(listing->values[k]);
}

/* A defective eigenvalue has one vector for all its copies, and keeps it. */
static void orthogonalise(const Listing *listing, size_t k, size_t against) {
    int n = (int)listing->size;
    double complex *vector = vector_of(listing, k), *other = vector_of(listing, against),
                   product = 0;
    double length = cblas_dznrm2(n, other, 1);
    cblas_zdotc_sub(n, other, 1, vector, 1, &product);
    if (!(cabs(product) < (1 - 1e-8) * length * cblas_dznrm2(n, vector, 1)))
        return;
    product /= -length * length;
    cblas_zaxpy(n, &product, other, 1, vector, 1);
}

bool listing_init(Listing *listing, Arena *arena, Spectrum chosen, size_t size, bool is_real) {
    *listing = (Listing){chosen.count, size, ARENA_NEW(arena, double complex, chosen.count),
                         ARENA_NEW(arena, double complex, size_product(chosen.count, size))};
    double largest = spectrum_extent(chosen, 0);
    for (size_t k = 0; !arena->failed && k < chosen.count; k++) {
        const Mode *mode = &chosen.modes[k];
        double slack =
            fmin(SAME * largest, 1000 * fmax(mode->error, DBL_EPSILON * cabs(mode->value)));
        listing->values[k] = mode->value;
        memcpy(vector_of(listing, k), mode->vector, size * sizeof(double complex));
        if (is_real && fabs(cimag(mode->value)) <= slack)
            make_real(listing, k);
        for (size_t j = 0; j < k; j++)
            if (cabs(listing->values[j] - listing->values[k]) <= slack)
                orthogonalise(listing, k, j);
    }
    return !arena->failed;
}

void listing_normalise(const Listing *listing) {
    for (size_t k = 0; k < listing->count; k++) {
        double complex *vector = vector_of(listing, k);
        size_t peak = 0;
        for (size_t i = 0; i < listing->size; i++)
            peak = cabs(vector[i]) > (1 + 1e-9) * cabs(vector[peak]) ? i : peak;
        double complex largest = vector[peak];
        for (size_t i = 0; largest != 0 && i < listing->size; i++)
            vector[i] = i == peak             ? 1
                        : cimag(largest) == 0 ? vector[i] / creal(largest)
                                              : vector[i] / largest;
    }
}

bool listing_begin_answer(const Listing *listing, Arena *arena, const Wanted *wanted,
                          const char *why_fewer, double error, size_t arrays, Answer *answer) {
    size_t count = listing->count;
    double *re = ARENA_NEW(arena, double, 2 * count);
    answer->values = ARENA_NEW(arena, Value, EIGEN_VALUE_COUNT);
    answer->arrays = ARENA_NEW(arena, Array, arrays + 1);
    if (arena->failed)
        return false;
    for (size_t k = 0; k < count; k++) {
        re[k] = creal(listing->values[k]) + 0.0; /* without the sign of a zero */
        re[count + k] = cimag(listing->values[k]) + 0.0;
    }
    answer->value_count = answer->array_count = 0;
    for (size_t part = EIGEN_REAL; part <= EIGEN_IMAGINARY; part++)
        answer->values[answer->value_count++] =
            (Value){EIGEN_VALUE_NAMES[part], true, count, re + part * count, .estimate = error};
    answer->arrays[answer->array_count++] = array_of_indices(arena, "mode", count);
    if (count < wanted->count && why_fewer)
        answer_warn(answer, "fewer_eigenvalues",
                    arena_format(arena, "%zu eigenvalues were asked for, and there are %zu: %s",
                                 wanted->count, count, why_fewer));
    return !arena->failed;
}

bool listing_add_array(const Listing *listing, Arena *arena, Array array, size_t first,
                       Answer *answer) {
    size_t length = 1;
    for (size_t axis = 1; axis < array.rank; axis++)
        length *= array.shape[axis];
    for (size_t i = 0; i < listing->count * listing->size; i++)
        array.is_complex |= cimag(listing->vectors[i]) != 0;
    size_t parts = array.is_complex ? 2 : 1;
    double *data = ARENA_NEW(arena, double, listing->count *length *parts);
    for (size_t i = 0; data && i < listing->count * length; i++)
        number_put(data, i, parts, vector_of(listing, i / length)[first + i % length]);
    array.axes[0] = "mode";
    array.shape[0] = listing->count;
    array.data = data;
    answer->arrays[answer->array_count++] = array;
    return data;
}

double listing_state_rounding(Arena *arena, Spectrum sorted, size_t count, const char *how,
                              Answer *answer) {
    Spectrum chosen = spectrum_head(sorted, count);
    double error = 0;
    for (size_t k = 0; k < chosen.count; k++)
        error = fmax(error, (4 + sqrt((double)sorted.count)) * chosen.modes[k].error);
    answer->estimate =
        fmax(error / spectrum_scale(spectrum_head(sorted, count + 2), count, error), DBL_EPSILON);
    answer->met = answer->estimate <= answer->tolerance;
    answer->how = how;
    if (answer->met)
        return error;
    answer_warn(answer, "ill_conditioned",
                "these eigenvalues are sensitive to rounding: nearly defective, or tiny beside the "
                "largest");
    answer_warn(answer, "tolerance_not_met",
                arena_format(arena, "the estimated error is %.2g: rounding errors allow no better",
                             answer->estimate));
    return error;
}
