/* One spelling for each formula. That spelling is itself a formula with the same meaning. */
#include "solvers/expr/scope.h"
#include "solvers/expr/syntax.h"

#include <stdio.h>
#include <stdlib.h>

static bool is_formula(const char *text, bool *no_memory) {
    Arena scratch = {0};
    Statement statement;
    Fault fault;
    bool parsed = syntax_parse(&scratch, text, &(Grammar){.relation = true}, &statement, &fault) ||
                  syntax_parse(&scratch, text, &(Grammar){0}, &statement, &fault);
    *no_memory = scratch.failed;
    arena_release(&scratch);
    return parsed;
}

typedef struct {
    char *text; /* NULL: only measure */
    size_t length;
} Spelling;

static void put(Spelling *out, Text word) {
    if (out->text)
        memcpy(out->text + out->length, word.start, word.length);
    out->length += word.length;
}

/* The number 1 before the name e3 must not turn into the number 1e3. */
static void spell_number(Spelling *out, const Token *number, const Token *next) {
    char digits[32];
    (void)snprintf(digits, sizeof digits, "%.15g", number->value);
    if (strtod(digits, NULL) != number->value)
        (void)snprintf(digits, sizeof digits, "%.17g", number->value);
    put(out, text_of(digits));
    if (next->kind == TOKEN_NAME && !next->spaced && strchr("eE", *next->text.start) &&
        !strchr(digits, 'e'))
        put(out, text_of("e0"));
}

static void spell_token(Spelling *out, const Token *token, const Token *next) {
    const char *usual = token_spelling(token->kind);
    if (token->kind == TOKEN_NUMBER)
        spell_number(out, token, next);
    else if (token->kind == TOKEN_PRIMES)
        for (int k = 0; k < token->value; k++)
            put(out, text_of("'"));
    else
        put(out, usual ? text_of(usual) : token->text);
}

/* A space goes between all tokens but those of 2x and of y''. */
static bool stays_joined(const Token *token, const Token *next) {
    if (token->kind == TOKEN_NUMBER && !next->spaced)
        return next->kind == TOKEN_OPEN || (next->kind == TOKEN_NAME && !text_is(next->text, "on"));
    return next->kind == TOKEN_PRIMES;
}

static void spell(Spelling *out, const char *text) {
    for (Token token = token_first(text); token.kind != TOKEN_END;) {
        Token next = token_next(&token);
        spell_token(out, &token, &next);
        if (next.kind != TOKEN_END && !stays_joined(&token, &next))
            put(out, text_of(" "));
        token = next;
    }
}

const char *formula_canonical(Arena *arena, const char *text) {
    bool no_memory = false;
    if (!is_formula(text, &no_memory))
        return no_memory ? NULL : text;
    Spelling measured = {0};
    spell(&measured, text);
    Spelling written = {ARENA_NEW(arena, char, measured.length + 1), 0};
    if (written.text)
        spell(&written, text);
    return written.text;
}
