/* The long loops of vector.h. */
#include "solvers/linalg/vector.h"

#include "solvers/base/vectorised.h"

#include <math.h>

static const double ZEROS[VECTOR_BLOCK];

VECTORISED double vector_largest_in_blocks(const double *x, size_t size) {
    int64_t largest = 0;
    for (size_t i = 0; i < size; i++) {
        int64_t rank = magnitude_rank(x[i]);
        largest = rank > largest ? rank : largest;
    }
    return magnitude_of_rank(largest);
}

VECTORISED void vector_combine_blocks(double *out, const double *base, double h,
                                      const VectorTerm *terms, size_t count, size_t size) {
    for (size_t first = 0; first < size; first += VECTOR_BLOCK) {
        double sum[VECTOR_BLOCK] = {0};
        for (size_t j = 0; j < count; j++) {
            double weight = terms[j].weight;
            const double *x = terms[j].vector + first;
#pragma GCC unroll 32
            for (size_t i = 0; i < VECTOR_BLOCK; i++)
                sum[i] += weight * x[i];
        }
        const double *start = base ? base + first : ZEROS;
#pragma GCC unroll 32
        for (size_t i = 0; i < VECTOR_BLOCK; i++)
            sum[i] = start[i] + h * sum[i];
#pragma GCC unroll 32
        for (size_t i = 0; i < VECTOR_BLOCK; i++)
            out[first + i] = sum[i];
    }
}

void vector_fill(double *x, double value, size_t size) {
    for (size_t i = 0; i < size; i++)
        x[i] = value;
}

VECTORISED double vector_dot(const double *x, const double *y, size_t size) {
    size_t whole = size - size % VECTOR_BLOCK;
    double sums[VECTOR_BLOCK] = {0};
    for (size_t first = 0; first < whole; first += VECTOR_BLOCK) {
#pragma GCC unroll 32
        for (size_t i = 0; i < VECTOR_BLOCK; i++)
            sums[i] += x[first + i] * y[first + i];
    }
    double sum = 0;
    for (size_t i = 0; whole && i < VECTOR_BLOCK; i++)
        sum += sums[i];
    for (size_t i = whole; i < size; i++)
        sum += x[i] * y[i];
    return sum;
}

double vector_norm(const double *x, size_t size) {
    double sum = vector_dot(x, x, size);
    if (sum > 1e-280 && sum < 1e280)
        return sqrt(sum);
    double largest = vector_largest(x, size);
    if (largest == 0 || !isfinite(largest))
        return largest;
    sum = 0;
    for (size_t i = 0; i < size; i++)
        sum += (x[i] / largest) * (x[i] / largest);
    return largest * sqrt(sum);
}

VECTORISED void vector_multiply(double *x, const double *factors, size_t size) {
    for (size_t i = 0; i < size; i++)
        x[i] *= factors[i];
}

double vector_irregular(size_t i) {
    uint64_t mixed = (i + 1) * UINT64_C(0x9e3779b97f4a7c15);
    mixed = (mixed ^ (mixed >> 31)) * UINT64_C(0xbf58476d1ce4e5b9);
    double uniform = (double)(mixed >> 11) * 0x1p-53;
    return uniform < 0.5 ? uniform - 1 : uniform;
}

void vector_interleave(double *pairs, const double *halves, size_t count) {
    for (size_t i = 0; i < count; i++) {
        pairs[2 * i] = halves[i];
        pairs[2 * i + 1] = halves[count + i];
    }
}

void vector_separate(double *halves, const double *pairs, size_t count) {
    for (size_t i = 0; i < count; i++) {
        halves[i] = pairs[2 * i];
        halves[count + i] = pairs[2 * i + 1];
    }
}
