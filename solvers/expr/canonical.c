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

/* The number 1 before the name e3 must not turn into the number 1e3. */
static void spell_number(FILE *out, const Token *number, const Token *next) {
    char digits[32];
    (void)snprintf(digits, sizeof digits, "%.15g", number->value);
    if (strtod(digits, NULL) != number->value)
        (void)snprintf(digits, sizeof digits, "%.17g", number->value);
    bool runs_on = next->kind == TOKEN_NAME && !next->spaced && strchr("eE", *next->text.start);
    (void)fprintf(out, "%s%s", digits, runs_on && !strchr(digits, 'e') ? "e0" : "");
}

static void spell(FILE *out, const Token *token, const Token *next) {
    const char *usual = token_spelling(token->kind);
    Text word = usual ? text_of(usual) : token->text;
    if (token->kind == TOKEN_NUMBER)
        spell_number(out, token, next);
    else if (token->kind == TOKEN_PRIMES)
        for (int k = 0; k < token->value; k++)
            (void)fputc('\'', out);
    else
        (void)fprintf(out, "%.*s", SHOW(word));
}

/* A space goes between all tokens but those of 2x and of y''. */
static bool stays_joined(const Token *token, const Token *next) {
    if (token->kind == TOKEN_NUMBER && !next->spaced)
        return next->kind == TOKEN_OPEN || (next->kind == TOKEN_NAME && !text_is(next->text, "on"));
    return next->kind == TOKEN_PRIMES;
}

const char *formula_canonical(Arena *arena, const char *text) {
    bool no_memory = false;
    if (!is_formula(text, &no_memory))
        return no_memory ? NULL : text;
    char *spelling = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&spelling, &length);
    if (!out)
        return NULL;
    for (Token token = token_first(text); token.kind != TOKEN_END;) {
        Token next = token_next(&token);
        spell(out, &token, &next);
        if (next.kind != TOKEN_END && !stays_joined(&token, &next))
            (void)fputc(' ', out);
        token = next;
    }
    bool written = !ferror(out);
    written &= fclose(out) == 0 && spelling;
    const char *kept = written ? arena_copy(arena, spelling, length + 1, 1) : NULL;
    free(spelling);
    return kept;
}
