/* The one loop that refines a solution to a tolerance and estimates its error. It knows no method:
 * a kind of problem offers ways to refine, a way to solve, and a way to compare two solutions.
 *
 * A solution A is checked against B, which is finer in every way. Then
 *     error(A) <= |A - B| + error(B),
 * and error(B) is the rest of a geometric series, whose ratio is observed where it can be and
 * assumed slow where it cannot. What the user has pinned is checked against a reference that is
 * free to use the best method, and is itself refined until its own error is small beside the
 * difference. */
#ifndef COURANT_VERIFY_VERIFY_H
#define COURANT_VERIFY_VERIFY_H

#include "solvers/base/arena.h"
#include "solvers/base/fault.h"
#include "solvers/base/monitor.h"

enum { KNOB_MOST = 4 };

/* One way to refine: more points, shorter steps, a tighter control of steps. */
typedef struct {
    int first, last; /* levels; equal if the knob is pinned */
    int reach;       /* levels from a solution to its check */
    double gain;     /* the factor on the error expected of one level; 0 if that is unknown */
    double cost;     /* the factor on the time */
    /* Bounds on error(check) / error(solution), and its value while nothing has been observed. */
    double best_ratio, assumed_ratio, worst_ratio;
    bool erratic; /* its error differs between any two solves, and so blurs the other knobs' shares
                   */
    double allowed; /* of an erratic knob: the error that its control allows at level 0, and a tenth
                       of it for each level */
    bool stabilises; /* a solve that diverges may succeed at a higher level */
} Knob;

typedef struct {
    int of[KNOB_MOST];
} Levels;

typedef struct Ladder Ladder;

/* One solve. */
typedef struct {
    Arena arena;
    const Ladder *ladder;
    Levels levels;
    double seconds;

    /* Filled by Ladder.solve. */
    Fault fault;
    void *solution;               /* also after a fault, if something was reached */
    double unresolved[KNOB_MOST]; /* a sign of each knob's error from this solve alone, or NaN */
    size_t points, steps;
} Trial;

/* One method, at any resolution. */
struct Ladder {
    Knob knobs[KNOB_MOST];
    size_t knob_count;
    const void *plan;
    void (*solve)(Trial *trial, const Monitor *monitor);
};

/* Errors come as a vector. First the stations, in the order that they are reached, each relative to
 * the unknowns' size; a steady problem has one. Then the reported values, each absolute. */
typedef struct {
    size_t stations, values;
    const bool *counted; /* the stations that the tolerance covers */
    /* Infinite where either solve has nothing. The finer one gives the scale. False if memory is
     * out. */
    bool (*compare)(Trial *coarse, Trial *fine, double *differences);

    const Ladder *ladder;
    const Ladder *reference; /* NULL if nothing is pinned */
    bool pinned_resolution;  /* some of the error is beyond the ladder's knobs */
    bool single_solve;       /* run the first levels, and nothing else */
    bool smooth;             /* the solution is known to be, at least piecewise */
    double origin;           /* the time that solves start from */
    double tolerance;
    double
        patience; /* the share of the time allowed that may go on refinement with little promise */
    /* Where a sharp reference is dear: the share of its distance that its own error may be. */
    double reference_share;
    /* Return the check, not what it checked: where each level costs much and gains little. */
    bool keeps_check;
    const Monitor *monitor;
} Verification;

typedef enum {
    ENDING_MET,
    ENDING_PINNED,       /* nothing is left that may be refined */
    ENDING_EXHAUSTED,    /* the finest level has been used */
    ENDING_STALLED,      /* refinement no longer reduces the error */
    ENDING_BUDGET,       /* time or memory */
    ENDING_CHECK_FAILED, /* a finer solve failed: see `fault` */
    ENDING_FAILED,       /* there is no solution to return: see `fault` */
} Ending;

/* A solution that was checked, for the record. */
typedef struct {
    size_t points, steps;
    double difference;

    /* Of a level of a study; h is otherwise 0. */
    double h;
    size_t evaluations;
    double seconds;
    bool reused;
} Rung;

typedef struct {
    Trial *trial;    /* the one to return; after a failure, the part reached, or NULL */
    Trial *check;    /* what it was compared with, or NULL */
    double *errors;  /* the estimate as a vector; NULL if there is none */
    double estimate; /* its largest counted station; infinite if there is none */
    size_t trusted;  /* the leading stations that are within the tolerance */
    Ending ending;
    Fault fault;
    bool cut_short; /* the clock or memory had a say */
    Rung *history;
    size_t history_count;
} Verified;

/* The arena owns the result and its trials. */
void verify_run(Arena *arena, const Verification *verification, Verified *verified);

#endif
