#include "api/plot_scale.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double LARGEST = 1e300, NARROWEST = 1e-12; /* the latter relative to the numbers */

Scale scale_empty(const char *label) {
    return (Scale){label, .low = INFINITY, .high = -INFINITY};
}

static double transform(const Scale *scale, double number) {
    double value = scale->is_log ? log10(number) : number;
    return fabs(value) < LARGEST ? value : NAN;
}

void scale_include(Scale *scale, const double *numbers, size_t count) {
    for (size_t k = 0; k < count; k++) {
        scale->low = fmin(scale->low, transform(scale, numbers[k]));
        scale->high = fmax(scale->high, transform(scale, numbers[k]));
    }
}

void scale_finish(Scale *scale, double margin) {
    if (scale->low > scale->high)
        scale->low = scale->high = 0;
    double size = fmax(fabs(scale->low), fabs(scale->high));
    double extra = margin * (scale->high - scale->low);
    if (scale->high - scale->low <= fmax(NARROWEST * size, 1 / LARGEST))
        extra = size > 1 / LARGEST && !scale->is_log ? size / 10 : 1;
    scale->low -= extra;
    scale->high += extra;
}

double scale_place(const Scale *scale, double number) {
    double place = (transform(scale, number) - scale->low) / (scale->high - scale->low);
    return scale->is_reversed ? 1 - place : place;
}

/* The first of 1, 2 and 5 times a power of ten that is not below `least`. */
static double round_step(double least) {
    double power = pow(10, floor(log10(least)));
    static const double MULTIPLES[] = {1, 2, 5};
    for (size_t k = 0; k < sizeof MULTIPLES / sizeof *MULTIPLES; k++)
        if (MULTIPLES[k] * power >= least)
            return MULTIPLES[k] * power;
    return 10 * power;
}

/* With enough digits to tell it from its neighbours, and "1e-5" for "1e-05". */
static void add_tick(Ticks *ticks, const Scale *scale, double number, double step) {
    char *text = ticks->texts[ticks->count];
    int digits = (int)fmax(5, ceil(log10(fmax(fabs(number) / step, 1))) + 1);
    (void)snprintf(text, sizeof *ticks->texts, "%.*g", digits, number + 0.0);
    char *exponent = strchr(text, 'e');
    if (exponent)
        (void)snprintf(exponent + 1, 6, "%d", (int)strtol(exponent + 1, NULL, 10) % 1000);
    ticks->places[ticks->count++] = scale_place(scale, number);
}

static bool counts_things(const char *label) {
    static const char *const COUNTS[] = {"row", "column", "number", "iteration"};
    for (size_t k = 0; label && k < sizeof COUNTS / sizeof *COUNTS; k++)
        if (strcmp(label, COUNTS[k]) == 0)
            return true;
    return false;
}

static void add_even_ticks(Ticks *ticks, const Scale *scale, double low, double high,
                           double wanted) {
    double step = round_step((high - low) / wanted);
    if (step > (high - low) / 2) /* it might leave one tick alone */
        step = round_step((high - low) / 5);
    step = fmax(step, counts_things(scale->label));
    double first = ceil(low / step - 1e-9);
    for (int k = 0; k < SCALE_MOST_TICKS && first + k <= high / step + 1e-9; k++)
        add_tick(ticks, scale, (first + k) * step, step);
}

/* Powers of ten, with 2 and 5 between them if there is room. */
static void add_log_ticks(Ticks *ticks, const Scale *scale, double wanted) {
    static const double MULTIPLES[] = {1, 2, 5};
    double decades = scale->high - scale->low;
    int step = (int)fmax(1, round_step(decades / wanted));
    for (int power = step * (int)floor(scale->low / step); power <= scale->high; power += step)
        for (size_t k = 0; k < (3 * decades <= wanted + 1 ? 3 : 1); k++) {
            double number = MULTIPLES[k] * pow(10, power);
            double place = scale_place(scale, number);
            if (place > -1e-9 && place < 1 + 1e-9 && ticks->count < SCALE_MOST_TICKS)
                add_tick(ticks, scale, number, number);
        }
}

Ticks scale_ticks(const Scale *scale, double wanted) {
    Ticks ticks = {0};
    if (!scale->is_log)
        add_even_ticks(&ticks, scale, scale->low, scale->high, wanted);
    else if (scale->high - scale->low < 0.8)
        add_even_ticks(&ticks, scale, pow(10, scale->low), pow(10, scale->high), wanted);
    else
        add_log_ticks(&ticks, scale, wanted);
    return ticks;
}
