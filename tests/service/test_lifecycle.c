/* Jobs over time: computed once, kept, cut short, and carried across restarts. */
#include "tests/service/jobs.h"

#include <signal.h>
#include <string.h>

static const char *occupy_worker(Fixture *f, const char *name) {
    const char *job = job_submit(f, TEXT(f, ENDLESS ",\"timeout\":600,\"name\":\"%s\"}", name));
    job_await_progress(f, job);
    return job;
}

/* The server takes connections in turn, so it has then seen the requests that were sent before. */
static void let_server_catch_up(Fixture *f) {
    for (int k = 0; k < 3; k++)
        assert_status(http_get(f, "/healthz"), 200);
}

static void a_result_is_served_after_a_restart(void **state) {
    Fixture *f = *state;
    Reply first = http_post(f, "/v1/run?inline=true", HEAT "}");
    assert_false(truth_at(first.json, "cached"));
    server_stop(f, SIGKILL);
    server_start(f, WORDS("--workers", "1"));
    Reply second =
        http_post(f, "/v1/run?inline=true",
                  "{\"timeout\": 5, \"domain\": {\"t\": [0.0, 1e0], \"x\": [0, 1]},"
                  "\"conditions\":[\"u(t = 0)=sin(pi * x)\",\"u(x=0) = 0\",\"u(x=1) = 0\"],"
                  "\"equations\":[\"u_t=0.1 * u_xx\"]}");
    assert_true(truth_at(second.json, "cached"));
    assert_string_equal(text_at(second.json, "id"), text_at(first.json, "id"));
    assert_string_equal(json_text(f, json_at(second.json, "result")),
                        json_text(f, json_at(first.json, "result")));
}

static void twins_are_computed_once(void **state) {
    Fixture *f = *state;
    enum { TWINS = 12 };
    Call *calls[TWINS];
    for (int k = 0; k < TWINS; k++)
        calls[k] = http_begin(f, "POST", "/v1/run", HEAT "}", NULL);
    int computed = 0;
    for (int k = 0; k < TWINS; k++) {
        Reply reply = http_finish(calls[k]);
        assert_status(reply, 200);
        computed += !truth_at(reply.json, "cached");
    }
    assert_int_equal(computed, 1);
    assert_int_equal(database_number(f, "SELECT seq FROM sqlite_sequence"), 1);
}

static void a_timeout_is_kept_but_not_cached(void **state) {
    Fixture *f = *state;
    for (int run = 1; run <= 2; run++) {
        Reply job = http_post(f, "/v1/run", ENDLESS ",\"timeout\":0.1}");
        assert_status(job, 422);
        assert_string_equal(text_at(job.json, "error.code"), "timeout");
        assert_false(truth_at(job.json, "cached"));
        assert_string_equal(job_status_at(f, TEXT(f, "/v1/jobs/%s", text_at(job.json, "id"))),
                            "failed");
        assert_int_equal(database_number(f, "SELECT key FROM jobs"), run);
    }
}

static void a_twin_with_more_time_gets_its_own_run(void **state) {
    Fixture *f = *state;
    server_start(f, WORDS("--workers", "1"));
    const char *blocker = occupy_worker(f, "blocker");
    job_submit(f, ENDLESS ",\"timeout\":0.05}");
    Call *patient = http_begin(f, "POST", "/v1/run", ENDLESS ",\"timeout\":0.25}", NULL);
    let_server_catch_up(f);
    job_delete(f, blocker);
    assert_status(http_finish(patient), 422);
    assert_true(database_number(f, "SELECT timeout FROM jobs WHERE name IS NULL") == 0.25);
}

static void a_worker_that_overruns_is_killed(void **state) {
    Fixture *f = *state;
    server_start(f, WORDS("--workers", "1"));
    const char *job = job_submit(f, ENDLESS ",\"timeout\":4}");
    job_await_progress(f, job);
    pid_t worker = 0;
    assert_int_equal(server_workers(f, &worker, 1), 1);
    kill(worker, SIGSTOP);
    assert_string_equal(text_at(job_await_end(f, job), "error.code"), "timeout");
    assert_false(process_is_alive(worker));
    assert_status(http_post(f, "/v1/run", DECAY "}"), 200);
}

static void a_cancellation_ends_one_job(void **state) {
    Fixture *f = *state;
    const char *running = occupy_worker(f, "a");
    const char *other = occupy_worker(f, "b");
    const char *queued = job_submit(f, DECAY "}");
    Call *waiter = http_begin(f, "POST", "/v1/run", DECAY "}", NULL);
    let_server_catch_up(f);
    assert_string_equal(job_status_at(f, queued), "queued");
    for (const char *const *job = WORDS(queued, running); *job; job++) {
        Reply cancelled = job_delete(f, *job);
        assert_status(cancelled, 200);
        assert_string_equal(text_at(cancelled.json, "error.code"), "cancelled");
        assert_string_equal(job_status_at(f, *job), "cancelled");
    }
    assert_status(http_finish(waiter), 422);
    assert_string_equal(job_submit(f, DECAY "}"), queued);
    assert_string_equal(text_at(job_await_end(f, queued), "status"), "done");
    assert_string_equal(job_status_at(f, other), "running");
}

static void an_ended_job_is_removed_whole(void **state) {
    Fixture *f = *state;
    const char *job = job_submit(f, HEAT "}");
    const cJSON *history = json_at(job_await_end(f, job), "result.accuracy.history");
    assert_int_equal(database_number(f, "SELECT count(*) FROM convergence"),
                     cJSON_GetArraySize(history));
    assert_true(database_number(f, "SELECT points FROM convergence WHERE level = 0") ==
                number_at(history, "0.points"));
    assert_true(database_number(f, "SELECT difference FROM convergence ORDER BY level DESC") ==
                number_at(history, "-1.difference"));
    assert_status(job_delete(f, job), 204);
    assert_problem(http_get(f, job), 404, "not_found");
    assert_int_equal(
        database_number(f, "SELECT (SELECT count(*) FROM chunks) + count(*) FROM convergence"), 0);
    assert_false(truth_at(http_post(f, "/v1/run", HEAT "}").json, "cached"));
}

static void kill_worker_other_than(Fixture *f, pid_t spared) {
    pid_t workers[3];
    assert_int_equal(server_workers(f, workers, 3), 2);
    kill(workers[workers[0] == spared], SIGKILL);
}

static void a_job_that_loses_two_workers_has_crashed(void **state) {
    Fixture *f = *state;
    const char *jobs[] = {occupy_worker(f, "0"), occupy_worker(f, "1")};
    const char *next = job_submit(f, DECAY "}");
    pid_t spared = 0;
    assert_int_equal(server_workers(f, &spared, 1), 1);
    kill_worker_other_than(f, spared);
    assert_string_equal(text_at(job_await_end(f, next), "status"), "done");
    job_await_progress(f, jobs[0]);
    job_await_progress(f, jobs[1]);
    next = job_submit(f, DECAY ",\"name\":\"next\"}");
    kill_worker_other_than(f, spared);
    assert_string_equal(text_at(job_await_end(f, next), "status"), "done");
    int victim = strcmp(job_status_at(f, jobs[0]), "running") == 0;
    assert_string_equal(text_at(job_await_end(f, jobs[victim]), "error.code"), "crashed");
    assert_string_equal(job_status_at(f, jobs[!victim]), "running");
    assert_contains(http_get(f, "/metrics").body, "courant_worker_crashes_total 2");
    assert_string_equal(occupy_worker(f, TEXT(f, "%d", victim)), jobs[victim]);
}

static void an_idle_worker_is_replaced_at_no_cost(void **state) {
    Fixture *f = *state;
    server_start(f, WORDS("--workers", "1"));
    for (int k = 0; k < 3; k++) {
        assert_status(http_post(f, "/v1/run", TEXT(f, DECAY ",\"name\":\"%d\"}", k)), 200);
        pid_t worker = 0;
        assert_int_equal(server_workers(f, &worker, 1), 1);
        kill(worker, SIGKILL);
    }
}

static void a_busy_server_still_answers(void **state) {
    Fixture *f = *state;
    server_start(f, WORDS("--workers", "1", "COURANT_MAX_QUEUED=1"));
    assert_status(http_post(f, "/v1/run", HEAT "}"), 200);
    const char *running = occupy_worker(f, "a");
    const char *queued = job_submit(f, DECAY "}");
    http_abandon(http_begin(f, "GET", TEXT(f, "%s?wait=600", running), NULL, NULL));

    assert_status(http_get(f, "/healthz"), 200);
    assert_true(truth_at(http_post(f, "/v1/run", HEAT "}").json, "cached"));
    assert_problem(http_post(f, "/v1/run", MISTYPED "}"), 400, "syntax");
    assert_string_equal(job_submit(f, DECAY "}"), queued);
    assert_string_equal(job_status_at(f, TEXT(f, "%s?wait=0.05", queued)), "queued");
    assert_problem(http_get(f, TEXT(f, "%s/arrays/y", queued)), 404, "not_found");
    assert_string_equal(text_at(http_get(f, "/v1/jobs?status=running").json, "jobs.0.name"), "a");
    Reply refusal = http_post(f, "/v1/jobs", BLOW_UP "}");
    assert_problem(refusal, 503, "busy");
    assert_string_equal(reply_header_value(f, refusal, "Retry-After"), "1");
    assert_string_equal(job_status_at(f, running), "running");
}

static void unfinished_jobs_resume_after_any_stop(void **state) {
    Fixture *f = *state;
    server_start(f, WORDS("--workers", "1"));
    const char *running = occupy_worker(f, "a");
    const char *queued = job_submit(f, DECAY "}");
    for (const int *signal = (const int[]){SIGKILL, SIGTERM, 0}; *signal; signal++) {
        pid_t worker = 0;
        assert_int_equal(server_workers(f, &worker, 1), 1);
        server_stop(f, *signal);
        for (int rounds = 0; process_is_alive(worker);)
            keep_waiting(&rounds);
        server_start(f, WORDS("--workers", "1"));
        job_await_progress(f, running);
        assert_string_equal(job_status_at(f, queued), "queued");
    }
    job_delete(f, running);
    assert_string_equal(text_at(job_await_end(f, queued), "status"), "done");
}

static void a_stop_answers_those_who_wait(void **state) {
    Fixture *f = *state;
    for (const int *signal = (const int[]){SIGTERM, SIGINT, 0}; *signal; signal++) {
        server_start(f, WORDS("--workers", "1"));
        const char *job = job_submit(f, ENDLESS ",\"timeout\":600}");
        Call *poll = http_begin(f, "GET", TEXT(f, "%s?wait=600", job), NULL, NULL);
        Call *run = http_begin(f, "POST", "/v1/run", ENDLESS "}", NULL);
        let_server_catch_up(f);
        assert_int_equal(server_stop(f, *signal), 0);
        assert_status(http_finish(poll), 200);
        assert_problem(http_finish(run), 503, "busy");
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST_SERVED(a_result_is_served_after_a_restart),
        TEST_SERVED(twins_are_computed_once),
        TEST_SERVED(a_timeout_is_kept_but_not_cached),
        TEST_ALONE(a_twin_with_more_time_gets_its_own_run),
        TEST_ALONE(a_worker_that_overruns_is_killed),
        TEST_SERVED(a_cancellation_ends_one_job),
        TEST_SERVED(an_ended_job_is_removed_whole),
        TEST_SERVED(a_job_that_loses_two_workers_has_crashed),
        TEST_ALONE(an_idle_worker_is_replaced_at_no_cost),
        TEST_ALONE(a_busy_server_still_answers),
        TEST_ALONE(unfinished_jobs_resume_after_any_stop),
        TEST_ALONE(a_stop_answers_those_who_wait),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
