#include "solvers/analysis/weights.h"

#include "solvers/analysis/fraction.h"
#include "solvers/linalg/vector.h"
#include "solvers/space/stencil.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum { MOST = WEIGHTS_MOST_POINTS };

static int by_magnitude(const void *a, const void *b) {
    double apart = fabs(*(const double *)a) - fabs(*(const double *)b);
    return (apart > 0) - (apart < 0);
}

/* In units that keep the products in range. Opposite offsets stand together, which spares most of
 * the cancellation. Another `unit` rounds differently. */
static void weigh(int derivative, const double *sorted, size_t count, double unit,
                  double *weights) {
    double scaled[MOST] = {0};
    for (size_t k = 0; k < count; k++)
        scaled[k] = sorted[k] / unit;
    stencil_weights(derivative, scaled, count, weights);
    for (size_t k = 0; k < count; k++)
        weights[k] = weights[k] / pow(unit, derivative) + 0.0;
}

/* On x^n the stencil errs by minus the derivative at 0 of the polynomial whose roots are the
 * offsets. If that vanishes, as by symmetry, x^(n+1) brings in the coefficient below. */
static void add_error_term(int derivative, const double *sorted, size_t count, Sheet sheet) {
    long double c[MOST + 1] = {1};
    long double bulk[MOST + 1] = {1};
    for (size_t k = 0; k < count; k++)
        for (int m = derivative; m >= 0; m--) {
            c[m] = (m ? c[m - 1] : 0) - sorted[k] * c[m];
            bulk[m] = (m ? bulk[m - 1] : 0) + fabs(sorted[k]) * bulk[m];
        }
    bool vanishes = fabsl(c[derivative]) <= 4 * DBL_EPSILON * bulk[derivative];
    int power = (int)count + vanishes;
    long double coefficient = vanishes ? (derivative ? -c[derivative - 1] : 0) : -c[derivative];
    for (int k = derivative + 1; k <= power; k++)
        coefficient /= k;
    sheet_number(sheet, "order", coefficient == 0 ? INFINITY : (double)(power - derivative), 0);
    sheet_number(sheet, "error_coefficient", (double)coefficient,
                 1e-13 * fabs((double)coefficient));
}

bool weights_describe(int derivative, const double *offsets, size_t count, Sheet sheet,
                      Fault *fault) {
    double sorted[MOST], rounded[2][MOST];
    ExactWeight exact[MOST];
    double *weights = ARENA_NEW(sheet.arena, double, count);
    const char **texts = ARENA_NEW(sheet.arena, const char *, count);
    if (!weights || !texts)
        return fault_no_memory(fault);
    vector_copy(sorted, offsets, count);
    qsort(sorted, count, sizeof *sorted, by_magnitude);
    double unit = sorted[count - 1] != 0 ? ldexp(1, ilogb(sorted[count - 1]) - 3) : 1;
    weigh(derivative, sorted, count, unit, rounded[0]);
    weigh(derivative, sorted, count, 0.7 * unit, rounded[1]);
    fraction_weights(sheet.arena, derivative, offsets, count, exact);
    double error = 0;
    for (size_t j = 0; j < count; j++) {
        size_t k = 0;
        while (k + 1 < count && sorted[k] != offsets[j])
            k++;
        texts[j] = exact[j].text;
        weights[j] = texts[j] ? exact[j].value + 0.0 : rounded[0][k];
        error = larger_magnitude(error, texts[j] ? 0 : 4 * (rounded[0][k] - rounded[1][k]));
    }
    double largest = vector_largest(weights, count);
    if (!isfinite(largest + error) || largest < DBL_MIN)
        return fault_at(fault, FAULT_OUT_OF_RANGE, "/offsets",
                        "the weights are beyond the range of numbers; give the offsets in units of "
                        "their spacing");
    error += DBL_EPSILON * largest;
    sheet_value(sheet, (Value){"offsets", true, count, offsets, .estimate = 0});
    sheet_value(sheet, (Value){"weights", true, count, weights, .estimate = error});
    sheet_value(sheet, (Value){"fractions", true, count, .estimate = NAN, .texts = texts});
    add_error_term(derivative, sorted, count, sheet);
    return sheet_close(sheet, error / largest, "the rounding of the weights", fault);
}
