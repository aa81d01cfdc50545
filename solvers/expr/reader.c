/* Reads names, operators and derivatives, and keeps each reading to what it may hold. */
#include "solvers/expr/reader.h"

#include "solvers/expr/algebra.h"
#include "solvers/expr/derivative.h"
#include "solvers/expr/pool.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

bool reader_open(Reader *reader, Scope *scope, const Formula *formula, Reading reading,
                 bool relation, Fault *fault) {
    *reader = (Reader){scope, scope->pool, formula, reading, .fault = fault};
    scope->pool->allowance = scope->allowance;
    return scope_parse(scope, &reader->scratch, formula, relation, &reader->statement, fault);
}

bool reader_close(Reader *reader, bool read) {
    arena_release(&reader->scratch);
    reader->scope->allowance = reader->pool->allowance;
    reader->pool->allowance = SIZE_MAX;
    if (!expr_pool_check(reader->pool, reader->fault))
        return fault_locate(reader->fault, reader->formula->pointer, 0);
    return read;
}

bool reader_refuse(Reader *reader, FaultCode code, const Syntax *where, const char *format, ...) {
    Fault *fault = reader->fault;
    *fault = (Fault){.code = code};
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(fault->detail, sizeof fault->detail, format, arguments);
    va_end(arguments);
    return fault_locate(fault, reader->formula->pointer, where->column);
}

double constant_value(ExprPool *pool, const Expr *e) {
    ExprParts parts = {e, NULL};
    Fault fault;
    if ((e->uses & USES_IMAGINARY) &&
        !(expr_split_complex(pool, e, &parts, &fault) && expr_is(parts.im, 0)))
        return NAN;
    return parts.re->op == EXPR_NUMBER ? parts.re->value : NAN;
}

int reader_axis(Reader *reader, const Syntax *where, Text name) {
    int axis = symbol_axis(reader->scope, name);
    if (axis < 0) {
        reader_refuse(reader, FAULT_UNKNOWN_NAME, where, "'%.*s' is not a coordinate", SHOW(name));
        fault_hint(reader->fault, "add %.*s to domain, or use a coordinate that is there",
                   SHOW(name));
    }
    return axis;
}

static bool check_differentiable(Reader *reader, const Syntax *where, const Expr *e, int axis) {
    if (e->uses & USES_REDUCTION)
        return reader_refuse(reader, FAULT_UNSUPPORTED, where,
                             "an integral, a mean or an extreme cannot be differentiated");
    if (axis != AXIS_TIME || !expr_breaks_along(reader->pool, e, axis, USES_JUMP))
        return true;
    reader_refuse(reader, FAULT_UNSUPPORTED, where,
                  "this may jump as %s changes, and its derivative would hold a delta function",
                  reader->scope->coordinates[axis]);
    return fault_hint(reader->fault, "smooth the jump with tanh, or write the derivative out");
}

const Expr *reader_differentiate(Reader *reader, const Syntax *where, const Expr *e, int axis,
                                 double order) {
    if (order > UINT8_MAX) {
        reader_refuse(reader, FAULT_TOO_LARGE, where, "the order of a derivative may be at most %d",
                      UINT8_MAX);
        return NULL;
    }
    if (!(order >= 0 && order == floor(order))) {
        reader_refuse(reader, FAULT_BAD_VALUE, where,
                      "the order of a derivative must be a constant whole number, 0 or more");
        return NULL;
    }
    for (int k = 0; k < order; k++) {
        if (!check_differentiable(reader, where, e, axis))
            return NULL;
        e = expr_diff(reader->pool, e, axis);
    }
    return e;
}

static bool require_scalar(Reader *reader, const Syntax *where, const Meaning *meaning) {
    if (!meaning->is_vector)
        return true;
    reader_refuse(reader, FAULT_SYNTAX, where, "a gradient is a vector, and cannot stand here");
    return fault_hint(reader->fault, "use it as in div(k*grad(u)), or write its parts: u_x, u_y");
}

/* k_x or k' of a constant k is far more likely a slip than a way to write 0. */
static bool require_varying(Reader *reader, const Syntax *where, const Symbol *symbol) {
    if (symbol_varies(symbol))
        return require_scalar(reader, where, &symbol->meaning);
    bool constant = symbol->kind == SYMBOL_PARAMETER;
    const char *name = symbol->source.name;
    reader_refuse(reader, FAULT_UNKNOWN_NAME, where, "'%s' is %s, and has no derivatives", name,
                  constant ? "a constant parameter" : symbol_kind_name(symbol->kind));
    return fault_hint(reader->fault, "if %s is an unknown, take it out of %s; else check the name",
                      name, constant ? "parameters" : "domain");
}

static const Expr *read_suffixed(Reader *reader, const Syntax *syntax, const Suffix *suffix) {
    const Symbol *base = symbol_find(reader->scope, suffix->base);
    if (!require_varying(reader, syntax, base))
        return NULL;
    if (suffix->ways > 1) {
        reader_refuse(reader, FAULT_SYNTAX, syntax,
                      "the suffix of '%.*s' splits into coordinates in more than one way",
                      SHOW(syntax->name));
        fault_hint(reader->fault, "write diff(%s, ...), or rename a coordinate", base->source.name);
        return NULL;
    }
    const Expr *e = base->meaning.part[0];
    for (int axis = AXIS_TIME; e && axis >= 0; axis--)
        e = reader_differentiate(reader, syntax, e, axis, suffix->order[axis]);
    return e && suffix->normal ? expr_unary(reader->pool, EXPR_NORMAL, e) : e;
}

static bool read_name(Reader *reader, const Syntax *syntax, Meaning *meaning) {
    const Binding *binding = reader_binding(reader, syntax->name);
    const Symbol *symbol = binding ? NULL : symbol_find(reader->scope, syntax->name);
    if (symbol) {
        *meaning = symbol->meaning;
        return true;
    }
    Suffix suffix = symbol_suffix(reader->scope, syntax->name, false);
    if (binding)
        meaning->part[0] = read_result(reader, binding, syntax);
    else if (suffix.ways > 0)
        meaning->part[0] = read_suffixed(reader, syntax, &suffix);
    else if (builtin_is_constant(syntax->name))
        meaning->part[0] = builtin_constant(reader->pool, syntax->name);
    else
        reader_refuse_name(reader, syntax, false);
    return meaning->part[0] != NULL;
}

static int axis_of_primes(Reader *reader, const Syntax *syntax) {
    const Scope *scope = reader->scope;
    size_t coordinates = 0;
    while (coordinates < scope->first_parameter &&
           scope->symbols[coordinates].kind == SYMBOL_COORDINATE)
        coordinates++;
    if (coordinates == 1)
        return scope->symbols[0].index;
    Text name = syntax->first->kind == SYNTAX_NAME ? syntax->first->name : text_of("u");
    reader_refuse(reader, FAULT_SYNTAX, syntax, "a prime needs a domain of exactly one coordinate");
    if (coordinates > 1)
        fault_hint(reader->fault, "name the coordinate: %.*s_%s or %.*s_%s", SHOW(name),
                   scope->symbols[coordinates - 1].source.name, SHOW(name),
                   scope->symbols[0].source.name);
    return -1;
}

static int axis_of_fraction(Reader *reader, const Syntax *syntax) {
    char bottom[LONGEST_NAME + 2];
    (void)snprintf(bottom, sizeof bottom, "d%.*s", SHOW(syntax->name));
    const Symbol *rival = symbol_find(reader->scope, syntax->top);
    if (!rival && *syntax->top.start == 'd')
        rival = symbol_find(reader->scope, text_of(bottom));
    if (!rival || text_is(syntax->top, "d"))
        return reader_axis(reader, syntax, syntax->name);
    reader_refuse(reader, FAULT_SYNTAX, syntax,
                  "this could be a derivative or a quotient, since '%s' is %s", rival->source.name,
                  symbol_kind_name(rival->kind));
    fault_hint(reader->fault, "write %.*s_%.*s for the derivative, or rename %s",
               SHOW(syntax->first->name), SHOW(syntax->name), rival->source.name);
    return -1;
}

static const Expr *read_derivative(Reader *reader, const Syntax *syntax) {
    const Syntax *function = syntax->first;
    int axis =
        syntax->name.length ? axis_of_fraction(reader, syntax) : axis_of_primes(reader, syntax);
    const Symbol *symbol =
        function->kind == SYNTAX_NAME ? symbol_find(reader->scope, function->name) : NULL;
    if (axis < 0 || (symbol && !require_varying(reader, syntax, symbol)))
        return NULL;
    const Expr *e = symbol ? symbol->meaning.part[0] : read_scalar(reader, function);
    return e ? reader_differentiate(reader, syntax, e, axis, syntax->number) : NULL;
}

bool read_subject(Reader *reader, const Syntax *syntax, Meaning *meaning) {
    *meaning = (Meaning){0};
    if (syntax->kind == SYNTAX_NAME)
        return read_name(reader, syntax, meaning);
    meaning->part[0] = read_derivative(reader, syntax);
    return meaning->part[0] != NULL;
}

static const Expr *join(ExprPool *pool, TokenKind joint, const Expr *a, const Expr *b) {
    static const ExprOp OPS[] = {[TOKEN_PLUS] = EXPR_ADD,
                                 [TOKEN_MINUS] = EXPR_SUB,
                                 [TOKEN_TIMES] = EXPR_MUL,
                                 [TOKEN_OVER] = EXPR_DIV,
                                 [TOKEN_POWER] = EXPR_POW,
                                 [TOKEN_AND] = EXPR_AND,
                                 [TOKEN_OR] = EXPR_OR,
                                 [TOKEN_EQUAL] = EXPR_EQUAL,
                                 [TOKEN_LESS] = EXPR_LESS,
                                 [TOKEN_LESS_EQUAL] = EXPR_LESS_EQUAL,
                                 [TOKEN_GREATER] = EXPR_LESS,
                                 [TOKEN_GREATER_EQUAL] = EXPR_LESS_EQUAL,
                                 [TOKEN_NOT_EQUAL] = EXPR_NOT_EQUAL};
    bool reversed = joint == TOKEN_GREATER || joint == TOKEN_GREATER_EQUAL;
    return expr_binary(pool, OPS[joint], reversed ? b : a, reversed ? a : b);
}

static int part_count(const Reader *reader, const Meaning *meaning) {
    return meaning->is_vector ? reader->scope->space_count : 1;
}

/* Vectors add to vectors, and are multiplied and divided by scalars. */
static bool combine(Reader *reader, const Syntax *operand, Meaning *a, const Meaning *b) {
    TokenKind joint = operand->joint;
    bool adds = (joint == TOKEN_PLUS || joint == TOKEN_MINUS) && a->is_vector && b->is_vector;
    bool scales = (joint == TOKEN_TIMES && a->is_vector != b->is_vector) ||
                  (joint == TOKEN_OVER && !b->is_vector);
    if (!adds && !scales &&
        !(require_scalar(reader, operand, a) && require_scalar(reader, operand, b)))
        return false;
    Meaning joined = {.is_vector = a->is_vector || b->is_vector};
    for (int k = 0; k < part_count(reader, &joined); k++)
        joined.part[k] =
            join(reader->pool, joint, a->part[a->is_vector ? k : 0], b->part[b->is_vector ? k : 0]);
    *a = joined;
    return true;
}

static bool read_chain(Reader *reader, const Syntax *chain, Meaning *meaning) {
    if (!read_meaning(reader, chain->first, meaning))
        return false;
    for (const Syntax *operand = chain->first->next; operand; operand = operand->next) {
        Meaning next;
        if (!read_meaning(reader, operand, &next) || !combine(reader, operand, meaning, &next))
            return false;
    }
    return true;
}

static const Expr *read_comparison(Reader *reader, const Syntax *comparison) {
    const Expr *all = NULL;
    const Expr *left = read_scalar(reader, comparison->first);
    for (const Syntax *side = comparison->first->next; left && side; side = side->next) {
        const Expr *right = read_scalar(reader, side);
        if (!right)
            return NULL;
        const Expr *link = join(reader->pool, side->joint, left, right);
        all = all ? expr_binary(reader->pool, EXPR_AND, all, link) : link;
        left = right;
    }
    return all;
}

static const Expr *read_index(Reader *reader, const Syntax *syntax) {
    Text name = syntax->first->name;
    const Binding *binding = reader_binding(reader, name);
    if (binding)
        return read_result(reader, binding, syntax);
    if (reader->judging && !symbol_find(reader->scope, name) && !builtin_is_function(name)) {
        reader_refuse_name(reader, syntax->first, false);
        return NULL;
    }
    reader_refuse(reader, FAULT_SYNTAX, syntax, "'%.*s' is not a list", SHOW(name));
    fault_hint(reader->fault, "write sin(x) for a function, and y_1 for a numbered name");
    return NULL;
}

/* What each reading adds to the one before it. */
static const struct {
    unsigned uses;
    const char *what, *hint;
} ADDITIONS[] = {
    [READ_DATA] = {USES_COORDINATE, "depends on a coordinate",
                   "only numbers and constant parameters may stand here"},
    [READ_EQUATION] = {USES_FIELD, "depends on the solution", "no unknown may stand here"},
    [READ_CONDITION] = {USES_AT | USES_NORMAL, "takes a value at a point or along the normal",
                        "that may stand only in conditions and report"},
    [READ_REPORT] = {USES_REDUCTION, "reduces over the domain",
                     "integral, mean, and max and min of one argument may stand only in report"},
};

static bool check_reading(Reader *reader, const Syntax *syntax, const Meaning *meaning) {
    unsigned uses = 0;
    for (int k = 0; k < part_count(reader, meaning); k++)
        uses |= meaning->part[k]->uses;
    if ((uses & USES_NOISE) && reader->reading < READ_CONDITION)
        return reader_refuse(reader, FAULT_BAD_VALUE, syntax,
                             "noise belongs in initial values only");
    for (Reading needed = READ_REPORT; needed > reader->reading; needed--) {
        if (!(uses & ADDITIONS[needed].uses))
            continue;
        const Syntax *name = syntax;
        while (name->first)
            name = name->first;
        reader_refuse(reader, reader->judging ? FAULT_UNKNOWN_NAME : FAULT_BAD_VALUE, syntax,
                      "'%.*s' %s", SHOW(name->name), ADDITIONS[needed].what);
        return fault_hint(reader->fault, "%s",
                          reader->judging ? "give it a name in report, and use that name here"
                                          : ADDITIONS[needed].hint);
    }
    return true;
}

bool read_meaning(Reader *reader, const Syntax *syntax, Meaning *meaning) {
    *meaning = (Meaning){0};
    switch (syntax->kind) {
    case SYNTAX_NUMBER: meaning->part[0] = expr_number(reader->pool, syntax->number); break;
    case SYNTAX_COMPARISON: meaning->part[0] = read_comparison(reader, syntax); break;
    case SYNTAX_INDEX: meaning->part[0] = read_index(reader, syntax); break;
    case SYNTAX_CHAIN: return read_chain(reader, syntax, meaning);
    case SYNTAX_CALL:
        return read_call(reader, syntax, meaning) && check_reading(reader, syntax, meaning);
    case SYNTAX_NAME:
    case SYNTAX_DERIVATIVE:
        return read_subject(reader, syntax, meaning) && check_reading(reader, syntax, meaning);
    case SYNTAX_NEGATIVE:
        if (!read_meaning(reader, syntax->first, meaning))
            return false;
        for (int k = 0; k < part_count(reader, meaning); k++)
            meaning->part[k] = neg(reader->pool, meaning->part[k]);
    }
    return meaning->part[0] != NULL;
}

const Expr *read_scalar(Reader *reader, const Syntax *syntax) {
    Meaning meaning;
    bool read = read_meaning(reader, syntax, &meaning) && require_scalar(reader, syntax, &meaning);
    return read ? meaning.part[0] : NULL;
}
