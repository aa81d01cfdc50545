/* The lines and curves in the plane along which data jump. */
#ifndef COURANT_FEM_SEAMS_H
#define COURANT_FEM_SEAMS_H

#include "solvers/expr/expr.h"
#include "solvers/mesh/split.h"

enum { SEAMS_MOST = 64 };

/* Where normal . (p - through) = 0. */
typedef struct {
    Point normal, through;
} StraightSeam;

typedef struct {
    StraightSeam lines[SEAMS_MOST];
    Contour curves[SEAMS_MOST];
    size_t line_count, curve_count;
    bool elusive; /* some jump moves with time or the solution, or there are too many */
} Seams;

bool seams_find(Arena *arena, ExprPool *pool, ExprList formulas, Bounds bounds, Seams *seams,
                Fault *fault);

/* The signed distance from a line. */
Contour seam_contour(const StraightSeam *line);

/* Cuts the triangles along the lines, which become walls. NULL is passed on. */
const Mesh *seams_wall(Arena *arena, const Mesh *mesh, const Seams *seams);

/* Cuts them along the curves. */
const Mesh *seams_cut(Arena *arena, const Mesh *mesh, const Seams *seams);

/* Where seams cross the way from a to b, as ascending shares of it; curves are looked for in so
 * many `pieces`. Returns their count, which is at most SEAMS_MOST. */
size_t seams_crossings(const Seams *seams, Point a, Point b, size_t pieces, double *shares);

#endif
