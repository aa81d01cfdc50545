/* The weak form on one mesh, as vectors and matrices. A state has an entry for each variable at
 * each node. Those that no condition fixes are the rows and the columns. */
#ifndef COURANT_FEM_ASSEMBLY_H
#define COURANT_FEM_ASSEMBLY_H

#include "solvers/fem/sampler.h"
#include "solvers/fem/weak.h"

typedef struct {
    Arena *arena;
    const Weak *weak;
    const Nodes *nodes;
    const int *clause_of; /* by edge of the rim, then by unknown; -1 if it needs none */
    size_t size, rows;
    int *row; /* of each entry; or, if it is fixed, -1 - the clause that fixes it */
    size_t *rim_sides, rim_side_count;
    size_t *fixed, fixed_count;
    const Sparse *pattern;
} Layout;

/* False if memory is out. */
bool layout_init(Layout *layout, Arena *arena, const Weak *weak, const Nodes *nodes,
                 const int *clause_of);

/* A matrix on the layout's pattern. NULL if memory is out. */
Sparse *layout_new_matrix(const Layout *layout);

/* From a state to its rows, and back. */
void layout_gather(const Layout *layout, const double *state, double *rows);
void layout_scatter(const Layout *layout, const double *rows, double *state);

/* Puts the fixed values at a time, or their rates, into a state. */
bool layout_fix(const Layout *layout, double time, bool rates, double *state, Fault *fault);

/* What a form yields: the integrals themselves, or their derivatives by the state or its rate. */
typedef enum { YIELD_VECTOR, YIELD_BY_STATE, YIELD_BY_RATE } Yield;

typedef struct Form Form;

/* Of densities in the cells, by variable. */
Form *form_of_densities(const Layout *layout, const Density *densities, Yield yield, Fault *fault);

/* Of the body and the boundary, differentiated `order` times by the eigenvalue. */
Form *form_of_equations(const Layout *layout, Yield yield, int order, Fault *fault);

bool form_is_zero(const Form *form);

/* Whether it depends on the state or on time. */
bool form_varies(const Form *form);

/* `out` is a vector of rows, or the values of a matrix. Fluxes count `stretch` times. */
void form_assemble(const Form *form, const double *state, double time, double stretch, double *out);

#endif
