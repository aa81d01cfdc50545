/* What the solves of one eigenproblem share, and one solve. */
#ifndef COURANT_EIGEN_HUNT_H
#define COURANT_EIGEN_HUNT_H

#include "solvers/eigen/assembly.h"
#include "solvers/eigen/eigen.h"
#include "solvers/evolve/run.h"

/* What a first look on fine grids has shown. */
typedef struct {
    Spectrum
        targets;    /* the wanted eigenvalues and a few more, each with its uncertainty; or none */
    size_t dropped; /* values that rank ahead of some target, but belong to the grid */
    const char *why_fewer; /* there are fewer targets than wanted */
} Scouting;

struct Eigen {
    const EigenRequest *request;
    EigenTerms terms;
    Evolution *evolution; /* NULL if there is no space */
    double period;        /* for Floquet exponents */
    Aim aim;
    Scouting scouting;
};

/* A whole method. */
typedef struct {
    Plan plan; /* first, so that a trial's ladder leads back here */
    Eigen *eigen;
    Problem problem; /* the selecting one, with an endless axis scaled or cut off */
    bool tracks;     /* takes the eigenvalues nearest the targets, and not the first in rank */
    double noise;    /* is added to each entry of the matrix, relative to its row */
    bool truncates;  /* an endless axis is not mapped, but ends farther out on each finer grid */
} Hunt;

/* The eigenvalues of one exponent: `count` chosen ones, and then a few that follow them. */
typedef struct {
    Spectrum list;
    size_t count;
} Catch;

/* What a trial holds. Only the first exponent has vectors. */
typedef struct {
    Run run; /* first */
    Catch *catches;
    bool whole;
} Hunted;

enum { HUNT_SPARE = 2, HUNT_MOST_DENSE = 1100 };

/* Raises the first level of an axis until it has so many points. */
void hunt_start_at(Hunt *hunt, int axis, double points);

/* How far the eigenvalues of a trial move, relatively, if its matrix gets several hundred times the
 * noise of rounding. */
double hunt_sensitivity(Trial *trial, const Monitor *monitor);

/* Ladder.solve and Verification.compare; the one value is the absolute error. */
void hunt_solve(Trial *trial, const Monitor *monitor);
bool hunt_compare(Trial *coarse, Trial *fine, double *differences);

static inline size_t eigen_exponent_count(const Eigen *eigen) {
    return eigen->request->floquet ? eigen->request->floquet : 1;
}

static inline double eigen_exponent(const Eigen *eigen, size_t k) {
    return k ? M_PI / eigen->period * (double)k / (double)(eigen->request->floquet - 1) : 0;
}

/* The whole spectrum on one grid, from the first aim. The box is optional. */
bool scout_look(const Hunt *hunt, Arena *arena, const Grid *grids, const Monitor *monitor,
                Spectrum *spectrum, Aim *aim, Box **box, Fault *fault);

/* How far a mode is from the coarser grid's nearest, over its distance from its own neighbours. */
double scout_drift(const Mode *mode, Spectrum own, Spectrum coarser, size_t variables);

/* Sets eigen->aim, eigen->scouting and perhaps the first levels, by a hunt that has nothing pinned.
 */
bool scout_run(Hunt *hunt, const Monitor *monitor, Fault *fault);

/* Fits the map of an endless axis to the modes. */
bool endless_find_scale(Hunt *hunt, const Monitor *monitor, Fault *fault);

/* The problem that these grids discretise. NULL if memory is out. */
const Problem *endless_problem_on(const Hunt *hunt, Arena *arena, const Grid *grids);

/* Where the data break or have narrow features, replaces the map by pieces that grow outwards. */
bool endless_cut(Hunt *hunt, Fault *fault);

/* The values and the arrays. */
bool eigen_output(const Hunted *hunted, double error, Answer *answer, Fault *fault);

#endif
