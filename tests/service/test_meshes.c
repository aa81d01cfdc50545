/* Gmsh files on their way in, and .vtu on its way out. */
#include "tests/service/harness.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define FOLDER "tests/unit/gmsh/"

/* As meshio reads plate41.msh. */
enum { PLATE_NODES = 23, PLATE_TRIANGLES = 28 };
static const double PLATE_AREA = 1.837620236790418;

static Reply upload(Fixture *f, const char *name) {
    return http_post(f, "/v1/data", file_read(f, TEXT(f, FOLDER "%s", name)));
}

static Reply solve(Fixture *f, const char *id, const char *conditions) {
    return http_post(
        f, "/v1/run",
        TEXT(f,
             "{\"equations\":\"lap(u) = 0\",\"mesh\":\"%s\",\"conditions\":[%s],"
             "\"exact\":{\"u\":\"x^2 - y^2\"},\"report\":{\"area\":\"integral(1 + 0*u)\"}}",
             id, conditions));
}

static void each_format_gives_the_plate_and_its_names(void **state) {
    Fixture *f = *state;
    for (const char *const *name = WORDS("plate22.msh", "plate41.msh", "plate41_all.msh"); *name;
         name++) {
        Reply file = upload(f, *name);
        assert_int_equal(number_at(file.json, "nodes"), PLATE_NODES);
        assert_int_equal(number_at(file.json, "triangles"), PLATE_TRIANGLES);
        assert_string_equal(json_text(f, json_at(file.json, "boundaries")),
                            "[\"left wall\",\"ends\",\"bore\",\"joint\",\"77\"]");
        Reply job = solve(f, text_at(file.json, "id"),
                          "\"u = -y^2 on left wall\", \"u_n = 4 on 77\", \"u = x^2 - y^2 on bore\","
                          "\"u_n = -2 on outer where y > 0.99\", \"u_n = 0 on boundary\"");
        assert_status(job, 200);
        assert_true(number_at(job.json, "result.accuracy.true_error") < 1e-13);
        assert_true(fabs(number_at(job.json, "result.values.area") - PLATE_AREA) < 1e-13);
    }
}

static void wrong_names_are_refused(void **state) {
    Fixture *f = *state;
    const char *id = text_at(upload(f, "plate41.msh").json, "id");
    Reply reply = solve(f, id, "\"u = 0 on boundary\", \"u = 1 on boer\"");
    assert_problem(reply, 400, "unknown_name");
    assert_string_equal(text_at(reply.json, "pointer"), "/conditions/1");
    assert_contains(text_at(reply.json, "hint"), "bore");
    assert_problem(solve(f, id, "\"u = 0 on boundary\", \"u = 1 on joint\""), 400, "unsupported");
    assert_problem(solve(f, id, "\"u = 0 on ends\", \"u = 1 on left wall\""), 400,
                   "extra_condition");
    assert_problem(solve(f, id, "\"u = 0 on outer\""), 400, "missing_condition");
}

static void a_file_cut_short_anywhere_is_refused(void **state) {
    Fixture *f = *state;
    for (const char *const *name = WORDS(FOLDER "plate22.msh", FOLDER "plate41.msh"); *name;
         name++) {
        const char *text = file_read(f, *name);
        for (int length = 13; length < (int)strlen(text) - 1; length += 37)
            assert_status(http_post(f, "/v1/data", TEXT(f, "%.*s", length, text)), 400);
    }
}

static const char *vtu_of(Fixture *f, const char *spec) {
    Reply job = http_post(f, "/v1/run", spec);
    assert_status(job, 200);
    Reply file = http_get(f, TEXT(f, "/v1/jobs/%s/result.vtu", text_at(job.json, "id")));
    assert_status(file, 200);
    return file.body;
}

static void assert_numbers(const char *vtu, const char *marker, const double *expected,
                           size_t count) {
    assert_contains(vtu, marker);
    char *at = strchr(strstr(vtu, marker), '>') + 1;
    for (size_t k = 0; k < count; k++)
        assert_true(fabs(strtod(at, &at) - expected[k]) < 1e-6);
    assert_memory_equal(at, "\n</DataArray>", 13);
}

static void vtu_holds_triangles_and_boxes(void **state) {
    Fixture *f = *state;
    const char *vtu =
        vtu_of(f, "{\"equations\":\"lap(u) = 0\",\"conditions\":\"u = x + 3*y on boundary\","
                  "\"mesh\":{\"nodes\":[[0,0],[2,0],[0,2]],\"triangles\":[[0,1,2]]}}");
    assert_numbers(vtu, "NumberOfComponents",
                   (double[]){0, 0, 0, 2, 0, 0, 0, 2, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0}, 18);
    assert_numbers(vtu, "\"connectivity\"", (double[]){0, 1, 2, 3, 4, 5}, 6);
    assert_numbers(vtu, "\"types\"", (double[]){22}, 1);
    assert_numbers(vtu, "\"u\"", (double[]){0, 2, 6, 1, 4, 3}, 6);

    vtu = vtu_of(
        f, "{\"equations\":\"u_t = lap(u) + 1\",\"domain\":{\"x\":[0,2],\"y\":[0,1],\"t\":[0,1]},"
           "\"conditions\":[\"u(t=0) = x + 3*y\",\"u = x + 3*y + t on "
           "boundary\"],\"output\":{\"x\":3,\"y\":2,\"t\":3}}");
    assert_numbers(vtu, "\"connectivity\"", (double[]){0, 2, 3, 1, 2, 4, 5, 3}, 8);
    assert_numbers(vtu, "\"offsets\"", (double[]){4, 8}, 2);
    assert_numbers(vtu, "\"u\"", (double[]){1, 4, 2, 5, 3, 6}, 6);
    assert_numbers(vtu, "\"u[t=0.5]\"", (double[]){0.5, 3.5, 1.5, 4.5, 2.5, 5.5}, 6);

    const char *id = text_at(http_post(f, "/v1/run", DECAY "}").json, "id");
    assert_problem(http_get(f, TEXT(f, "/v1/jobs/%s/result.vtu", id)), 400, "unsupported");
}

int main(void) {
    const struct CMUnitTest tests[] = {TEST_SERVED(each_format_gives_the_plate_and_its_names),
                                       TEST_SERVED(wrong_names_are_refused),
                                       TEST_SERVED(a_file_cut_short_anywhere_is_refused),
                                       TEST_SERVED(vtu_holds_triangles_and_boxes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
