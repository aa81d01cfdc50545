/* Every named solver of A x = b, as the rows of one table: prepare once, then solve for any number
 * of right sides. A complex number takes two neighbouring doubles. */
#ifndef COURANT_LINALG_LINEAR_H
#define COURANT_LINALG_LINEAR_H

#include "solvers/linalg/elimination.h"
#include "solvers/linalg/iteration.h"
#include "solvers/linalg/tensor.h"

/* The unknowns are the nodes of a box, for one field after another. */
typedef struct {
    Extents extents;
    bool periodic[TENSOR_AXES];
} LinearGrid;

/* What it points to must outlive the solver, unchanged. */
typedef struct {
    const Sparse *matrix;   /* square; real or complex */
    const LinearGrid *grid; /* NULL if it does not come from one */
    /* Marks the rows that are boundary conditions; may be NULL. A method that needs the operator
     * alone eliminates them. On a grid, `cg` and `cholesky` also scale the rows that are left to a
     * symmetric matrix with a positive diagonal. */
    const bool *boundary;
    /* The real matrix takes constants to zero, as with Neumann or periodic sides all round. Then
     * A x = b - imbalance is solved, the same number coming off every row but the conditions, and x
     * is right but for a constant. */
    bool floating;
} LinearSystem;

/* The options that a method takes. */
enum {
    LINEAR_PIVOTS = 1,       /* pivoting */
    LINEAR_ITERATES = 2,     /* solver_rtol, max_iterations */
    LINEAR_RELAXES = 4,      /* omega */
    LINEAR_PRECONDITIONS = 8 /* preconditioner */
};

typedef struct LinearSolver LinearSolver;

/* x = A^-1 b, as one method or one step on the way to a method does it. */
typedef struct {
    bool (*solve)(void *self, const double *b, double *x, Fault *fault);
    void *self;
} Inverse;

typedef bool LinearPrepare(LinearSolver *solver, const LinearSystem *system, Inverse *inverse,
                           Fault *fault);

typedef struct {
    const char *name, *summary;
    unsigned options;
    unsigned needs; /* see linear_method.h */
    LinearPrepare *prepare;
} LinearMethod;

typedef struct {
    const char *name, *summary;
    bool (*prepare)(Arena *arena, const LinearSystem *system, Operator *inverse, Fault *fault);
} Preconditioner;

size_t linear_method_count(void);
const LinearMethod *linear_method_at(size_t index);
const LinearMethod *linear_method_find(const char *name); /* NULL if there is none */

size_t preconditioner_count(void);
const Preconditioner *preconditioner_at(size_t index);

/* What is zero or NULL is chosen. */
typedef struct {
    const LinearMethod *method;
    Pivoting pivoting;
    const Preconditioner *preconditioner;
    double omega;
    double rtol; /* if chosen: 1e-10, or as near to that as rounding allows */
    size_t max_iterations;
    bool keep_history;
} LinearOptions;

struct LinearSolver {
    Arena *arena;
    LinearSystem system;
    LinearOptions given;
    LinearOptions options;          /* with every choice made */
    const char *why;                /* the method was chosen; NULL if it was given */
    double spectral_radius;         /* of a stationary iteration's matrix, or NaN */
    const Elimination *elimination; /* the factors of `lu`, or NULL */
    bool has_grown; /* those are so much larger than the matrix that they mean little */
    Inverse inverse;

    /* Of the last solve. */
    Iteration iteration;
    double imbalance;
};

/* NULL if the matrix is singular, or the method does not suit it, or memory or time is out. */
LinearSolver *linear_prepare(Arena *arena, const LinearSystem *system, LinearOptions options,
                             const Monitor *monitor, Fault *fault);

/* x = A^-1 b. The two must not overlap; iterations start from zero. */
bool linear_solve(LinearSolver *solver, const double *b, double *x, Fault *fault);

/* One V-cycle as a fixed linear map near A^-1, to precondition some other operator with. */
bool linear_prepare_cycle(Arena *arena, const LinearSystem *system, Operator *cycle, Fault *fault);

#endif
