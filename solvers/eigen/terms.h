/* An eigenproblem as a sum of real linear operators, each times a power of the eigenvalue, a power
 * of i kappa (the Floquet exponent), and perhaps i. */
#ifndef COURANT_EIGEN_TERMS_H
#define COURANT_EIGEN_TERMS_H

#include "solvers/model/problem.h"

typedef struct {
    int degree, shifts; /* the powers of lambda and of i kappa */
    bool imaginary;
    ExprList formulas; /* as problem_formulas lists them */
} EigenTerm;

/* What an operator is multiplied by while it is selected: enough to drown the first one. */
#define TERMS_WEIGHT 0x1p200

typedef struct {
    EigenTerm *items; /* the first has no factor */
    size_t count;
    int degree;
    bool is_complex;
    /* A complex disturbance under conj, abs or the like is two real variables; otherwise each
     * unknown is one variable, whatever its values. */
    bool split;
    /* At time m, the first operator and TERMS_WEIGHT times operator m; at time 0, the first alone.
     * So the spaces assemble them all on one pattern, as Jacobians. */
    Problem selecting;
    Problem blended; /* all at once, for a survey of the data */
    double miss;     /* of the state from being steady, relative */
} EigenTerms;

/* `about`: linearise at the problem's guess, and otherwise refuse what is not linear.
 * `floquet_axis` is -1 if there is none. */
bool eigen_terms_find(EigenTerms *terms, const Problem *problem, bool about, int floquet_axis,
                      Fault *fault);

/* The linear problem of a real pencil at one real value of the eigenvalue. False if memory is out.
 */
bool eigen_terms_at(const EigenTerms *terms, Arena *arena, double value, Problem *problem);

/* How far the formulas are from zero at the guess, beside the size of their terms; `linear` holds
 * their linearisations. *worst is the one that is farthest. */
double eigen_state_miss(const Problem *problem, ExprList formulas, ExprList linear, size_t *worst);

/* Whether a real and an imaginary part, linear in the variables, make a complex-linear whole. */
bool eigen_is_analytic(const Problem *problem, const Expr *re, const Expr *im);

#endif
