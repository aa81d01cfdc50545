/* An answer, filled piece by piece. Failure shows in arena->failed. */
#ifndef COURANT_ANALYSIS_SHEET_H
#define COURANT_ANALYSIS_SHEET_H

#include "solvers/space/basis.h"
#include "solvers/verify/answer.h"

typedef struct {
    Arena *arena;
    Answer *answer;
} Sheet;

void sheet_value(Sheet sheet, Value value);
void sheet_number(Sheet sheet, const char *name, double number, double estimate);
void sheet_flag(Sheet sheet, const char *name, bool flag);

void sheet_array(Sheet sheet, Array array);

/* An array of one axis, which is itself. */
void sheet_axis(Sheet sheet, const char *name, const double *at, size_t count);

/* Names the space of each axis that has one, or of all at once if they agree. */
void sheet_spaces(Sheet sheet, const char *name, const Axis *axes, const Space *const *spaces);

/* States the accuracy, and checks the arena. An estimate of NaN is none; one above the tolerance is
 * warned of. */
bool sheet_close(Sheet sheet, double estimate, const char *how, Fault *fault);

/* The number with the fewest digits within a distance of x. */
double sheet_round(double x, double within);

#endif
