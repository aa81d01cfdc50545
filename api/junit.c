#include "api/junit.h"

#include "api/json_reader.h"
#include "api/xml_text.h"
#include "solvers/expr/token.h"

#include <stdio.h>
#include <stdlib.h>

enum { LONGEST_VALUE = 2000 }; /* in bytes of JSON */

typedef struct {
    JsonWriter out;
    Arena scratch;
    const char *name;
    const cJSON *error, *checks, *result;
    const char *unfinished; /* the status, if the job has not ended */
    double seconds;
} Report;

static const cJSON *member(const cJSON *object, const char *key) {
    return cJSON_GetObjectItemCaseSensitive(object, key);
}

static void put_markup(Report *report, const char *markup) {
    json_append(&report->out, markup, strlen(markup));
}

/* Every text that is not ours passes through here. */
static void put_text(Report *report, const char *text) {
    xml_put_text(&report->out, text ? text : "");
}

static void put_value(Report *report, const cJSON *value) {
    JsonWriter json = {0};
    const char *text = cJSON_GetStringValue(value);
    if (value && !text)
        json_put_tree(&json, NULL, value);
    if (json.length > LONGEST_VALUE && !json.failed) {
        json.length = LONGEST_VALUE;
        json_append(&json, " ...", 4);
    }
    put_text(report, text ? text : json.text);
    free(json.text);
}

/* Nothing, if the value is absent. */
static void put_labelled(Report *report, const char *before, const cJSON *value,
                         const char *after) {
    if (!value)
        return;
    put_markup(report, before);
    put_value(report, value);
    put_markup(report, after);
}

static void put_setting(Report *report, const char *before, const cJSON *setting) {
    put_markup(report, before);
    put_text(report, setting->string);
    put_labelled(report, " = ", setting, "");
}

static void open_case(Report *report, const char *name, double seconds) {
    char time[48];
    (void)snprintf(time, sizeof time, "\" time=\"%.6f\">\n", seconds);
    put_markup(report, "    <testcase classname=\"");
    put_text(report, report->name);
    put_markup(report, "\" name=\"");
    put_text(report, name);
    put_markup(report, time);
}

static void put_problem(Report *report, const cJSON *problem) {
    put_labelled(report, "", member(problem, "code"), ": ");
    put_labelled(report, "", member(problem, "detail"), "\n");
    put_labelled(report, "  in ", member(problem, "pointer"), "\n");
    put_labelled(report, "  at column ", member(problem, "column"), "\n");
    put_labelled(report, "  hint: ", member(problem, "hint"), "\n");
}

static void open_error(Report *report, const cJSON *error) {
    put_labelled(report, "      <error type=\"", member(error, "code"), "\"");
    put_labelled(report, " message=\"", member(error, "detail"), "\">");
    put_problem(report, error);
}

static void put_summary(Report *report) {
    const cJSON *accuracy = member(report->result, "accuracy");
    const cJSON *item = NULL;
    put_markup(report, "      <system-out>");
    put_labelled(report, "estimate = ", member(accuracy, "estimate"), "\n");
    put_labelled(report, "true_error = ", member(accuracy, "true_error"), "\n");
    cJSON_ArrayForEach(item, member(report->result, "values")) {
        put_setting(report, "", item);
        put_markup(report, "\n");
    }
    cJSON_ArrayForEach(item, member(report->result, "warnings")) {
        put_markup(report, "warning ");
        put_problem(report, item);
    }
    put_markup(report, "</system-out>\n");
}

static void put_job(Report *report, const char *title) {
    open_case(report, title, report->seconds);
    if (report->unfinished) {
        put_markup(report, "      <error type=\"unfinished\" message=\"the job is still ");
        put_markup(report, report->unfinished);
        put_markup(report, "; add ?wait=SECONDS\"/>\n");
    }
    if (report->error) {
        open_error(report, report->error);
        put_markup(report, "</error>\n");
    }
    if (report->result)
        put_summary(report);
    put_markup(report, "    </testcase>\n");
}

static void put_finding(Report *report, const cJSON *check) {
    const cJSON *found = member(check, "found");
    const cJSON *where = member(check, "where");
    const cJSON *parameter = NULL;
    put_labelled(report, "expected ", member(check, "expect"), ", but found ");
    if (cJSON_IsNull(found))
        put_markup(report, "no finite number");
    else
        put_value(report, found);
    cJSON_ArrayForEach(parameter, where)
        put_setting(report, parameter == where->child ? " at " : ", ", parameter);
    put_labelled(report, " (failed in ", member(check, "failures"), " of the jobs)");
}

static bool mentions(const char *formula, const char *name) {
    Token token = token_first(formula);
    while (token.kind != TOKEN_END && token.kind != TOKEN_BAD &&
           !(token.kind == TOKEN_NAME && text_is(token.text, name)))
        token = token_next(&token);
    return token.kind == TOKEN_NAME;
}

static void put_check(Report *report, const cJSON *check) {
    const char *expect = cJSON_GetStringValue(member(check, "expect"));
    const cJSON *value = NULL;
    open_case(report, expect, 0);
    if (expect && !cJSON_IsTrue(member(check, "passed"))) {
        put_markup(report, "      <failure type=\"expectation\" message=\"");
        put_finding(report, check);
        put_markup(report, "\">");
        put_finding(report, check);
        cJSON_ArrayForEach(value,
                           member(report->result, "values")) if (mentions(expect, value->string))
            put_setting(report, "\n  ", value);
        put_markup(report, "</failure>\n");
    }
    put_markup(report, "    </testcase>\n");
}

/* Each child of a sweep that failed is a case of its own. */
static size_t put_failed_children(Report *report) {
    size_t index = 0;
    size_t count = 0;
    const cJSON *error = NULL;
    const cJSON *list = NULL;
    cJSON_ArrayForEach(error, member(report->result, "errors")) {
        if (cJSON_IsObject(error)) {
            open_case(report, arena_format(&report->scratch, "job %zu of the sweep", index), 0);
            open_error(report, error);
            cJSON_ArrayForEach(list, member(report->result, "sweep")) {
                put_markup(report, "  ");
                put_text(report, list->string);
                put_labelled(report, " = ", cJSON_GetArrayItem(list, (int)index), "\n");
            }
            put_markup(report, "</error>\n    </testcase>\n");
            count++;
        }
        index++;
    }
    return count;
}

/* The cases are written first, since the head has their counts. */
static const char *write_report(Arena *arena, Report *report, const char *title) {
    size_t failures = 0;
    const cJSON *check = NULL;
    put_job(report, title);
    size_t errors = put_failed_children(report);
    size_t tests = 1 + errors + (size_t)cJSON_GetArraySize(report->checks);
    cJSON_ArrayForEach(check, report->checks) {
        put_check(report, check);
        failures += !cJSON_IsTrue(member(check, "passed"));
    }
    const char *cases = json_finish(&report->out, &report->scratch);
    put_text(report, report->name);
    const char *name = json_finish(&report->out, &report->scratch);
    const char *counts = arena_format(
        &report->scratch, "tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" time=\"%.6f\"", tests,
        failures, errors + (report->error || report->unfinished), report->seconds);
    const char *xml = report->scratch.failed
                          ? NULL
                          : arena_format(arena,
                                         "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                                         "<testsuites %s>\n  <testsuite name=\"%s\" %s>\n%s"
                                         "  </testsuite>\n</testsuites>\n",
                                         counts, name, counts, cases);
    arena_release(&report->scratch);
    return xml;
}

static const cJSON *tree_of(Report *report, const char *json) {
    const cJSON *tree = json ? json_reread(&report->scratch, json) : NULL;
    report->scratch.failed |= json && !tree;
    return tree;
}

static const char *name_or_default(const char *name) {
    return name && *name ? name : "courant";
}

const char *junit_of_job(Arena *arena, const Envelope *envelope) {
    const JobState *state = &envelope->state;
    Report report = {.name = name_or_default(envelope->name), .seconds = state->seconds};
    report.error = tree_of(&report, state->error);
    report.checks = member(tree_of(&report, state->verdict), "checks");
    report.result = tree_of(&report, state->result);
    report.unfinished = job_has_ended(state) ? NULL : job_status_name(state->status);
    return write_report(arena, &report, "the job is done");
}

const char *junit_of_refusal(Arena *arena, const char *name, const char *problem_document) {
    Report report = {.name = name_or_default(name)};
    report.error = tree_of(&report, problem_document);
    return write_report(arena, &report, "the spec is accepted");
}
