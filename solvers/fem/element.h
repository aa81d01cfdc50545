/* Lagrange elements on the unit triangle and square, and quadrature on those. Nodes are in VTK's
 * order: corners, the middles of sides, and the centre of a square. */
#ifndef COURANT_FEM_ELEMENT_H
#define COURANT_FEM_ELEMENT_H

#include "solvers/mesh/mesh.h"

typedef struct {
    const char *name, *summary;
    int degree;
} Element;

enum { ELEMENT_COUNT = 2, ELEMENT_MOST_NODES = 9, RULE_MOST_POINTS = 25 };

extern const Element ELEMENTS[ELEMENT_COUNT];

const Element *element_find(const char *name); /* NULL if there is none */

/* An element on one shape of cell. */
typedef struct {
    size_t corners;
    int degree;
} Shape;

static inline size_t shape_nodes(Shape shape) {
    return shape.degree == 1 ? shape.corners : 3 * shape.corners - 3;
}

Point shape_node(Shape shape, size_t k);

/* Each node's function at one point, and its derivatives in s and t. */
typedef struct {
    double value[ELEMENT_MOST_NODES], ds[ELEMENT_MOST_NODES], dt[ELEMENT_MOST_NODES];
} Bases;

Bases shape_bases(Shape shape, Point local);

/* Its weights add up to 1. */
typedef struct {
    size_t count;
    Point at[RULE_MOST_POINTS];
    double weight[RULE_MOST_POINTS];
    Bases bases[RULE_MOST_POINTS];
} Rule;

void rule_add(Rule *rule, Shape shape, Point local, double weight);

/* Exact for the product of two of the element's functions. */
void rule_for_assembly(Rule *rule, Shape shape);

/* Gauss's rule with up to 5 points each way; on a triangle, the square is collapsed. */
void rule_of_gauss(Rule *rule, Shape shape, size_t points);

/* Along a side; or a little within it, by that share of the way to the centre. */
void rule_for_side(Rule *rule, Shape shape, size_t side, double within);

#endif
