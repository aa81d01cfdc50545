/* Uploads, and the levels of studies: what jobs find in the database. */
#include "tests/service/jobs.h"

#include <math.h>
#include <signal.h>
#include <stdio.h>

/* Its end is the integral of f from 0 to 2. */
static const char *spec_with(Fixture *f, const char *data) {
    return TEXT(f,
                "{\"equations\":\"y' = f\",\"domain\":{\"t\":[0,2]},\"conditions\":\"y(0) = 0\","
                "\"report\":{\"end\":\"y\"},\"data\":%s}",
                data);
}

static const char *upload(Fixture *f, const char *query, const char *file) {
    Reply reply = http_post(f, TEXT(f, "/v1/data%s", query), file);
    assert_status(reply, 200);
    return text_at(reply.json, "id");
}

static Reply run_with(Fixture *f, const char *id) {
    return http_post(f, "/v1/run", spec_with(f, TEXT(f, "\"%s\"", id)));
}

static void assert_end(const cJSON *job, double end) {
    assert_true(fabs(number_at(job, "result.values.end") - end) < 1e-9);
}

static void an_upload_is_used_after_a_restart_until_it_is_deleted(void **state) {
    Fixture *f = *state;
    Reply reply = http_post(f, "/v1/data", "Forcing\r\nt (s);f\r\n2;4\r\n0;0\r\n0,5;0,25\r\n");
    assert_string_equal(json_text(f, json_at(reply.json, "columns")), "[\"t\",\"f\"]");
    assert_string_equal(text_at(reply.json, "decimal"), "comma");
    const char *id = text_at(reply.json, "id");
    assert_string_equal(upload(f, "?columns=t,f", "2 4\n0 0\n.5 .25\n"), id);
    assert_int_equal(database_number(f, "SELECT count(*) FROM blobs"), 1);
    server_stop(f, SIGKILL);
    server_start(f, WORDS("--workers", "1"));
    assert_end(run_with(f, id).json, 8.0 / 3);

    const char *path = TEXT(f, "/v1/data/%s", id);
    assert_status(http_call(f, "DELETE", path, NULL, NULL), 204);
    assert_problem(http_call(f, "DELETE", path, NULL, NULL), 404, "not_found");
    assert_int_equal(database_number(f, "SELECT count(*) FROM pieces"), 0);
    reply = http_post(f, "/v1/run", spec_with(f, TEXT(f, "[\"%s\"]", id)));
    assert_problem(reply, 400, "bad_value");
    assert_string_equal(text_at(reply.json, "pointer"), "/data/0");
}

static void an_array_serves_as_a_column(void **state) {
    Fixture *f = *state;
    const char *id = upload(f, "", "0\n1\n8\n27\n");
    assert_problem(run_with(f, id), 400, "bad_value");
    const char *table = TEXT(f, "{\"t\":[0,1,2,3],\"f\":\"%s\"}", id);
    assert_end(http_post(f, "/v1/run", spec_with(f, table)).json, 4);
}

static void refusals_name_the_lines(void **state) {
    Fixture *f = *state;
    Reply reply = http_post(f, "/v1/data", "t,f\n0,1\n1,\n2,3\n");
    assert_problem(reply, 400, "bad_value");
    assert_contains(text_at(reply.json, "detail"), "line 3");
    reply = run_with(f, upload(f, "", "# twice\nt,f\n0,1\n1,2\n\n2,3\n1,5\n"));
    assert_problem(reply, 400, "bad_value");
    assert_contains(text_at(reply.json, "detail"), "line 4 and line 7");
    assert_problem(http_post(f, "/v1/data", "$MeshFormat\n2.2 1 8\n"), 400, "unsupported");
    assert_problem(http_post(f, "/v1/data?decimal=dot", "1\n"), 400, "bad_value");
}

static void a_large_upload_goes_in_pieces_and_has_its_own_limit(void **state) {
    Fixture *f = *state;
    enum { ROWS = 100001 };
    char *file = arena_alloc(&f->arena, ROWS, 16);
    for (int row = 0, length = sprintf(file, "t,f\n"); row < ROWS; row++)
        length += sprintf(file + length, "%d,%d\n", ROWS - 1 - row, 3 * (ROWS - 1 - row));
    server_start(f, WORDS("--workers", "1", "--max-spec-size", "1K", "--max-upload-size", "2M"));
    assert_end(run_with(f, upload(f, "", file)).json, 6);
    assert_int_equal(database_number(f, "SELECT count(*) FROM pieces"), 3);
    assert_problem(http_post(f, "/v1/data", TEXT(f, "%s%s", file, file)), 413, "too_large");
}

static void without_a_server_a_path_stands_for_an_id(void **state) {
    Fixture *f = *state;
    file_write(f, "f.csv", "t,f\n0,0\n1,1\n2,4\n");
    Exit run = program_run(f, "", WORDS("run", file_write(f, "a.json", spec_with(f, "\"f.csv\""))));
    assert_end(run.json, 8.0 / 3);
    run = program_run(f, spec_with(f, "\"9f2c\""), WORDS("run", "-"));
    assert_int_equal(run.status, 2);
    assert_contains(text_at(run.json, "hint"), "path");
}

static Reply run_study(Fixture *f, const char *steps) {
    return http_post(
        f, "/v1/run",
        TEXT(f, DECAY ",\"method\":{\"stepper\":\"heun\"},\"refine\":{\"dt\":[%s]}}", steps));
}

/* A level that was computed again would have a new key. */
static void one_more_level_computes_only_that_one(void **state) {
    Fixture *f = *state;
    const char *id = text_at(run_study(f, "0.01,0.005,0.0025").json, "id");
    assert_int_equal(database_number(f, "SELECT max(key) FROM blobs"), 3);
    Reply longer = run_study(f, "0.01,0.005,0.0025,0.00125");
    assert_true(fabs(number_at(longer.json, "result.values.order") - 2) < 0.02);
    assert_int_equal(database_number(f, "SELECT max(key) FROM blobs"), 4);
    assert_status(job_delete(f, TEXT(f, "/v1/jobs/%s", id)), 204);
    assert_int_equal(database_number(f, "SELECT count(*) FROM blobs"), 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST_SERVED(an_upload_is_used_after_a_restart_until_it_is_deleted),
        TEST_SERVED(an_array_serves_as_a_column),
        TEST_SERVED(refusals_name_the_lines),
        TEST_ALONE(a_large_upload_goes_in_pieces_and_has_its_own_limit),
        TEST_ALONE(without_a_server_a_path_stands_for_an_id),
        TEST_SERVED(one_more_level_computes_only_that_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
