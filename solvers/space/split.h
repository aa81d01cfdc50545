/* An equation as a sum of numbers times derivatives of the variables, plus derivatives of other
 * formulas. The first part is diagonal in Fourier space; each of those formulas takes one
 * transform. */
#ifndef COURANT_SPACE_SPLIT_H
#define COURANT_SPACE_SPLIT_H

#include "solvers/model/structure.h"

typedef struct {
    const Expr *formula;
    uint8_t order[AXIS_COUNT];
} Product;

typedef struct {
    Terms linear;      /* each atom is a field */
    Product *products; /* no two of the same order */
    size_t product_count;
} Split;

/* Failure shows in arena->failed. */
Split split_equation(ExprPool *pool, Arena *arena, const Expr *equation);

#endif
