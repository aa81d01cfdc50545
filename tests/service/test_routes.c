/* Every route, and every way in which a request is refused. */
#include "tests/service/harness.h"

#include <math.h>
#include <string.h>

static void a_run_answers_in_the_envelope(void **state) {
    Fixture *f = *state;
    Reply job = http_post(f, "/v1/run", DECAY ",\"name\":\"a \\\"θ\\\"\\n<b>\"}");
    assert_status(job, 200);
    assert_string_equal(reply_header_value(f, job, "Content-Type"), "application/json");
    const char *id = text_at(job.json, "id");
    assert_int_equal(strspn(id, "0123456789abcdef"), 64);
    assert_string_equal(text_at(job.json, "name"), "a \"θ\"\n<b>");
    assert_string_equal(text_at(job.json, "status"), "done");
    assert_false(truth_at(job.json, "cached"));
    assert_true(number_at(job.json, "seconds") >= 0);
    assert_string_equal(json_text(f, json_at(job.json, "result.arrays.y")),
                        TEXT(f,
                             "{\"shape\":[101],\"dtype\":\"float64\",\"axes\":[\"t\"],"
                             "\"url\":\"/v1/jobs/%s/arrays/y\"}",
                             id));
    assert_null(json_find(job.json, "spec"));
    assert_null(json_find(job.json, "error"));
}

static void inline_adds_the_data(void **state) {
    Fixture *f = *state;
    Reply run = http_post(f, "/v1/run?inline=true", DECAY "}");
    assert_true(fabs(number_at(run.json, "result.arrays.y.data.100") - exp(-1)) < 1e-6);
    Reply got = http_get(f, TEXT(f, "/v1/jobs/%s?inline=true", text_at(run.json, "id")));
    assert_string_equal(json_text(f, json_at(got.json, "result")),
                        json_text(f, json_at(run.json, "result")));
    assert_null(
        json_find(http_post(f, "/v1/run?inline=false", DECAY "}").json, "result.arrays.y.data"));
}

static void a_queued_job_is_found_at_its_location(void **state) {
    Fixture *f = *state;
    const char *spec = DECAY ",\"parameters\":{\"p\":0.30000000000000004}}";
    Reply queued = http_post(f, "/v1/jobs", spec);
    assert_status(queued, 202);
    const char *location = reply_header_value(f, queued, "Location");
    assert_string_equal(location, TEXT(f, "/v1/jobs/%s", text_at(queued.json, "id")));
    Reply job = http_get(f, TEXT(f, "%s?wait=60", location));
    assert_string_equal(text_at(job.json, "status"), "done");
    assert_string_equal(json_text(f, json_at(job.json, "spec")), spec);
    Reply again = http_post(f, "/v1/jobs", spec);
    assert_status(again, 200);
    assert_true(truth_at(again.json, "cached"));
}

static void a_failure_is_422_and_still_the_job(void **state) {
    Fixture *f = *state;
    Reply unmet = http_post(f, "/v1/run", UNMET "}");
    assert_status(unmet, 422);
    assert_string_equal(text_at(unmet.json, "status"), "done");
    assert_false(truth_at(unmet.json, "verdict.passed"));
    for (int round = 0; round < 2; round++) {
        Reply failed = http_post(f, "/v1/run", BLOW_UP "}");
        assert_status(failed, 422);
        assert_string_equal(text_at(failed.json, "status"), "failed");
        assert_string_equal(text_at(failed.json, "error.code"), "diverged");
        assert_true(fabs(number_at(failed.json, "error.t") - 1) < 0.01);
        assert_int_equal(truth_at(failed.json, "cached"), round);
        assert_status(http_get(f, text_at(failed.json, "result.arrays.y.url")), 200);
    }
}

static void bad_specs_are_refused_and_not_stored(void **state) {
    Fixture *f = *state;
    for (const char *const *path = WORDS("/v1/run", "/v1/jobs"); *path; path++) {
        assert_problem(http_post(f, *path, ""), 400, "bad_json");
        assert_problem(http_post(f, *path, DECAY ",}"), 400, "bad_json");
        assert_problem(http_post(f, *path, "[1]"), 400, "bad_value");
        Reply mistyped = http_post(f, *path, MISTYPED "}");
        assert_problem(mistyped, 400, "syntax");
        assert_string_equal(text_at(mistyped.json, "pointer"), "/equations/0");
        assert_int_equal(number_at(mistyped.json, "column"), 8);
    }
    assert_string_equal(http_get(f, "/v1/jobs").body, "{\"jobs\":[],\"next_cursor\":null}\n");
}

static void a_bad_timeout_is_refused_even_for_a_stored_spec(void **state) {
    Fixture *f = *state;
    assert_status(http_post(f, "/v1/run", DECAY "}"), 200);
    Reply refusal = http_post(f, "/v1/run", DECAY ",\"timeout\":-1}");
    assert_problem(refusal, 400, "bad_value");
    assert_string_equal(text_at(refusal.json, "pointer"), "/timeout");
}

static void a_body_is_json_whatever_its_type_or_length(void **state) {
    Fixture *f = *state;
    const char *padded = TEXT(f, "\xEF\xBB\xBF" DECAY "%300000s", "}");
    assert_status(http_call(f, "POST", "/v1/run", padded,
                            WORDS("Content-Type: text/plain", "Transfer-Encoding: chunked")),
                  200);
    assert_true(truth_at(http_post(f, "/v1/run", DECAY "}").json, "cached"));
}

static void a_body_over_the_limit_is_413(void **state) {
    Fixture *f = *state;
    server_start(f, WORDS("--workers", "1", "--max-spec-size", "1K"));
    assert_status(http_post(f, "/v1/run", TEXT(f, "%1024s", DECAY "}")), 200);
    assert_problem(http_post(f, "/v1/run", TEXT(f, "%1025s", DECAY "}")), 413, "too_large");
    const char *huge = TEXT(f, "%3000000s", DECAY "}");
    for (const char *const *header =
             WORDS("Expect: 100-continue", "Expect:", "Transfer-Encoding: chunked");
         *header; header++)
        assert_problem(http_call(f, "POST", "/v1/jobs", huge, WORDS(*header)), 413, "too_large");
}

static void unknown_paths_and_methods_are_told_apart(void **state) {
    Fixture *f = *state;
    for (const char *const *path =
             WORDS("/v2", "/v1/jobs/0", "/v1/jobs/'%20OR%201--", "/v1/jobs//arrays/u",
                   "/v1/jobs/0/arrays/u", "/v1/examples/none", "/%FF%0D%0A");
         *path; path++)
        assert_problem(http_get(f, *path), 404, "not_found");
    assert_problem(http_call(f, "DELETE", "/v1/jobs/0", NULL, NULL), 404, "not_found");
    assert_contains(text_at(http_get(f, "/v1/method").json, "hint"), "/v1/methods");
    Reply wrong = http_get(f, "/v1/run");
    assert_problem(wrong, 405, "method_not_allowed");
    assert_string_equal(reply_header_value(f, wrong, "Allow"), "POST");
    assert_string_equal(reply_header_value(f, http_call(f, "PUT", "/v1/jobs", "{}", NULL), "Allow"),
                        "POST, GET, HEAD");
    assert_status(http_call(f, "HEAD", "/healthz", NULL, NULL), 200);
}

static void bad_options_are_refused(void **state) {
    Fixture *f = *state;
    for (const char *const *path = WORDS(
             "/v1/jobs?limit=0", "/v1/jobs?limit=1.5", "/v1/jobs?cursor=x", "/v1/jobs?status=ok",
             "/v1/jobs/0?wait=nan", "/v1/jobs/0?wait=-1", "/v1/jobs/0?inline=maybe");
         *path; path++)
        assert_problem(http_get(f, *path), 400, "bad_value");
    assert_problem(http_post(f, "/v1/run?format=yaml", DECAY "}"), 400, "bad_value");
    Reply misspelt = http_post(f, "/v1/run?inlin=true", DECAY "}");
    assert_problem(misspelt, 400, "unknown_field");
    assert_contains(text_at(misspelt.json, "hint"), "inline");
}

static void jobs_are_listed_newest_first_in_pages(void **state) {
    Fixture *f = *state;
    for (int k = 0; k < 4; k++)
        http_post(f, "/v1/run", TEXT(f, "%s,\"name\":\"%d\"}", k == 1 ? BLOW_UP : DECAY, k));
    Reply first = http_get(f, "/v1/jobs?limit=2");
    Reply second =
        http_get(f, TEXT(f, "/v1/jobs?limit=2&cursor=%s", text_at(first.json, "next_cursor")));
    for (int k = 0; k < 4; k++)
        assert_string_equal(
            text_at(k < 2 ? first.json : second.json, TEXT(f, "jobs.%d.name", k % 2)),
            TEXT(f, "%d", 3 - k));
    assert_true(cJSON_IsNull(json_at(second.json, "next_cursor")));
    Reply failed = http_get(f, "/v1/jobs?status=failed");
    assert_int_equal(cJSON_GetArraySize(json_at(failed.json, "jobs")), 1);
    assert_string_equal(text_at(failed.json, "jobs.0.name"), "1");
}

static void the_service_describes_itself(void **state) {
    Fixture *f = *state;
    assert_string_equal(text_at(http_get(f, "/healthz").json, "status"), "ok");
    assert_string_equal(text_at(http_get(f, "/openapi.json").json, "openapi"), "3.1.0");
    const char *methods = json_text(f, json_at(http_get(f, "/v1/methods").json, ""));
    assert_contains(methods, "\"rk4\"");
    assert_contains(methods, "\"fourier\"");
}

/* One that pins its step is there to show a scheme's error, and must own up to it. */
static void every_example_meets_its_tolerance(void **state) {
    Fixture *f = *state;
    const cJSON *examples = json_at(http_get(f, "/v1/examples").json, "examples");
    assert_string_equal(text_at(examples, "0.name"), "heat");
    for (const cJSON *example = examples->child; example; example = example->next) {
        Reply spec = http_get(f, text_at(example, "url"));
        assert_string_equal(
            spec.body, file_read(f, TEXT(f, "api/examples/%s.json", text_at(example, "name"))));
        assert_string_equal(text_at(example, "title"), text_at(spec.json, "name"));
        if (IS_SANITIZED && json_find(spec.json, "timeout"))
            continue;
        Reply job = http_post(f, "/v1/run", spec.body);
        assert_status(job, 200);
        if (json_find(spec.json, "method.dt") && json_find(spec.json, "exact"))
            assert_true(number_at(job.json, "result.accuracy.estimate") >=
                        number_at(job.json, "result.accuracy.true_error") / 2);
        else
            assert_true(truth_at(job.json, "result.accuracy.met"));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST_SERVED(a_run_answers_in_the_envelope),
        TEST_SERVED(inline_adds_the_data),
        TEST_SERVED(a_queued_job_is_found_at_its_location),
        TEST_SERVED(a_failure_is_422_and_still_the_job),
        TEST_SERVED(bad_specs_are_refused_and_not_stored),
        TEST_SERVED(a_bad_timeout_is_refused_even_for_a_stored_spec),
        TEST_SERVED(a_body_is_json_whatever_its_type_or_length),
        TEST_ALONE(a_body_over_the_limit_is_413),
        TEST_SERVED(unknown_paths_and_methods_are_told_apart),
        TEST_SERVED(bad_options_are_refused),
        TEST_SERVED(jobs_are_listed_newest_first_in_pages),
        TEST_SERVED(the_service_describes_itself),
        TEST_SERVED(every_example_meets_its_tolerance),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
