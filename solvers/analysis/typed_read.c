/* Each distinct u[n+1,j-1] is replaced by a name of its own, padded to the same length so that
 * columns stay true. The formula language then reads the rest. */
#include "solvers/analysis/typed.h"
#include "solvers/expr/token.h"
#include "solvers/model/structure.h"

#include <math.h>
#include <stdio.h>

enum { MOST_VALUES = 999, MOST_INDICES = AXIS_COUNT, FARTHEST = 1000 };

#define STAND_IN "Ξ%03zu" /* as short as the shortest value, u[n] */

/* A value of the solution, with its offsets in the order written. */
typedef struct {
    Text name;
    double offset[MOST_INDICES];
    size_t unknown;
} GridValue;

typedef struct {
    Arena *arena;
    Fault *fault;
    const char *pointer;
    Text indices[MOST_INDICES];
    int index_count, time_index;
    GridValue values[MOST_VALUES];
    size_t count;
    double newest[RECURRENCE_MOST_UNKNOWNS];
} Reader;

static bool refuse(const Reader *reader, const Token *token, const char *what) {
    fault_set(reader->fault, FAULT_SYNTAX, "%s", what);
    fault_locate(reader->fault, reader->pointer, token->column);
    return fault_hint(reader->fault, "write values as u[n+1,j], u[n,j-1] or u[n+1/2,j+1/2]");
}

static bool read_offset(const Reader *reader, Token *token, double *offset) {
    while (token->kind == TOKEN_PLUS || token->kind == TOKEN_MINUS) {
        Token number = token_next(token);
        double term = token->kind == TOKEN_PLUS ? number.value : -number.value;
        *token = token_next(&number);
        if (number.kind == TOKEN_NUMBER && token->kind == TOKEN_OVER) {
            number = token_next(token);
            term /= number.value;
            *token = token_next(&number);
        }
        *offset += term;
        if (number.kind != TOKEN_NUMBER || !(fabs(*offset) <= FARTHEST))
            return refuse(reader, &number, "an offset must be a number, of at most 1000");
    }
    return true;
}

/* From the opening bracket to the closing one. */
static bool read_indices(Reader *reader, Token *token, GridValue *value) {
    int count = 0;
    do {
        *token = token_next(token);
        if (token->kind != TOKEN_NAME)
            return refuse(reader, token, "an index must start with its letter");
        if (count == MOST_INDICES)
            return refuse(reader, token, "a value has an index of time, and at most three more");
        if (reader->count == 0)
            reader->indices[count] = token->text;
        if (!text_equal(reader->indices[count], token->text))
            return refuse(reader, token, "every value must have the same indices, in one order");
        reader->time_index = text_is(token->text, "n") ? count : reader->time_index;
        *token = token_next(token);
        if (!read_offset(reader, token, &value->offset[count++]))
            return false;
    } while (token->kind == TOKEN_COMMA);
    if (token->kind != TOKEN_CLOSE_INDEX)
        return refuse(reader, token, "a comma or ] is missing");
    reader->index_count = reader->count ? reader->index_count : count;
    return count == reader->index_count ||
           refuse(reader, token, "every value must have the same indices, in one order");
}

/* With `staggering`, offsets that differ by whole numbers count as the same. */
static bool is_same(const GridValue *a, const GridValue *b, bool staggering) {
    for (int i = 0; i < MOST_INDICES; i++) {
        double apart = a->offset[i] - b->offset[i];
        if (fabs(staggering ? remainder(apart, 1) : apart) > 1e-9)
            return false;
    }
    return text_equal(a->name, b->name);
}

static bool replace_value(Reader *reader, Token *token, char **out) {
    Token name = *token;
    GridValue value = {.name = name.text};
    *token = token_next(token);
    if (!read_indices(reader, token, &value))
        return false;
    size_t number = 0;
    while (number < reader->count && !is_same(&reader->values[number], &value, false))
        number++;
    if (number == MOST_VALUES)
        return fault_at(reader->fault, FAULT_TOO_LARGE, reader->pointer,
                        "a scheme has at most %d distinct values", MOST_VALUES);
    reader->values[number] = value;
    reader->count += number == reader->count;
    *out += sprintf(*out, STAND_IN "%*s", number, token->column - name.column - 3, "");
    return true;
}

static bool replace_values(Reader *reader, Formula *formula) {
    const char *copied = formula->text;
    char *out = ARENA_NEW(reader->arena, char, 2 * strlen(copied) + 1);
    if (!out)
        return fault_no_memory(reader->fault);
    reader->pointer = formula->pointer;
    formula->text = out;
    Token token = token_first(copied);
    for (; token.kind != TOKEN_END && token.kind != TOKEN_BAD; token = token_next(&token)) {
        if (token.kind != TOKEN_NAME || token_next(&token).kind != TOKEN_OPEN_INDEX)
            continue;
        out = mempcpy(out, copied, (size_t)(token.text.start - copied));
        if (!replace_value(reader, &token, &out))
            return false;
        copied = token.text.start + token.text.length;
    }
    memcpy(out, copied, strlen(copied) + 1);
    return true;
}

static bool find_unknowns(Reader *reader, Recurrence *shape) {
    double oldest[RECURRENCE_MOST_UNKNOWNS] = {0};
    for (GridValue *value = reader->values; value < reader->values + reader->count; value++) {
        const GridValue *kin = reader->values;
        double level = value->offset[reader->time_index];
        while (!is_same(kin, value, true))
            kin++;
        size_t u = value->unknown = kin < value ? kin->unknown : shape->unknowns++;
        if (u == RECURRENCE_MOST_UNKNOWNS)
            return false;
        oldest[u] = kin < value ? fmin(oldest[u], level) : level;
        reader->newest[u] = kin < value ? fmax(reader->newest[u], level) : level;
    }
    for (size_t u = 0; u < shape->unknowns; u++)
        shape->size += shape->depth[u] = (size_t)lround(reader->newest[u] - oldest[u]);
    return shape->size <= RECURRENCE_MOST_LEVELS;
}

static bool check_shape(Reader *reader, Recurrence *shape, size_t equations) {
    Fault *fault = reader->fault;
    if (!find_unknowns(reader, shape))
        return fault_at(fault, FAULT_TOO_LARGE, "/scheme",
                        "a scheme has at most %d unknowns, with %d past levels in all",
                        RECURRENCE_MOST_UNKNOWNS, RECURRENCE_MOST_LEVELS);
    if (shape->size == 0) {
        fault_at(fault, FAULT_BAD_VALUE, "/scheme", "the scheme does not link two levels of time");
        return fault_hint(fault, "write, for example, u[n+1,j] = u[n,j] - r*(u[n,j] - u[n,j-1])");
    }
    if (shape->unknowns == equations)
        return true;
    fault_at(fault, FAULT_BAD_VALUE, "/scheme", "there are %zu equation(s) for %zu unknown(s)",
             equations, shape->unknowns);
    return fault_hint(fault, "values at half steps count as an unknown of their own");
}

static bool add_term(const Reader *reader, Typed *typed, size_t row, const GridValue *value,
                     const Expr *slope) {
    double level = value->offset[reader->time_index];
    TypedTerm term = {row, value->unknown, (size_t)lround(reader->newest[value->unknown] - level),
                      .coefficient = {slope, expr_number(typed->pool, 0)}};
    for (int i = 0, axis = 0; i < reader->index_count; i++)
        if (i != reader->time_index)
            term.offset[axis++] = value->offset[i];
    if (slope->uses & USES_IMAGINARY &&
        !expr_split_complex(typed->pool, slope, &term.coefficient, reader->fault))
        return false;
    typed->is_complex |= !expr_is(term.coefficient.im, 0);
    typed->terms = arena_extend(reader->arena, typed->terms, typed->count, sizeof term);
    if (!typed->terms)
        return fault_no_memory(reader->fault);
    typed->terms[typed->count++] = term;
    return true;
}

static bool read_terms(const Reader *reader, Typed *typed, size_t row, const Formula *formula) {
    Relation relation;
    if (!scope_read_relation(typed->scope, formula, READ_EQUATION, &relation, reader->fault))
        return reader->fault->code == FAULT_UNKNOWN_NAME &&
               fault_hint(reader->fault, "give it a value in parameters, or scan it; a value of "
                                         "the solution has indices, as in u[n,j]");
    const Expr *residual = expr_binary(typed->pool, EXPR_SUB, relation.left, relation.right);
    ExprList fields =
        structure_find(typed->pool, reader->arena, structure_one(&residual), EXPR_FIELD);
    /* A jump has slope 0, so it could hide a value. */
    const Expr *scanned = expr_coordinate(typed->pool, AXIS_TIME);
    bool linear =
        !structure_jumps_in_time(typed->pool, expr_substitute(typed->pool, residual, scanned,
                                                              expr_number(typed->pool, 0.37)));
    for (size_t i = 0; linear && i < fields.count; i++) {
        const Expr *field = fields.items[i];
        const Expr *slope = expr_partial(typed->pool, residual, field);
        linear = !(slope->uses & USES_FIELD) && field->order[AXIS_TIME] == 0;
        if (linear && !add_term(reader, typed, row, &reader->values[field->index], slope))
            return false;
    }
    if (linear)
        return true;
    fault_at(reader->fault, FAULT_BAD_VALUE, formula->pointer,
             "the scheme is not linear in its values");
    return fault_hint(reader->fault, "freeze each coefficient as a parameter");
}

static bool declare(const Reader *reader, Declarations *declarations, Typed *typed) {
    Formula *names = ARENA_NEW(reader->arena, Formula, reader->count);
    for (size_t i = 0; names && i < reader->count; i++)
        names[i] = (Formula){arena_format(reader->arena, STAND_IN, i), .pointer = "/scheme"};
    declarations->unknowns = (FormulaList){names, reader->count};
    typed->pool = expr_pool_new(reader->arena);
    if (reader->arena->failed)
        return fault_no_memory(reader->fault);
    typed->scope = scope_new(reader->arena, typed->pool, declarations, reader->fault);
    return typed->scope;
}

bool typed_read(Arena *arena, const Declarations *declarations, Typed *typed, Fault *fault) {
    size_t count = declarations->equations.count;
    Reader *reader = ARENA_NEW(arena, Reader, 1);
    Declarations *own = arena_copy(arena, declarations, 1, sizeof *own);
    Formula *equations = arena_copy(arena, declarations->equations.items, count, sizeof(Formula));
    *typed = (Typed){.recurrence = ARENA_NEW(arena, Recurrence, 1),
                     .scanned = declarations->coordinates[AXIS_TIME].name};
    if (arena->failed)
        return fault_no_memory(fault);
    reader->arena = arena;
    reader->fault = fault;
    own->equations.items = equations;
    for (size_t row = 0; row < count; row++)
        if (!replace_values(reader, &equations[row]))
            return false;
    if (!check_shape(reader, typed->recurrence, count) || !declare(reader, own, typed))
        return false;
    typed->dimensions = reader->index_count - 1;
    for (size_t row = 0; row < count; row++)
        if (!read_terms(reader, typed, row, &equations[row]))
            return false;
    return expr_pool_check(typed->pool, fault);
}
