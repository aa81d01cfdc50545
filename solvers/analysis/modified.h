/* The modified equation: the one that a method solves exactly, as a series in derivatives. With
 * A(k) the discrete symbol and zeta the principal root, its symbol is log zeta(h A(k)) / h. */
#ifndef COURANT_ANALYSIS_MODIFIED_H
#define COURANT_ANALYSIS_MODIFIED_H

#include "solvers/analysis/response.h"
#include "solvers/analysis/sheet.h"
#include "solvers/analysis/waves.h"

/* Adds `modified`, up to derivatives of the given order. `response` is NULL for the central scheme
 * on u'' = f(u). False, with nothing added, if there is no such series. */
bool modified_equation(const Waves *waves, const Response *response, double h, int order,
                       Sheet sheet);

#endif
