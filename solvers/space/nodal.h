/* The nodal form from the inside, for those who solve with its Jacobian. */
#ifndef COURANT_SPACE_NODAL_H
#define COURANT_SPACE_NODAL_H

#include "solvers/space/discrete.h"
#include "solvers/space/faces.h"

/* What a row of the system is. A field is an algebraic variable. */
enum {
    ROW_RATE = 1,
    ROW_RULE = 2, /* a boundary rule of a differential variable */
    ROW_FIELD = 4,
    ROW_FIELD_RULE = 8, /* a boundary rule of a field, or its continuity at a joint */
    ROW_KINDS = 16,     /* the number of sets of these */

    ROWS_OF_RULES = ROW_RULE | ROW_FIELD_RULE,
    ROWS_OF_FIELDS = ROW_FIELD | ROW_FIELD_RULE,
    ROWS_ALGEBRAIC = ROW_RULE | ROWS_OF_FIELDS,
    ROWS_ALL = ROW_RATE | ROWS_ALGEBRAIC
};

/* The equations of the differential variables, or those of the fields. */
typedef struct {
    Layer *layer; /* NULL if there are none */
    ExprList formulas;
    size_t *variable;
    double **outputs;
} Equations;

typedef struct Nodal Nodal;

/* The rows of some kinds. */
typedef struct {
    Nodal *nodal;
    unsigned kinds;
    Sparse *jacobian; /* NULL until it is wanted */
    size_t capacity;
    bool assembled;
    ConstraintStage stage;
} NodalPart;

struct Nodal {
    Box *box;
    const Scheme *scheme;
    const Problem *problem;
    size_t size;
    bool constant;
    Equations equations[2]; /* by whether they are algebraic */
    Faces faces;
    uint8_t *kind;     /* of each row */
    size_t *output_of; /* each variable's, among its equations */
    double *unjoined;  /* scratch for one variable, if the box has joints */
    double *scratch;   /* for a state, once it is wanted */
    RowSum sum, joined;
    NodalPart parts[ROW_KINDS];
    ConstraintStage stages[2];
    const Floating *floating;
    size_t floating_count;
    double *source_peaks; /* of each floating unknown: the size that its data have had */
    bool has_slopes;
};

/* Each of these works on the rows of the given kinds, and may leave anything in the others. */
void nodal_run(Nodal *nodal, unsigned kinds, double t, const double *state, double *out);

/* False if memory is out. */
bool nodal_linearise(Nodal *nodal, unsigned kinds, double t, const double *state);

/* out = J direction, where it was last linearised. */
void nodal_apply(Nodal *nodal, unsigned kinds, const double *direction, double *out);

/* Those rows as a stage of constraints, whose context is their NodalPart. NULL if memory is out. */
const ConstraintStage *nodal_stage(Nodal *nodal, unsigned kinds);

/* Finds the stages and the floating unknowns of the constraints. False if memory is out. */
bool nodal_study_constraints(Nodal *nodal, Discrete *discrete);

bool nodal_floats(const Nodal *nodal, size_t v);

/* For a state that solves the constraints of a nodal system but for the uniform sources of its
 * floating unknowns: the largest of those sources, as a share of the data. 0 if none floats; NaN if
 * memory is out. `allowed` is the share that the errors of the grid can account for. */
double nodal_imbalance(const System *system, double t, const double *state, double *allowed);

#endif
