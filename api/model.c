#include "api/model.h"

#include "api/field.h"
#include "api/json_edit.h"
#include "api/json_reader.h"

#include <stdlib.h>
#include <string.h>

static const cJSON *member(const cJSON *object, const char *key) {
    return cJSON_GetObjectItemCaseSensitive(object, key);
}

static const char *text_of(const cJSON *object, const char *key) {
    const char *text = cJSON_GetStringValue(member(object, key));
    return text ? text : "";
}

static bool read_vector(Arena *arena, const cJSON *object, bool numbers_only, ModelVector *vector) {
    size_t count = 0;
    JsonMember *members = cJSON_IsObject(object) ? json_sort_members(object, &count) : NULL;
    *vector = (ModelVector){ARENA_NEW(arena, const char *, count), 0};
    for (size_t k = 0; members && vector->names && k < count; k++)
        if (!numbers_only || cJSON_IsNumber(members[k].value))
            vector->names[vector->count++] = members[k].value->string;
    bool is_read = vector->names && (members || !cJSON_IsObject(object));
    free(members);
    return is_read;
}

bool model_read(Arena *arena, const char *name, const char *spec, Model *model, Fault *fault) {
    *model = (Model){name, .spec = json_reread(arena, spec)};
    if (!model->spec ||
        !read_vector(arena, member(model->spec, "parameters"), true, &model->inputs) ||
        !read_vector(arena, member(model->spec, "report"), false, &model->outputs))
        return fault_no_memory(fault);
    if (cJSON_IsObject(member(model->spec, "sweep")))
        return fault_set(fault, FAULT_BAD_VALUE, "a model is one job, and cannot have a sweep");
    if (model->outputs.count > 0)
        return true;
    fault_set(fault, FAULT_BAD_VALUE, "a model needs a report, whose values are its outputs");
    return fault_hint(fault, "add, for example, \"report\": {\"middle\": \"u(x=0.5)\"}");
}

static bool check_input(const Model *model, const cJSON *input, Fault *fault) {
    bool fits = cJSON_IsArray(input) && cJSON_GetArraySize(input) == 1 &&
                cJSON_IsArray(input->child) &&
                (size_t)cJSON_GetArraySize(input->child) == model->inputs.count;
    for (const cJSON *item = fits ? input->child->child : NULL; item; item = item->next)
        fits &= cJSON_IsNumber(item);
    return fits ||
           fault_set(fault, FAULT_BAD_VALUE, "input must be a list of one list of %zu numbers",
                     model->inputs.count);
}

bool model_write_spec(const Model *model, const cJSON *input, const cJSON *config, JsonWriter *spec,
                      Fault *fault) {
    static const char *const KEYS[] = {"tolerance", "method", "estimate", "timeout", NULL};
    Arena arena = {0};
    config = cJSON_IsNull(config) ? NULL : config;
    bool is_valid = check_input(model, input, fault) &&
                    field_check_keys((Field){&arena, config, "/config"}, KEYS, NULL, fault);
    if (is_valid) {
        const cJSON *parameters = member(model->spec, "parameters");
        const char **name = model->inputs.names;
        for (const cJSON *item = input->child->child; item; item = item->next)
            parameters = json_with(&arena, parameters, *name++, item);
        const cJSON *edited = json_with(&arena, model->spec, "parameters", parameters);
        for (const cJSON *item = config ? config->child : NULL; item; item = item->next)
            edited = json_with(&arena, edited, item->string, item);
        if (!arena.failed)
            json_put_tree(spec, NULL, edited);
        is_valid = (!arena.failed && !spec->failed) || fault_no_memory(fault);
    }
    arena_release(&arena);
    return is_valid;
}

static bool check_outcome(Arena *arena, const JobState *state, const cJSON *result, Fault *fault) {
    const cJSON *item = NULL;
    if (state->error)
        return fault_set(fault, FAULT_BAD_VALUE, "%s",
                         text_of(json_reread(arena, state->error), "detail"));
    const cJSON *checks =
        state->verdict ? member(json_reread(arena, state->verdict), "checks") : NULL;
    cJSON_ArrayForEach(item, checks) {
        if (!cJSON_IsTrue(member(item, "passed")))
            return fault_set(fault, FAULT_BAD_VALUE, "expected %s", text_of(item, "expect"));
    }
    cJSON_ArrayForEach(item, member(result, "warnings")) {
        const char *code = text_of(item, "code");
        if (strcmp(code, "tolerance_not_met") == 0 || strcmp(code, "unstable") == 0) {
            fault_set(fault, FAULT_BAD_VALUE, "%s", text_of(item, "detail"));
            return strcmp(code, "unstable") != 0 &&
                   fault_hint(fault, "give a wider tolerance, or \"estimate\": false");
        }
    }
    return true;
}

bool model_write_output(const Model *model, const JobState *state, JsonWriter *json, Fault *fault) {
    Arena arena = {0};
    const cJSON *result = json_reread(&arena, state->result ? state->result : "{}");
    bool is_valid = check_outcome(&arena, state, result, fault);
    json_list_begin(json, "output");
    json_list_begin(json, NULL);
    for (size_t k = 0; is_valid && k < model->outputs.count; k++) {
        const cJSON *value = member(member(result, "values"), model->outputs.names[k]);
        json_put_number(json, NULL, cJSON_GetNumberValue(value));
        is_valid =
            cJSON_IsNumber(value) ||
            fault_set(fault, FAULT_BAD_VALUE, "the value \"%.100s\" is not a finite real number",
                      model->outputs.names[k]);
    }
    json_list_end(json);
    json_list_end(json);
    json->failed |= arena.failed;
    arena_release(&arena);
    return is_valid;
}
