/* Writes terms, with only the brackets that they need. */
#include "solvers/expr/language.h"

#include "solvers/expr/operators.h"
#include "solvers/expr/walk.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_BYTES_HELD = 1 << 26 }; /* by the terms of one formula */

static const char *or_empty(const char *text) {
    return text ? text : "";
}

const char *pattern_fill(Arena *arena, const char *pattern, const char *const fillings[3]) {
    size_t length = strlen(pattern);
    for (const char *at = pattern; (at = strchr(at, '$')); at++)
        length += strlen(fillings[at[1] - '0']);
    char *text = arena_alloc(arena, length + 1, 1);
    for (char *out = text; text && *pattern; pattern++)
        if (*pattern == '$')
            out = stpcpy(out, fillings[*++pattern - '0']);
        else
            *out++ = *pattern;
    return or_empty(text);
}

/* The fewest digits that read back as the same double. */
Phrase phrase_of_number(Arena *arena, const Language *language, double number) {
    char digits[40];
    for (int count = 15; count <= 17; count++) {
        (void)snprintf(digits, sizeof digits, "%.*g", count, number);
        if (strtod(digits, NULL) == number)
            break;
    }
    if (language->literal && !strpbrk(digits, ".e"))
        memcpy(digits + strlen(digits), ".0", 3);
    return (Phrase){pattern_fill(arena, language->literal ? language->literal : "$0",
                                 (const char *[3]){digits}),
                    number < 0 ? BINDS_AS_SIGNED : BINDS_AS_ATOM};
}

static const char *held(Arena *arena, Phrase term, Tightness least) {
    return term.binds >= least ? term.text : or_empty(arena_format(arena, "(%s)", term.text));
}

static Phrase join(Arena *arena, const char *left, const char *joint, const char *right,
                   Tightness binds) {
    return (Phrase){or_empty(arena_format(arena, "%s%s%s", left, joint, right)), binds};
}

static Phrase write_sum(Arena *arena, bool subtracts, Phrase a, Phrase b) {
    const char *right = held(arena, b, subtracts ? BINDS_AS_SIGNED : BINDS_AS_SUM);
    bool is_negative = *right == '-';
    return join(arena, held(arena, a, BINDS_AS_SUM), subtracts != is_negative ? " - " : " + ",
                right + is_negative, BINDS_AS_SUM);
}

static Phrase write_product(Arena *arena, bool divides, Phrase a, Phrase b) {
    return join(arena, held(arena, a, BINDS_AS_SIGNED), divides ? "/" : "*",
                held(arena, b, divides ? BINDS_AS_POWER : BINDS_AS_PRODUCT),
                a.binds == BINDS_AS_SIGNED ? BINDS_AS_SIGNED : BINDS_AS_PRODUCT);
}

static bool is_small_integer(const Expr *e) {
    return e->op == EXPR_NUMBER && e->value == floor(e->value) && fabs(e->value) < 1e6;
}

static Phrase write_call(Arena *arena, const Language *language, const Expr *e, const Phrase x[]) {
    static const char *const LISTS[] = {"", "($0)", "($0, $1)", "($0, $1, $2)"};
    const char *fillings[3] = {"", "", ""};
    for (int k = 0; k < e->arity; k++)
        fillings[k] = x[k].text;
    if (e->op >= EXPR_POLYGAMMA && e->op <= EXPR_BESSELY)
        fillings[0] = phrase_of_number(arena, &LANGUAGE_FORMULA, e->arg[0]->value).text;
    if (language->calls[e->op])
        return (Phrase){pattern_fill(arena, language->calls[e->op], fillings), BINDS_AS_ATOM};
    return join(arena, language->prefix, OPERATORS[e->op].name,
                pattern_fill(arena, LISTS[e->arity], fillings), BINDS_AS_ATOM);
}

/* A whole exponent is written as an integer: Fortran has no other power of a negative base. */
static Phrase write_power(Arena *arena, const Language *language, const Expr *e, const Phrase x[]) {
    bool is_whole = is_small_integer(e->arg[1]);
    if (!language->power || (!is_whole && language->calls[EXPR_POW]))
        return write_call(arena, language, e, x);
    Phrase exponent =
        is_whole ? phrase_of_number(arena, &LANGUAGE_FORMULA, e->arg[1]->value) : x[1];
    return join(arena, held(arena, x[0], BINDS_AS_ATOM), language->power,
                held(arena, exponent, BINDS_AS_ATOM), BINDS_AS_POWER);
}

Phrase phrase_of_node(Arena *arena, const Language *language, const Expr *e,
                      const Phrase arguments[]) {
    const Phrase *x = arguments;
    switch (e->op) {
    case EXPR_ADD:
    case EXPR_SUB: return write_sum(arena, e->op == EXPR_SUB, x[0], x[1]);
    case EXPR_MUL:
    case EXPR_DIV: return write_product(arena, e->op == EXPR_DIV, x[0], x[1]);
    case EXPR_NEG:
        return join(arena, "", "-", held(arena, x[0], BINDS_AS_PRODUCT), BINDS_AS_SIGNED);
    case EXPR_POW: return write_power(arena, language, e, x);
    default: break;
    }
    if (e->op < EXPR_LESS || e->op > EXPR_OR)
        return write_call(arena, language, e, x);
    const char *name = e->op == EXPR_NOT_EQUAL ? language->not_equal : OPERATORS[e->op].name;
    return join(arena, held(arena, x[0], BINDS_AS_SUM), or_empty(arena_format(arena, " %s ", name)),
                held(arena, x[1], BINDS_AS_SUM), BINDS_LOOSELY);
}

typedef struct {
    Arena scratch;
    Notes known;
    Phrase *terms;
    const char *const *coordinates;
    size_t longest, held;
    bool hides_pi;
} Writer;

/* Its text is NULL if it is too long. */
static Phrase write_formula(Writer *writer, const Expr *e) {
    if (e->op == EXPR_NUMBER && fabs(e->value) == M_PI && !writer->hides_pi)
        return e->value > 0 ? (Phrase){"pi", BINDS_AS_ATOM} : (Phrase){"-pi", BINDS_AS_SIGNED};
    if (e->op == EXPR_NUMBER)
        return phrase_of_number(&writer->scratch, &LANGUAGE_FORMULA, e->value);
    if (e->arity == 0)
        return (Phrase){e->op == EXPR_IMAGINARY ? "i" : writer->coordinates[e->index],
                        BINDS_AS_ATOM};
    const Note *note = notes_find(&writer->known, e);
    if (note)
        return writer->terms[note->index];
    Phrase x[EXPR_MOST_ARGUMENTS] = {{"", 0}, {"", 0}, {"", 0}};
    for (int k = 0; k < e->arity; k++)
        if (!(x[k] = write_formula(writer, e->arg[k])).text)
            return x[k];
    Phrase term = phrase_of_node(&writer->scratch, &LANGUAGE_FORMULA, e, x);
    size_t index = writer->known.count;
    writer->held += strlen(term.text);
    writer->terms = arena_extend(&writer->scratch, writer->terms, index, sizeof term);
    if (strlen(term.text) > writer->longest || writer->held > MOST_BYTES_HELD || !writer->terms ||
        !notes_put(&writer->known, e, (Note){.index = (uint32_t)index}))
        return (Phrase){NULL, 0};
    return writer->terms[index] = term;
}

const char *formula_write(Arena *arena, ExprPool *pool, const Expr *e,
                          const char *const coordinates[AXIS_COUNT], size_t longest) {
    Writer writer = {.known = {.pool = pool}, .coordinates = coordinates, .longest = longest};
    for (int axis = 0; axis < AXIS_COUNT; axis++)
        writer.hides_pi |= coordinates[axis] && strcmp(coordinates[axis], "pi") == 0;
    const char *text = write_formula(&writer, e).text;
    arena->failed |= writer.scratch.failed;
    text = text ? arena_format(arena, "%s", text) : NULL;
    notes_release(&writer.known);
    arena_release(&writer.scratch);
    return text;
}
