/* The equations for a spline on fixed pieces: rows within each piece, continuity between pieces,
 * and the conditions. The rows within a piece are all that collocation and shooting differ in. */
#ifndef COURANT_STEADY_COLLOCATION_H
#define COURANT_STEADY_COLLOCATION_H

#include "solvers/linalg/row_sum.h"
#include "solvers/steady/line.h"
#include "solvers/steady/newton.h"

typedef struct Rows Rows;

/* Writes one row for each term of each variable. */
typedef bool PieceRows(Rows *rows, size_t piece, Fault *fault);

/* The equations hold at the Gauss nodes. */
PieceRows collocation_rows;

/* The polynomials follow an initial-value solve from the left edge, and end where it ends. */
PieceRows shooting_rows;

typedef struct {
    const Line *line;
    PieceRows *method;
    double stretch;
    double accuracy; /* that is asked of the spline, relative */
    Iterate iterate;
    double *scale; /* of each variable, as last solved for */
} Collocation;

/* The residual, and perhaps the Jacobian, while they are written. */
struct Rows {
    const Collocation *collocation;
    Piecewise spline;
    size_t count;
    double *residual; /* NULL if the Jacobian is wanted instead */
    RowSum sum;
    Sparse *jacobian;
    double *doubt; /* of each piece: an error that its series does not show, relative */
};

/* Adds a multiple of a derivative of the spline to the gradient of the row in hand. */
void rows_add(Rows *rows, Reader reader, double factor);

void rows_finish(Rows *rows, double residual);

/* Evaluates formulas of the line at the nodes of a piece. */
void collocation_run(const Collocation *collocation, const Sloped *formulas,
                     const Piecewise *spline, size_t piece);

/* Improves the spline, and sets the doubt of each piece. */
bool collocation_solve(Collocation *collocation, Piecewise *spline, double *doubt, Fault *fault);

typedef enum {
    SENSITIVITY_TO_ROUNDING, /* of each term of each row, as large as it is */
    SENSITIVITY_TO_DATA,     /* each row changes by as much as its terms would be for a slow wave */
} Sensitivity;

/* How far a solution moves, relative to its size. */
bool collocation_sensitivity(Collocation *collocation, const Piecewise *spline, Sensitivity to,
                             double *error, Fault *fault);

/* Fails if the solution takes a fractional power of what is plainly negative. */
bool collocation_check_powers(const Collocation *collocation, const Piecewise *spline,
                              Fault *fault);

/* The source that a floating variable's equation needed, over the size of its terms. */
double collocation_imbalance(const Collocation *collocation, const Piecewise *spline, size_t v);

#endif
