/* The kinds of job: a row of one table each. */
#ifndef COURANT_API_KIND_H
#define COURANT_API_KIND_H

#include "api/archive.h"
#include "api/field.h"
#include "api/limits.h"
#include "solvers/verify/answer.h"

/* A spec that has been read. */
typedef struct {
    Field spec;
    const Limits *limits;
    const Archive *archive; /* may be NULL */
    Scope *scope;
    Binding *values; /* the names that the job will return, each yet without numbers */
    size_t value_count;
    bool tolerance_counts; /* as an expectation */
    void *work;            /* the kind's own */
} Task;

typedef struct {
    const char *name, *summary;
    const char *const *fields, *const *planned_fields;
    bool (*read)(Task *task, Fault *fault);
    bool (*solve)(Task *task, const Monitor *monitor, Answer *answer, Fault *fault);
} Kind;

/* The fields that every kind takes. */
#define KIND_COMMON_FIELDS "kind", "name", "timeout", "expect"

extern const Kind KIND_SOLVE, KIND_SURROGATE;

size_t kind_count(void);
const Kind *kind_at(size_t index);

/* The kind that a spec names, or the default. */
const Kind *kind_of(Field spec, Fault *fault);

/* Adds to task->values. A name that is taken is refused. */
bool task_declare_value(Task *task, const char *name, bool is_list, const char *pointer,
                        Fault *fault);

#endif
