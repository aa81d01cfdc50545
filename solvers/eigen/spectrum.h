/* Which eigenvalues are wanted, and those that were found, in that order. */
#ifndef COURANT_EIGEN_SPECTRUM_H
#define COURANT_EIGEN_SPECTRUM_H

#include "solvers/base/arena.h"

#include <complex.h>

typedef enum { WHICH_SMALLEST, WHICH_RIGHTMOST, WHICH_LEFTMOST, WHICH_LARGEST, WHICH_COUNT } Which;

extern const char *const WHICH_NAMES[WHICH_COUNT + 1]; /* ends with NULL */

typedef struct {
    size_t count;
    Which which;
    double complex near; /* what "smallest" is measured from */
    bool by_default;     /* the count is, so a small matrix need not apologise for having fewer */
} Wanted;

/* 1 for the rightmost, -1 for the leftmost, and else 0. */
static inline double wanted_side(const Wanted *wanted) {
    return (wanted->which == WHICH_RIGHTMOST) - (wanted->which == WHICH_LEFTMOST);
}

/* Lower for the value that comes first. */
double wanted_rank(const Wanted *wanted, double complex value);

typedef struct {
    double complex value;
    double error;     /* what rounding may have done to it */
    double roughness; /* of the vector on its grid: 0 if it is smooth, 1 for a sawtooth */
    const double complex *vector;
} Mode;

/* A wave of five points has this roughness. */
static inline bool mode_is_smooth(const Mode *mode) {
    return mode->roughness < 0.12;
}

/* One of fewer than three points is the grid's own. Between the two, a finer grid must tell. */
static inline bool mode_is_sawtooth(const Mode *mode) {
    return mode->roughness > 0.7;
}

typedef struct {
    Mode *modes;
    size_t count;
} Spectrum;

/* Values that rank alike, but for rounding, go by magnitude, then from left to right, and then from
 * the top down. */
void spectrum_sort(Spectrum spectrum, const Wanted *wanted);

static inline Spectrum spectrum_head(Spectrum spectrum, size_t count) {
    return (Spectrum){spectrum.modes, count < spectrum.count ? count : spectrum.count};
}

/* The first `count` modes of a sorted spectrum that are no sawteeth. Where there are too few, those
 * that follow fill up. Failure shows in arena->failed. */
Spectrum spectrum_choose(Arena *arena, Spectrum sorted, size_t count);

/* NULL if the spectrum is empty. */
const Mode *spectrum_nearest(Spectrum spectrum, double complex value);

/* The greatest distance of an eigenvalue from a point. */
double spectrum_extent(Spectrum spectrum, double complex from);

/* What errors are relative to: the largest of the first `count`. If that is zero but for an error
 * of this size, it is 1, or the next eigenvalue where that is smaller. */
double spectrum_scale(Spectrum sorted, size_t count, double error);

#endif
