/* kind: "check": another program's results at several resolutions. */
#ifndef COURANT_API_CHECK_H
#define COURANT_API_CHECK_H

#include "api/data.h"
#include "solvers/verify/study.h"

/* A point to each row, on a grid or not. */
typedef struct {
    size_t count;
    const double *at[AXIS_COUNT]; /* NULL where there is no column */
    TableColumn *columns;
    size_t column_count;
} Rows;

typedef struct {
    Field field; /* its value, or its data */
    double h, value;
    Dataset dataset;
    Table table; /* only where runs are compared with each other */
    Rows rows;   /* only where they are not */
} CheckRun;

typedef struct {
    Task *task;
    const char *coordinates[AXIS_COUNT]; /* NULL on an unused axis */
    CheckRun *runs;                      /* from coarse to fine */
    size_t run_count;
    bool has_data; /* or else each run is one value */
    double tolerance;

    /* The truth: formulas, or a problem to solve, or neither. */
    ExprPool *pool;
    FormulaList exact;
    ExprParts *formulas;
    const cJSON *reference;
    double end; /* the time of data that have none; NaN if there is no such time */
} Check;

/* Needs the coordinates and the task's scope. */
bool check_read_runs(Check *check, bool against_truth, Fault *fault);

/* Needs the runs. */
bool check_read_exact(Check *check, Fault *fault);
bool check_read_reference(Check *check, Fault *fault);

/* Fills the errors and the noise of the series. The answer takes what is told of the reference. */
bool check_against_truth(Check *check, const Monitor *monitor, Series *series, Answer *answer,
                         Fault *fault);

#endif
