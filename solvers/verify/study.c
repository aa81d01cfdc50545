#include "solvers/verify/study.h"

#include <complex.h>
#include <math.h>

static const double ROUNDING = 2e-14, GCI_SAFETY = 1.25;
/* Rounding errors grow as a grid is refined, so they may end convergence well above ROUNDING.
 * Errors that level off below the first of these, or turn back up below the second, are put down to
 * that. */
static const double PLATEAU = 1e-10, UPTURN = 1e-6;
static const double SLOWEST = 0.05, FASTEST = 1000;

/* log((h0^p - h1^p) / (h1^p - h2^p)), which rises with p. */
static double log_ratio(const double *h, double p) {
    double a = p * log(h[0] / h[1]);
    double b = p * log(h[1] / h[2]);
    return p > 0 ? a + log(expm1(-a) / expm1(-b)) : b + log(expm1(a) / expm1(b));
}

static double order_of_differences(const double *h, double ratio) {
    double low = -FASTEST;
    double high = 1.01 * FASTEST; /* so that no middle is 0 */
    for (int i = 0; i < 64; i++) {
        double middle = (low + high) / 2;
        *(log_ratio(h, middle) < log(ratio) ? &low : &high) = middle;
    }
    return high;
}

static double order_at(const Series *series, size_t k) {
    double ratio = series->errors[k] / series->errors[k + 1];
    if (!(ratio > 0 && isfinite(ratio)))
        return NAN;
    return series->between ? order_of_differences(series->h + k, ratio)
                           : log(ratio) / log(series->h[k] / series->h[k + 1]);
}

static bool is_noise(const Series *series, size_t k) {
    return series->errors[k] <= ROUNDING + 10 * series->noise[k];
}

/* No derivative of order four or less lets rounding errors grow faster than h^-4. */
static bool is_floor(const Series *series, const double *orders, size_t least) {
    const double *errors = series->errors;
    size_t last = series_error_count(series) - 1;
    if (errors[least] < PLATEAU && least == last)
        return least >= 2 && orders[least - 1] < 0.5 * orders[least - 2];
    for (size_t k = least + 1; k <= last; k++)
        if (!(errors[k] <
              100 * (errors[least] + ROUNDING) * pow(series->h[least] / series->h[k], 4)))
            return false;
    return errors[least] < PLATEAU || (errors[least] < UPTURN && errors[last] > 2 * errors[least]);
}

/* How many leading errors stand clear of noise. */
static size_t count_clear(const Series *series, const double *orders) {
    size_t count = series_error_count(series);
    size_t least = 0;
    for (size_t k = 0; k < count; k++)
        least =
            series->errors[k] < series->errors[least] || isnan(series->errors[least]) ? k : least;
    if (is_floor(series, orders, least))
        for (count = least; count > 0 && series->errors[count - 1] < 3 * series->errors[least];)
            count--;
    while (count > 0 && is_noise(series, count - 1))
        count--;
    return count;
}

/* A spectral method gains order with each level, for as long as the solution's smoothness lets it.
 */
static bool is_spectral(const Series *series, const double *orders, size_t clear) {
    double last = clear >= 2 ? orders[clear - 2] : NAN;
    double before = clear >= 3 ? orders[clear - 3] : NAN;
    bool plunges = clear >= 1 && clear < series_error_count(series) && !(orders[clear - 1] < 8);
    if (isinf(series->expected))
        return plunges || last > 10 || (last > 4 && last > 1.3 * before);
    return isnan(series->expected) && last > 8 && before > 1 && last > 1.3 * before;
}

static const char *why_no_order(const Series *series, const double *orders, size_t clear) {
    if (clear < 2)
        return clear == series_error_count(series)
                   ? "there are too few levels to show an order"
                   : "the errors fall to the level of rounding too soon to show an order";
    if (isnan(orders[clear - 2]))
        return "one of the last levels has no finite error";
    if (orders[clear - 2] < SLOWEST)
        return orders[clear - 2] < -SLOWEST ? "the errors grow with refinement"
                                            : "the errors have stopped falling";
    bool settled =
        clear < 3 || isnan(orders[clear - 3]) || orders[clear - 3] > 0 || isinf(series->expected);
    return settled ? NULL : "the errors rise and fall";
}

Convergence study_judge(const Series *series) {
    Convergence found = {.order = NAN};
    for (size_t k = 0; k + 1 < series_error_count(series); k++)
        found.orders[k] = order_at(series, k);
    size_t clear = count_clear(series, found.orders);
    const char *doubt = why_no_order(series, found.orders, clear);
    if (!doubt)
        found.order = found.orders[clear - 2];
    if ((!doubt || clear < 2) && is_spectral(series, found.orders, clear))
        found.rate = RATE_SPECTRAL;
    else if (!doubt)
        found.rate = RATE_ALGEBRAIC;
    found.why =
        found.rate == RATE_SPECTRAL ? "the errors fall faster than any power of the spacing"
        : doubt                     ? doubt
        : clear < series_error_count(series)
            ? "the errors fall as a power of the spacing, until they reach the level of rounding"
            : "the errors fall as a power of the spacing";
    return found;
}

/* What is left to come after the last difference, as a multiple of it. */
static double tail_factor(const Series *series, const Convergence *convergence) {
    size_t last = series->levels - 1;
    double order = series->levels == 2 ? series->expected : convergence->order;
    bool settled =
        is_noise(series, last - 1) || (isnan(order) && series->errors[last - 1] < PLATEAU);
    if (settled || convergence->rate == RATE_SPECTRAL || isinf(order))
        return 0;
    return 1 / expm1(order * log(series->h[last - 1] / series->h[last]));
}

double study_remainder(const Series *series, const Convergence *convergence) {
    double factor = tail_factor(series, convergence);
    return GCI_SAFETY * series->errors[series->levels - 2] * (factor == 0 ? 1 : factor);
}

Limit study_extrapolate(const Series *series, const double *re, const double *im) {
    size_t last = series->levels - 1;
    double complex q[STUDY_MOST_LEVELS];
    Series own = *series;
    own.between = true;
    for (size_t k = 0; k <= last; k++)
        q[k] = CMPLX(re[k], im ? im[k] : 0);
    double size = cabs(q[last]) > 0 ? cabs(q[last]) : 1;
    for (size_t k = 0; k < last; k++)
        own.errors[k] = cabs(q[k + 1] - q[k]) / size;
    Limit limit = {.convergence = study_judge(&own)};
    double complex step = q[last] - q[last - 1];
    if (limit.convergence.rate == RATE_ALGEBRAIC &&
        limit.convergence.order == limit.convergence.orders[last - 2] &&
        creal(step * conj(q[last - 1] - q[last - 2])) < 0) {
        limit.convergence.rate = RATE_NONE;
        limit.convergence.order = NAN;
        limit.convergence.why = "the values oscillate";
    }
    double complex extrapolated = q[last] + step * tail_factor(&own, &limit.convergence);
    limit.re = creal(extrapolated);
    limit.im = cimag(extrapolated);
    limit.gci = study_remainder(&own, &limit.convergence);
    limit.digits =
        isnan(own.errors[last - 1]) ? NAN : fmin(fmax(floor(-log10(own.errors[last - 1])), 0), 15);
    return limit;
}
