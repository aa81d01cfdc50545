#include "solvers/space/stencil.h"

/* The weight of point j is the derivative at 0 of its Lagrange polynomial, the product over k of
 * (x - x_k) / (x_j - x_k). The numerator's derivatives follow factor by factor from Leibniz's rule;
 * on whole-number offsets they are exact, and the weight is rounded once. */
void stencil_weights(int derivative, const double *offsets, size_t count, double *weights) {
    for (size_t j = 0; j < count; j++) {
        double numerator[derivative + 1];
        double denominator = 1;
        for (int m = 0; m <= derivative; m++)
            numerator[m] = m == 0;
        for (size_t k = 0; k < count; k++) {
            if (k == j)
                continue;
            for (int m = derivative; m > 0; m--)
                numerator[m] = m * numerator[m - 1] - offsets[k] * numerator[m];
            numerator[0] *= -offsets[k];
            denominator *= offsets[j] - offsets[k];
        }
        weights[j] = numerator[derivative] / denominator;
    }
}
