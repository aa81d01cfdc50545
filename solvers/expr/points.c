/* Reads u(x=0.5), y'(0) and f(x - t): an unknown or a parameter at a point. */
#include "solvers/expr/algebra.h"
#include "solvers/expr/reader.h"

#include <math.h>

typedef struct {
    const Expr *at[AXIS_COUNT]; /* NULL where the coordinate is left free */
    const Syntax *argument[AXIS_COUNT];
} Point;

static Text subject_name(const Syntax *call) {
    const Syntax *subject = call->first;
    while (subject->first)
        subject = subject->first;
    return subject->name;
}

static bool advise_product(Reader *reader, const Syntax *call, const char *otherwise) {
    return fault_hint(reader->fault, "for a product write %.*s*(...)%s", SHOW(subject_name(call)),
                      otherwise);
}

/* The axes that arguments without names stand for, as bits: all that there are, or for data, just
 * those that it uses. */
static unsigned positional_axes(const Scope *scope, const Expr *subject, int count) {
    unsigned all = 0;
    for (int axis = 0; axis < AXIS_COUNT; axis++)
        all |= scope->coordinates[axis] ? 1U << axis : 0;
    unsigned used = subject->uses & (USES_FIELD | USES_GRID) ? all : subject->uses & all;
    if (count == __builtin_popcount(all))
        return all;
    return count == __builtin_popcount(used) ? used : 0;
}

static bool match_by_position(Reader *reader, const Syntax *call, unsigned axes, Point *point) {
    if (!axes) {
        reader_refuse(reader, FAULT_SYNTAX, call,
                      "a point given by position needs every coordinate: space, then t");
        return advise_product(reader, call, "; for a point, name its coordinates: u(x=0)");
    }
    const Syntax *argument = call->first->next;
    for (int axis = 0; argument && axis < AXIS_COUNT; axis++)
        if (axes >> axis & 1) {
            point->argument[axis] = argument;
            argument = argument->next;
        }
    return true;
}

/* Among named arguments a bare coordinate names itself: u(x=0, t). */
static bool match_by_name(Reader *reader, const Syntax *call, Point *point) {
    for (const Syntax *argument = call->first->next; argument; argument = argument->next) {
        if (!argument->label.length && argument->kind != SYNTAX_NAME) {
            reader_refuse(reader, FAULT_SYNTAX, argument, "this argument needs a name too");
            return fault_hint(reader->fault, "write u(x=0, t=1) or u(0, 1)");
        }
        Text label = argument->label.length ? argument->label : argument->name;
        int axis = reader_axis(reader, argument, label);
        if (axis < 0)
            return false;
        if (point->argument[axis]) {
            reader_refuse(reader, FAULT_SYNTAX, argument, "%.*s is given twice", SHOW(label));
            return fault_hint(reader->fault, "give each coordinate once");
        }
        point->argument[axis] = argument;
    }
    return true;
}

/* inf and -inf have a meaning as positions only. */
static const Expr *read_position(Reader *reader, const Syntax *argument) {
    bool negative = argument->kind == SYNTAX_NEGATIVE;
    const Syntax *name = negative ? argument->first : argument;
    if (name->kind == SYNTAX_NAME && text_is(name->name, "inf") &&
        !symbol_find(reader->scope, name->name))
        return expr_number(reader->pool, negative ? -INFINITY : INFINITY);
    return read_scalar(reader, argument);
}

static bool read_arguments(Reader *reader, const Syntax *call, const Expr *subject, Point *point) {
    int count = 0;
    bool named = false;
    for (const Syntax *argument = call->first->next; argument; argument = argument->next) {
        named |= argument->label.length > 0;
        count++;
    }
    unsigned axes = positional_axes(reader->scope, subject, count);
    if (!(named ? match_by_name(reader, call, point)
                : match_by_position(reader, call, axes, point)))
        return false;
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        if (!point->argument[axis])
            continue;
        const Expr *at = read_position(reader, point->argument[axis]);
        if (!at)
            return false;
        if (!named && (at->uses & USES_FIELD)) {
            reader_refuse(reader, FAULT_SYNTAX, call,
                          "this could be a product, or '%.*s' at a point that depends on the "
                          "solution",
                          SHOW(subject_name(call)));
            return advise_product(reader, call, "");
        }
        point->at[axis] = at == expr_coordinate(reader->pool, axis) ? NULL : at;
    }
    return true;
}

static const Expr *move_coordinate(void *context, const Expr *e) {
    const Point *point = context;
    if (e->op == EXPR_COORDINATE)
        return point->at[e->index];
    return e->uses & USES_COORDINATE ? NULL : e;
}

static const Expr *fix_coordinate(Reader *reader, const Syntax *call, const Expr *e,
                                  const Point *point, int axis) {
    bool in_equation = reader->reading == READ_EQUATION;
    if (in_equation || !expr_is_constant(point->at[axis])) {
        reader_refuse(reader, FAULT_SYNTAX, call,
                      in_equation ? "an equation cannot take '%.*s' at another point"
                                  : "'%.*s' can be taken only at a constant position",
                      SHOW(subject_name(call)));
        advise_product(reader, call, "; delays and shifts are not offered");
        return NULL;
    }
    double position = constant_value(reader->pool, point->at[axis]);
    if (isnan(position)) {
        reader_refuse(reader, FAULT_BAD_VALUE, point->argument[axis],
                      "a position must be a real number");
        return NULL;
    }
    return expr_at(reader->pool, e, axis, expr_number(reader->pool, position));
}

static bool check_callable(Reader *reader, const Syntax *call, const Meaning *subject) {
    const Syntax *head = call->first;
    const Symbol *symbol =
        head->kind == SYNTAX_NAME ? symbol_find(reader->scope, head->name) : NULL;
    bool derivative =
        head->kind != SYNTAX_NAME || (!symbol && symbol_behind(reader->scope, head->name));
    bool named = head->next->label.length > 0;
    if (!subject->is_vector && (derivative || (symbol && (named || symbol_varies(symbol)))))
        return true;
    Text name = subject_name(call);
    reader_refuse(reader, FAULT_SYNTAX, call, "'%.*s' is not a function", SHOW(name));
    return advise_product(reader, call,
                          builtin_is_function(name)
                              ? "; for the built-in function, rename your own, which hides it"
                              : "");
}

const Expr *read_point(Reader *reader, const Syntax *call) {
    Meaning subject;
    Point point = {0};
    if (!read_subject(reader, call->first, &subject) || !check_callable(reader, call, &subject) ||
        !read_arguments(reader, call, subject.part[0], &point))
        return NULL;
    const Expr *e = subject.part[0];
    if (!(e->uses & (USES_FIELD | USES_NORMAL | USES_AT | USES_REDUCTION)))
        return expr_rewrite(reader->pool, expr_expand(reader->pool, e), move_coordinate, &point);
    for (int axis = 0; e && axis < AXIS_COUNT; axis++)
        if (point.at[axis])
            e = fix_coordinate(reader, call, e, &point, axis);
    return e;
}
