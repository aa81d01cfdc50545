/* The real program, started by the tests on loopback, and an HTTP client for it. Whatever goes
 * wrong here fails the test. The program is $COURANT, or build/courant. */
#ifndef COURANT_TESTS_SERVICE_HARNESS_H
#define COURANT_TESTS_SERVICE_HARNESS_H

#include "solvers/base/arena.h"

#include <cjson/cJSON.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <sys/types.h>

#include <cmocka.h>

/* Sanitizers make solves five times slower, so the heaviest run only without them. */
#ifdef __SANITIZE_ADDRESS__
#define IS_SANITIZED true
#else
#define IS_SANITIZED false
#endif

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Specs are given less their closing brace, so that a test can add fields. */
#define DECAY "{\"equations\":[\"y' = -y\"],\"domain\":{\"t\":[0,1]},\"conditions\":[\"y(0) = 1\"]"
#define ENDLESS DECAY ",\"method\":{\"stepper\":\"euler\",\"dt\":1e-10},\"estimate\":false"
#define UNMET DECAY ",\"report\":{\"end\":\"y\"},\"expect\":[\"end > 0.5\"]"
#define BLOW_UP                                                                                    \
    "{\"equations\":[\"y' = y^2\"],\"domain\":{\"t\":[0,2]},\"conditions\":[\"y(0) = 1\"]"
#define MISTYPED                                                                                   \
    "{\"equations\":[\"y' = 2*/y\"],\"domain\":{\"t\":[0,1]},\"conditions\":[\"y(0) = 1\"]"
#define HEAT                                                                                       \
    "{\"equations\":[\"u_t = 0.1*u_xx\"],\"domain\":{\"x\":[0,1],\"t\":[0,1]},"                    \
    "\"conditions\":[\"u(t=0) = sin(pi*x)\",\"u(x=0) = 0\",\"u(x=1) = 0\"]"

typedef struct {
    Arena arena;        /* owns all that the functions below return */
    const char *folder; /* temporary */
    const char *database;
    pid_t server; /* 0 if none is running */
    const char *url;
} Fixture;

/* cmocka's set-ups and tear-down. The last also checks that the server stops cleanly. */
int fixture_new(void **state);
int fixture_new_with_server(void **state);
int fixture_free(void **state);

#define TEST_ALONE(test) cmocka_unit_test_setup_teardown(test, fixture_new, fixture_free)
#define TEST_SERVED(test)                                                                          \
    cmocka_unit_test_setup_teardown(test, fixture_new_with_server, fixture_free)

#define TEXT(fixture, ...) arena_format(&(fixture)->arena, __VA_ARGS__)

const char *file_read(Fixture *fixture, const char *path);
const char *file_write(Fixture *fixture, const char *name, const char *text); /* returns its path */

/* Processes. Among the words, one such as COURANT_PORT=1 goes to the environment. */

void server_start(Fixture *fixture, const char *const *flags);
int server_stop(Fixture *fixture, int signal); /* returns the wait status */
const char *server_log(Fixture *fixture);

/* The server's children, dead ones included until it reaps them. Returns their count. */
size_t server_workers(const Fixture *fixture, pid_t *workers, size_t most);
bool process_is_alive(pid_t pid);

typedef struct {
    int status;
    const char *out, *err;
    const cJSON *json; /* of `out`; NULL if that is not JSON */
} Exit;

Exit program_run(Fixture *fixture, const char *input, const char *const *words);

/* Sleeps a little, and fails the test once it has been asked to for a minute. */
void keep_waiting(int *rounds);

/* HTTP */

typedef struct {
    long status; /* 0 if the exchange broke off */
    const char *headers, *body;
    size_t length;
    const cJSON *json; /* NULL if the body is not JSON */
} Reply;

/* The body and the headers may be NULL. */
Reply http_call(Fixture *fixture, const char *method, const char *path, const char *body,
                const char *const *headers);
Reply http_get(Fixture *fixture, const char *path);
Reply http_post(Fixture *fixture, const char *path, const char *body);

/* The same in the background. http_begin returns once the request is sent. */
typedef struct Call Call;
Call *http_begin(Fixture *fixture, const char *method, const char *path, const char *body,
                 const char *const *headers);
Reply http_finish(Call *call);
void http_abandon(Call *call);

const char *reply_header_value(Fixture *fixture, Reply reply, const char *name); /* "" if absent */
void assert_status(Reply reply, long status);
void assert_problem(Reply reply, long status, const char *code);

/* JSON, by dotted paths such as "result.arrays.u.shape.0" */

const cJSON *json_find(const cJSON *json, const char *path); /* NULL if absent */
const cJSON *json_at(const cJSON *json, const char *path);
const char *text_at(const cJSON *json, const char *path);
double number_at(const cJSON *json, const char *path);
bool truth_at(const cJSON *json, const char *path);
const char *json_text(Fixture *fixture, const cJSON *json);

typedef struct {
    double *items;
    size_t count;
} Numbers;

/* The numbers of nested lists, in order; null is NaN. */
Numbers json_flatten(Fixture *fixture, const cJSON *json);

void assert_contains(const char *text, const char *part);

#endif
