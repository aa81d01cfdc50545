#include "solvers/model/sources.h"

#include "solvers/expr/code.h"
#include "solvers/expr/token.h"
#include "solvers/model/structure.h"

#include <math.h>
#include <stdlib.h>

/* Coordinates */

static bool is_declared(const Declarations *declared, Text name) {
    const FormulaList lists[] = {
        declared->parameters, declared->unknowns, {declared->coordinates, AXIS_COUNT}};
    for (size_t l = 0; l < 3; l++)
        for (size_t k = 0; k < lists[l].count; k++)
            if (text_is(name, lists[l].items[k].name))
                return true;
    return false;
}

/* As x, u_xx, du/dx and d2u/dx2 mention x. */
static bool name_mentions(const Declarations *declared, Text name, char letter) {
    const char *bar = memrchr(name.start, '_', name.length);
    Text rest = bar ? text_after(name, (size_t)(bar + 1 - name.start)) : name;
    if (!bar && (text_starts(rest, text_of("d")) || text_starts(rest, text_of("∂"))))
        rest = text_after(rest, *rest.start == 'd' ? 1 : strlen("∂"));
    bool fits = bar ? strspn(rest.start, "xyzt") >= rest.length
                    : strspn(rest.start + 1, "0123456789") + 1 >= rest.length;
    return fits && memchr(rest.start, letter, rest.length) && !is_declared(declared, name);
}

static bool mentions(const Declarations *declared, FormulaList formulas, char letter) {
    for (size_t k = 0; k < formulas.count; k++)
        for (Token token = token_first(formulas.items[k].text ? formulas.items[k].text : "");
             token.kind != TOKEN_END && token.kind != TOKEN_BAD; token = token_next(&token))
            if (token.kind == TOKEN_NAME && name_mentions(declared, token.text, letter))
                return true;
    return false;
}

static int compare_coordinates(const void *left, const void *right) {
    const char *a = ((const Formula *)left)->name;
    const char *b = ((const Formula *)right)->name;
    return a && b ? strcmp(a, b) : !a - !b;
}

/* With no coordinate at all, a prime is taken along t. */
static void find_coordinates(Declarations *declared, FormulaList solutions) {
    static const char *const USUAL[AXIS_COUNT] = {"x", "y", "z", "t"};
    Formula *axes = declared->coordinates;
    for (int k = 0; k < AXIS_COUNT; k++) {
        int axis = k == AXIS_TIME ? k : 0;
        while (axis < AXIS_TIME - 1 && axes[axis].name)
            axis++;
        bool is_wanted = (k == AXIS_TIME && !axes[0].name) ||
                         mentions(declared, solutions, *USUAL[k]) ||
                         mentions(declared, declared->equations, *USUAL[k]) ||
                         mentions(declared, declared->parameters, *USUAL[k]);
        if (is_wanted && !axes[axis].name && !is_declared(declared, text_of(USUAL[k])))
            axes[axis] = (Formula){USUAL[k], .pointer = "/equations"};
    }
}

/* Deriving */

static const Expr *put_solutions(void *context, const Expr *e) {
    const Sources *sources = context;
    if (e->op != EXPR_FIELD)
        return NULL;
    return structure_differentiate(
        sources->pool, sources->formulas[sources->equation_count + (size_t)e->index], e->order);
}

static const Expr *take_as_real(void *pool, const Expr *e) {
    if (e->op == EXPR_REAL || e->op == EXPR_CONJ)
        return expr_rewrite(pool, e->arg[0], take_as_real, pool);
    return e->op == EXPR_IMAG ? expr_number(pool, 0) : NULL;
}

static bool is_rough_derivative(void *context, const Expr *e) {
    (void)context;
    return e->op == EXPR_DIFF && (e->uses & (USES_JUMP | USES_KINK));
}

/* A constant that is finite has been folded to a number. */
static bool is_undefined(void *context, const Expr *e) {
    (void)context;
    return !(e->uses & (USES_SPACE | USES_TIME)) && !(e->op == EXPR_NUMBER && isfinite(e->value));
}

static bool holds(const Sources *sources, const Expr *e, ExprTest test) {
    return e &&
           expr_collect(sources->pool, sources->arena, structure_one(&e), test, NULL, false).count;
}

static bool read_source(Sources *sources, const Formula *equation, const Expr **source,
                        unsigned *uses, Fault *fault) {
    ExprPool *pool = sources->pool;
    Relation sides;
    if (!scope_read_relation(sources->scope, equation, READ_EQUATION, &sides, fault))
        return false;
    const Expr *miss = expr_binary(pool, EXPR_SUB, sides.left, sides.right);
    *uses |= miss->uses;
    miss = expr_rewrite(pool, miss, put_solutions, sources);
    sources->is_rough |= holds(sources, miss, is_rough_derivative);
    *source = expr_expand(pool, miss);
    return true;
}

static bool make_real(Sources *sources, size_t k, bool is_complex, const char *pointer,
                      Fault *fault) {
    ExprParts *parts = &sources->parts[k];
    if (!is_complex)
        parts->re = sources->formulas[k] =
            expr_rewrite(sources->pool, sources->formulas[k], take_as_real, sources->pool);
    if ((is_complex && !expr_split_complex(sources->pool, sources->formulas[k], parts, fault)) ||
        !expr_pool_check(sources->pool, fault))
        return fault_locate(fault, pointer, 0);
    return !(holds(sources, parts->re, is_undefined) || holds(sources, parts->im, is_undefined)) ||
           fault_at(fault, FAULT_BAD_VALUE, pointer, "a constant here is not finite");
}

static bool derive(Sources *sources, FormulaList equations, FormulaList solutions, Fault *fault) {
    size_t first = equations.count;
    unsigned uses = 0;
    for (size_t u = 0; u < solutions.count; u++) {
        const Expr *e = scope_read(sources->scope, &solutions.items[u], READ_DATA, fault);
        if (!e)
            return false;
        sources->formulas[first + u] = expr_expand(sources->pool, e);
        uses |= e->uses;
    }
    sources->is_rough = uses & (USES_JUMP | USES_KINK);
    for (size_t k = 0; k < first; k++)
        if (!read_source(sources, &equations.items[k], &sources->formulas[k], &uses, fault))
            return false;
    for (size_t k = sources->count; k-- > 0;)
        if (!make_real(sources, k, uses & USES_IMAGINARY,
                       k < first ? equations.items[k].pointer : solutions.items[k - first].pointer,
                       fault))
            return false;
    return true;
}

bool sources_derive(Arena *arena, Declarations declarations, FormulaList solutions,
                    bool finds_coordinates, Sources *sources, Fault *fault) {
    size_t count = declarations.equations.count + solutions.count;
    declarations.unknowns = solutions;
    if (finds_coordinates)
        find_coordinates(&declarations, solutions);
    qsort(declarations.coordinates, AXIS_SPACE_COUNT, sizeof(Formula), compare_coordinates);
    *sources = (Sources){arena,
                         expr_pool_new(arena),
                         .longest_formula = declarations.longest_formula,
                         .deepest_formula = declarations.deepest_formula,
                         .equation_count = declarations.equations.count,
                         .count = count,
                         .formulas = ARENA_NEW(arena, const Expr *, count),
                         .parts = ARENA_NEW(arena, ExprParts, count)};
    for (int axis = 0; axis < AXIS_COUNT; axis++)
        sources->coordinates[axis] = declarations.coordinates[axis].name;
    if (!sources->formulas || !sources->parts)
        return fault_no_memory(fault);
    sources->scope = scope_new(arena, sources->pool, &declarations, fault);
    return sources->scope && derive(sources, declarations.equations, solutions, fault);
}

/* Answering */

/* A formula is given only if it reads back. */
static Value write_formulas(const Sources *sources, Answer *answer) {
    const char **texts = ARENA_NEW(sources->arena, const char *, sources->equation_count);
    bool has_all = true;
    for (size_t k = 0; texts && k < sources->equation_count; k++) {
        texts[k] = formula_write(sources->arena, sources->pool, sources->formulas[k],
                                 sources->coordinates, sources->longest_formula);
        Arena scratch = {0};
        Declarations bare = {.deepest_formula = sources->deepest_formula};
        for (int axis = 0; axis < AXIS_COUNT; axis++)
            bare.coordinates[axis].name = sources->coordinates[axis];
        Scope *scope = scope_new(&scratch, expr_pool_new(&scratch), &bare, &(Fault){0});
        if (texts[k] &&
            !(scope && scope_read(scope, &(Formula){.text = texts[k]}, READ_DATA, &(Fault){0})))
            texts[k] = NULL;
        has_all &= texts[k] != NULL;
        arena_release(&scratch);
    }
    if (!has_all)
        answer_warn(answer, "too_large",
                    "a source is too long for a formula, and is given as code only");
    return (Value){"sources", true, sources->equation_count, .estimate = NAN, .texts = texts};
}

static Value evaluate(const Sources *sources, const double point[AXIS_COUNT]) {
    size_t count = sources->equation_count;
    double *re = ARENA_NEW(sources->arena, double, count);
    double *im = sources->parts->im ? ARENA_NEW(sources->arena, double, count) : NULL;
    for (size_t k = 0; re && k < count; k++) {
        re[k] = expr_value(sources->pool, sources->parts[k].re, point);
        if (im)
            im[k] = expr_value(sources->pool, sources->parts[k].im, point);
    }
    return (Value){"source_values", true, count, re, im, .estimate = NAN};
}

static CodeModule name_functions(const Sources *sources) {
    Arena *arena = sources->arena;
    size_t first = sources->equation_count;
    CodeFunction *functions = ARENA_NEW(arena, CodeFunction, sources->count);
    const char **names = ARENA_NEW(arena, const char *, sources->count + AXIS_COUNT);
    CodeModule module = {.functions = functions, .count = sources->count};
    for (size_t axis = 0; names && axis < AXIS_COUNT; axis++)
        if (sources->coordinates[axis])
            module.arguments[axis] = names[axis] =
                code_identifier(arena, "", sources->coordinates[axis], names, axis);
    for (size_t k = 0; functions && names && k < sources->count; k++) {
        const char **name = &names[AXIS_COUNT + k];
        const char *unknown = k < first ? NULL : scope_unknown_name(sources->scope, k - first);
        if (unknown)
            *name = code_identifier(arena, "exact_", unknown, names, AXIS_COUNT + k);
        else
            *name = first == 1 ? "source" : arena_format(arena, "source_%zu", k + 1);
        bool is_renamed = unknown && *name && strcmp(*name + strlen("exact_"), unknown) != 0;
        functions[k] = (CodeFunction){*name, is_renamed ? unknown : NULL, sources->parts[k]};
    }
    return module;
}

static bool write_code(const Sources *sources, Value *code, Fault *fault) {
    Value *members = ARENA_NEW(sources->arena, Value, LANGUAGE_COUNT);
    const char **texts = ARENA_NEW(sources->arena, const char *, LANGUAGE_COUNT);
    CodeModule module = name_functions(sources);
    if (!members || !texts || sources->arena->failed)
        return fault_no_memory(fault);
    *code = (Value){"code", .count = LANGUAGE_COUNT, .estimate = NAN, .members = members};
    for (size_t k = 0; k < LANGUAGE_COUNT; k++) {
        texts[k] = code_write(sources->arena, sources->pool, &LANGUAGES[k], &module, fault);
        members[k] = (Value){LANGUAGES[k].name, .count = 1, .texts = &texts[k]};
        if (!texts[k])
            return false;
    }
    return true;
}

bool sources_answer(const Sources *sources, const double point[AXIS_COUNT], Answer *answer,
                    Fault *fault) {
    Value *values = answer->values = ARENA_NEW(sources->arena, Value, 3);
    if (!values)
        return fault_no_memory(fault);
    *values++ = write_formulas(sources, answer);
    if (point)
        *values++ = evaluate(sources, point);
    if (!write_code(sources, values++, fault))
        return false;
    if (sources->is_rough)
        answer_warn(answer, "discontinuous",
                    "a formula that is differentiated has a jump or a kink; the sources hold on "
                    "either side of it, and leave out any delta function");
    answer->value_count = (size_t)(values - answer->values);
    answer->how = "symbolic derivatives, exact but for rounding";
    answer->reached = answer->met = true;
    return true;
}
