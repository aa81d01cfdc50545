/* A spec as a function from numbers to numbers: from those of its `parameters` that are numbers to
 * its `report` values, each in the order of their names. */
#ifndef COURANT_API_MODEL_H
#define COURANT_API_MODEL_H

#include "api/envelope.h"

typedef struct {
    const char **names;
    size_t count;
} ModelVector;

typedef struct {
    const char *name;
    const cJSON *spec;
    ModelVector inputs, outputs;
} Model;

/* Of a spec that is valid. The arena owns the model. */
bool model_read(Arena *arena, const char *name, const char *spec, Model *model, Fault *fault);

/* The spec at an input, which is a list of one list of numbers. `config`, which may be NULL, holds
 * fields that say how to solve it. */
bool model_write_spec(const Model *model, const cJSON *input, const cJSON *config, JsonWriter *spec,
                      Fault *fault);

/* The list of one list of outputs. Bare numbers can carry no warning, so a job that failed, or
 * that doubts its own result, gives a fault instead. */
bool model_write_output(const Model *model, const JobState *state, JsonWriter *json, Fault *fault);

#endif
