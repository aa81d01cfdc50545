/* The words of a formula, typed or pasted. */
#ifndef COURANT_EXPR_TOKEN_H
#define COURANT_EXPR_TOKEN_H

#include "solvers/base/fault.h"

#include <stddef.h>
#include <string.h>

enum { LONGEST_NAME = 80 }; /* bytes */

/* A piece of a string. Print it with "%.*s" and SHOW(text). */
typedef struct {
    const char *start;
    size_t length;
} Text;
#define SHOW(text) (int)(text).length, (text).start

static inline Text text_of(const char *string) {
    return (Text){string, strlen(string)};
}

static inline Text text_after(Text text, size_t count) {
    return (Text){text.start + count, text.length - count};
}

static inline bool text_starts(Text text, Text prefix) {
    return text.length >= prefix.length &&
           (prefix.length == 0 || memcmp(text.start, prefix.start, prefix.length) == 0);
}

static inline bool text_equal(Text a, Text b) {
    return a.length == b.length && text_starts(a, b);
}

static inline bool text_is(Text text, const char *string) {
    return string && text_equal(text, text_of(string));
}

typedef enum {
    TOKEN_END,
    TOKEN_NUMBER,
    TOKEN_NAME,
    TOKEN_SUPERSCRIPT,
    TOKEN_PRIMES,
    TOKEN_PLUS,
    TOKEN_MINUS,
    TOKEN_TIMES,
    TOKEN_OVER,
    TOKEN_POWER,
    TOKEN_LESS,
    TOKEN_LESS_EQUAL,
    TOKEN_GREATER,
    TOKEN_GREATER_EQUAL,
    TOKEN_EQUAL,
    TOKEN_NOT_EQUAL,
    TOKEN_AND,
    TOKEN_OR,
    TOKEN_IS, /* a single = */
    TOKEN_OPEN,
    TOKEN_CLOSE,
    TOKEN_OPEN_INDEX,
    TOKEN_CLOSE_INDEX,
    TOKEN_COMMA,
    TOKEN_BAD, /* token_refuse says why */
} TokenKind;

typedef struct {
    TokenKind kind;
    Text text;
    int column;   /* in characters, from 1 */
    bool spaced;  /* from the token before */
    double value; /* of a number or a superscript; the count of primes */
} Token;

Token token_first(const char *formula);
Token token_next(const Token *token);

/* The usual spelling of an operator or a bracket; NULL for other kinds. */
const char *token_spelling(TokenKind kind);

/* Describes a TOKEN_BAD. */
bool token_refuse(const Token *token, Fault *fault);

#endif
