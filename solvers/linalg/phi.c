/* Near 0 the last function is summed as a series and the others follow from
 * phi_k = 1/k! + z phi_k+1, which does not cancel. A matrix is balanced and halved until that
 * applies, and then doubled back by
 *     phi_k(2z) = (e^z phi_k(z) + sum over j = 1..k of phi_j(z) / (k - j)!) / 2^k.
 * It carries e^z - 1 in place of e^z, so that slow modes survive the halvings that fast ones need.
 */
#include "solvers/linalg/phi.h"

#include "solvers/linalg/vector.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

enum { LAST = PHI_COUNT - 1, NUMBER_TERMS = 22, MATRIX_TERMS = 11 };

static const double INVERSE_FACTORIAL[PHI_COUNT] = {1, 1, 1.0 / 2, 1.0 / 6};
static const double NUMBER_RADIUS = 2, MATRIX_RADIUS = 0.25; /* where those terms reach rounding */

void phi_of_number(double complex z, double complex phi[PHI_COUNT]) {
    phi[0] = cexp(z);
    if (creal(z) * creal(z) + cimag(z) * cimag(z) > NUMBER_RADIUS * NUMBER_RADIUS) {
        double complex inverse = 1 / z;
        for (int k = 0; k < LAST; k++)
            phi[k + 1] = (phi[k] - INVERSE_FACTORIAL[k]) * inverse;
        return;
    }
    double complex sum = 1;
    for (int j = NUMBER_TERMS; j > 0; j--)
        sum = 1 + sum * (z * (1.0 / (LAST + j)));
    phi[LAST] = sum * INVERSE_FACTORIAL[LAST];
    for (int k = LAST - 1; k > 0; k--)
        phi[k] = INVERSE_FACTORIAL[k] + z * phi[k + 1];
}

struct PhiMatrices {
    size_t rows, entries;
    double *balance; /* Z = B (h A) B^-1 with this diagonal B */
    double *z, *spare;
    double *of[PHI_COUNT]; /* of Z; the first lacks the identity */
};

PhiMatrices *phi_matrices_new(Arena *arena, size_t rows) {
    PhiMatrices phi = {.rows = rows, .entries = size_product(rows, rows)};
    phi.balance = ARENA_NEW(arena, double, rows);
    phi.z = ARENA_NEW(arena, double, phi.entries);
    phi.spare = ARENA_NEW(arena, double, phi.entries);
    for (int k = 0; k < PHI_COUNT; k++)
        phi.of[k] = ARENA_NEW(arena, double, phi.entries);
    return arena->failed ? NULL : arena_copy(arena, &phi, 1, sizeof phi);
}

void phi_matrices_resize(PhiMatrices *phi, size_t rows) {
    phi->rows = rows;
    phi->entries = rows * rows;
}

/* out = factor * a b + diagonal * I */
static void product(size_t rows, double factor, const double *a, const double *b, double diagonal,
                    double *out) {
    int n = (int)rows;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, n, n, n, factor, a, n, b, n, 0, out, n);
    for (size_t i = 0; i < rows; i++)
        out[i * rows + i] += diagonal;
}

static void sum_series(PhiMatrices *phi) {
    double first = INVERSE_FACTORIAL[LAST];
    vector_fill(phi->of[LAST], 0, phi->entries);
    for (size_t i = 0; i < phi->rows; i++)
        phi->of[LAST][i * phi->rows + i] = first;
    for (int j = MATRIX_TERMS; j > 0; j--) {
        product(phi->rows, 1.0 / (LAST + j), phi->z, phi->of[LAST], first, phi->spare);
        vector_swap(&phi->of[LAST], &phi->spare);
    }
    for (int k = LAST - 1; k >= 0; k--)
        product(phi->rows, 1, phi->z, phi->of[k + 1], k ? INVERSE_FACTORIAL[k] : 0, phi->of[k]);
}

/* Returns the norm of the result. LAPACK sees the transpose, whence the sense of `balance`. */
static double balance(PhiMatrices *phi) {
    lapack_int n = (lapack_int)phi->rows;
    lapack_int low = 0;
    lapack_int high = 0;
    LAPACKE_dgebal_work(LAPACK_COL_MAJOR, 'S', n, phi->z, n, &low, &high, phi->balance);
    return LAPACKE_dlange_work(LAPACK_COL_MAJOR, '1', n, n, phi->z, n, NULL);
}

void phi_matrices_evaluate(PhiMatrices *phi, const double *a, double h) {
    vector_add(phi->z, NULL, h, a, phi->entries);
    double norm = isfinite(vector_largest(phi->z, phi->entries)) ? balance(phi) : NAN;
    if (!isfinite(norm / MATRIX_RADIUS)) {
        for (int k = 0; k < PHI_COUNT; k++)
            vector_fill(phi->of[k], NAN, phi->entries);
        return;
    }
    int halvings = norm > MATRIX_RADIUS ? ilogb(norm / MATRIX_RADIUS) + 1 : 0;
    vector_add(phi->z, NULL, ldexp(1, -halvings), phi->z, phi->entries);
    sum_series(phi);
    for (int i = 0; i < halvings; i++)
        phi_matrices_double(phi);
}

void phi_matrices_double(PhiMatrices *phi) {
    for (int k = LAST; k >= 0; k--) {
        VectorTerm terms[PHI_COUNT] = {{2, phi->of[k]}};
        size_t count = 1;
        for (int j = 1; j < k; j++)
            terms[count++] = (VectorTerm){INVERSE_FACTORIAL[k - j], phi->of[j]};
        terms[count++] = (VectorTerm){1, phi->spare};
        product(phi->rows, 1, phi->of[0], phi->of[k], 0, phi->spare);
        vector_combine(phi->of[k], NULL, ldexp(1, -k), terms, count, phi->entries);
    }
}

void phi_matrices_entry(const PhiMatrices *phi, size_t row, size_t column, double out[PHI_COUNT]) {
    double units = phi->balance[column] / phi->balance[row];
    for (int k = 0; k < PHI_COUNT; k++)
        out[k] = units * phi->of[k][row * phi->rows + column];
    if (row == column)
        out[0] += 1;
}
