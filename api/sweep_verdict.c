/* The verdict of a sweep: its own expectations of the lists, and one check for each that all of its
 * children had. */
#include "api/sweep_plan.h"
#include "api/verdict.h"

#include <math.h>

static double number_of(const cJSON *item) {
    return cJSON_IsBool(item) ? cJSON_IsTrue(item) : cJSON_GetNumberValue(item);
}

static Binding bind_member(const Harvest *harvest, const char *group, const char *name) {
    size_t count = harvest->sweep->count;
    double *re = ARENA_NEW(harvest->scratch, double, 2 * count);
    for (size_t c = 0; re && c < count; c++) {
        const cJSON *item = harvest_member(harvest, c, group, name);
        bool is_complex = cJSON_IsObject(item);
        re[c] = number_of(is_complex ? cJSON_GetObjectItemCaseSensitive(item, "re") : item);
        re[count + c] = is_complex ? number_of(cJSON_GetObjectItemCaseSensitive(item, "im")) : 0;
    }
    return (Binding){name, re, re ? re + count : NULL, count, true};
}

static Binding bind_swept(const Harvest *harvest, const Swept *swept) {
    const Sweep *sweep = harvest->sweep;
    double *re = ARENA_NEW(harvest->scratch, double, sweep->count);
    for (size_t c = 0; re && c < sweep->count; c++) {
        Field value = {harvest->scratch, swept_value(swept, c), ""};
        if (c > 0 && value.json == swept_value(swept, c - 1))
            re[c] = re[c - 1];
        else if (!field_read_number(value, sweep->constants, &re[c], &(Fault){0}))
            re[c] = NAN;
    }
    return (Binding){swept->name, re, NULL, sweep->count, true};
}

bool sweep_bind_lists(Harvest *harvest) {
    const Sweep *sweep = harvest->sweep;
    Binding *lists =
        ARENA_NEW(harvest->scratch, Binding, sweep->value_count + sweep->swept_count + 2);
    if (!lists)
        return false;
    size_t count = 0;
    for (size_t v = 0; v < sweep->value_count; v++)
        if (!sweep->values[v].is_list)
            lists[count++] = bind_member(harvest, "values", sweep->values[v].name);
    for (size_t k = 0; k < sweep->swept_count; k++)
        lists[count++] = bind_swept(harvest, &sweep->swept[k]);
    lists[count++] = bind_member(harvest, "accuracy", "estimate");
    lists[count++] = bind_member(harvest, "accuracy", "true_error");
    harvest->lists = lists;
    harvest->list_count = count;
    return !harvest->scratch->failed;
}

bool sweep_judge_lists(const Harvest *harvest, const Formula *expect, Expectation *expectation,
                       Fault *fault) {
    return scope_judge(harvest->sweep->constants, expect, harvest->lists, harvest->list_count,
                       expectation, fault);
}

/* `checks` has each child's next check, or NULL, and moves on. The one shown is the first to have
 * failed, or else the last. */
static bool put_of_children(JsonWriter *json, const Harvest *harvest, const cJSON **checks,
                            const char *expect) {
    size_t failures = 0;
    size_t shown = 0;
    double found = NAN;
    for (size_t c = 0; c < harvest->sweep->count; c++) {
        if (failures == 0) {
            const char *own = cJSON_GetStringValue(cJSON_GetObjectItem(checks[c], "expect"));
            expect = own ? own : expect;
            shown = c;
            found = number_of(cJSON_GetObjectItem(checks[c], "found"));
        }
        failures += !cJSON_IsTrue(cJSON_GetObjectItem(checks[c], "passed"));
        checks[c] = checks[c] ? checks[c]->next : NULL;
    }
    json_object_begin(json, NULL);
    verdict_put_check(json, expect, (Expectation){failures == 0, found});
    sweep_put_place(json, "where", harvest->sweep, shown);
    json_put_count(json, "failures", failures);
    json_object_end(json);
    return failures == 0;
}

static bool put_own(JsonWriter *json, const char *expect, Expectation expectation) {
    json_object_begin(json, NULL);
    verdict_put_check(json, expect, expectation);
    json_object_end(json);
    return expectation.passed;
}

static const cJSON *any_check(const Harvest *harvest, const cJSON *const *checks) {
    for (size_t c = 0; c < harvest->sweep->count; c++)
        if (checks[c])
            return checks[c];
    return NULL;
}

/* A child's checks are its expectations in order, and then any of its own, as of a tolerance. */
static bool put_checks(JsonWriter *json, const Harvest *harvest, const cJSON **checks) {
    const Sweep *sweep = harvest->sweep;
    bool passed = harvest->failures == 0;
    if (!passed)
        put_own(json, "failed jobs == 0", (Expectation){false, (double)harvest->failures});
    for (size_t k = 0; k < sweep->expects.count; k++) {
        const Formula *expect = &sweep->expects.items[k];
        Expectation judged = {false, NAN};
        if (sweep->is_gathered[k] && !sweep_judge_lists(harvest, expect, &judged, &(Fault){0}))
            judged = (Expectation){false, NAN};
        passed &= sweep->is_gathered[k] ? put_own(json, expect->text, judged)
                                        : put_of_children(json, harvest, checks, expect->text);
    }
    for (const cJSON *check = NULL; (check = any_check(harvest, checks));)
        passed &= put_of_children(json, harvest, checks,
                                  cJSON_GetStringValue(cJSON_GetObjectItem(check, "expect")));
    return passed;
}

const char *sweep_write_verdict(const Harvest *harvest, Arena *arena, bool *passed) {
    const cJSON **checks = ARENA_NEW(harvest->scratch, const cJSON *, harvest->sweep->count);
    for (size_t c = 0; checks && c < harvest->sweep->count; c++)
        checks[c] = cJSON_GetArrayItem(cJSON_GetObjectItem(harvest->verdicts[c], "checks"), 0);
    *passed = true;
    if (!checks ||
        !(harvest->failures || harvest->sweep->expects.count || any_check(harvest, checks)))
        return NULL;
    JsonWriter json = {0};
    json_object_begin(&json, NULL);
    json_list_begin(&json, "checks");
    *passed = put_checks(&json, harvest, checks);
    json_list_end(&json);
    json_put_bool(&json, "passed", *passed);
    json_object_end(&json);
    return json_finish(&json, arena);
}
