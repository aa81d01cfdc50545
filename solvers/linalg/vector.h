/* Loops over vectors of doubles. Short vectors are handled in line, long ones with the widest
 * instructions there are; both give the same bits. */
#ifndef COURANT_LINALG_VECTOR_H
#define COURANT_LINALG_VECTOR_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

enum { VECTOR_BLOCK = 32 }; /* entries that are summed in registers together */

typedef struct {
    double weight;
    const double *vector;
} VectorTerm;

/* |x| as an integer. These order as the magnitudes do, with NaN above infinity, and unlike doubles
 * their maximum vectorises. */
static inline int64_t magnitude_rank(double x) {
    int64_t rank = 0;
    memcpy(&rank, &x, sizeof rank);
    return rank & INT64_MAX;
}

static inline double magnitude_of_rank(int64_t rank) {
    double x = 0;
    memcpy(&x, &rank, sizeof x);
    return x;
}

/* The larger of |a| and |b|; NaN if either is. */
static inline double larger_magnitude(double a, double b) {
    int64_t first = magnitude_rank(a);
    int64_t second = magnitude_rank(b);
    return magnitude_of_rank(first > second ? first : second);
}

/* The parts of the next two functions that cover whole blocks. */
double vector_largest_in_blocks(const double *x, size_t size);
void vector_combine_blocks(double *out, const double *base, double h, const VectorTerm *terms,
                           size_t count, size_t size);

/* The largest magnitude; NaN if any entry is. */
static inline double vector_largest(const double *x, size_t size) {
    size_t whole = size - size % VECTOR_BLOCK;
    double largest = whole ? vector_largest_in_blocks(x, whole) : 0;
    for (size_t i = whole; i < size; i++)
        largest = larger_magnitude(largest, x[i]);
    return largest;
}

/* out = base + h * (the sum of the terms), in one pass. A NULL base is zero. `out` may be any of
 * the inputs. */
__attribute__((nonnull(1))) static inline void vector_combine(double *out, const double *base,
                                                              double h, const VectorTerm *terms,
                                                              size_t count, size_t size) {
    size_t whole = size - size % VECTOR_BLOCK;
    if (whole)
        vector_combine_blocks(out, base, h, terms, count, whole);
    for (size_t i = whole; i < size; i++) {
        double sum = 0;
        for (size_t j = 0; j < count; j++)
            sum += terms[j].weight * terms[j].vector[i];
        out[i] = base ? base[i] + h * sum : h * sum;
    }
}

/* out = base + h * x */
static inline void vector_add(double *out, const double *base, double h, const double *x,
                              size_t size) {
    vector_combine(out, base, h, &(VectorTerm){1, x}, 1, size);
}

static inline void vector_copy(double *out, const double *x, size_t size) {
    memcpy(out, x, size * sizeof *out);
}

static inline void vector_swap(double **a, double **b) {
    double *kept = *a;
    *a = *b;
    *b = kept;
}

void vector_fill(double *x, double value, size_t size);

double vector_dot(const double *x, const double *y, size_t size);

/* The 2-norm, without overflow or underflow on the way. */
double vector_norm(const double *x, size_t size);

/* x[i] *= factors[i] */
void vector_multiply(double *x, const double *factors, size_t size);

/* Between complex numbers as pairs, and as all real parts and then all imaginary parts. */
void vector_interleave(double *pairs, const double *halves, size_t count);
void vector_separate(double *halves, const double *pairs, size_t count);

/* Entry i of a fixed vector with magnitudes from 1/2 to 1 and no pattern that a matrix could share.
 */
double vector_irregular(size_t i);

#endif
