/* `courant run`, the flags, and the reasons why a server will not start. */
#include "tests/service/jobs.h"

#include <signal.h>
#include <string.h>

static void assert_exit(Exit exit, int status, const char *message) {
    assert_contains(exit.err, message);
    assert_int_equal(exit.status, status);
}

static void run_prints_what_the_server_answers(void **state) {
    Fixture *f = *state;
    const char *spec = HEAT ",\"output\":{\"t\":301,\"x\":129}}";
    Reply served = http_post(f, "/v1/run?inline=true", spec);
    Exit run = program_run(f, "", WORDS("run", file_write(f, "spec.json", spec), "--inline"));
    assert_int_equal(run.status, 0);
    assert_string_equal(run.err, "");
    for (const char *const *path = WORDS("id", "status", "result.accuracy", "result.arrays.u.data",
                                         "result.arrays.x.data");
         *path; path++)
        assert_true(strcmp(json_text(f, json_at(run.json, *path)),
                           json_text(f, json_at(served.json, *path))) == 0);
    Exit brief = program_run(f, DECAY "}", WORDS("run", "-"));
    assert_string_equal(json_text(f, json_at(brief.json, "result.arrays.y")),
                        "{\"shape\":[101],\"dtype\":\"float64\",\"axes\":[\"t\"]}");
}

static void run_exits_as_the_status_would_be(void **state) {
    Fixture *f = *state;
    static const struct {
        const char *spec, *flag;
        int status;
        const char *path, *text;
    } CASES[] = {
        {DECAY "}", "--threads=4", 0, "status", "done"},
        {UNMET "}", NULL, 1, "status", "done"},
        {BLOW_UP "}", NULL, 1, "error.code", "diverged"},
        {ENDLESS ",\"timeout\":0.1}", NULL, 1, "error.code", "timeout"},
        {MISTYPED "}", NULL, 2, "code", "syntax"},
        {"", NULL, 2, "code", "bad_json"},
        {DECAY "}", "--max-json-depth=2", 2, "code", "bad_json"},
        {DECAY "}", "--max-spec-size=20", 2, "code", "too_large"},
        {DECAY "}", "COURANT_MAX_SPEC_SIZE=20", 2, "code", "too_large"},
        {DECAY "}", "--max-formula-size=4", 2, "code", "too_large"},
        {DECAY ",\"report\":{\"r\":\"sin(sin(sin(sin(sin(y)))))\"}}", "--max-formula-depth=4", 2,
         "code", "too_large"},
        {DECAY ",\"timeout\":9}", "--max-timeout=8", 2, "pointer", "/timeout"},
        {HEAT ",\"output\":{\"t\":4000,\"x\":4000}}", "--max-memory=32M", 2, "code", "too_large"},
    };
    for (size_t k = 0; k < sizeof CASES / sizeof *CASES; k++) {
        Exit run = program_run(f, CASES[k].spec, WORDS("run", "-", CASES[k].flag));
        assert_string_equal(text_at(run.json, CASES[k].path), CASES[k].text);
        assert_int_equal(run.status, CASES[k].status);
    }
    Exit missing = program_run(f, "", WORDS("run", TEXT(f, "%s/none.json", f->folder)));
    assert_int_equal(missing.status, 2);
    assert_contains(text_at(missing.json, "detail"), "none.json: No such file");
}

static void a_flag_overrides_its_variable(void **state) {
    assert_exit(
        program_run(*state, DECAY "}",
                    WORDS("run", "-", "COURANT_MAX_SPEC_SIZE=20", "--max-spec-size", "1MiB")),
        0, "");
}

static void help_and_version(void **state) {
    Fixture *f = *state;
    Exit help = program_run(f, "", WORDS("serve", "--help"));
    assert_int_equal(help.status, 0);
    assert_contains(help.out, "--max-memory SIZE");
    assert_exit(program_run(f, "", WORDS(NULL)), 2, "courant serve");
    assert_contains(program_run(f, "", WORDS("--version")).out, "courant 0.");
}

static void mistakes_in_the_command_are_named(void **state) {
    Fixture *f = *state;
    assert_exit(program_run(f, "", WORDS("sevre")), 2, "did you mean serve?");
    assert_exit(program_run(f, "", WORDS("serve", "--worker", "2")), 2, "did you mean --workers?");
    assert_exit(program_run(f, "", WORDS("serve", "--port")), 2, "--port needs a value");
    assert_exit(program_run(f, "", WORDS("serve", "--port=65536")), 2, "from 0 to 65535");
    assert_exit(program_run(f, "", WORDS("serve", "COURANT_WORKERS=1.5")), 2, "COURANT_WORKERS");
    assert_exit(program_run(f, "", WORDS("run")), 2, "needs a spec");
    assert_exit(program_run(f, "", WORDS("run", "a", "b")), 2, "too many");
    assert_exit(program_run(f, "", WORDS("worker", "--nats", "unused")), 2, "unsupported");
}

static Exit try_serving(Fixture *f, const char *database, const char *port) {
    return program_run(f, "", WORDS("serve", "--db", database, "--port", port));
}

static void a_port_or_a_file_in_use_is_refused(void **state) {
    Fixture *f = *state;
    assert_exit(try_serving(f, f->database, "0"), 1, "another courant");
    assert_exit(try_serving(f, TEXT(f, "%s/other.db", f->folder), strrchr(f->url, ':') + 1), 1,
                "already in use");
    assert_status(http_post(f, "/v1/run", DECAY "}"), 200);
}

static void a_file_of_another_kind_is_left_alone(void **state) {
    Fixture *f = *state;
    server_stop(f, SIGTERM);
    database_execute(f->database, "PRAGMA user_version = 3");
    assert_exit(try_serving(f, f->database, "0"), 1, "has format 3");

    const char *foreign = file_write(f, "foreign.db", "");
    database_execute(foreign, "CREATE TABLE recipes (name)");
    assert_exit(try_serving(f, foreign, "0"), 1, "another program");
    database_execute(foreign, "CREATE TABLE jobs (name)");

    const char *notes = file_write(f, "notes.txt", "These are notes, and not a database.\n");
    assert_exit(try_serving(f, notes, "0"), 1, "not a database");
    assert_string_equal(file_read(f, notes), "These are notes, and not a database.\n");
    assert_exit(try_serving(f, TEXT(f, "%s/no/such.db", f->folder), "0"), 1, "No such file");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST_SERVED(run_prints_what_the_server_answers),
        TEST_ALONE(run_exits_as_the_status_would_be),
        TEST_ALONE(a_flag_overrides_its_variable),
        TEST_ALONE(help_and_version),
        TEST_ALONE(mistakes_in_the_command_are_named),
        TEST_SERVED(a_port_or_a_file_in_use_is_refused),
        TEST_SERVED(a_file_of_another_kind_is_left_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
