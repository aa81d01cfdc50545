/* The result of a sweep. What each child has of its own becomes a list, with null for one that
 * failed; the accuracy is the worst, and the work the sum. */
#include "api/json_reader.h"
#include "api/sweep_plan.h"

#include <math.h>
#include <string.h>

static const cJSON *member(const cJSON *object, const char *key) {
    return cJSON_GetObjectItemCaseSensitive(object, key);
}

const cJSON *harvest_member(const Harvest *harvest, size_t child, const char *group,
                            const char *key) {
    return harvest->results ? member(member(harvest->results[child], group), key) : NULL;
}

void sweep_put_place(JsonWriter *json, const char *key, const Sweep *sweep, size_t child) {
    json_object_begin(json, key);
    for (size_t k = 0; k < sweep->swept_count; k++)
        json_put_tree(json, sweep->swept[k].name, swept_value(&sweep->swept[k], child));
    json_object_end(json);
}

static const cJSON *first_members(const Harvest *harvest, const char *group) {
    for (size_t c = 0; c < harvest->sweep->count; c++)
        if (member(harvest->results[c], group))
            return member(harvest->results[c], group)->child;
    return NULL;
}

/* `inner` is NULL, or names an object within the group. */
static void put_lists(JsonWriter *json, const Harvest *harvest, const char *group,
                      const char *inner) {
    const Sweep *sweep = harvest->sweep;
    json_object_begin(json, "values");
    for (const Binding *value = sweep->values; value < sweep->values + sweep->value_count;
         value++) {
        json_list_begin(json, value->name);
        for (size_t c = 0; c < sweep->count; c++) {
            const cJSON *item = harvest_member(harvest, c, group, inner ? inner : value->name);
            item = inner ? member(item, value->name) : item;
            if (item)
                json_put_tree(json, NULL, item);
            else
                json_put_null(json, NULL);
        }
        json_list_end(json);
    }
    json_object_end(json);
}

static void put_shared_method(JsonWriter *json, const Harvest *harvest) {
    json_object_begin(json, "method");
    for (const cJSON *setting = first_members(harvest, "method"); setting;
         setting = setting->next) {
        bool is_shared = true;
        for (size_t c = 0; is_shared && c < harvest->sweep->count; c++)
            is_shared =
                !harvest->results[c] ||
                cJSON_Compare(setting, harvest_member(harvest, c, "method", setting->string), true);
        if (is_shared)
            json_put_tree(json, setting->string, setting);
    }
    json_object_end(json);
}

/* NaN if some child that is done lacks the number, or none is done. */
static double worst(const Harvest *harvest, const char *key) {
    double most = NAN;
    for (size_t c = 0; c < harvest->sweep->count; c++) {
        double number = cJSON_GetNumberValue(harvest_member(harvest, c, "accuracy", key));
        if (harvest->results[c] && isnan(number))
            return NAN;
        most = fmax(most, number);
    }
    return most;
}

static void put_accuracy(JsonWriter *json, const Harvest *harvest) {
    bool met = harvest->failures == 0;
    const char *norm = "max";
    for (size_t c = 0; c < harvest->sweep->count; c++) {
        const char *own = cJSON_GetStringValue(harvest_member(harvest, c, "accuracy", "norm"));
        met &= cJSON_IsTrue(harvest_member(harvest, c, "accuracy", "met"));
        norm = own && strcmp(own, "max") != 0 ? own : norm;
    }
    json_object_begin(json, "accuracy");
    json_put_number(json, "estimate", worst(harvest, "estimate"));
    json_put_string(json, "norm", norm);
    json_put_number(json, "tolerance", worst(harvest, "tolerance"));
    json_put_bool(json, "met", met);
    json_put_string(json, "how", "the worst of the jobs that are done");
    if (!isnan(worst(harvest, "true_error")))
        json_put_number(json, "true_error", worst(harvest, "true_error"));
    put_lists(json, harvest, "accuracy", "values");
    json_object_end(json);
}

static void put_work(JsonWriter *json, const Harvest *harvest) {
    json_object_begin(json, "work");
    for (const cJSON *item = first_members(harvest, "work"); item; item = item->next) {
        double sum = 0;
        for (size_t c = 0; c < harvest->sweep->count; c++)
            sum += fmax(cJSON_GetNumberValue(harvest_member(harvest, c, "work", item->string)), 0);
        if (sum == floor(sum))
            json_put_count(json, item->string, (size_t)sum);
        else
            json_put_number(json, item->string, round(sum * 1e6) / 1e6);
    }
    json_object_end(json);
}

static const cJSON *find_warning(const Harvest *harvest, size_t child, const cJSON *code) {
    const cJSON *warnings = member(harvest->results[child], "warnings");
    const cJSON *warning = warnings ? warnings->child : NULL;
    while (warning && !cJSON_Compare(member(warning, "code"), code, true))
        warning = warning->next;
    return warning;
}

/* A code is given once, with the words of its first child, and the places of all that have it. */
static void put_warning(JsonWriter *json, const Harvest *harvest, size_t child,
                        const cJSON *warning) {
    const cJSON *code = member(warning, "code");
    for (size_t c = child; c-- > 0;)
        if (find_warning(harvest, c, code))
            return;
    if (find_warning(harvest, child, code) != warning)
        return;
    json_object_begin(json, NULL);
    for (const cJSON *item = warning ? warning->child : NULL; item; item = item->next)
        json_put_tree(json, item->string, item);
    sweep_put_place(json, "where", harvest->sweep, child);
    json_list_begin(json, "jobs");
    for (size_t c = child; c < harvest->sweep->count; c++)
        if (find_warning(harvest, c, code))
            json_put_count(json, NULL, c);
    json_list_end(json);
    json_object_end(json);
}

static void put_warnings(JsonWriter *json, const Harvest *harvest) {
    json_list_begin(json, "warnings");
    for (size_t c = 0; c < harvest->sweep->count; c++) {
        const cJSON *warnings = member(harvest->results[c], "warnings");
        for (const cJSON *item = warnings ? warnings->child : NULL; item; item = item->next)
            put_warning(json, harvest, c, item);
    }
    json_list_end(json);
}

static void put_children(JsonWriter *json, const Harvest *harvest) {
    const Sweep *sweep = harvest->sweep;
    json_object_begin(json, "sweep");
    for (const Swept *swept = sweep->swept; swept < sweep->swept + sweep->swept_count; swept++) {
        json_list_begin(json, swept->name);
        for (size_t c = 0; c < sweep->count; c++)
            json_put_tree(json, NULL, swept_value(swept, c));
        json_list_end(json);
    }
    json_object_end(json);
    json_list_begin(json, "jobs");
    for (size_t c = 0; c < sweep->count; c++)
        json_put_string(json, NULL, harvest->children[c].id.hex);
    json_list_end(json);
    json_list_begin(json, "errors");
    for (size_t c = 0; c < sweep->count; c++) {
        const char *error = harvest->children[c].state.error;
        json_put_raw(json, NULL, error ? error : "null");
    }
    json_list_end(json);
}

static const char *write_result(const Harvest *harvest, Arena *arena) {
    JsonWriter json = {0};
    json_object_begin(&json, NULL);
    put_shared_method(&json, harvest);
    put_accuracy(&json, harvest);
    put_lists(&json, harvest, "values", NULL);
    put_children(&json, harvest);
    put_work(&json, harvest);
    put_warnings(&json, harvest);
    json_object_end(&json);
    return json_finish(&json, arena);
}

static bool read_trees(Harvest *harvest) {
    size_t count = harvest->sweep->count;
    harvest->results = ARENA_NEW(harvest->scratch, const cJSON *, count);
    harvest->verdicts = ARENA_NEW(harvest->scratch, const cJSON *, count);
    bool is_read = harvest->results && harvest->verdicts;
    for (size_t c = 0; is_read && c < count; c++) {
        const JobState *state = &harvest->children[c].state;
        harvest->failures += state->status != JOB_DONE;
        if (state->status != JOB_DONE)
            continue;
        harvest->results[c] = json_reread(harvest->scratch, state->result ? state->result : "{}");
        harvest->verdicts[c] =
            json_reread(harvest->scratch, state->verdict ? state->verdict : "{}");
        is_read = harvest->results[c] && harvest->verdicts[c];
    }
    return is_read;
}

JobState sweep_gather(const Sweep *sweep, const SweepChild children[], double seconds,
                      Arena *arena) {
    Arena scratch = {0};
    Harvest harvest = {sweep, children, .scratch = &scratch};
    JobState state = {JOB_DONE, .reusable = true, .seconds = seconds};
    for (size_t c = 0; c < sweep->count; c++)
        state.reusable &= children[c].state.reusable;
    if (read_trees(&harvest) && sweep_bind_lists(&harvest)) {
        state.result = write_result(&harvest, arena);
        state.verdict = sweep_write_verdict(&harvest, arena, &state.passed);
    }
    bool is_whole = state.result && !arena->failed && !scratch.failed;
    arena_release(&scratch);
    Fault fault;
    fault_no_memory(&fault);
    return is_whole ? state : job_state_failed(arena, TROUBLE_FAILED, &fault, seconds);
}
