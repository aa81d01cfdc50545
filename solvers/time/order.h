/* The order of a method, from its coefficients. */
#ifndef COURANT_TIME_ORDER_H
#define COURANT_TIME_ORDER_H

#include "solvers/time/stepper.h"

/* At most 12; 0 if the method is not consistent; -1 if memory is out. */
int order_of_tableau(const Tableau *tableau);

/* 0 if the method is not consistent. */
int order_of_multistep(const Multistep *multistep);

#endif
