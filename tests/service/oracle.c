#include "tests/service/oracle.h"

#include "tests/service/harness.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef double complex Value;

typedef struct {
    const char *at;
    const Variables *variables;
} Cursor;

static double sech(double x) {
    return 1 / cosh(x);
}

static Value modulus(Value z) {
    return cabs(z);
}

/* As in Python, the functions of `math` take only real numbers, and round() goes to even. */
static const struct {
    const char *name;
    double (*of_one)(double);
    double (*of_many)(double, double);
    Value (*of_complex)(Value);
} FUNCTIONS[] = {
    {"sin", .of_one = sin},       {"cos", .of_one = cos},         {"tan", .of_one = tan},
    {"asin", .of_one = asin},     {"acos", .of_one = acos},       {"atan", .of_one = atan},
    {"sinh", .of_one = sinh},     {"cosh", .of_one = cosh},       {"tanh", .of_one = tanh},
    {"asinh", .of_one = asinh},   {"acosh", .of_one = acosh},     {"atanh", .of_one = atanh},
    {"sech", .of_one = sech},     {"exp", .of_one = exp},         {"expm1", .of_one = expm1},
    {"log", .of_one = log},       {"log1p", .of_one = log1p},     {"log2", .of_one = log2},
    {"log10", .of_one = log10},   {"sqrt", .of_one = sqrt},       {"erf", .of_one = erf},
    {"erfc", .of_one = erfc},     {"gamma", .of_one = tgamma},    {"floor", .of_one = floor},
    {"ceil", .of_one = ceil},     {"round", .of_one = rint},      {"fabs", .of_one = fabs},
    {"min", .of_many = fmin},     {"max", .of_many = fmax},       {"atan2", .of_many = atan2},
    {"hypot", .of_many = hypot},  {"fmod", .of_many = fmod},      {"copysign", .of_many = copysign},
    {"cexp", .of_complex = cexp}, {"abs", .of_complex = modulus},
};

static bool is_in_name(char c) {
    return isalnum((unsigned char)c) || c == '_' || (unsigned char)c >= 0x80;
}

static bool take(Cursor *cursor, const char *token) {
    cursor->at += strspn(cursor->at, " ");
    if (*cursor->at != *token)
        return false;
    size_t length = strlen(token);
    if (strncmp(cursor->at, token, length) != 0 ||
        (is_in_name(token[length - 1]) && is_in_name(cursor->at[length])))
        return false;
    cursor->at += length;
    return true;
}

static void require(Cursor *cursor, const char *token) {
    if (!take(cursor, token))
        fail_msg("expected %s at '%s'", token, cursor->at);
}

static double real(Value z) {
    return cimag(z) == 0 ? creal(z) : NAN;
}

static Value conditional(Cursor *cursor);

static Value call(Cursor *cursor, size_t function) {
    require(cursor, "(");
    Value value = conditional(cursor);
    if (FUNCTIONS[function].of_one)
        value = FUNCTIONS[function].of_one(real(value));
    if (FUNCTIONS[function].of_complex)
        value = FUNCTIONS[function].of_complex(value);
    while (FUNCTIONS[function].of_many && take(cursor, ","))
        value = FUNCTIONS[function].of_many(real(value), real(conditional(cursor)));
    require(cursor, ")");
    return value;
}

static Value named(Cursor *cursor) {
    for (size_t k = 0; k < cursor->variables->count; k++)
        if (take(cursor, cursor->variables->names[k]))
            return cursor->variables->values[k];
    if (take(cursor, "pi"))
        return M_PI;
    if (take(cursor, "e"))
        return M_E;
    for (size_t k = 0; k < sizeof FUNCTIONS / sizeof *FUNCTIONS; k++)
        if (take(cursor, FUNCTIONS[k].name))
            return call(cursor, k);
    fail_msg("cannot read '%s'", cursor->at);
    return NAN;
}

static Value atom(Cursor *cursor) {
    if (take(cursor, "(")) {
        Value value = conditional(cursor);
        require(cursor, ")");
        return value;
    }
    if (!isdigit((unsigned char)*cursor->at) && *cursor->at != '.')
        return named(cursor);
    char *end = NULL;
    double number = strtod(cursor->at, &end);
    cursor->at = end + (*end == 'j');
    return *end == 'j' ? number * I : number;
}

static Value factor(Cursor *cursor) {
    if (take(cursor, "-"))
        return (Value)0 - factor(cursor); /* keeps a real number above the branch cut */
    if (take(cursor, "+"))
        return factor(cursor);
    Value base = atom(cursor);
    if (take(cursor, ".real"))
        base = creal(base);
    else if (take(cursor, ".imag"))
        base = cimag(base);
    if (!take(cursor, "**"))
        return base;
    Value exponent = factor(cursor);
    bool is_real = cimag(base) == 0 && cimag(exponent) == 0 &&
                   (creal(base) >= 0 || exponent == rint(creal(exponent)));
    return is_real ? pow(creal(base), creal(exponent)) : cpow(base, exponent);
}

static Value product(Cursor *cursor) {
    for (Value value = factor(cursor);;) {
        if (take(cursor, "*"))
            value *= factor(cursor);
        else if (take(cursor, "/"))
            value /= factor(cursor);
        else
            return value;
    }
}

static Value sum(Cursor *cursor) {
    for (Value value = product(cursor);;) {
        if (take(cursor, "+"))
            value += product(cursor);
        else if (take(cursor, "-"))
            value -= product(cursor);
        else
            return value;
    }
}

enum { BELOW = 1, EQUAL = 2, ABOVE = 4 };

/* The orders that the next operator accepts; 0 if there is none. */
static int take_comparison(Cursor *cursor) {
    static const struct {
        const char *token;
        int orders;
    } OPERATORS[] = {{"<=", BELOW | EQUAL}, {">=", ABOVE | EQUAL}, {"==", EQUAL},
                     {"!=", BELOW | ABOVE}, {"<", BELOW},          {">", ABOVE}};
    for (size_t k = 0; k < sizeof OPERATORS / sizeof *OPERATORS; k++)
        if (take(cursor, OPERATORS[k].token))
            return OPERATORS[k].orders;
    return 0;
}

static Value comparison(Cursor *cursor) {
    Value left = sum(cursor);
    Value value = left;
    bool holds = true;
    for (int orders = 0; (orders = take_comparison(cursor));) {
        Value right = sum(cursor);
        int order = BELOW * (real(left) < real(right)) + EQUAL * (left == right) +
                    ABOVE * (real(left) > real(right));
        holds = holds && (order & orders);
        value = holds;
        left = right;
    }
    return value;
}

static Value conditional(Cursor *cursor) {
    Value value = comparison(cursor);
    if (!take(cursor, "if"))
        return value;
    bool holds = comparison(cursor) != 0;
    require(cursor, "else");
    Value otherwise = conditional(cursor);
    return holds ? value : otherwise;
}

Value oracle_evaluate(const char *formula, const Variables *variables) {
    Cursor cursor = {formula, variables};
    Value value = conditional(&cursor);
    if (*cursor.at)
        fail_msg("cannot read '%s'", cursor.at);
    return value;
}
