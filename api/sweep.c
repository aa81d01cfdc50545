/* Reads a sweep, and writes the specs of its children. */
#include "api/constants.h"
#include "api/json_edit.h"
#include "api/json_reader.h"
#include "api/sweep_plan.h"
#include "api/verdict.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_SWEPT = 32, MOST_VALUES = 1 << 20, MOST_SPEC_BYTES = 1 << 30 }; /* over all children */

bool sweep_is_asked(const cJSON *spec) {
    const cJSON *sweep = cJSON_GetObjectItemCaseSensitive(spec, "sweep");
    return sweep && !cJSON_IsNull(sweep);
}

size_t sweep_count(const Sweep *sweep) {
    return sweep->count;
}

static bool read_swept(Field list, Swept *swept, Fault *fault) {
    size_t count = cJSON_IsArray(list.json) ? field_length(list) : 0;
    *swept = (Swept){list.json->string, ARENA_NEW(list.arena, const cJSON *, count), count, 1};
    if (count == 0)
        return field_refuse(list, "a list of one or more numbers or formulas", fault);
    if (!swept->values)
        return fault_no_memory(fault);
    Field item = {0};
    for (size_t k = 0; field_next(list, &item, &k);) {
        swept->values[k] = item.json;
        if (!field_read_formula(item, &(Formula){0}, fault))
            return false;
    }
    return true;
}

static int compare_swept(const void *a, const void *b) {
    return strcmp(((const Swept *)a)->name, ((const Swept *)b)->name);
}

static bool count_children(Sweep *sweep, Field field, Fault *fault) {
    double count = 1;
    for (const cJSON *list = field.json->child; list; list = list->next)
        count *= cJSON_GetArraySize(list);
    sweep->count = 1;
    if (count <= sweep->limits->sweep_jobs)
        return true;
    fault_at(fault, FAULT_TOO_LARGE, field.pointer, "this sweep has %.0f jobs, and the most is %d",
             count, sweep->limits->sweep_jobs);
    return fault_hint(fault, "split it, or start courant with a larger --max-sweep");
}

static bool read_lists(Sweep *sweep, Fault *fault) {
    Field field = field_member(sweep->spec, "sweep");
    sweep->swept_count = field_length(field);
    if (!cJSON_IsObject(field.json) || sweep->swept_count == 0 || sweep->swept_count > MOST_SWEPT) {
        field_refuse(field, "an object of 1 to 32 lists", fault);
        return fault_hint(fault, "write, for example, \"sweep\": {\"k\": [1, 2, 3]}");
    }
    sweep->swept = ARENA_NEW(field.arena, Swept, sweep->swept_count);
    if (!sweep->swept)
        return fault_no_memory(fault);
    if (!count_children(sweep, field, fault))
        return false;
    Field list = {0};
    for (size_t k = 0; field_next(field, &list, &k);)
        if (!read_swept(list, &sweep->swept[k], fault))
            return false;
    qsort(sweep->swept, sweep->swept_count, sizeof(Swept), compare_swept);
    for (size_t k = sweep->swept_count; k-- > 0; sweep->count *= sweep->swept[k].count)
        sweep->swept[k].stride = sweep->count;
    return true;
}

/* With no child, the swept parameters are left out. */
static const cJSON *spec_of(const Sweep *sweep, const size_t *child, Arena *arena) {
    const cJSON *parameters = cJSON_GetObjectItemCaseSensitive(sweep->common, "parameters");
    for (const Swept *swept = sweep->swept; swept < sweep->swept + sweep->swept_count; swept++)
        parameters =
            json_with(arena, parameters, swept->name, child ? swept_value(swept, *child) : NULL);
    const cJSON *spec = json_with(arena, sweep->common, "parameters", parameters);
    return arena->failed ? NULL : spec;
}

bool sweep_child(const Sweep *sweep, size_t index, Arena *arena, Submission *child) {
    Arena scratch = {0};
    const cJSON *spec = spec_of(sweep, &index, &scratch);
    bool made = spec && submission_of(arena, spec, sweep->limits, child, &(Fault){0});
    child->role = ROLE_CHILD;
    arena_release(&scratch);
    return made;
}

/* The fault of a child points at a parameter, and the sweep's at its list. */
static void point_at_list(const Sweep *sweep, size_t child, Fault *fault) {
    if (fault->code == FAULT_UNKNOWN_FIELD && strcmp(fault->pointer, "/parameters") == 0)
        fault_at(fault, FAULT_BAD_VALUE, "/sweep", "this kind of job has no parameters to sweep");
    for (const Swept *swept = sweep->swept; swept < sweep->swept + sweep->swept_count; swept++)
        if (strncmp(fault->pointer, "/parameters/", 12) == 0 &&
            strcmp(fault->pointer + 12, swept->name) == 0)
            (void)snprintf(fault->pointer, sizeof fault->pointer, "/sweep/%s/%zu", swept->name,
                           child / swept->stride % swept->count);
}

/* The first child that is valid, of the first, the last and one between, speaks for all. */
static bool read_sample(const Sweep *sweep, const Archive *archive, Arena *arena, Task *task,
                        Fault *fault) {
    const size_t samples[] = {0, sweep->count - 1, sweep->count / 2};
    for (size_t k = 0; k < 3 && k < sweep->count; k++) {
        arena_release(arena);
        *task = (Task){
            {arena, spec_of(sweep, &samples[k], arena), ""}, sweep->limits, .archive = archive};
        if (!task->spec.json)
            return fault_no_memory(fault);
        if (task_read(task, k == 0 ? fault : &(Fault){0}))
            return true;
    }
    point_at_list(sweep, 0, fault);
    return false;
}

static bool copy_names(Sweep *sweep, const Task *sample, Fault *fault) {
    Arena *arena = sweep->spec.arena;
    if (sample->value_count * sweep->count > MOST_VALUES)
        return fault_at(fault, FAULT_TOO_LARGE, "/sweep",
                        "a sweep returns at most %d values in all", MOST_VALUES);
    sweep->value_count = sample->value_count;
    sweep->values = ARENA_NEW(arena, Binding, sample->value_count);
    for (size_t v = 0; sweep->values && v < sample->value_count; v++)
        sweep->values[v] = (Binding){arena_format(arena, "%s", sample->values[v].name),
                                     .is_list = sample->values[v].is_list};
    return !arena->failed || fault_no_memory(fault);
}

/* An expectation that one job could have is had of every child. Any other is of the lists. */
static bool sort_expectation(Sweep *sweep, const Task *sample, const Harvest *nothing, size_t k,
                             Fault *fault) {
    const Formula *expect = &sweep->expects.items[k];
    Fault of_lists = {0};
    sweep->is_gathered[k] = !verdict_check(sample, expect, fault);
    if (!sweep->is_gathered[k] || sweep_judge_lists(nothing, expect, &(Expectation){0}, &of_lists))
        return true;
    if (strchr(expect->text, '['))
        *fault = of_lists;
    return false;
}

static bool share_expectations(Sweep *sweep, const Task *sample, Fault *fault) {
    Arena *arena = sweep->spec.arena;
    if (!field_read_strings(field_member(sweep->spec, "expect"), &sweep->expects, fault))
        return false;
    sweep->is_gathered = ARENA_NEW(arena, bool, sweep->expects.count);
    cJSON *items = ARENA_NEW(arena, cJSON, sweep->expects.count);
    Harvest nothing = {sweep, .scratch = sample->spec.arena};
    if (arena->failed || !sweep_bind_lists(&nothing))
        return fault_no_memory(fault);
    cJSON list = {.type = cJSON_Array};
    cJSON **link = &list.child;
    for (size_t k = 0; k < sweep->expects.count; k++) {
        if (!sort_expectation(sweep, sample, &nothing, k, fault))
            return false;
        items[k] =
            (cJSON){.type = cJSON_String, .valuestring = (char *)sweep->expects.items[k].text};
        if (!sweep->is_gathered[k]) {
            *link = &items[k];
            link = &items[k].next;
        }
    }
    sweep->common = json_with(arena, sweep->common, "expect", list.child ? &list : NULL);
    return !arena->failed || fault_no_memory(fault);
}

static bool check_size(const Sweep *sweep, Arena *scratch, Fault *fault) {
    Submission child;
    if (!sweep_child(sweep, 0, scratch, &child))
        return fault_no_memory(fault);
    if (strlen(child.spec) * sweep->count <= MOST_SPEC_BYTES)
        return true;
    fault_at(fault, FAULT_TOO_LARGE, "/sweep", "the specs of this sweep's jobs would pass 1 GiB");
    return fault_hint(fault, "upload the data, and give their id");
}

static bool plan(Sweep *sweep, const Archive *archive, Arena *scratch, Fault *fault) {
    static const char *const OWN[] = {"sweep", "expect", "name", NULL};
    Field spec = sweep->spec;
    Task sample = {0};
    sweep->common = json_without(spec.arena, spec.json, OWN);
    if (!field_read_text(field_member(spec, "name"), &(const char *){0}, fault) ||
        !field_check_object(field_member(spec, "parameters"), fault) || !read_lists(sweep, fault) ||
        !read_sample(sweep, archive, scratch, &sample, fault) || !copy_names(sweep, &sample, fault))
        return false;
    sweep->constants = constants_read((Field){spec.arena, spec_of(sweep, NULL, spec.arena), ""},
                                      sweep->limits, fault);
    return sweep->constants && share_expectations(sweep, &sample, fault) &&
           check_size(sweep, scratch, fault);
}

Sweep *sweep_read(Arena *arena, const cJSON *spec, const Limits *limits, const Archive *archive,
                  Fault *fault) {
    Sweep *sweep = spec ? ARENA_NEW(arena, Sweep, 1) : NULL;
    if (!sweep) {
        fault_no_memory(fault);
        return NULL;
    }
    *sweep = (Sweep){{arena, spec, ""}, .limits = limits};
    Arena scratch = {0};
    bool planned = plan(sweep, archive, &scratch, fault);
    arena_release(&scratch);
    return planned ? sweep : NULL;
}
