/* What the pages on verification and accuracy promise. */
#include "tests/service/shell.h"

#include <math.h>
#include <signal.h>
#include <string.h>

#define STUDY(levels)                                                                              \
    HEAT ",\"method\":{\"space\":\"fd2\"},\"report\":{\"top\":\"u(x=0.5)\"},\"refine\":{"          \
         "\"points\":[" levels "]}}"

static Exit run_solver(Fixture *f, const char *page, const char *solver) {
    file_write(f, "solver.py", solver);
    return shell_run(
        f, TEXT(f, "cd '%s'; COURANT_URL=%s\n%s", f->folder, f->url, page_block(f, page, "sh")));
}

static const char *patched(Fixture *f, const char *text, const char *diff) {
    const char *old = TEXT(f, "%.*s", (int)strcspn(diff, "\n") - 1, diff + 1);
    const char *place = strstr(text, old);
    assert_non_null(place);
    return TEXT(f, "%.*s%s%s", (int)(place - text), text, strstr(diff, "\n+") + 2,
                strchr(place, '\n') + 1);
}

static void the_pages_solver_passes_and_its_bug_is_caught(void **state) {
    Fixture *f = *state;
    const char *page = file_read(f, "docs/verify.md");
    const char *solver = page_block(f, page, "python");
    const char *report = TEXT(f, "%s/report.xml", f->folder);
    assert_int_equal(run_solver(f, page, solver).status, 0);
    assert_contains(file_read(f, report), "failures=\"0\"");
    assert_int_equal(run_solver(f, page, patched(f, solver, page_block(f, page, "diff"))).status,
                     22);
    assert_contains(file_read(f, report), "failures=\"1\"");
    assert_contains(file_read(f, report), "order = 0.99");
}

static void the_readmes_request_is_solved(void **state) {
    Fixture *f = *state;
    const char *request =
        page_block(f, strstr(file_read(f, "README.md"), "With the service running"), "sh");
    const char *rest = strstr(request, "/v1/run");
    assert_non_null(rest);
    Exit done = shell_run(f, TEXT(f, "curl -s %s%s", f->url, rest));
    cJSON *job = cJSON_Parse(done.out);
    double middle = number_at(job, "result.values.middle");
    cJSON_Delete(job);
    assert_true(fabs(middle - exp(-0.1 * M_PI * M_PI)) < 1e-6);
}

static void one_more_level_computes_only_that_one(void **state) {
    Fixture *f = *state;
    const cJSON *shorter = http_post(f, "/v1/run", STUDY("11,21,41")).json;
    server_stop(f, SIGTERM);
    server_start(f, WORDS("--workers", "1"));
    const cJSON *longer = http_post(f, "/v1/run", STUDY("11,21,41,81")).json;
    for (int k = 0; k < 3; k++) {
        const char *reused = TEXT(f, "result.accuracy.history.%d.reused", k);
        const char *top = TEXT(f, "result.values.top_levels.%d", k);
        assert_false(truth_at(shorter, reused));
        assert_true(truth_at(longer, reused));
        assert_true(number_at(shorter, top) == number_at(longer, top));
    }
    assert_false(truth_at(longer, "result.accuracy.history.3.reused"));
    assert_true(fabs(number_at(longer, "result.values.order") - 2) < 0.01);
}

static void a_slice_of_the_calibration_holds(void **state) {
    Exit done = shell_run(*state, "python3 -B tests/calibrate/calibrate.py --count 29");
    if (done.status != 0)
        fail_msg("%s", done.out);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST_SERVED(the_pages_solver_passes_and_its_bug_is_caught),
        TEST_SERVED(the_readmes_request_is_solved),
        TEST_SERVED(one_more_level_computes_only_that_one),
        TEST_ALONE(a_slice_of_the_calibration_holds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
