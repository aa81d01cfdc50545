/* Functions of one coordinate, known by their values at nodes. Each way of doing that is a row of
 * one table, behind this interface. */
#ifndef COURANT_SPACE_BASIS_H
#define COURANT_SPACE_BASIS_H

#include "solvers/expr/features.h"
#include "solvers/linalg/sparse.h"
#include "solvers/model/problem.h"

/* Where an array of values stands along an axis. The second site is the space's own: midway between
 * the nodes for finite differences, the grid of products for Fourier, and the nodes again, with the
 * opposite symmetry, for sines and cosines. */
typedef enum { SITE_NODES, SITE_SECOND, SITE_LOW, SITE_HIGH, SITE_COUNT } Site;

typedef enum { DEALIAS_NONE, DEALIAS_TWO_THIRDS, DEALIAS_THREE_HALVES, DEALIAS_COUNT } Dealias;

extern const char *const DEALIAS_NAMES[DEALIAS_COUNT + 1]; /* ends with NULL */

typedef struct Basis Basis;
typedef struct Grid Grid;

/* A value anywhere is a weighted sum of consecutive samples, which wrap around if periodic. */
typedef struct {
    size_t first, count;
    double *weight; /* room for Basis.widest */
} Weights;

typedef struct {
    const char *name, *summary;
    int order;              /* of accuracy; 0 if spectral */
    bool periodic, bounded; /* the axes that equations are solved on with it */
    int symmetry;           /* about both ends: 1 if even, -1 if odd, else 0 */
    bool uneven;            /* takes a list of nodes */
    bool cells;             /* its nodes are the centres of cells, and its schemes conservative */
    int levels;             /* of automatic refinement */
    size_t (*points_at)(int level, bool periodic);

    /* Optional: how many spare nodes a side takes. */
    size_t (*spares)(const Grid *grid, const Problem *problem, int axis, Side side);
    bool (*build)(Basis *basis);
    /* From the nodes or the second site, to either. */
    const Sparse *(*derivative)(const Basis *basis, Site from, Site to, int order);
    /* Optional: where to evaluate what is differentiated along `axis` for use at `here`. Else
     * there. */
    Site (*flux_site)(const Basis *basis, ExprPool *pool, const Expr *flux, int axis, Site here);
    void (*weigh)(const Basis *basis, double x, Weights *weights);
    /* Optional: the samples of a derivative, if they are not its matrix times the values. */
    bool (*sample)(const Basis *basis, const double *values, int order, double *samples);
    /* Optional: the size of the last coefficients, which shows what the nodes fail to resolve. */
    double (*tail)(const Basis *basis, const double *values);
} Space;

extern const Space SPACE_FOURIER, SPACE_CHEBYSHEV, SPACE_FD2, SPACE_FD4, SPACE_FD6, SPACE_UPWIND,
    SPACE_SINE, SPACE_COSINE, SPACE_LAGRANGE, SPACE_MUSCL, SPACE_WENO5;

/* What basis_new makes of Chebyshev on an endless axis. It has no pieces. */
extern const Space SPACE_MAPPED;

size_t space_count(void);
const Space *space_at(size_t index);
const Space *space_find(const char *name); /* NULL if there is none */

struct Grid {
    const Space *space;
    size_t points;            /* in each piece */
    const double *nodes;      /* NULL: the space's own */
    Places breaks;            /* Chebyshev only: where one piece ends and the next begins */
    size_t spare[SIDE_COUNT]; /* nodes put in beside each end for stability; set by box_new */
    Dealias dealias;          /* Fourier only */
    bool rough;               /* cells only: the solution has jumps */
};

/* Two nodes at one place, where pieces meet. They keep one value by sharing the mean of their
 * rates. */
typedef struct {
    size_t left, right;
    double left_share;
    double width; /* their quadrature weights together */
} Joint;

enum { BASIS_CACHED_ORDERS = 9 };

struct Basis {
    Arena *arena;
    Grid grid;
    Axis axis;
    size_t count[SITE_COUNT];
    double *at[SITE_COUNT]; /* where data are read: a node on a break lies just inside its piece */
    double *nodes;          /* exactly */
    const double *shown;    /* with spare nodes: the space's usual grid, for output */
    size_t shown_count;
    Joint *joints;
    size_t joint_count;
    size_t sample_count, widest;
    Basis *unmapped; /* of an endless axis: the same on [-1, 1] */
    void *own;       /* the space's */
    const Sparse *cache[2][SITE_COUNT][BASIS_CACHED_ORDERS];
};

/* Every function that returns a pointer returns NULL if memory is out. */
Basis *basis_new(Arena *arena, const Axis *axis, const Grid *grid);

const Sparse *basis_derivative(Basis *basis, Site from, Site to, int order);

/* One row, for a derivative at any position. Only for a space whose samples are its values. */
const Sparse *basis_derivative_at(Basis *basis, double x, int order);

/* What Weights refer to, for a derivative of the function with these values. May be `values`. */
const double *basis_samples(Basis *basis, Arena *arena, const double *values, int order);

double basis_interpolate(const Basis *basis, const Weights *weights, const double *samples);

/* Takes values at the nodes, or samples, to these positions. */
const Sparse *basis_interpolation(const Basis *basis, Arena *arena, const double *x, size_t count);

/* Makes the two nodes of each joint agree. */
const Sparse *basis_join(const Basis *basis);

const Joint *basis_joint_at(const Basis *basis, size_t node); /* NULL if there is none */

/* The grid as the user sees it: each place once, and no spare nodes. */
const double *basis_distinct(const Basis *basis, Arena *arena, size_t *count);

/* Where the cell that starts at a node ends; at the node itself if there is none. */
static inline double basis_cell_end(const Basis *basis, size_t node) {
    return node + 1 < basis->count[SITE_NODES] ? basis->nodes[node + 1] : basis->axis.to;
}

/* The modes below this pass from a Fourier grid to its grid of products, or back. */
size_t fourier_kept(const Grid *grid, bool after_product);

/* The last i with sorted[i] <= x, or 0. */
size_t basis_locate(const double *sorted, size_t count, double x);

/* 8, 12, 16, 24, 32, ...: sizes that grow slowly and suit an FFT. */
static inline size_t basis_gentle_size(int level) {
    return (size_t)(level % 2 ? 12 : 8) << (level / 2);
}

static inline size_t basis_distinct_count(const Basis *basis) {
    return basis->shown ? basis->shown_count : basis->count[SITE_NODES] - basis->joint_count;
}

#endif
