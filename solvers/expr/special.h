/* Special functions in the form that formulas need. An order that is not offered gives NaN. */
#ifndef COURANT_EXPR_SPECIAL_H
#define COURANT_EXPR_SPECIAL_H

enum { BESSEL_HIGHEST_ORDER = 1000, POLYGAMMA_HIGHEST_ORDER = 40 };

double special_lgamma(double x);
double special_polygamma(double order, double x);
double special_besselj(double order, double x);
double special_bessely(double order, double x);

#endif
