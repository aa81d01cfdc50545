/* Sweeps: their results, their children, and what cuts them short. */
#include "tests/service/jobs.h"

#include <math.h>
#include <signal.h>

/* y = a/(1 - k a t). */
#define RICCATI                                                                                    \
    "{\"equations\":\"y' = k*y^2\",\"domain\":{\"t\":[0,1]},\"conditions\":\"y(0) = a\","          \
    "\"report\":{\"end\":\"y\"}"

/* It ends at once if h is large, and never if h is small. */
#define STEPPED                                                                                    \
    DECAY ",\"method\":{\"stepper\":\"euler\",\"dt\":\"h\"},\"estimate\":false,"                   \
          "\"report\":{\"end\":\"y\"}"

static void assert_ends(Fixture *f, const cJSON *job, const double *ends, size_t count) {
    Numbers found = json_flatten(f, json_at(job, "result.values.end"));
    assert_int_equal(found.count, count);
    for (size_t k = 0; k < count; k++)
        assert_true(isnan(ends[k]) ? isnan(found.items[k]) : fabs(found.items[k] - ends[k]) < 1e-5);
}

static int count_jobs(Fixture *f, const char *status) {
    return (int)database_number(f,
                                TEXT(f, "SELECT count(*) FROM jobs WHERE status = '%s'", status));
}

static void await_jobs(Fixture *f, const char *status, int count) {
    for (int rounds = 0; count_jobs(f, status) != count;)
        keep_waiting(&rounds);
}

static void a_failed_child_is_reported_in_its_place(void **state) {
    Fixture *f = *state;
    const char *spec = RICCATI ",\"sweep\":{\"k\":[-1,2,\"1/2\"],\"a\":[1,0.1]}}";
    const double ends[] = {0.5, NAN, 2, 0.1 / 1.1, 0.125, 0.1 / 0.95};
    Reply reply = http_post(f, "/v1/run", spec);
    assert_status(reply, 422);
    assert_string_equal(text_at(reply.json, "status"), "done");
    assert_ends(f, reply.json, ends, 6);
    assert_string_equal(text_at(reply.json, "result.errors.1.code"), "diverged");
    assert_true(cJSON_IsNull(json_at(reply.json, "result.errors.2")));
    assert_true(truth_at(http_post(f, "/v1/run", spec).json, "cached"));

    Exit run = program_run(f, spec, WORDS("run", "-", "--workers", "3"));
    assert_int_equal(run.status, 1);
    assert_ends(f, run.json, ends, 6);
    assert_string_equal(json_text(f, json_at(run.json, "result.jobs")),
                        json_text(f, json_at(reply.json, "result.jobs")));
}

static void each_child_is_cached_on_its_own(void **state) {
    Fixture *f = *state;
    Reply sweep =
        http_post(f, "/v1/run", RICCATI ",\"parameters\":{\"a\":1},\"sweep\":{\"k\":[-1,-3,-1]}}");
    assert_ends(f, sweep.json, (double[]){0.5, 0.25, 0.5}, 3);
    Reply alone = http_post(f, "/v1/run", RICCATI ",\"parameters\":{\"k\":-3,\"a\":1}}");
    assert_true(truth_at(alone.json, "cached"));
    assert_string_equal(text_at(alone.json, "id"), text_at(sweep.json, "result.jobs.1"));
    http_post(f, "/v1/run", RICCATI ",\"sweep\":{\"a\":[1],\"k\":[-4,-3,-1]}}");
    assert_int_equal(database_number(f, "SELECT max(key) FROM jobs"), 2 + 3);
}

static void expectations_hold_of_each_child_or_of_the_lists(void **state) {
    Fixture *f = *state;
    Reply reply =
        http_post(f, "/v1/run",
                  RICCATI ",\"parameters\":{\"a\":1,\"b\":\"1 - k\"},\"sweep\":{\"k\":[0,-1,-3]},"
                          "\"expect\":[\"abs(end - 1/b) < 1e-5\",\"end > 0.6\","
                          "\"end[0]*a > end[-1] - k[1]/2\",\"end[3] > 0\",\"end[0] < b + 9\"]}");
    assert_status(reply, 422);
    const cJSON *checks = json_at(reply.json, "verdict.checks");
    for (int k = 0; k < 5; k++)
        assert_int_equal(truth_at(checks, TEXT(f, "%d.passed", k)), k == 0 || k == 2);
    assert_true(fabs(number_at(checks, "1.found") - 0.5) < 1e-5);
    assert_int_equal(number_at(checks, "1.failures"), 2);
    assert_true(number_at(checks, "1.where.k") == -1);
}

static void only_what_is_wrong_for_all_is_refused(void **state) {
    Fixture *f = *state;
    server_start(f, WORDS("--workers", "1", "--max-sweep", "3"));
    assert_problem(http_post(f, "/v1/run", RICCATI ",\"sweep\":{\"k\":[1,2],\"a\":[1,2]}}"), 400,
                   "too_large");
    assert_problem(http_post(f, "/v1/run", RICCATI ",\"sweep\":{\"k\":[1,2]}}"), 400,
                   "unknown_name");
    assert_problem(http_post(f, "/v1/run", STEPPED ",\"sweep\":{\"h\":[]}}"), 400, "bad_value");
    assert_problem(
        http_post(f, "/v1/run", STEPPED ",\"sweep\":{\"h\":[1]},\"expect\":\"ned[0] > 0\"}"), 400,
        "unknown_name");
    Reply reply = http_post(f, "/v1/run", STEPPED ",\"sweep\":{\"h\":[0,0.5]}}");
    assert_ends(f, reply.json, (double[]){NAN, 0.25}, 2);
    assert_string_equal(text_at(reply.json, "result.errors.0.code"), "bad_value");
    assert_problem(http_post(f, "/v1/run", STEPPED ",\"parameters\":{\"h\":0}}"), 400, "bad_value");
}

static void a_sweep_needs_no_worker_and_no_room_in_the_queue(void **state) {
    Fixture *f = *state;
    enum { CHILDREN = 70 };
    const char *list = "0";
    double ends[CHILDREN] = {1};
    for (int k = 1; k < CHILDREN; k++) {
        list = TEXT(f, "%s,%d", list, -k);
        ends[k] = 1.0 / (1 + k);
    }
    server_start(f, WORDS("--workers", "1", "--max-queued", "0"));
    Reply reply =
        http_post(f, "/v1/run", TEXT(f, RICCATI ",\"sweep\":{\"a\":[1],\"k\":[%s]}}", list));
    assert_status(reply, 200);
    assert_ends(f, reply.json, ends, CHILDREN);
}

static void the_timeout_is_of_each_child_and_is_not_cached(void **state) {
    Fixture *f = *state;
    http_post(f, "/v1/run", STEPPED ",\"parameters\":{\"h\":0.5}}");
    for (int run = 0; run < 2; run++) {
        Reply reply =
            http_post(f, "/v1/run", STEPPED ",\"sweep\":{\"h\":[1e-10,0.5]},\"timeout\":0.1}");
        assert_false(truth_at(reply.json, "cached"));
        assert_ends(f, reply.json, (double[]){NAN, 0.25}, 2);
        assert_string_equal(text_at(reply.json, "result.errors.0.code"), "timeout");
    }
}

static void cancelling_spares_the_children_that_others_want(void **state) {
    Fixture *f = *state;
    server_start(f, WORDS("--workers", "1"));
    const char *sweep =
        job_submit(f, STEPPED ",\"sweep\":{\"h\":[0.5,1e-10,2e-10,3e-10]},\"timeout\":600}");
    await_jobs(f, "done", 1);
    job_await_progress(f, sweep);
    assert_true(fabs(number_at(http_get(f, sweep).json, "progress") - 0.375) <= 0.125);
    const char *claimed = job_submit(f, STEPPED ",\"parameters\":{\"h\":3e-10},\"timeout\":600}");
    assert_string_equal(text_at(job_delete(f, sweep).json, "status"), "cancelled");
    assert_int_equal(count_jobs(f, "cancelled"), 3);
    job_await_progress(f, claimed);
}

static void restart_amid_a_sweep(Fixture *f, int signal) {
    server_start(f, WORDS("--workers", "1"));
    const char *sweep =
        job_submit(f, STEPPED ",\"sweep\":{\"h\":[0.5,1e-10,0.25]},\"timeout\":600}");
    await_jobs(f, "done", 1);
    await_jobs(f, "running", 2);
    server_stop(f, signal);
    server_start(f, WORDS("--workers", "1"));
    const char *endless = job_submit(f, STEPPED ",\"parameters\":{\"h\":1e-10}}");
    job_await_progress(f, sweep);
    job_delete(f, endless);
    const cJSON *job = job_await_end(f, sweep);
    assert_ends(f, job, (double[]){0.25, NAN, pow(0.75, 4)}, 3);
    assert_string_equal(text_at(job, "result.errors.1.code"), "cancelled");
    assert_int_equal(database_number(f, "SELECT max(key) FROM jobs"), 4);
}

static void a_sweep_goes_on_after_a_stop(void **state) {
    restart_amid_a_sweep(*state, SIGTERM);
}

static void a_sweep_goes_on_after_a_crash(void **state) {
    restart_amid_a_sweep(*state, SIGKILL);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST_SERVED(a_failed_child_is_reported_in_its_place),
        TEST_SERVED(each_child_is_cached_on_its_own),
        TEST_SERVED(expectations_hold_of_each_child_or_of_the_lists),
        TEST_ALONE(only_what_is_wrong_for_all_is_refused),
        TEST_ALONE(a_sweep_needs_no_worker_and_no_room_in_the_queue),
        TEST_SERVED(the_timeout_is_of_each_child_and_is_not_cached),
        TEST_ALONE(cancelling_spares_the_children_that_others_want),
        TEST_ALONE(a_sweep_goes_on_after_a_stop),
        TEST_ALONE(a_sweep_goes_on_after_a_crash),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
