/* Who is let in: the token, the Origin, the Host and TLS. */
#include "tests/service/jobs.h"
#include "tests/service/shell.h"

#include <string.h>
#include <unistd.h>

#define BEARER "Authorization: Bearer sesame"

static Reply get_with(Fixture *f, const char *header) {
    return http_call(f, "GET", "/v1/jobs", NULL, WORDS(header));
}

static void a_token_guards_all_but_health_and_the_page(void **state) {
    Fixture *f = *state;
    const char *file = file_write(f, "token", "sesame\r\n");
    server_start(f, WORDS("--workers", "1", "--token-file", file, "COURANT_TOKEN=overridden"));
    for (const char *const *path = WORDS("/healthz", "/", "/web/main.js"); *path; path++)
        assert_status(http_get(f, *path), 200);
    for (const char *const *path = WORDS("/v1/jobs", "/metrics", "/openapi.json", "/nowhere",
                                         "/umbridge/Info", "/web/..%2Fv1%2Fjobs");
         *path; path++)
        assert_status(http_get(f, *path), 401);
    for (const char *const *wrong = WORDS("Bearer sesam", "Bearer sesame1", "Bearer SESAME",
                                          "Bearer", "sesame", "Basic sesame", "Bearer overridden");
         *wrong; wrong++)
        assert_problem(get_with(f, TEXT(f, "Authorization: %s", *wrong)), 401, "unauthorized");
    Reply refusal = http_post(f, "/v1/jobs", DECAY "}");
    assert_problem(refusal, 401, "unauthorized");
    assert_contains(reply_header_value(f, refusal, "WWW-Authenticate"), "Bearer");
    assert_status(http_call(f, "POST", "/v1/data", "x\n1\n", WORDS("Expect: 100-continue")), 401);
    assert_int_equal(database_number(f, "SELECT (SELECT count(*) FROM blobs) + count(*) FROM jobs"),
                     0);
    assert_status(get_with(f, "authorization: bearer  sesame"), 200);
    assert_status(http_call(f, "GET", "/v1/jobs", NULL, WORDS(BEARER, "Host: solver.test")), 200);
    assert_null(strstr(server_log(f), "sesam"));
}

static void a_foreign_page_cannot_drive_a_local_server(void **state) {
    Fixture *f = *state;
    server_start(f, WORDS("--workers", "1"));
    for (const char *const *header =
             WORDS("Origin: https://other.test", "Origin: null", "Origin: http://127.0.0.1:1",
                   TEXT(f, "Origin: %s.other.test", f->url), "Host: other.test",
                   "Host: localhost.other.test", "Host: 127.0.0.1.other.test:80");
         *header; header++)
        assert_problem(http_call(f, "POST", "/v1/jobs", DECAY "}", WORDS(*header)), 403,
                       "forbidden");
    assert_int_equal(database_number(f, "SELECT count(*) FROM jobs"), 0);
    for (const char *const *header = WORDS(TEXT(f, "Origin: %s", f->url), "Host: LocalHost:9000",
                                           "Host: [::1]:8080", "Host: 127.0.0.2");
         *header; header++)
        assert_status(get_with(f, *header), 200);
}

static void a_welcome_origin_needs_the_token_too(void **state) {
    Fixture *f = *state;
    const char *origin = "Origin: https://friend.test";
    server_start(f,
                 WORDS("--workers", "1", "--cors", "https://friend.test", "COURANT_TOKEN=sesame"));
    assert_status(http_call(f, "OPTIONS", "/v1/run", NULL,
                            WORDS(origin, "Access-Control-Request-Method: POST")),
                  204);
    Reply refusal = get_with(f, origin);
    assert_status(refusal, 401);
    assert_contains(refusal.headers, "Access-Control-Allow-Origin: https://friend.test");
    assert_status(http_call(f, "GET", "/v1/jobs", NULL, WORDS(origin, BEARER)), 200);
    assert_status(http_call(f, "GET", "/v1/jobs", NULL, WORDS("Origin: http://b.test", BEARER)),
                  403);
}

static void assert_will_not_serve(Fixture *f, const char *flag, const char *value,
                                  const char *message) {
    Exit run = program_run(f, "", WORDS("serve", "--port", "0", "--db", f->database, flag, value));
    assert_int_not_equal(run.status, 0);
    assert_contains(run.err, message);
    assert_int_equal(access(f->database, F_OK), -1);
}

static void an_unsafe_start_is_refused(void **state) {
    Fixture *f = *state;
    assert_will_not_serve(f, "--host", "0.0.0.0", "--no-auth");
    assert_will_not_serve(f, "--token-file", file_write(f, "empty", "\n"), "not hold a token");
    assert_will_not_serve(f, "--token-file", file_write(f, "two", "a\nb\n"), "not hold a token");
    assert_will_not_serve(f, "--token-file", TEXT(f, "%s/absent", f->folder), "cannot read");
    assert_will_not_serve(f, "--tls-cert", "cert.pem", "--tls-key");
}

static void no_auth_opens_every_address(void **state) {
    Fixture *f = *state;
    server_start(f, WORDS("--workers", "1", "COURANT_HOST=0.0.0.0", "COURANT_NO_AUTH=1"));
    f->url = TEXT(f, "http://127.0.0.1%s", strrchr(f->url, ':'));
    assert_status(get_with(f, "Host: courant:8080"), 200);
    assert_status(get_with(f, "Origin: http://other.test"), 403);
    assert_contains(server_log(f), "there is no authentication");
}

static void run_reaches_a_server_by_tls_with_its_token(void **state) {
    Fixture *f = *state;
    shell_output(f, "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes "
                    "-subj /CN=test -addext subjectAltName=IP:127.0.0.1 -keyout key -out cert");
    const char *cert = TEXT(f, "%s/cert", f->folder);
    Exit keyless = program_run(
        f, "",
        WORDS("serve", "--port=0", "--db", f->database, "--tls-cert", cert, "--tls-key", cert));
    assert_contains(keyless.err, "cannot serve TLS");
    server_start(f, WORDS("--workers", "1", "--tls-cert", cert, "--tls-key",
                          TEXT(f, "%s/key", f->folder), "COURANT_TOKEN=sesame"));
    assert_contains(f->url, "https://");
    Exit run = program_run(
        f, DECAY "}",
        WORDS("run", "-", "--server", f->url, "--tls-ca", cert, "COURANT_TOKEN=sesame"));
    assert_string_equal(text_at(run.json, "status"), "done");
    run = program_run(f, DECAY "}", WORDS("run", "-", "--server", f->url, "--tls-ca", cert));
    assert_int_equal(run.status, 1);
    assert_string_equal(text_at(run.json, "code"), "unauthorized");
    run = program_run(f, DECAY "}", WORDS("run", "-", "--server", f->url, "COURANT_TOKEN=sesame"));
    assert_contains(run.err, "certificate");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST_ALONE(a_token_guards_all_but_health_and_the_page),
        TEST_ALONE(a_foreign_page_cannot_drive_a_local_server),
        TEST_ALONE(a_welcome_origin_needs_the_token_too),
        TEST_ALONE(an_unsafe_start_is_refused),
        TEST_ALONE(no_auth_opens_every_address),
        TEST_ALONE(run_reaches_a_server_by_tls_with_its_token),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
