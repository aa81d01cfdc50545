/* The continuous piecewise polynomials on a mesh, each given by its values at the nodes. */
#ifndef COURANT_FEM_NODES_H
#define COURANT_FEM_NODES_H

#include "solvers/fem/element.h"
#include "solvers/linalg/sparse.h"
#include "solvers/mesh/locate.h"

typedef struct {
    Arena *arena;
    const Mesh *mesh;
    Shape shape;
    size_t width; /* the nodes of one cell */
    size_t count;
    const Point *at; /* the mesh's points come first */
    const int *of_cell;
    const Locator *locator; /* made by the first search */
} Nodes;

/* Here and below, NULL means that memory is out. */
Nodes *nodes_new(Arena *arena, const Mesh *mesh, int degree);

/* False if memory is out. */
bool nodes_make_searchable(Nodes *nodes);

/* Takes values at the nodes to those at some points, and to NaN outside the mesh. Unlike other
 * matrices, it has its columns in no order. `cells` may be NULL, or gets the cell of each point. */
const Sparse *nodes_interpolation(Arena *arena, Nodes *nodes, const Point *points, size_t count,
                                  int *cells);

/* The cell that holds a point, or -1, and a rule of that one point. The nodes are searchable. */
int nodes_locate(const Nodes *nodes, Point p, Rule *rule);

#endif
