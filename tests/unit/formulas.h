/* For tests of formulas: a scope from one line of text. */
#ifndef COURANT_TESTS_FORMULAS_H
#define COURANT_TESTS_FORMULAS_H

#include "solvers/expr/scope.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define COUNT(table) (sizeof(table) / sizeof *(table))

/* Lists are separated by semicolons. Parameters are name:formula. The last of the coordinates lies
 * on the axis of time if it is t, or is alone. */
typedef struct {
    const char *coordinates, *unknowns, *parameters, *equations, *conditions;
} Setting;

typedef struct {
    Arena arena;
    ExprPool *pool;
    Scope *scope;
    Declarations declarations;
    Fault fault;
} Bench;

static inline FormulaList bench_list(Bench *bench, const char *list, const char *field,
                                     bool named) {
    char *rest = arena_format(&bench->arena, "%s", list ? list : "");
    Formula *items = NULL;
    size_t count = 0;
    while (rest && *rest) {
        char *item = strsep(&rest, ";");
        const char *name = named ? strsep(&item, ":") : NULL;
        const char *pointer = name ? arena_format(&bench->arena, "/%s/%s", field, name)
                                   : arena_format(&bench->arena, "/%s/%zu", field, count);
        items = arena_extend(&bench->arena, items, count, sizeof *items);
        items[count++] = (Formula){.name = name, .text = item, .pointer = pointer};
    }
    return (FormulaList){items, count};
}

/* False if the scope is refused. */
static inline bool bench_try(Bench *bench, Setting names) {
    *bench = (Bench){0};
    bench->pool = expr_pool_new(&bench->arena);
    Declarations *spec = &bench->declarations;
    *spec = (Declarations){.parameters = bench_list(bench, names.parameters, "parameters", true),
                           .unknowns = bench_list(bench, names.unknowns, "unknowns", true),
                           .equations = bench_list(bench, names.equations, "equations", false),
                           .conditions = bench_list(bench, names.conditions, "conditions", false),
                           .longest_formula = 65536,
                           .deepest_formula = 200};
    FormulaList axes = bench_list(bench, names.coordinates, "domain", true);
    for (size_t k = 0; k < axes.count; k++) {
        bool time = axes.count == 1 || strcmp(axes.items[k].name, "t") == 0;
        spec->coordinates[time ? AXIS_TIME : k] = axes.items[k];
    }
    bench->scope = scope_new(&bench->arena, bench->pool, spec, &bench->fault);
    return bench->scope != NULL;
}

static inline void bench_open(Bench *bench, Setting names) {
    if (!bench_try(bench, names))
        fail_msg("%s: %s", bench->fault.pointer, bench->fault.detail);
}

static inline void bench_close(Bench *bench) {
    arena_release(&bench->arena);
}

static inline const Expr *bench_read(Bench *bench, const char *text) {
    const Expr *e = scope_read(bench->scope, &(Formula){.text = text}, READ_REPORT, &bench->fault);
    if (!e) {
        fail_msg("%.200s: %s", text, bench->fault.detail);
        abort();
    }
    return e;
}

static inline ExprList bench_read_list(Bench *bench, const char *list) {
    FormulaList texts = bench_list(bench, list, "list", false);
    const Expr **items = ARENA_NEW(&bench->arena, const Expr *, texts.count);
    for (size_t k = 0; k < texts.count; k++)
        items[k] = bench_read(bench, texts.items[k].text);
    return (ExprList){items, texts.count};
}

/* `piece`, `count` times over, as a format of the count so far and of one more. */
static inline char *bench_repeat(Arena *arena, const char *piece, size_t count) {
    size_t room = (strlen(piece) + 24) * count + 1;
    char *text = ARENA_NEW(arena, char, room);
    for (size_t k = 0, length = 0; k < count; k++)
        length += (size_t)snprintf(text + length, room - length, piece, k, k + 1);
    return text;
}

/* Equal to a relative tolerance, or both NaN. */
static inline bool agree(double a, double b, double tolerance) {
    return a == b || (isnan(a) && isnan(b)) ||
           (isfinite(a - b) && fabs(a - b) <= tolerance * fmax(fabs(a), fabs(b)));
}

#endif
