/* Posts each case of tests/cases to a server, as one test. tests/cases/README.md gives the format.
 *
 *   test_cases [PATTERN]   runs the cases whose "file: name" matches, with * and ? */
#include "tests/service/harness.h"
#include "tests/service/oracle.h"

#include "api/json_reader.h"

#include <fnmatch.h>
#include <glob.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ROUND_OFF 1e-11 /* below this, no estimate is held to the error */

/* One server takes all the cases, as it would a client's. */
static Fixture *server;

typedef struct {
    double complex *items;
    size_t count;
} Values;

static void add_values(Fixture *f, const cJSON *json, Values *values) {
    if (cJSON_IsArray(json)) {
        for (const cJSON *item = json->child; item; item = item->next)
            add_values(f, item, values);
        return;
    }
    bool is_complex = cJSON_IsObject(json);
    Numbers re = json_flatten(f, is_complex ? json_at(json, "re") : json);
    Numbers im = is_complex ? json_flatten(f, json_at(json, "im")) : re;
    assert_int_equal(re.count, im.count);
    for (size_t k = 0; k < re.count; k++) {
        values->items =
            arena_extend(&f->arena, values->items, values->count, sizeof *values->items);
        values->items[values->count++] = re.items[k] + (is_complex ? im.items[k] : 0) * I;
    }
}

static Values values_of(Fixture *f, const cJSON *json) {
    Values values = {arena_extend(&f->arena, NULL, 0, sizeof *values.items), 0};
    add_values(f, json, &values);
    return values;
}

static const cJSON *array_of(Fixture *f, const cJSON *job, const char *name) {
    return json_at(job, TEXT(f, "result.arrays.%s", name));
}

static const cJSON *fetch_data(Fixture *f, const cJSON *job, const char *name, const char *slice) {
    Reply reply =
        http_get(f, TEXT(f, "%s?slice=%s", text_at(array_of(f, job, name), "url"), slice));
    assert_status(reply, 200);
    return json_at(reply.json, "data");
}

static Values fetch(Fixture *f, const cJSON *job, const char *name) {
    return values_of(f, fetch_data(f, job, name, ""));
}

static const char *text_or(const cJSON *json, const char *path, const char *otherwise) {
    return json_find(json, path) ? text_at(json, path) : otherwise;
}

static double number_or(const cJSON *json, const char *path, double otherwise) {
    return json_find(json, path) ? number_at(json, path) : otherwise;
}

/* The points of an array: a product of axes, or on a mesh a list of nodes. */
typedef struct {
    Variables variables;
    Values axes[4];
    bool is_mesh;
    size_t count;
} Grid;

static Grid grid_of(Fixture *f, const cJSON *job, const char *name) {
    const cJSON *axes = json_at(array_of(f, job, name), "axes");
    Grid grid = {.is_mesh = strcmp(json_text(f, axes), "[\"node\"]") == 0, .count = 1};
    if (grid.is_mesh)
        axes = json_reread(&f->arena, "[\"x\",\"y\"]");
    for (const cJSON *axis = axes->child; axis; axis = axis->next) {
        size_t k = grid.variables.count++;
        grid.variables.names[k] = axis->valuestring;
        grid.axes[k] = fetch(f, job, axis->valuestring);
        grid.count = (grid.is_mesh ? 1 : grid.count) * grid.axes[k].count;
    }
    return grid;
}

static double complex truth_at_point(Grid *grid, size_t point, const char *formula) {
    for (size_t k = grid->variables.count; k-- && grid->axes[k].count;) {
        grid->variables.values[k] = creal(grid->axes[k].items[point % grid->axes[k].count]);
        point /= grid->is_mesh ? 1 : grid->axes[k].count;
    }
    return oracle_evaluate(formula, &grid->variables);
}

/* The largest or the mean difference from the formula, over the formula's largest magnitude. */
static double error_of(Fixture *f, const cJSON *job, const cJSON *check) {
    const char *formula = text_at(check, "formula");
    Grid grid = grid_of(f, job, text_at(check, "array"));
    Values found = fetch(f, job, text_at(check, "array"));
    assert_int_equal(found.count, grid.count);
    assert_true(found.count > 0);
    double worst = 0;
    double total = 0;
    double scale = 0;
    for (size_t point = 0; point < found.count; point++) {
        double complex truth = truth_at_point(&grid, point, formula);
        double miss = cabs(found.items[point] - truth);
        worst = fmax(worst, miss);
        total += miss;
        scale = fmax(scale, cabs(truth));
    }
    if (!isfinite(total))
        return INFINITY;
    bool is_mean = strcmp(text_or(check, "norm", "max"), "l1") == 0;
    return (is_mean ? total / (double)found.count : worst) / (scale > 0 ? scale : 1);
}

static void delete_json(void *json) {
    cJSON_Delete(json);
}

static void check_order(Fixture *f, const cJSON *test, const cJSON *check, double error) {
    cJSON *spec = cJSON_Duplicate(json_at(test, "spec"), true);
    assert_true(arena_defer(&f->arena, delete_json, spec));
    cJSON *method = (cJSON *)json_at(spec, "method");
    for (const cJSON *finer = json_at(test, "halved")->child; finer; finer = finer->next) {
        cJSON_DeleteItemFromObjectCaseSensitive(method, finer->string);
        cJSON_AddItemToObject(method, finer->string, cJSON_Duplicate(finer, true));
    }
    double order =
        log2(error / error_of(f, http_post(f, "/v1/run", json_text(f, spec)).json, check));
    double wanted = number_at(check, "order");
    if (!(order >= wanted - 0.3 && order <= wanted + number_or(check, "above", 0.4)))
        fail_msg("the order is %.2f, not %g", order, wanted);
}

static void check_formula(Fixture *f, const cJSON *test, const cJSON *job, const cJSON *check) {
    double error = error_of(f, job, check);
    if (!(error <= number_at(check, "within")))
        fail_msg("the error is %.3g in %s", error, json_text(f, check));
    if (!cJSON_IsTrue(json_find(check, "discrete")) && error > ROUND_OFF) {
        assert_string_equal(text_at(job, "result.accuracy.norm"), text_or(check, "norm", "max"));
        double estimate = number_at(job, "result.accuracy.estimate");
        if (estimate < error / 2)
            fail_msg("the estimate %.3g understates the error %.3g", estimate, error);
    }
    if (json_find(check, "order"))
        check_order(f, test, check, error);
}

static void check_near(Fixture *f, Values found, const cJSON *check) {
    Values wanted = values_of(f, json_at(check, "near"));
    assert_int_equal(found.count, wanted.count);
    for (size_t k = 0; k < found.count; k++)
        if (!(cabs(found.items[k] - wanted.items[k]) <= number_at(check, "within")))
            fail_msg("item %zu is %.17g%+gi in %.300s", k, creal(found.items[k]),
                     cimag(found.items[k]), json_text(f, check));
}

/* cJSON_Compare allows numbers to differ in the last place. */
static bool are_equal(const cJSON *a, const cJSON *b) {
    if (!cJSON_Compare(a, b, true) || (cJSON_IsNumber(a) && a->valuedouble != b->valuedouble))
        return false;
    const cJSON *twin = b->child;
    for (const cJSON *item = a->child; item && twin; item = item->next, twin = twin->next)
        if (!are_equal(item,
                       item->string ? cJSON_GetObjectItemCaseSensitive(b, item->string) : twin))
            return false;
    return true;
}

static bool holds(Fixture *f, const cJSON *found, const cJSON *check) {
    if (json_find(check, "between"))
        return number_at(found, "") >= number_at(check, "between.0") &&
               number_at(found, "") <= number_at(check, "between.1");
    if (json_find(check, "has"))
        return strstr(json_text(f, found), text_at(check, "has")) != NULL;
    return are_equal(found, json_at(check, "is"));
}

static const cJSON *subject_of(Fixture *f, const cJSON *job, const cJSON *check) {
    if (!json_find(check, "array"))
        return json_at(job, text_at(check, "at"));
    return fetch_data(f, job, text_at(check, "array"), text_or(check, "slice", ""));
}

static void check_value(Fixture *f, const cJSON *job, const cJSON *check) {
    const cJSON *found = subject_of(f, job, check);
    if (json_find(check, "near"))
        check_near(f, values_of(f, found), check);
    else if (!holds(f, found, check))
        fail_msg("found %.300s in %.300s", json_text(f, found), json_text(f, check));
}

typedef struct {
    const cJSON *test;
    Fixture client; /* of the shared server, with memory of its own */
} Case;

static void run_case(void **state) {
    Case *self = *state;
    Fixture *f = &self->client;
    f->url = server->url;
    Reply reply = http_post(f, "/v1/run", json_text(f, json_at(self->test, "spec")));
    assert_status(reply, (long)number_or(self->test, "status", 200));
    for (const cJSON *check = json_at(self->test, "checks")->child; check; check = check->next) {
        if (json_find(check, "formula"))
            check_formula(f, self->test, reply.json, check);
        else
            check_value(f, reply.json, check);
    }
}

static int end_case(void **state) {
    Case *self = *state;
    arena_release(&self->client.arena);
    return 0;
}

/* A test of its own, since cmocka does not count a failure in a group's tear-down. */
static void the_server_stops_cleanly(void **state) {
    (void)state;
    assert_int_equal(server_stop(server, SIGTERM), 0);
}

typedef struct {
    struct CMUnitTest *items;
    size_t count;
} Tests;

static void add_test(Tests *tests, struct CMUnitTest test) {
    tests->items = arena_extend(&server->arena, tests->items, tests->count, sizeof test);
    tests->items[tests->count++] = test;
}

static void add_cases(Tests *tests, const char *path, const char *pattern) {
    const char *text = file_read(server, path);
    Fault fault = {0};
    const cJSON *cases = json_read(&server->arena, text, strlen(text), 64, &fault);
    if (!cJSON_IsArray(cases)) {
        (void)fprintf(stderr, "%s is not a list of cases: %s\n", path, fault.detail);
        exit(EXIT_FAILURE);
    }
    for (const cJSON *test = cases->child; test; test = test->next) {
        const char *name = TEXT(server, "%s: %s", strrchr(path, '/') + 1, text_at(test, "name"));
        Case *state = arena_copy(&server->arena, &(Case){.test = test}, 1, sizeof(Case));
        if (fnmatch(pattern, name, 0) == 0 && !(IS_SANITIZED && json_find(test, "heavy")))
            add_test(tests, (struct CMUnitTest){name, run_case, NULL, end_case, state});
    }
}

int main(int argc, char **argv) {
    void *state = NULL;
    glob_t files;
    if (glob("tests/cases/*.json", 0, NULL, &files) != 0 || fixture_new_with_server(&state) != 0) {
        (void)fputs("no cases here: run this from the top of the project\n", stderr);
        return EXIT_FAILURE;
    }
    server = state;
    Tests tests = {0};
    for (size_t k = 0; k < files.gl_pathc; k++)
        add_cases(&tests, files.gl_pathv[k], argc > 1 ? argv[1] : "*");
    globfree(&files);
    add_test(&tests, (struct CMUnitTest)cmocka_unit_test(the_server_stops_cleanly));
    int failures = _cmocka_run_group_tests("cases", tests.items, tests.count, NULL, NULL);
    fixture_free(&state);
    return failures || tests.count < 2 ? EXIT_FAILURE : EXIT_SUCCESS;
}
