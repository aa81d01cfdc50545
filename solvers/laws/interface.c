#include "solvers/laws/interface.h"

#include "solvers/base/vectorised.h"
#include "solvers/laws/limiter.h"
#include "solvers/linalg/vector.h"

#include <math.h>

VECTORISED void interface_speeds(Reach faces, const double *speed, double *restrict alpha) {
    for (size_t i = faces.first; i < faces.end; i++)
        alpha[i] = larger_magnitude(speed[i], speed[i + faces.stride]);
}

typedef struct {
    double numerator, denominator;
} Fraction;

static inline double square(double x) {
    return x * x;
}

/* Six times the rise from a cell to its face, given the four differences around the cell in the
 * order that leads to that face. The weights are over a common denominator. */
static inline Fraction weno_rise(double a, double b, double c, double d, double epsilon) {
    double ab = b - a, bc = c - b, cd = d - c;
    double s0 = square(epsilon + 13.0 / 3 * square(ab) + square(ab + 2 * b));
    double s1 = square(epsilon + 13.0 / 3 * square(bc) + square(b + c));
    double s2 = square(epsilon + 13.0 / 3 * square(cd) + square(cd - 2 * c));
    double w0 = s1 * s2, w1 = 6 * s0 * s2, w2 = 3 * s0 * s1;
    return (Fraction){w0 * (2 * ab + 3 * b) + w1 * (b + 2 * c) + w2 * (3 * c - cd), w0 + w1 + w2};
}

/* The largest change across a face, of f and of alpha u together. */
VECTORISED static double steepest(Reach faces, Carried cells, const double *alpha) {
    int64_t largest = 0;
    for (size_t i = faces.first, s = faces.stride; i < faces.end; i++) {
        int64_t rank = magnitude_rank(fabs(cells.f[i + s] - cells.f[faces.first]) +
                                      alpha[i] * fabs(cells.u[i + s] - cells.u[faces.first]));
        largest = rank > largest ? rank : largest;
    }
    return magnitude_of_rank(largest);
}

/* Differences are taken in units of the flux's own range, so the weights know no units. */
VECTORISED void interface_weno(Reach faces, Carried cells, const double *alpha, double faint,
                               double *restrict flux) {
    double range = steepest(faces, cells, alpha);
    double unit = range > 1e-290 && isfinite(range) ? range : 1;
    double scale = 1 / unit;
    const double *u = cells.u, *f = cells.f;
    for (size_t i = faces.first, s = faces.stride; i < faces.end; i++) {
        double speed = scale * alpha[i];
        double plus[5], minus[5];
#pragma GCC unroll 5
        for (size_t k = 0; k < 5; k++) {
            size_t j = i + k * s - 2 * s;
            double df = scale * (f[j + s] - f[j]), du = speed * (u[j + s] - u[j]);
            plus[k] = df + du;
            minus[k] = df - du;
        }
        Fraction rise = weno_rise(plus[0], plus[1], plus[2], plus[3], faint);
        Fraction fall = weno_rise(minus[4], minus[3], minus[2], minus[1], faint);
        double both = (rise.numerator * fall.denominator - fall.numerator * rise.denominator) /
                      (rise.denominator * fall.denominator);
        flux[i] = 0.5 * (f[i] + f[i + s] - alpha[i] * (u[i + s] - u[i])) + unit / 12 * both;
    }
}

VECTORISED void interface_lines(Reach cells, const double *u, double *restrict west,
                                double *restrict east) {
    for (size_t i = cells.first, s = cells.stride; i < cells.end; i++) {
        double rise = 0.5 * monotonised_central(u[i] - u[i - s], u[i + s] - u[i]);
        west[i] = u[i] - rise;
        east[i] = u[i] + rise;
    }
}

/* Sums with 0 * speed hand on a NaN, which `greater` and `lesser` may drop. */
VECTORISED void interface_fan(Reach faces, const double *const east[2], const double *const west[2],
                              double *restrict slowest, double *restrict fastest) {
    const double *behind_low = east[0], *behind_high = east[1];
    const double *ahead_low = west[0] + faces.stride, *ahead_high = west[1] + faces.stride;
    for (size_t i = faces.first; i < faces.end; i++) {
        slowest[i] = lesser(lesser(behind_low[i], ahead_low[i]), -1e-150);
        fastest[i] = greater(greater(behind_high[i], ahead_high[i]), 1e-150) +
                     0 * (behind_high[i] + ahead_high[i]);
    }
}

VECTORISED void interface_hll(Reach faces, Carried behind, Carried ahead, const double *slowest,
                              const double *fastest, double *restrict flux) {
    for (size_t i = faces.first, s = faces.stride; i < faces.end; i++) {
        double share = slowest[i] / (slowest[i] - fastest[i]);
        flux[i] = behind.f[i] + share * (ahead.f[i + s] - behind.f[i] -
                                         fastest[i] * (ahead.u[i + s] - behind.u[i]));
    }
}

VECTORISED void interface_balance(Reach faces, const double *factor, const double *flux, double h,
                                  double *restrict rate) {
    size_t s = faces.stride;
    double inverse = 1 / h;
    for (size_t i = faces.first + s; !factor && i < faces.end; i++)
        rate[i] -= inverse * (flux[i] - flux[i - s]);
    for (size_t i = faces.first + s; factor && i < faces.end; i++)
        rate[i] -= inverse * factor[i] * (flux[i] - flux[i - s]);
}
