/* The source terms that make chosen formulas solve a user's equations, for another program. */
#ifndef COURANT_MODEL_SOURCES_H
#define COURANT_MODEL_SOURCES_H

#include "solvers/expr/scope.h"
#include "solvers/verify/answer.h"

typedef struct {
    Arena *arena;
    ExprPool *pool;
    Scope *scope;
    const char *coordinates[AXIS_COUNT]; /* NULL on an unused axis */
    size_t longest_formula;
    int deepest_formula;
    size_t equation_count, count;
    const Expr **formulas; /* the source of each equation, then the solution of each unknown */
    ExprParts *parts;      /* the same in real arithmetic; im is NULL in a real problem */
    bool is_rough;         /* something that is differentiated has a jump or a kink */
} Sources;

/* Each equation then holds as left = right + source. The unknowns are the names of the solutions.
 * To the declared coordinates it may add those of x, y, z and t that the formulas mention. */
bool sources_derive(Arena *arena, Declarations declarations, FormulaList solutions,
                    bool finds_coordinates, Sources *sources, Fault *fault);

/* Gives `sources`, `code` and, unless the point is NULL, `source_values`. */
bool sources_answer(const Sources *sources, const double point[AXIS_COUNT], Answer *answer,
                    Fault *fault);

#endif
