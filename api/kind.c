#include "api/kind.h"

#include "api/spec_mesh.h"

#include <math.h>
#include <string.h>

enum { MOST_VALUES = 10000 };

static const Kind *const KINDS[] = {&KIND_SOLVE,     &KIND_EIGEN,           &KIND_LINEAR,
                                    &KIND_STABILITY, &KIND_CHARACTERISTICS, &KIND_STENCIL,
                                    &KIND_EVALUATE,  &KIND_TRANSFORM,       &KIND_MANUFACTURE,
                                    &KIND_CHECK,     &KIND_SURROGATE};

enum { KIND_COUNT = sizeof KINDS / sizeof(const Kind *) };

size_t kind_count(void) {
    return KIND_COUNT;
}

const Kind *kind_at(size_t index) {
    return KINDS[index];
}

const Kind *kind_of(Field spec, Fault *fault) {
    if (kind_of_elements(spec))
        return kind_of_elements(spec);
    const char *names[KIND_COUNT + 1] = {0};
    for (size_t i = 0; i < KIND_COUNT; i++)
        names[i] = KINDS[i]->name;
    size_t index = 0;
    return field_read_choice(field_member(spec, "kind"), names, NULL, &index, fault) ? KINDS[index]
                                                                                     : NULL;
}

bool task_declare_value(Task *task, const char *name, bool is_list, const char *pointer,
                        Fault *fault) {
    static const double UNKNOWN = NAN;
    bool taken = strcmp(name, "estimate") == 0 || strcmp(name, "true_error") == 0;
    for (size_t i = 0; i < task->value_count; i++)
        taken |= strcmp(task->values[i].name, name) == 0;
    if (taken || !*name) {
        fault_at(fault, FAULT_BAD_VALUE, pointer, "the name \"%s\" is %s", name,
                 taken ? "taken" : "empty");
        return fault_hint(fault, "give each reported value and each event a name of its own");
    }
    if (task->value_count == MOST_VALUES)
        return fault_at(fault, FAULT_TOO_LARGE, pointer, "a job returns at most %d values",
                        MOST_VALUES);
    task->values = arena_extend(task->spec.arena, task->values, task->value_count, sizeof(Binding));
    if (!task->values)
        return fault_no_memory(fault);
    task->values[task->value_count++] = (Binding){name, &UNKNOWN, NULL, !is_list, is_list};
    return true;
}

bool task_read_tolerance(Task *task, double *tolerance, Fault *fault) {
    Field field = field_member(task->spec, "tolerance");
    *tolerance = KIND_DEFAULT_TOLERANCE;
    task->tolerance_counts = field.json;
    return field_read_positive(field, task->scope, tolerance, fault) &&
           (*tolerance < 1 ||
            field_refuse(field, "below 1, since it is relative to the size of the solution",
                         fault));
}
