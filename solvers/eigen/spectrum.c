#include "solvers/eigen/spectrum.h"

#include <math.h>
#include <stdlib.h>

const char *const WHICH_NAMES[] = {"smallest", "rightmost", "leftmost", "largest", NULL};

static const double TIE = 1e-9;

double wanted_rank(const Wanted *wanted, double complex value) {
    if (wanted->which == WHICH_SMALLEST)
        return cabs(value - wanted->near);
    return wanted->which == WHICH_LARGEST ? -cabs(value) : -wanted_side(wanted) * creal(value);
}

static int by_rank(const void *a, const void *b, void *wanted) {
    double first = wanted_rank(wanted, ((const Mode *)a)->value),
           second = wanted_rank(wanted, ((const Mode *)b)->value);
    return (first > second) - (first < second);
}

static bool breaks_tie(const Wanted *wanted, const Mode *mode, const Mode *before) {
    double complex a = mode->value, b = before->value;
    double size = fmax(cabs(a), cabs(b));
    double slack = TIE * size + fmin(4 * (mode->error + before->error), 1e-5 * size);
    if (wanted_rank(wanted, a) > wanted_rank(wanted, b) + slack)
        return false;
    const double keys[] = {wanted->which == WHICH_SMALLEST ? 0 : cabs(a) - cabs(b), creal(a - b),
                           cimag(b - a)};
    for (size_t k = 0; k < 3; k++)
        if (fabs(keys[k]) > slack)
            return keys[k] < 0;
    return false;
}

/* Near ties are not an ordering, so they are settled by insertion after a proper sort. */
void spectrum_sort(Spectrum spectrum, const Wanted *wanted) {
    enum { LONGEST_TIE = 4000 };
    Mode *modes = spectrum.modes;
    if (spectrum.count > 1)
        qsort_r(modes, spectrum.count, sizeof *modes, by_rank, (void *)wanted);
    for (size_t i = 1; i < spectrum.count && i < wanted->count + LONGEST_TIE; i++) {
        Mode mode = modes[i];
        size_t j = i;
        for (; j > 0 && breaks_tie(wanted, &mode, &modes[j - 1]); j--)
            modes[j] = modes[j - 1];
        modes[j] = mode;
    }
}

Spectrum spectrum_choose(Arena *arena, Spectrum sorted, size_t count) {
    count = spectrum_head(sorted, count).count;
    Spectrum chosen = {ARENA_NEW(arena, Mode, count), 0};
    size_t after = 0;
    for (size_t i = 0; chosen.modes && i < sorted.count && chosen.count < count; i++) {
        if (!mode_is_sawtooth(&sorted.modes[i])) {
            chosen.modes[chosen.count++] = sorted.modes[i];
            after = i + 1;
        }
    }
    for (size_t i = after; chosen.modes && i < sorted.count && chosen.count < count; i++)
        chosen.modes[chosen.count++] = sorted.modes[i];
    return chosen;
}

const Mode *spectrum_nearest(Spectrum spectrum, double complex value) {
    const Mode *nearest = NULL;
    for (size_t i = 0; i < spectrum.count; i++)
        if (!nearest || cabs(spectrum.modes[i].value - value) < cabs(nearest->value - value))
            nearest = &spectrum.modes[i];
    return nearest;
}

double spectrum_extent(Spectrum spectrum, double complex from) {
    double extent = 0;
    for (size_t i = 0; i < spectrum.count; i++)
        extent = fmax(extent, cabs(spectrum.modes[i].value - from));
    return extent;
}

double spectrum_scale(Spectrum sorted, size_t count, double error) {
    double largest = spectrum_extent(spectrum_head(sorted, count), 0),
           next = spectrum_extent(sorted, 0);
    if (largest > 10 * error || (next > largest && largest > 1e-4 * next))
        return largest;
    return next > largest ? fmin(next, 1) : largest > 1e-9 ? largest : 1;
}
