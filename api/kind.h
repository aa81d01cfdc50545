/* The kinds of job: a row of one table each. */
#ifndef COURANT_API_KIND_H
#define COURANT_API_KIND_H

#include "api/archive.h"
#include "api/field.h"
#include "api/limits.h"
#include "solvers/model/problem.h"
#include "solvers/verify/answer.h"

/* A spec that has been read. */
typedef struct {
    Field spec;
    const Limits *limits;
    const Archive *archive; /* may be NULL */
    Scope *scope;
    const Problem *problem; /* NULL if the kind has none */
    Binding *values;        /* the names that the job will return, each yet without numbers */
    size_t value_count;
    bool tolerance_counts; /* as an expectation */
    void *work;            /* the kind's own */
} Task;

typedef struct {
    const char *name, *summary;
    const char *const *fields, *const *planned_fields;
    bool (*read)(Task *task, Fault *fault);
    bool (*solve)(Task *task, const Monitor *monitor, Answer *answer, Fault *fault);
    /* The real and imaginary parts of the list whose error a study measures; if NULL, that of the
     * arrays. */
    const char *studied[2];
} Kind;

#define KIND_DEFAULT_TOLERANCE 1e-6

/* The fields that every kind takes. */
#define KIND_COMMON_FIELDS "kind", "name", "timeout", "expect", "sweep"

extern const Kind KIND_SOLVE, KIND_EIGEN, KIND_LINEAR, KIND_STABILITY, KIND_CHARACTERISTICS,
    KIND_STENCIL, KIND_EVALUATE, KIND_TRANSFORM, KIND_MANUFACTURE, KIND_CHECK, KIND_SURROGATE;

size_t kind_count(void);
const Kind *kind_at(size_t index);

/* The kind that a spec names, or the default. */
const Kind *kind_of(Field spec, Fault *fault);

/* Reads and checks all of task->spec, and returns the kind that is to solve it. */
const Kind *task_read(Task *task, Fault *fault);

/* Adds to task->values. A name that is taken is refused. */
bool task_declare_value(Task *task, const char *name, bool is_list, const char *pointer,
                        Fault *fault);

/* The spec's "tolerance", or the default. One that is written counts as an expectation. */
bool task_read_tolerance(Task *task, double *tolerance, Fault *fault);

#endif
