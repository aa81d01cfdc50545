/* The true solutions of tests/cases, which are Python expressions. This evaluator shares nothing
 * with the product's, so that the product is not its own judge.
 *
 * It knows numbers (also 2j), + - * / **, comparisons, `a if c else b`, .real and .imag, and the
 * functions of its table. Anything else fails the test. */
#ifndef COURANT_TESTS_SERVICE_ORACLE_H
#define COURANT_TESTS_SERVICE_ORACLE_H

#include <complex.h>
#include <stddef.h>

typedef struct {
    size_t count;
    const char *names[4];
    double values[4];
} Variables;

double complex oracle_evaluate(const char *formula, const Variables *variables);

#endif
