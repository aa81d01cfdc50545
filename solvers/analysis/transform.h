/* From functions to the coefficients of a series, and back. */
#ifndef COURANT_ANALYSIS_TRANSFORM_H
#define COURANT_ANALYSIS_TRANSFORM_H

#include "solvers/analysis/samples.h"
#include "solvers/analysis/sheet.h"
#include "solvers/space/series.h"

typedef enum {
    TRANSFORM_DISCRETE, /* of the values at the nodes */
    TRANSFORM_TRUE,     /* of the formula itself */
    TRANSFORM_INVERSE,  /* the samples are coefficients, and their coordinates number the modes */
} TransformWay;

typedef struct {
    Samples samples;
    TransformWay way;
    const Space *spaces[AXIS_SPACE_COUNT];
    Extents points, modes;
    Places output[AXIS_SPACE_COUNT]; /* where to sum the series; without a count, at the nodes */
} Transformation;

bool transform_solve(const Transformation *job, const Monitor *monitor, Sheet sheet, Fault *fault);

#endif
