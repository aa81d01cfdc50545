/* Which specs are the same job. */
#include "api/job_id.h"
#include "api/json_reader.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

/* The specs are written with ` for ". */
static JobId id_of(const char *spec) {
    Arena arena = {0};
    char *text = arena_format(&arena, "%s", spec);
    for (char *quote = text; (quote = strchr(quote, '`'));)
        *quote = '"';
    const cJSON *tree = json_reread(&arena, text);
    JobId id;
    assert_non_null(tree);
    assert_true(job_id_of(tree, &id));
    arena_release(&arena);
    return id;
}

static void spelling_does_not_count(void **state) {
    (void)state;
    static const char *const PAIRS[][2] = {
        {"{`a`:1,`b`:{`c`:2,`C`:3}}", "{ `b`: {`C`: 3, `c`: 2}, `a`: 1 }"},
        {"{`a`:[100,0.5]}", "{`a`:[1e2,0.50]}"},
        {"{`a`:1}", "{`a`:1,`timeout`:5}"},
        {"{`e`:[`u_t = 2*u_xx`]}", "{`e`:[` u_t=2 * u_xx `]}"},
        {"{`θ`:1}", "{`\\u03b8`:1}"},
    };
    for (size_t k = 0; k < sizeof PAIRS / sizeof *PAIRS; k++) {
        JobId ids[] = {id_of(PAIRS[k][0]), id_of(PAIRS[k][1])};
        assert_string_equal(ids[0].hex, ids[1].hex);
    }
}

static void all_else_does(void **state) {
    (void)state;
    static const char *const PAIRS[][2] = {
        {"{`a`:0.3}", "{`a`:0.30000000000000004}"},
        {"{`a`:[1,2]}", "{`a`:[2,1]}"},
        {"{`a`:[[1],2]}", "{`a`:[[1,2]]}"},
        {"{`a`:{`b`:1},`c`:1}", "{`a`:{`b`:1,`c`:1}}"},
        {"{`a`:[`x`,`y`]}", "{`a`:[`xy`]}"},
        {"{`a`:`x y`}", "{`a`:`xy`}"},
        {"{`a`:`2 e-3`}", "{`a`:`2e-3`}"},
        {"{`a`:false}", "{`a`:null}"},
        {"{`t`:1}", "{`T`:1}"},
        {"{`name`:`a+b`}", "{`name`:`a + b`}"},
        {"{`parameters`:{`timeout`:1}}", "{`parameters`:{`timeout`:2}}"},
    };
    for (size_t k = 0; k < sizeof PAIRS / sizeof *PAIRS; k++) {
        JobId ids[] = {id_of(PAIRS[k][0]), id_of(PAIRS[k][1])};
        assert_string_not_equal(ids[0].hex, ids[1].hex);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spelling_does_not_count),
        cmocka_unit_test(all_else_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
