/* Eigenvalues and modes, as an answer holds them. */
#ifndef COURANT_EIGEN_LISTING_H
#define COURANT_EIGEN_LISTING_H

#include "solvers/eigen/spectrum.h"
#include "solvers/verify/answer.h"

enum { EIGEN_REAL, EIGEN_IMAGINARY, EIGEN_BANDS, EIGEN_VALUE_COUNT };

extern const char *const EIGEN_VALUE_NAMES[EIGEN_VALUE_COUNT];

/* Modes that are being made fit to show. */
typedef struct {
    size_t count, size;
    double complex *values;
    double complex *vectors; /* one after another */
} Listing;

/* Copies the modes. Those of a repeated eigenvalue are made orthogonal; in a real problem, a pair
 * that only rounding has made complex becomes two real ones. False if memory is out. */
bool listing_init(Listing *listing, Arena *arena, Spectrum chosen, size_t size, bool is_real);

/* Makes each vector's largest entry 1; of several as large, the first. */
void listing_normalise(const Listing *listing);

/* Adds the two lists of values, and the axis "mode", with room for `arrays` more. Warns if there
 * are fewer than wanted, if a reason is given. */
bool listing_begin_answer(const Listing *listing, Arena *arena, const Wanted *wanted,
                          const char *why_fewer, double error, size_t arrays, Answer *answer);

/* Adds an array of each vector's entries from `first` on. Its shape must be set, but for the first
 * axis. */
bool listing_add_array(const Listing *listing, Arena *arena, Array array, size_t first,
                       Answer *answer);

/* For a problem with no grid, whose only error is rounding. Returns that error, absolute. */
double listing_state_rounding(Arena *arena, Spectrum sorted, size_t count, const char *how,
                              Answer *answer);

#endif
