/* Where data have features that a mesh could miss: two meshes agree perfectly about a source that
 * falls between the points of both. A quadtree is divided for as long as interval arithmetic allows
 * a pulse or a switch far more range in a square than its samples there show. */
#ifndef COURANT_FEM_HAZE_H
#define COURANT_FEM_HAZE_H

#include "solvers/expr/expr.h"
#include "solvers/mesh/mesh.h"

typedef struct Haze Haze;
struct Haze {
    Bounds bounds;
    double finest;  /* the cell size that shows every feature within; infinite if there is none */
    Haze *quarters; /* four, or NULL */
};

/* The formulas are looked at for some times from `from` to `to`. *complete is cleared if the search
 * ran out of its budget. False if memory is out. */
bool haze_find(Arena *arena, ExprPool *pool, ExprList formulas, Bounds bounds, double from,
               double to, Haze *haze, bool *complete);

/* Whether a cell with these bounds is too coarse for something in it. */
bool haze_escapes(const Haze *haze, Bounds cell);

#endif
