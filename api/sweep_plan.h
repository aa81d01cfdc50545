/* The inside of a Sweep. */
#ifndef COURANT_API_SWEEP_PLAN_H
#define COURANT_API_SWEEP_PLAN_H

#include "api/kind.h"
#include "api/sweep.h"

typedef struct {
    const char *name;
    const cJSON **values;
    size_t count;
    size_t stride; /* children from one value to the next */
} Swept;

struct Sweep {
    Field spec;
    const Limits *limits;
    const cJSON *common; /* all of a child's spec but the swept parameters */
    Swept *swept;        /* alphabetically */
    size_t swept_count;
    size_t count;
    Binding *values; /* the names that a child returns */
    size_t value_count;
    FormulaList expects;
    bool *is_gathered; /* of each: it is about the lists, not about each child */
    Scope *constants;
};

static inline const cJSON *swept_value(const Swept *swept, size_t child) {
    return swept->values[child / swept->stride % swept->count];
}

/* What the children gave, as trees. A result is NULL unless its child is done. */
typedef struct {
    const Sweep *sweep;
    const SweepChild *children;
    const cJSON **results, **verdicts;
    size_t failures;
    const Binding *lists; /* that an expectation may name */
    size_t list_count;
    Arena *scratch;
} Harvest;

/* NULL if either is absent. */
const cJSON *harvest_member(const Harvest *harvest, size_t child, const char *group,
                            const char *key);

/* False if memory is out. */
bool sweep_bind_lists(Harvest *harvest);

/* Judges an expectation of the lists. With no results, this checks its formula. */
bool sweep_judge_lists(const Harvest *harvest, const Formula *expect, Expectation *expectation,
                       Fault *fault);

/* NULL if nothing was expected and no child failed, or if memory is out. */
const char *sweep_write_verdict(const Harvest *harvest, Arena *arena, bool *passed);

/* The swept parameters of one child, as an object. */
void sweep_put_place(JsonWriter *json, const char *key, const Sweep *sweep, size_t child);

#endif
