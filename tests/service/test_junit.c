/* JUnit XML, as an independent parser reads it. */
#include "tests/service/jobs.h"
#include "tests/service/shell.h"

/* Checks the counts, and gives a line for each case: class|name|kind|message. */
static const char *cases_of(Fixture *f, const char *xml) {
    file_write(f, "report.xml", xml);
    file_write(
        f, "cases.py",
        "import xml.etree.ElementTree as tree\n"
        "suite, = tree.parse('report.xml').getroot()\n"
        "for count, tag in [('tests', 'testcase'), ('failures', 'failure'), ('errors', 'error')]:\n"
        "    assert int(suite.get(count)) == len(suite.findall('.//' + tag))\n"
        "for case in suite:\n"
        "    faults = [part for part in case if part.tag != 'system-out']\n"
        "    ends = [end for part in faults for end in (part.tag, part.get('message'))]\n"
        "    print(case.get('classname'), case.get('name'), *ends, sep='|')\n");
    return shell_output(f, "python3 -X utf8 cases.py");
}

static Reply run(Fixture *f, const char *spec, long status) {
    Reply reply = http_post(f, "/v1/run?format=junit", spec);
    assert_status(reply, status);
    assert_string_equal(reply_header_value(f, reply, "Content-Type"), "application/xml");
    return reply;
}

static void a_failure_says_what_was_expected_and_found(void **state) {
    Fixture *f = *state;
    const char *spec = DECAY ",\"report\":{\"q\":\"floor(10*y)\",\"gap\":\"log(-y)\"},"
                             "\"expect\":[\"q < 4\",\"abs(q - 7) < 1\",\"gap != 0\"]}";
    Reply reply = run(f, spec, 422);
    assert_string_equal(cases_of(f, reply.body),
                        "courant|the job is done\n"
                        "courant|q < 4\n"
                        "courant|abs(q - 7) < 1|failure|expected abs(q - 7) < 1, but found 4\n"
                        "courant|gap != 0|failure|expected gap != 0, but found no finite number\n");
    assert_contains(reply.body, "q = 3</failure>");
    const char *id = text_at(http_post(f, "/v1/run", spec).json, "id");
    assert_string_equal(http_get(f, TEXT(f, "/v1/jobs/%s/junit.xml", id)).body, reply.body);
}

static void a_name_stays_text(void **state) {
    Fixture *f = *state;
    Reply reply = run(f, DECAY ",\"name\":\"\\\"/><a b='&amp;']]>θ\\u0001\\uffff\"}", 200);
    assert_contains(cases_of(f, reply.body), "\"/><a b='&amp;']]>θ\uFFFD\uFFFD");
}

static void failed_jobs_and_refusals_are_errors(void **state) {
    Fixture *f = *state;
    assert_contains(cases_of(f, run(f, BLOW_UP "}", 422).body),
                    "the job is done|error|steps shrink");
    Reply refusal = run(f, MISTYPED ",\"name\":\"slip\"}", 400);
    assert_contains(cases_of(f, refusal.body), "slip|the spec is accepted|error|");
    assert_contains(refusal.body, "in /equations/0\n  at column 8");
    assert_contains(cases_of(f, run(f, "{<", 400).body), "|error|line 1, column 2");
    const char *endless = job_submit(f, ENDLESS "}");
    assert_contains(cases_of(f, http_get(f, TEXT(f, "%s/junit.xml?wait=0.01", endless)).body),
                    "|error|the job is still");
}

static void a_sweep_says_where_it_failed(void **state) {
    Fixture *f = *state;
    const char *cases = cases_of(
        f,
        run(f,
            "{\"equations\":\"y' = y^2\",\"domain\":{\"t\":[0,\"T\"]},\"conditions\":\"y(0) = 1\","
            "\"report\":{\"q\":\"floor(y)\"},\"sweep\":{\"T\":[0.1,0.7,2]},\"expect\":\"q < 2\"}",
            422)
            .body);
    assert_contains(cases, "job 2 of the sweep|error|steps shrink");
    assert_contains(cases, "expected q < 2, but found 3 at T = 0.7 (failed in 2 of the jobs)");
}

static void the_command_line_writes_a_report_of_a_refusal_too(void **state) {
    Fixture *f = *state;
    const char *path = TEXT(f, "%s/run.xml", f->folder);
    assert_int_equal(program_run(f, UNMET "}", WORDS("run", "-", "--junit", path)).status, 1);
    assert_contains(cases_of(f, file_read(f, path)), "expected end > 0.5, but found 0.36787");
    assert_int_equal(program_run(f, MISTYPED "}", WORDS("run", "-", "--junit", path)).status, 2);
    assert_contains(cases_of(f, file_read(f, path)), "the spec is accepted|error|");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST_SERVED(a_failure_says_what_was_expected_and_found),
        TEST_SERVED(a_name_stays_text),
        TEST_SERVED(failed_jobs_and_refusals_are_errors),
        TEST_SERVED(a_sweep_says_where_it_failed),
        TEST_ALONE(the_command_line_writes_a_report_of_a_refusal_too),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
