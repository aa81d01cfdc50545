/* A basis along one axis in which an operator is diagonal. Its functions meet homogeneous boundary
 * rules, and their coefficients are found from the nodes that no rule governs.
 *
 * The basis is real. A complex pair of eigenvalues has two neighbouring functions, with
 * coefficients p and q; the operator is diagonal in p + iq and p - iq. */
#ifndef COURANT_SPACE_MODES_H
#define COURANT_SPACE_MODES_H

#include "solvers/linalg/tensor.h"
#include "solvers/space/fft.h"

/* Homogeneous rules along a line, each solved for the node that it governs. */
typedef struct {
    size_t nodes, count;
    size_t *node; /* of each rule, ascending */
    double *rows; /* count by nodes, with the identity in the columns of `node` */
} LineRules;

/* Brings rows as they were written to that form. False if they do not determine their nodes. */
bool line_rules_solve(LineRules *rules, Arena *scratch);

bool line_rules_agree(const LineRules *a, const LineRules *b);

/* Takes values at the free nodes to all of them. NULL if memory is out. */
Sparse *line_rules_extension(const LineRules *rules, Arena *arena);

typedef enum { MODES_NODES, MODES_CIRCLE, MODES_SINES, MODES_EIGEN } ModesKind;

typedef struct {
    ModesKind kind;
    size_t nodes, count;
    bool *leads_pair;
    const Sparse *analysis, *synthesis; /* unless they are FFTs */
    Fft fft;
    double *lines;
} Modes;

/* Each returns NULL if memory is out. */

/* The free nodes themselves. */
Modes *modes_of_nodes(Arena *arena, const LineRules *rules);

/* Waves on evenly spaced nodes: around a circle, or zero at both ends. */
Modes *modes_of_waves(Arena *arena, size_t nodes, bool periodic);

/* The eigenvectors of an operator, given as its product with the extension, by rows. NULL too, but
 * with the arena sound, if their condition number is above `most_condition`. */
Modes *modes_of_operator(Arena *arena, const LineRules *rules, const double *image,
                         double most_condition);

/* From nodes to coefficients, and back. `shape` is that of `in`, which `out` must not overlap. */
void modes_analyse(const Modes *modes, Extents shape, int axis, const double *in, double *out);
void modes_synthesise(const Modes *modes, Extents shape, int axis, const double *in, double *out);

/* From p and q to p + iq and p - iq in each pair, or back; in place. */
void modes_turn(const Modes *modes, Extents shape, int axis, bool back, double *re, double *im);

#endif
