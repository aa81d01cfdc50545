/* Slow clients, a full disk, and databases that cannot be used. */
#include "tests/service/jobs.h"
#include "tests/service/shell.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

static int connect_and_send(Fixture *f, const char *text) {
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons(strtol(strrchr(f->url, ':') + 1, NULL, 10)),
                                  .sin_addr = {htonl(INADDR_LOOPBACK)}};
    int client = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    assert_int_equal(connect(client, (struct sockaddr *)&address, sizeof address), 0);
    assert_int_equal(send(client, text, strlen(text), MSG_NOSIGNAL), strlen(text));
    return client;
}

static void a_trickle_is_dropped_and_a_long_poll_is_not(void **state) {
    Fixture *f = *state;
    server_start(f, WORDS("--workers", "1", "--client-timeout", "3"));
    const char *job = job_submit(f, ENDLESS ",\"timeout\":600}");
    job_await_progress(f, job);
    pid_t worker = 0;
    assert_int_equal(server_workers(f, &worker, 1), 1);
    kill(worker, SIGSTOP); /* to spare the processor */
    Call *poll = http_begin(f, "GET", TEXT(f, "%s?wait=600", job), NULL, NULL);
    int header = connect_and_send(f, "GET /healthz HTTP/1.1\r\nHost: localhost\r\nX-Slow: ");
    int body = connect_and_send(
        f, "POST /v1/run HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99999\r\n\r\n");
    for (int rounds = 0;
         send(header, "a", 1, MSG_NOSIGNAL) + send(body, " ", 1, MSG_NOSIGNAL) > -2;)
        keep_waiting(&rounds);
    close(header);
    close(body);
    job_delete(f, job);
    assert_string_equal(text_at(http_finish(poll).json, "status"), "cancelled");
}

static void await_sample(Fixture *f, const char *sample) {
    for (int rounds = 0; !strstr(http_get(f, "/metrics").body, sample);)
        keep_waiting(&rounds);
}

static void a_client_that_hangs_up_is_forgotten(void **state) {
    Fixture *f = *state;
    Call *call = http_begin(f, "POST", "/v1/run", ENDLESS ",\"timeout\":600}", NULL);
    await_sample(f, "\ncourant_workers_busy 1\n");
    await_sample(f, "\ncourant_requests_open 2\n");
    http_abandon(call);
    await_sample(f, "\ncourant_requests_open 1\n");
    assert_contains(server_log(f), "\"broken\":true");
}

/* A limit on the size of its files is a full disk to the server. */
static void leave_room(Fixture *f, rlim_t bytes) {
    assert_int_equal(prlimit(f->server, RLIMIT_FSIZE, &(struct rlimit){bytes, RLIM_INFINITY}, NULL),
                     0);
}

static void a_full_disk_loses_nothing_and_is_survived(void **state) {
    Fixture *f = *state;
    const char *large = DECAY ",\"output\":{\"t\":90000}}";
    assert_status(http_post(f, "/v1/run", DECAY "}"), 200);
    leave_room(f, 1 << 20);
    const char *job = job_submit(f, large);
    job_await_end(f, job);
    const cJSON *unstored = http_get(f, job).json;
    assert_string_equal(text_at(unstored, "error.code"), "storage_full");
    assert_null(json_find(unstored, "result"));
    leave_room(f, 1);
    assert_problem(http_post(f, "/v1/jobs", BLOW_UP "}"), 507, "storage_full");
    assert_problem(http_post(f, "/v1/data", "x,y\n1,2\n3,4\n"), 507, "storage_full");
    assert_true(truth_at(http_post(f, "/v1/run", DECAY "}").json, "cached"));
    leave_room(f, RLIM_INFINITY);
    assert_status(http_post(f, "/v1/run", large), 200);
    assert_true(database_number(f, "SELECT integrity_check = 'ok' FROM pragma_integrity_check"));
}

static void assert_refused_untouched(Fixture *f, const char *message) {
    const char *before = shell_output(f, "cksum jobs.db");
    Exit run = program_run(f, "", WORDS("serve", "--port", "0", "--db", f->database));
    assert_int_equal(run.status, 1);
    assert_contains(run.err, message);
    assert_string_equal(shell_output(f, "cksum jobs.db && cp sound.db jobs.db"), before);
}

static void overwrite(Fixture *f, off_t offset, const char *bytes) {
    int file = open(f->database, O_WRONLY | O_CLOEXEC);
    assert_int_equal(pwrite(file, bytes, strlen(bytes), offset), strlen(bytes));
    close(file);
}

static void an_unusable_database_is_left_as_it_is(void **state) {
    Fixture *f = *state;
    assert_status(http_post(f, "/v1/run", DECAY "}"), 200);
    server_stop(f, SIGTERM);
    shell_output(f, "cp jobs.db sound.db");
    overwrite(f,
              8192 * (off_t)(database_number(
                                 f, "SELECT rootpage FROM sqlite_master WHERE name = 'chunks'") -
                             1),
              "scribble");
    assert_refused_untouched(f, "is damaged");
    assert_int_equal(truncate(f->database, 3 * 8192), 0);
    assert_refused_untouched(f, "is damaged");
    overwrite(f, 18,
              "\x09"); /* SQLite's own mark of a file not to write, which holds for root too */
    assert_refused_untouched(f, "readonly");
    database_execute(f->database, "PRAGMA user_version = 99");
    assert_refused_untouched(f, "use a newer courant");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST_ALONE(a_trickle_is_dropped_and_a_long_poll_is_not),
        TEST_SERVED(a_client_that_hangs_up_is_forgotten),
        TEST_SERVED(a_full_disk_loses_nothing_and_is_survived),
        TEST_SERVED(an_unusable_database_is_left_as_it_is),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
