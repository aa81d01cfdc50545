/* What is stepped in time: u' = f(t, u, z), 0 = g(t, u, z), of index 1. Boundary conditions,
 * constraints and mass matrices all arrive as rows of g. One vector holds u and z, in any order,
 * and row i of the system belongs to entry i. Steppers see only u' = f(t, u, z(t, u)). */
#ifndef COURANT_TIME_SYSTEM_H
#define COURANT_TIME_SYSTEM_H

#include "solvers/linalg/sparse.h"

/* Entries that are measured on one scale: one unknown, with all its points and both its parts. */
typedef struct {
    const char *name; /* for faults: "u", "y'" */
    size_t first, count;
    int rate_of; /* the group whose time derivative this is, or -1 */
} SystemGroup;

typedef struct System System;

/* The constant linear part L of f: as entries, as a system of its own, or both. The entries are
 * `blocks` independent matrices of `width` rows. Component c of block b is number c * blocks + b of
 * the state, where a complex number takes two entries. */
typedef struct {
    size_t blocks, width;
    bool is_complex;
    const double *entries; /* L[r][c] of block b is number (r * width + c) * blocks + b */
    /* f - L u. May be NULL, and is then computed as that difference. */
    void (*remainder)(void *context, double t, const double *state, double *out);
    /* Or else, optionally: two systems with the same constraints, whose rates add up to f. */
    const System *affine, *rest;
} LinearPart;

/* Some of the rows of g, with the entries that they determine. */
typedef struct {
    const bool *entries;
    void *context;
    /* Each may leave anything in the other rows. */
    void (*residuals)(void *context, double t, const double *state, double *out);
    const Sparse *(*jacobian)(void *context, double t, const double *state);
    bool linear; /* the derivative of these rows by these entries is constant */
} ConstraintStage;

/* An algebraic unknown that its rows fix only up to a constant, as in a Poisson problem that is
 * periodic or Neumann all round. It is given zero mean. */
typedef struct {
    size_t first, count;
    const double *weights;    /* of its mean */
    const bool *takes_source; /* its rows that are its equation, and no condition */
} Floating;

typedef struct Combined Combined;
typedef struct Tangent Tangent;
typedef struct TangentOptions TangentOptions;

struct System {
    size_t size;
    void *context;
    const SystemGroup *groups; /* in order, covering the state */
    size_t group_count;

    /* f into the differential entries of `out`; it may leave anything in the others. */
    void (*rates)(void *context, double t, const double *state, double *out);

    /* The derivative of every row, f and g, by every entry. The matrix is the system's own, and
     * keeps its pattern from call to call. NULL as a result: memory is out. NULL as a function: the
     * system suits explicit and splitting steppers only. */
    const Sparse *(*jacobian)(void *context, double t, const double *state);
    bool constant_jacobian;

    const bool *algebraic; /* marks z and g; NULL if there are none */
    /* g into the algebraic entries of `out`; it may leave anything in the others. */
    void (*constraints)(void *context, double t, const double *state, double *out);
    /* Like jacobian, but only the rows of g need be there. */
    const Sparse *(*constraint_jacobian)(void *context, double t, const double *state);
    bool linear_constraints; /* dg/dz is constant */
    /* Optional: parts of g that can be solved one after another. */
    const ConstraintStage *stages;
    size_t stage_count;
    const Floating *floating; /* in order, and all in the last stage */
    size_t floating_count;

    /* Optional: a better way to solve with the Jacobian than to form it. */
    Tangent *(*tangent)(Arena *arena, const System *system, TangentOptions options);

    /* Optional: the sum of the magnitudes of the terms of each f, which sets its rounding error. */
    void (*magnitudes)(void *context, double t, const double *state, double *out);

    /* For the steppers that split f. Rows and columns of algebraic entries are zero. */
    const LinearPart *linear;

    /* For the steppers that combine space and time: a whole step. */
    void (*advance)(void *context, const Combined *scheme, double t, double h, const double *from,
                    double *to);

    /* Optional: writes where an entry lies, such as "x = 0.25", for faults. */
    void (*locate)(void *context, size_t entry, char *text, size_t capacity);
};

#endif
