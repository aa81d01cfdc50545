/* Large input works, and hostile input is refused, within a small stack. */
#include "solvers/expr/features.h"
#include "solvers/expr/kernel.h"
#include "tests/unit/formulas.h"

#include <pthread.h>

static const Setting PLAIN = {"x;t", "u", NULL, NULL, NULL};

static FaultCode refusal(Setting setting, const char *text) {
    Bench bench;
    if (bench_try(&bench, setting))
        scope_read(bench.scope, &(Formula){.text = text}, READ_REPORT, &bench.fault);
    bench_close(&bench);
    return bench.fault.code;
}

static void long_chains_are_not_deep(void **state) {
    (void)state;
    static const struct {
        const char *piece;
        size_t count;
        double value, slope; /* at t = 1 */
    } CASES[] = {
        {"+t", 30000, 30001, 30001},  {"-t+t^3", 9000, 1, 18001},
        {"*t/t^2", 3000, 1, -2999},   {"-%zu*t", 5000, 1 - 2500.0 * 4999, 1 - 2500.0 * 4999},
        {" and t<2+%zu", 3000, 1, 0},
    };
    for (size_t k = 0; k < COUNT(CASES); k++) {
        Bench bench;
        bench_open(&bench, PLAIN);
        const char *rest = bench_repeat(&bench.arena, CASES[k].piece, CASES[k].count);
        const Expr *e = bench_read(&bench, arena_format(&bench.arena, "t%s", rest));
        const Expr *both[] = {e, expr_diff(bench.pool, e, AXIS_TIME)};
        ScalarKernel *kernel = scalar_kernel_compile(&bench.arena, bench.pool, (ExprList){both, 2},
                                                     (ExprList){0}, &bench.fault);
        assert_non_null(kernel);
        double found[2];
        scalar_kernel_run(kernel, 1, NULL, found);
        if (found[0] != CASES[k].value || found[1] != CASES[k].slope)
            fail_msg("%s gives %g and %g", CASES[k].piece, found[0], found[1]);
        bench_close(&bench);
    }
}

static void a_large_system_is_read(void **state) {
    (void)state;
    enum { SIZE = 100000 };
    Arena arena = {0};
    Bench bench;
    bench_open(&bench, (Setting){"t", NULL,
                                 arena_format(&arena, "%sk%d:0",
                                              bench_repeat(&arena, "k%zu:k%zu+1;", SIZE), SIZE),
                                 bench_repeat(&arena, "y%1$zu' = k%2$zu*y%1$zu;", SIZE), NULL});
    assert_int_equal(scope_unknown_count(bench.scope), SIZE);
    for (size_t k = 0; k < SIZE; k++) {
        Relation relation;
        assert_true(scope_read_relation(bench.scope, &bench.declarations.equations.items[k],
                                        READ_EQUATION, &relation, &bench.fault));
        const Expr *y = expr_field(bench.pool, (int)k, NULL);
        assert_true(expr_is(expr_partial(bench.pool, relation.right, y), (double)(SIZE - 1 - k)));
    }
    bench_close(&bench);
    arena_release(&arena);
}

static void excess_is_too_large(void **state) {
    (void)state;
    Arena arena = {0};
    const char *texts[] = {
        bench_repeat(&arena, "(", 60000),        bench_repeat(&arena, "-", 60000),
        bench_repeat(&arena, "2^", 30000),       bench_repeat(&arena, "sin(", 201),
        bench_repeat(&arena, "1+", 40000),       bench_repeat(&arena, "a", 1000),
        "diff(exp(sin(t)*u)/(1 + t^u), t, 200)",
    };
    for (size_t k = 0; k < COUNT(texts); k++)
        assert_int_equal(refusal(PLAIN, texts[k]), FAULT_TOO_LARGE);
    Setting chain = PLAIN;
    chain.parameters =
        arena_format(&arena, "%sp9000:x", bench_repeat(&arena, "p%zu:sin(p%zu);", 9000));
    assert_int_equal(refusal(chain, "1"), FAULT_TOO_LARGE);
    chain.parameters =
        arena_format(&arena, "%sp60:sin(x)", bench_repeat(&arena, "p%1$zu:p%2$zu(x=p%2$zu);", 60));
    assert_int_equal(refusal(chain, "1"), FAULT_TOO_LARGE);
    arena_release(&arena);
}

/* Sets the flag if every walk over the deepest formulas comes back. */
static void *walk_deepest(void *flag) {
    Bench bench;
    bench_try(&bench, PLAIN);
    const char *nested =
        arena_format(&bench.arena, "%st%s", bench_repeat(&bench.arena, "1<1+1*sin(", 200),
                     bench_repeat(&bench.arena, ")", 200));
    const Expr *e = scope_read(bench.scope, &(Formula){.text = nested}, READ_DATA, &bench.fault);
    while (e && e->depth < EXPR_DEEPEST - 10)
        e = expr_unary(bench.pool, EXPR_SIN, e);
    ExprList list = {&e, 1};
    ExprParts parts;
    Features features;
    *(bool *)flag =
        e && expr_split_complex(bench.pool, e, &parts, &bench.fault) &&
        isfinite(expr_value(bench.pool, e, (double[AXIS_COUNT]){0})) &&
        expr_is(expr_diff(bench.pool, e, AXIS_TIME), 0) &&
        scalar_kernel_compile(&bench.arena, bench.pool, list, (ExprList){0}, &bench.fault) &&
        features_find(&bench.arena, bench.pool,
                      (ExprList){(const Expr *[]){expr_unary(bench.pool, EXPR_ABS, e)}, 1},
                      AXIS_TIME, 0.5, 1, &features, &bench.fault);
    bench_close(&bench);
    return NULL;
}

static void the_deepest_formula_fits_a_small_stack(void **state) {
    (void)state;
#ifdef __SANITIZE_ADDRESS__
    const size_t stack = (size_t)4 << 20; /* its frames are padded */
#else
    const size_t stack = (size_t)1 << 20;
#endif
    pthread_attr_t attributes;
    pthread_t thread;
    bool walked = false;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, stack);
    assert_int_equal(pthread_create(&thread, &attributes, walk_deepest, &walked), 0);
    pthread_join(thread, NULL);
    pthread_attr_destroy(&attributes);
    assert_true(walked);
}

/* Whatever the text, it is read or refused at a column within it, and so is its canonical form. */
static void random_text_reads_as_its_canonical_form_does(void **state) {
    (void)state;
    static const char *const PIECES[] = {
        "u",    "x",    "t",     "2",  "1e", "3.5",   "e",     "k", "u_x", "du", "dx",   "d", "+",
        "-",    "*",    "/",     "^",  "(",  ")",     ")",     ",", " ",   "²",  "<",    "=", "'",
        "sin(", "max(", "diff(", "u(", "k(", "grad(", " and ", "[", "∂",   "_",  "\xcf", "on"};
    Bench bench;
    bench_open(&bench, (Setting){"x", "u", "k:1+x", NULL, NULL});
    unsigned seed = 1;
    int read = 0;
    for (int trial = 0; trial < 100000; trial++) {
        Arena arena = {0};
        const char *text = "";
        for (int k = 0; k <= trial % 8; k++)
            text =
                arena_format(&arena, "%s%s", text, PIECES[(size_t)rand_r(&seed) % COUNT(PIECES)]);
        const Expr *e =
            scope_read(bench.scope, &(Formula){.text = text}, READ_REPORT, &bench.fault);
        assert_true(e || (bench.fault.column > 0 && bench.fault.column <= (int)strlen(text) + 1));
        Formula canonical = {.text = formula_canonical(&arena, text)};
        if (scope_read(bench.scope, &canonical, READ_REPORT, &bench.fault) != e)
            fail_msg("%s is not %s", text, canonical.text);
        read += e != NULL;
        arena_release(&arena);
    }
    assert_true(read > 1000);
    bench_close(&bench);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(long_chains_are_not_deep),
        cmocka_unit_test(a_large_system_is_read),
        cmocka_unit_test(excess_is_too_large),
        cmocka_unit_test(the_deepest_formula_fits_a_small_stack),
        cmocka_unit_test(random_text_reads_as_its_canonical_form_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
