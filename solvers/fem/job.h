/* What all the solves of one job share, and what each of them leaves. */
#ifndef COURANT_FEM_JOB_H
#define COURANT_FEM_JOB_H

#include "solvers/eigen/listing.h"
#include "solvers/eigen/search.h"
#include "solvers/evolve/stations.h"
#include "solvers/fem/assembly.h"
#include "solvers/fem/fem.h"
#include "solvers/fem/haze.h"
#include "solvers/fem/seams.h"
#include "solvers/time/driver.h"

struct Fem {
    Arena *arena;
    const Weak *weak;
    const FemRequest *request;
    const Element *element;
    Region region;
    bool is_box, is_pinned;
    Places lines[2];          /* of the first rectangles of a box */
    const double *outputs[2]; /* the positions asked for on a box, or NULL */
    int *clause_of;           /* as a layout has it */
    Stations stations;
    ExprParts *reports, *exact; /* lowered; the second by unknown, with re NULL if there is none */
    Places report_times;
    Point *probes; /* the points that reports read */
    size_t probe_count;
    Seams seams;

    /* Found by the solve. */
    Haze haze;
    bool blind;   /* no mesh within reach is sure to see the data */
    bool is_torn; /* the fixed values jump, at `tear`, so errors are means */
    Point tear;
    Features in_time;
};

typedef struct {
    Nodes *nodes;
    size_t fields;  /* of one state */
    double *states; /* by station, or by mode and part; then by field and node */
    size_t state_count;
    double *scale;  /* of each unknown */
    double *values; /* of the reports, as pairs */
    const char *solver;
    TimeMethod time;
    TimeReport work;
    double imbalance; /* of sources and fluxes that should cancel, as a share of their sizes */
    const Clause *disagreeing; /* with the initial values; or NULL */
    Listing modes;
    Aim aim;
    double eigen_scale;
    double gap; /* of a check: its distance from the solution on the coarser mesh */
} Solution;

static inline double *solution_field(const Solution *solution, size_t state, size_t field) {
    return solution->states + (state * solution->fields + field) * solution->nodes->count;
}

/* One solve in hand. Its layout has an arena of its own, which the solution outlives. */
typedef struct {
    const Fem *fem;
    Arena *arena;
    Layout layout;
    Solution *solution;
    const Solution *previous; /* or NULL */
    const Monitor *monitor;
} Solving;

/* cover.c: puts corners where conditions change, and gives each edge of the rim its conditions. */
bool cover_rim(Fem *fem, Fault *fault);

/* tear.c: sets is_torn. */
void tear_find(Fem *fem);

/* posed.c: refuses an equation that is not elliptic in space at this state, or runs backwards. */
bool posed_check(const Solving *solving, const double *state, Fault *fault);

/* For a matrix on the layout, by its structure unless `pinned` names a method. */
typedef struct {
    LinearSolver *solver;
    bool may_change;
} FemSolver;

/* Whether the matrix is symmetric but for rounding, which is then taken out. */
bool fem_make_symmetric(Sparse *a);

bool fem_solver_prepare(FemSolver *solver, Arena *arena, Sparse *matrix, LinearOptions pinned,
                        const Monitor *monitor, Fault *fault);
bool fem_solver_solve(FemSolver *solver, const double *b, double *x, Fault *fault);

bool solve_at_rest(Solving *solving, Fault *fault);
bool solve_in_time(Solving *solving, Fault *fault);
bool solve_for_modes(Solving *solving, Fault *fault);

/* Refuses what is no eigenproblem that this module solves. */
bool modes_check(const Fem *fem, Fault *fault);

/* values.c: reads the reports, with their times and points. */
bool values_read(Fem *fem, Fault *fault);

/* The reports of a solution. With `near`, each point is first moved halfway to that corner of its
 * cell there. */
bool values_find(const Fem *fem, const Solution *solution, Nodes *near, size_t corner,
                 double *values, Fault *fault);

/* The integral, mean, maximum or minimum of a formula over the mesh. */
bool reduce_over_cells(ExprPool *pool, const Nodes *nodes, const double *state, double time,
                       ExprOp op, const Expr *e, double *value, Fault *fault);

/* compare.c: as a Verification compares. */
bool solutions_compare(const Fem *fem, const Solution *coarse, Solution *fine, double *differences);

/* For each cell of the coarse solution, how far the fine one is from any polynomial of the element
 * there. Unlike their difference, that shows where the error is made, not where it is felt. */
double *solutions_indicate(Arena *arena, const Fem *fem, const Solution *coarse,
                           const Solution *fine);

/* account.c and arrays.c */
bool fem_account(const Fem *fem, const Verified *verified, Answer *answer, Fault *fault);
bool fem_list_arrays(const Fem *fem, const Solution *solution, Answer *answer, Fault *fault);
size_t fem_box_points(const Fem *fem, const Solution *solution, int axis);

/* Roughly the memory that a solve takes for each cell. */
double fem_bytes_per_cell(const Fem *fem);

#endif
