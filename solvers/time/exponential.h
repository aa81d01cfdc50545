/* Exponential Runge-Kutta methods for u' = L u + N(t, u), as data. Each stage is a sum of matrix
 * weights times vectors that are known by then, each N with a factor h; the last stage is the
 * result. */
#ifndef COURANT_TIME_EXPONENTIAL_H
#define COURANT_TIME_EXPONENTIAL_H

#include "solvers/time/propagator.h"

enum { EXPONENTIAL_STAGES = 4, EXPONENTIAL_TERMS = 5 };

/* Vectors, by number: the start u, N(u), the first stage, its N, and so on. */
enum { AT_U, N_U, AT_A, N_A, AT_B, N_B, AT_C, N_C, EXPONENTIAL_VECTORS };

typedef struct {
    double factor;
    size_t weight, vector;
} ExponentialTerm;

typedef struct {
    double fraction; /* of the step */
    size_t count;
    ExponentialTerm terms[EXPONENTIAL_TERMS];
} ExponentialStage;

typedef struct {
    size_t weight_count, stage_count;
    PhiWeight weights[PROPAGATOR_WEIGHTS];
    ExponentialStage stages[EXPONENTIAL_STAGES];
    size_t damping; /* the weight that is a multiple of phi_1 */
} ExponentialScheme;

extern const ExponentialScheme ETD1, ETD2RK, ETDRK4;

#endif
