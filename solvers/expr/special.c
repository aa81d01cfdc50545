/* The polygamma functions, and guards around the C library's other special functions. */
#include "solvers/expr/special.h"

#include <math.h>
#include <stdbool.h>

/* lgamma itself writes to a global. */
double special_lgamma(double x) {
    int sign = 0;
    return lgamma_r(x, &sign);
}

/* Derivatives raise the order, so there is room above what a formula may ask for. */
static bool is_bessel_order(double order) {
    return order == floor(order) && fabs(order) <= 2 * BESSEL_HIGHEST_ORDER;
}

double special_besselj(double order, double x) {
    return is_bessel_order(order) ? jn((int)order, x) : NAN;
}

double special_bessely(double order, double x) {
    return is_bessel_order(order) ? yn((int)order, x) : NAN;
}

/* For x > 0: the recurrence carries x up to where Stirling's series has converged. */
static double polygamma_positive(int n, double x) {
    static const double BERNOULLI[] = {1.0 / 6,  -1.0 / 30,     1.0 / 42, -1.0 / 30,
                                       5.0 / 66, -691.0 / 2730, 7.0 / 6,  -3617.0 / 510};
    double sum = 0;
    while (x < 15 + 2 * n) {
        sum += pow(x, -n - 1);
        x += 1;
    }
    sum += (n == 0 ? -log(x) : pow(x, -n) / n) + pow(x, -n - 1) / 2;
    double term = (n + 1) * pow(x, -n - 2) / 2; /* (2k + n - 1)! / (n! (2k)! x^(2k + n)) */
    for (int k = 1; k <= (int)(sizeof BERNOULLI / sizeof *BERNOULLI); k++) {
        sum += BERNOULLI[k - 1] * term;
        term *= (2.0 * k + n) * (2 * k + n + 1) / ((2 * k + 1) * (2 * k + 2) * x * x);
    }
    return (n % 2 ? 1 : -1) * tgamma(n + 1) * sum;
}

/* Derivative n of cot is a polynomial in cot, since cot' = -(1 + cot^2). */
static double cotangent_derivative(int n, double angle) {
    double coefficient[POLYGAMMA_HIGHEST_ORDER + 3] = {0, 1};
    for (int degree = 2; degree <= n + 1; degree++) {
        double below = 0;
        for (int k = 0; k <= degree; k++) {
            double old = coefficient[k];
            coefficient[k] = -(k + 1) * coefficient[k + 1] - (k - 1) * below;
            below = old;
        }
    }
    double cotangent = 1 / tan(angle);
    double value = 0;
    for (int k = n + 1; k >= 0; k--)
        value = value * cotangent + coefficient[k];
    return value;
}

double special_polygamma(double order, double x) {
    if (order != floor(order) || order < 0 || order > POLYGAMMA_HIGHEST_ORDER)
        return NAN;
    int n = (int)order;
    if (x > 0)
        return polygamma_positive(n, x);
    if (!(x > floor(x)))
        return NAN;
    return (n % 2 ? -1 : 1) * polygamma_positive(n, 1 - x) -
           pow(M_PI, n + 1) * cotangent_derivative(n, M_PI * (x - round(x)));
}
