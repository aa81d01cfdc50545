/* What a worker holds, and what its filter lets it do. */
#include "server/sandbox.h"
#include "tests/service/harness.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <pthread.h>
#include <seccomp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

static bool is_denied(long result) {
    return result == -1 && errno == EPERM;
}

static bool has_no_network(void) {
    return is_denied(socket(AF_INET, SOCK_STREAM, 0)) && is_denied(socket(AF_UNIX, SOCK_DGRAM, 0));
}

static bool has_no_programs(void) {
    return is_denied(execl("/bin/false", "false", NULL));
}

static bool keeps_to_itself(void) {
    return is_denied(open("/dev/null", O_RDONLY)) && is_denied(kill(getpid(), 0)) &&
           is_denied(fork());
}

static void *do_nothing(void *context) {
    return context;
}

static bool has_threads(void) {
    pthread_t thread;
    return pthread_create(&thread, NULL, do_nothing, NULL) == 0 && pthread_join(thread, NULL) == 0;
}

static bool holds_in_sandbox(bool (*claim)(void)) {
    pid_t child = fork();
    if (child == 0)
        _exit(sandbox_enter() != 0 || !claim());
    int status = -1;
    return waitpid(child, &status, 0) == child && status == 0;
}

static void the_filter_leaves_only_computing(void **state) {
    (void)state;
    assert_true(holds_in_sandbox(has_no_network));
    assert_true(holds_in_sandbox(has_no_programs));
    assert_true(holds_in_sandbox(has_threads));
    assert_int_equal(holds_in_sandbox(keeps_to_itself), !IS_SANITIZED);
}

static double filters_of(Fixture *f, pid_t pid) {
    const char *status = file_read(f, TEXT(f, "/proc/%d/status", pid));
    assert_contains(status, "Seccomp_filters:");
    return strtod(strstr(status, "Seccomp_filters:") + strlen("Seccomp_filters:"), NULL);
}

static bool has_variable(Fixture *f, pid_t pid, const char *name) {
    char block[4096];
    FILE *file = fopen(TEXT(f, "/proc/%d/environ", pid), "re");
    assert_non_null(file);
    size_t length = fread(block, 1, sizeof block, file);
    assert_int_equal(fclose(file), 0);
    return memmem(block, length, name, strlen(name));
}

static void a_worker_is_confined_and_holds_nothing(void **state) {
    Fixture *f = *state;
    int inherited = open("/dev/null", O_RDONLY);
    server_start(f, WORDS("--workers", "1", "COURANT_TOKEN=sesame"));
    close(inherited);
    assert_status(http_call(f, "POST", "/v1/run", DECAY "}", WORDS("Authorization: Bearer sesame")),
                  200);
    pid_t worker = 0;
    assert_int_equal(server_workers(f, &worker, 1), 1);
    assert_true(filters_of(f, worker) == filters_of(f, f->server) + 1);
    assert_true(has_variable(f, worker, "OPENBLAS_NUM_THREADS"));
    assert_false(has_variable(f, worker, "sesame"));
    glob_t descriptors;
    assert_int_equal(glob(TEXT(f, "/proc/%d/fd/*", worker), 0, NULL, &descriptors), 0);
    size_t count = descriptors.gl_pathc;
    globfree(&descriptors);
    assert_int_equal(count, 4); /* the three streams, and the link */
}

/* This process plays a kernel without seccomp, for good, so the test comes last. */
static void the_lack_of_seccomp_is_told_once(void **state) {
    Fixture *f = *state;
    scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ALLOW);
    seccomp_rule_add(filter, SCMP_ACT_ERRNO(ENOSYS), SCMP_SYS(seccomp), 0);
    seccomp_rule_add(filter, SCMP_ACT_ERRNO(EINVAL), SCMP_SYS(prctl), 1,
                     SCMP_A0(SCMP_CMP_EQ, PR_SET_SECCOMP, 0));
    assert_int_equal(seccomp_load(filter), 0);
    seccomp_release(filter);
    server_start(f, WORDS("--workers", "1"));
    assert_status(http_post(f, "/v1/run", DECAY "}"), 200);
    assert_status(http_post(f, "/v1/run", DECAY ",\"name\":\"again\"}"), 200);
    const char *warning = strstr(server_log(f), "without a sandbox");
    assert_non_null(warning);
    assert_null(strstr(warning + 1, "without a sandbox"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_filter_leaves_only_computing),
        TEST_ALONE(a_worker_is_confined_and_holds_nothing),
        TEST_ALONE(the_lack_of_seccomp_is_told_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
