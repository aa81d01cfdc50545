#include "solvers/analysis/fraction.h"

#include <float.h>
#include <math.h>

__extension__ typedef __int128 Wide;

static const double LARGEST_DENOMINATOR = 1e6, LARGEST_NUMERATOR = 1e15;

typedef struct {
    Wide top, bottom;
} Ratio;

static Wide divisor(Wide a, Wide b) {
    while (b != 0) {
        Wide rest = a % b;
        a = b;
        b = rest;
    }
    return a < 0 ? -a : a;
}

/* The convergent of x's continued fraction that equals it but for rounding. */
static bool to_ratio(double x, Ratio *ratio) {
    double top[2] = {0, 1};
    double bottom[2] = {1, 0};
    double rest = fabs(x);
    for (;;) {
        double whole = floor(rest);
        double next[] = {whole * top[1] + top[0], whole * bottom[1] + bottom[0]};
        if (!(next[0] <= LARGEST_NUMERATOR && next[1] <= LARGEST_DENOMINATOR))
            return false;
        top[0] = top[1], top[1] = next[0];
        bottom[0] = bottom[1], bottom[1] = next[1];
        *ratio = (Ratio){(Wide)copysign(top[1], x), (Wide)bottom[1]};
        if (fabs(top[1] / bottom[1] - fabs(x)) <= 2 * DBL_EPSILON * fabs(x))
            return true;
        rest = 1 / (rest - whole);
    }
}

/* The offsets as whole multiples of 1 / *unit. */
static bool to_integers(const double *offsets, size_t count, Wide *integers, Wide *unit) {
    Ratio ratios[count];
    *unit = 1;
    for (size_t k = 0; k < count; k++) {
        if (!to_ratio(offsets[k], &ratios[k]) || (double)*unit > LARGEST_NUMERATOR)
            return false;
        *unit *= ratios[k].bottom / divisor(ratios[k].bottom, *unit);
    }
    for (size_t k = 0; k < count; k++)
        integers[k] = ratios[k].top * (*unit / ratios[k].bottom);
    return true;
}

/* a *= b, in lowest terms. */
static bool multiply(Wide *a, Wide *other_side, Wide b) {
    Wide common = divisor(*other_side, b);
    if (common == 0)
        return false;
    *other_side /= common;
    return !__builtin_mul_overflow(*a, b / common, a) && fabs((double)*a) < 0x1p126;
}

/* The derivative at 0 of the Lagrange polynomial of point j. */
static bool weigh(int derivative, const Wide *x, size_t count, size_t j, Wide unit, Ratio *weight) {
    Wide c[derivative + 1];
    for (int m = 0; m <= derivative; m++)
        c[m] = m == 0;
    for (size_t k = 0; k < count; k++)
        for (int m = derivative; k != j && m >= 0; m--)
            if (__builtin_mul_overflow(c[m], -x[k], &c[m]) ||
                __builtin_add_overflow(c[m], m ? c[m - 1] : 0, &c[m]))
                return false;
    *weight = (Ratio){c[derivative], 1};
    bool fits = fabs((double)weight->top) < 0x1p126;
    for (size_t k = 0; fits && k < count; k++)
        fits = k == j || (x[j] != x[k] && multiply(&weight->bottom, &weight->top, x[j] - x[k]));
    for (int m = 1; fits && m <= derivative; m++)
        fits = multiply(&weight->top, &weight->bottom, m * unit);
    return fits;
}

/* Backwards from `end`; returns the start. */
static char *write_magnitude(Wide n, char *end) {
    n = n < 0 ? -n : n;
    do {
        *--end = (char)('0' + (int)(n % 10));
        n /= 10;
    } while (n > 0);
    return end;
}

static const char *write_ratio(Arena *arena, Ratio ratio) {
    char top[48] = {0};
    char bottom[48] = {0};
    bool whole = ratio.bottom == 1 || ratio.bottom == -1;
    bool negative = ratio.top != 0 && (ratio.top < 0) != (ratio.bottom < 0);
    return arena_format(arena, "%s%s%s%s", negative ? "-" : "",
                        write_magnitude(ratio.top, top + 47), whole ? "" : "/",
                        whole ? "" : write_magnitude(ratio.bottom, bottom + 47));
}

void fraction_weights(Arena *arena, int derivative, const double *offsets, size_t count,
                      ExactWeight *weights) {
    Wide integers[count];
    Wide unit = 1;
    bool rational = to_integers(offsets, count, integers, &unit);
    for (size_t j = 0; j < count; j++) {
        Ratio weight = {0, 1};
        bool fits = rational && weigh(derivative, integers, count, j, unit, &weight);
        weights[j] = (ExactWeight){fits ? write_ratio(arena, weight) : NULL,
                                   (double)((long double)weight.top / (long double)weight.bottom)};
    }
}
