/* The built-in constants and functions, and the reading of calls. */
#include "solvers/expr/algebra.h"
#include "solvers/expr/operators.h"
#include "solvers/expr/pool.h"
#include "solvers/expr/reader.h"
#include "solvers/expr/special.h"

#include <ctype.h>
#include <math.h>

/* A function that is no operator.  */
typedef struct {
    const char *name, *usage;
    int fewest, most;
    bool (*read)(Reader *reader, const Syntax *call, Meaning *meaning);
} Builtin;

static Text name_of(const Syntax *call) {
    return call->first->name;
}

static bool read_diff(Reader *reader, const Syntax *call, Meaning *meaning) {
    const Syntax *function = call->first->next;
    const Syntax *along = function->next;
    if (along->kind != SYNTAX_NAME) {
        reader_refuse(reader, FAULT_SYNTAX, along, "the name of a coordinate is needed here");
        return fault_hint(reader->fault, "write diff(u, x) or diff(u, x, 2)");
    }
    if (along->next && along->next->kind == SYNTAX_NAME &&
        symbol_axis(reader->scope, along->next->name) >= 0) {
        reader_refuse(reader, FAULT_SYNTAX, along->next, "the third argument of diff is an order");
        return fault_hint(reader->fault, "write diff(diff(u, x), y) for a mixed derivative");
    }
    int axis = reader_axis(reader, along, along->name);
    const Expr *e = axis < 0 ? NULL : read_scalar(reader, function);
    const Expr *order =
        e && along->next ? read_scalar(reader, along->next) : expr_number(reader->pool, 1);
    if (e && order)
        meaning->part[0] =
            reader_differentiate(reader, call, e, axis, constant_value(reader->pool, order));
    return meaning->part[0] != NULL;
}

static bool require_cartesian(Reader *reader, const Syntax *call) {
    static const char *const CURVED[] = {"r", "theta", "phi", "θ", "φ", "ϕ"};
    const Scope *scope = reader->scope;
    if (scope->space_count == 0) {
        reader_refuse(reader, FAULT_SYNTAX, call, "%.*s needs a coordinate of space",
                      SHOW(name_of(call)));
        return fault_hint(reader->fault, "add one to domain");
    }
    for (size_t k = 0; k < sizeof CURVED / sizeof *CURVED; k++)
        if (symbol_axis(scope, text_of(CURVED[k])) >= 0) {
            reader_refuse(reader, FAULT_SYNTAX, call,
                          "%.*s is Cartesian, and a coordinate named %s suggests otherwise",
                          SHOW(name_of(call)), CURVED[k]);
            return fault_hint(reader->fault,
                              "write it out: u_rr + u_r/r + u_thetatheta/r^2 in polar coordinates, "
                              "u_rr + 2*u_r/r with spherical symmetry");
        }
    return true;
}

/* In one dimension a vector is a scalar. */
static bool read_grad(Reader *reader, const Syntax *call, Meaning *meaning) {
    const Scope *scope = reader->scope;
    const Expr *e = require_cartesian(reader, call) ? read_scalar(reader, call->first->next) : NULL;
    meaning->is_vector = scope->space_count > 1;
    for (int k = 0; e && k < scope->space_count; k++) {
        meaning->part[k] = reader_differentiate(reader, call, e, scope->space[k], 1);
        if (!meaning->part[k])
            return false;
    }
    return e != NULL;
}

static bool take_divergence(Reader *reader, const Syntax *call, Meaning *meaning) {
    const Expr *sum = expr_number(reader->pool, 0);
    for (int k = 0; k < reader->scope->space_count; k++) {
        const Expr *term =
            reader_differentiate(reader, call, meaning->part[k], reader->scope->space[k], 1);
        if (!term)
            return false;
        sum = add(reader->pool, sum, term);
    }
    *meaning = (Meaning){.part = {sum}};
    return true;
}

static bool read_lap(Reader *reader, const Syntax *call, Meaning *meaning) {
    return read_grad(reader, call, meaning) && take_divergence(reader, call, meaning);
}

static bool read_div(Reader *reader, const Syntax *call, Meaning *meaning) {
    if (!require_cartesian(reader, call) || !read_meaning(reader, call->first->next, meaning))
        return false;
    if (meaning->is_vector || reader->scope->space_count == 1)
        return take_divergence(reader, call, meaning);
    reader_refuse(reader, FAULT_SYNTAX, call, "div needs a vector");
    return fault_hint(reader->fault, "write div(k*grad(u)), or diff(f, x) + diff(g, y)");
}

/* (f * g_y)_x - (f * g_x)_y */
static const Expr *jacobian_in_flux(const Reader *reader, const Expr *f,
                                    const Expr *const *g_slope) {
    ExprPool *pool = reader->pool;
    return sub(pool, expr_diff(pool, mul(pool, f, g_slope[1]), reader->scope->space[0]),
               expr_diff(pool, mul(pool, f, g_slope[0]), reader->scope->space[1]));
}

static bool read_jacobian(Reader *reader, const Syntax *call, Meaning *meaning) {
    if (reader->scope->space_count < 2) {
        reader_refuse(reader, FAULT_SYNTAX, call, "jacobian needs two coordinates of space");
        return fault_hint(reader->fault, "add them to domain");
    }
    const Expr *function[2];
    const Expr *slope[2][2];
    const Syntax *argument = call->first->next;
    for (int row = 0; row < 2; row++, argument = argument->next) {
        const Expr *e = function[row] = read_scalar(reader, argument);
        for (int k = 0; k < 2; k++) {
            slope[row][k] =
                e ? reader_differentiate(reader, call, e, reader->scope->space[k], 1) : NULL;
            if (!slope[row][k])
                return false;
        }
    }
    ExprPool *pool = reader->pool;
    JacobianForm form = reader->scope->jacobian;
    const Expr *sum = expr_number(pool, 0);
    if (form == JACOBIAN_POINTWISE || form == JACOBIAN_ARAKAWA)
        sum = sub(pool, mul(pool, slope[0][0], slope[1][1]), mul(pool, slope[0][1], slope[1][0]));
    if (form == JACOBIAN_FIRST_IN_FLUX || form == JACOBIAN_ARAKAWA)
        sum = add(pool, sum, jacobian_in_flux(reader, function[0], slope[1]));
    if (form == JACOBIAN_SECOND_IN_FLUX || form == JACOBIAN_ARAKAWA)
        sum = sub(pool, sum, jacobian_in_flux(reader, function[1], slope[0]));
    meaning->part[0] = form == JACOBIAN_ARAKAWA ? over(pool, sum, expr_number(pool, 3)) : sum;
    reader->scope->uses_jacobian = true;
    return true;
}

static bool read_noise(Reader *reader, const Syntax *call, Meaning *meaning) {
    Text name = name_of(call);
    NoiseKind kind = text_is(name, "random_uniform")  ? NOISE_UNIFORM
                     : text_is(name, "random_normal") ? NOISE_NORMAL
                     : text_is(name, "random_smooth") ? NOISE_SMOOTH
                                                      : NOISE_EXPONENTIAL;
    if (reader->scope->space_count == 0)
        return reader_refuse(reader, FAULT_BAD_VALUE, call,
                             "%.*s is a function of space, and the domain has none", SHOW(name));
    double numbers[2] = {0};
    int k = 0;
    for (const Syntax *argument = call->first->next; argument && k < 2;
         argument = argument->next, k++) {
        const Expr *e = read_scalar(reader, argument);
        if (!e)
            return false;
        numbers[k] = constant_value(reader->pool, e);
        if (!isfinite(numbers[k]) || (k == 1 && numbers[k] <= 0))
            return reader_refuse(reader, FAULT_BAD_VALUE, argument,
                                 k ? "the length must be a constant above 0"
                                   : "the seed must be a constant");
    }
    meaning->part[0] =
        pool_intern(reader->pool, (Expr){.op = EXPR_NOISE,
                                         .index = (int)kind,
                                         .arg = {expr_number(reader->pool, numbers[0]),
                                                 expr_number(reader->pool, numbers[1])}});
    return true;
}

static const Builtin BUILTINS[] = {
    {"diff", "diff(f, x) or diff(f, x, 2)", 2, 3, read_diff},
    {"lap", "lap(u)", 1, 1, read_lap},
    {"grad", "grad(u)", 1, 1, read_grad},
    {"div", "div(k*grad(u))", 1, 1, read_div},
    {"jacobian", "jacobian(a, b)", 2, 2, read_jacobian},
    {"random_uniform", "random_uniform(seed)", 1, 1, read_noise},
    {"random_normal", "random_normal(seed)", 1, 1, read_noise},
    {"random_exponential", "random_exponential(seed)", 1, 1, read_noise},
    {"random_smooth", "random_smooth(seed, length)", 2, 2, read_noise},
};

static const Builtin *find_builtin(Text name) {
    for (size_t k = 0; k < sizeof BUILTINS / sizeof *BUILTINS; k++)
        if (text_is(name, BUILTINS[k].name))
            return &BUILTINS[k];
    return NULL;
}

static bool is_function(const Operator *row) {
    return row->name && isalpha((unsigned char)*row->name);
}

/* max and min are each two operators; the one of this arity is preferred. */
static ExprOp find_operator(Text name, int arity) {
    ExprOp found = EXPR_OP_COUNT;
    for (ExprOp op = 0; op < EXPR_OP_COUNT; op++) {
        const Operator *row = &OPERATORS[op];
        if (!text_is(name, row->name) && !text_is(name, row->alias))
            continue;
        if (row->arity == arity)
            return op;
        found = op;
    }
    return found;
}

bool builtin_is_function(Text name) {
    return find_builtin(name) || find_operator(name, 1) != EXPR_OP_COUNT;
}

bool builtin_differentiates(Text name) {
    const Builtin *builtin = find_builtin(name);
    return builtin && builtin->read != read_noise;
}

bool builtin_is_constant(Text name) {
    return text_is(name, "pi") || text_is(name, "π") || text_is(name, "e") || text_is(name, "i");
}

const Expr *builtin_constant(ExprPool *pool, Text name) {
    if (text_is(name, "i"))
        return expr_imaginary(pool);
    return expr_number(pool, text_is(name, "e") ? M_E : M_PI);
}

void builtin_offer(Nearest *nearest, bool functions) {
    if (!functions) {
        nearest_offer(nearest, "pi");
        return;
    }
    for (const Operator *row = OPERATORS; row < OPERATORS + EXPR_OP_COUNT; row++) {
        if (is_function(row))
            nearest_offer(nearest, row->name);
        if (row->alias)
            nearest_offer(nearest, row->alias);
    }
    for (size_t k = 0; k < sizeof BUILTINS / sizeof *BUILTINS; k++)
        nearest_offer(nearest, BUILTINS[k].name);
}

static bool check_bessel_order(Reader *reader, const Syntax *where, const Expr *order) {
    double n = constant_value(reader->pool, order);
    if (n == floor(n) && fabs(n) <= BESSEL_HIGHEST_ORDER)
        return true;
    reader_refuse(reader, FAULT_UNSUPPORTED, where,
                  "the order of a Bessel function must be a constant whole number, at most %d",
                  BESSEL_HIGHEST_ORDER);
    return fault_hint(reader->fault, "the order comes first: besselj(0, x)");
}

static bool check_polygamma_order(Reader *reader, const Syntax *where, const Expr *order) {
    double n = constant_value(reader->pool, order);
    return (n == floor(n) && n >= 0 && n <= POLYGAMMA_HIGHEST_ORDER) ||
           reader_refuse(reader, FAULT_UNSUPPORTED, where,
                         "the order of polygamma must be a constant whole number, from 0 to %d",
                         POLYGAMMA_HIGHEST_ORDER);
}

/* max and min take any number of arguments. */
static const Expr *read_operator(Reader *reader, const Syntax *call, ExprOp op, int count) {
    static const char *const USAGE[] = {"", "x", "a, b", "condition, a, b"};
    int arity = OPERATORS[op].arity;
    if (count != arity && op != EXPR_MAX && op != EXPR_MIN) {
        reader_refuse(reader, FAULT_SYNTAX, call, "%.*s takes %d argument%s, not %d",
                      SHOW(name_of(call)), arity, arity > 1 ? "s" : "", count);
        fault_hint(reader->fault, "write %.*s(%s)", SHOW(name_of(call)), USAGE[arity]);
        return NULL;
    }
    const Expr *x[3] = {NULL};
    int k = 0;
    for (const Syntax *argument = call->first->next; argument; argument = argument->next) {
        if (k == arity)
            x[0] = expr_binary(reader->pool, op, x[0], x[--k]);
        x[k] = read_scalar(reader, argument);
        if (!x[k++])
            return NULL;
    }
    if ((op == EXPR_BESSELJ || op == EXPR_BESSELY) &&
        !check_bessel_order(reader, call->first->next, x[0]))
        return NULL;
    if (op == EXPR_POLYGAMMA && !check_polygamma_order(reader, call->first->next, x[0]))
        return NULL;
    if (op == EXPR_IF)
        return expr_if(reader->pool, x[0], x[1], x[2]);
    return arity == 1 ? expr_unary(reader->pool, op, x[0])
                      : expr_binary(reader->pool, op, x[0], x[1]);
}

static bool read_function(Reader *reader, const Syntax *call, Meaning *meaning) {
    const Builtin *builtin = find_builtin(name_of(call));
    int count = 0;
    for (const Syntax *argument = call->first->next; argument; argument = argument->next, count++)
        if (argument->label.length) {
            reader_refuse(reader, FAULT_SYNTAX, argument, "the arguments of %.*s have no names",
                          SHOW(name_of(call)));
            return fault_hint(reader->fault, "write == to compare");
        }
    if (!builtin) {
        meaning->part[0] = read_operator(reader, call, find_operator(name_of(call), count), count);
        return meaning->part[0] != NULL;
    }
    if (count >= builtin->fewest && count <= builtin->most)
        return builtin->read(reader, call, meaning);
    reader_refuse(reader, FAULT_SYNTAX, call, "%s has the wrong number of arguments",
                  builtin->name);
    return fault_hint(reader->fault, "write %s", builtin->usage);
}

bool read_call(Reader *reader, const Syntax *call, Meaning *meaning) {
    Text name = name_of(call);
    if (call->first->kind == SYNTAX_NAME && !symbol_behind(reader->scope, name)) {
        if (builtin_is_function(name))
            return read_function(reader, call, meaning);
        if (!builtin_is_constant(name) && !reader_binding(reader, name))
            return reader_refuse_name(reader, call->first, true);
    }
    const Symbol *column = table_called(reader, call);
    meaning->part[0] = column ? read_lookup(reader, call, column->table) : read_point(reader, call);
    return meaning->part[0] != NULL;
}
