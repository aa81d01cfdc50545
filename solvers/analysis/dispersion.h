/* The waves of the equations themselves: exp(i k . x + lambda t), with lambda = growth - i omega.
 */
#ifndef COURANT_ANALYSIS_DISPERSION_H
#define COURANT_ANALYSIS_DISPERSION_H

#include "solvers/analysis/sheet.h"
#include "solvers/analysis/waves.h"

/* Wavenumbers along one direction. */
typedef struct {
    double direction[AXIS_SPACE_COUNT]; /* of length 1 */
    const double *k;
    size_t count;
} WaveLine;

typedef struct {
    bool well_posed, dissipative, dispersive;
    bool grows;     /* some wave does */
    bool defective; /* short waves that do not decay grow as a power of k t */
} WaveCharacter;

/* This and dispersion_arrays stop short at the deadline, which the caller checks. */
WaveCharacter dispersion_character(const Waves *exact, const Monitor *monitor);

/* A round wavenumber up to which the terms can be seen to compete. */
double dispersion_reach(const Waves *exact);

/* The rates at k times a direction, by rising omega and then growth. */
bool dispersion_branches(const Waves *waves, const double *direction, double k, Mode *modes);

/* Adds an array over the line, and over the branches if there are several. */
void dispersion_array(Sheet sheet, const char *name, size_t branches, const WaveLine *line,
                      const double *data);

/* Adds `k`, `growth`, `frequency`, `phase_speed` and `group_speed`. Returns the relative error of
 * the last. */
double dispersion_arrays(const Waves *exact, const WaveLine *line, const Monitor *monitor,
                         Sheet sheet);

#endif
