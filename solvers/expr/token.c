/* Cuts UTF-8 text into tokens. */
#include "solvers/expr/token.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define COUNT(table) (sizeof(table) / sizeof *(table))

typedef struct {
    const char *text;
    TokenKind kind;
} Spelling;

/* The usual spelling of each kind comes before its others. */
static const Spelling SPELLINGS[] = {
    {"+", TOKEN_PLUS},          {"-", TOKEN_MINUS},
    {"−", TOKEN_MINUS},         {"–", TOKEN_MINUS},
    {"^", TOKEN_POWER},         {"**", TOKEN_POWER},
    {"*", TOKEN_TIMES},         {"·", TOKEN_TIMES},
    {"×", TOKEN_TIMES},         {"⋅", TOKEN_TIMES},
    {"∗", TOKEN_TIMES},         {"/", TOKEN_OVER},
    {"÷", TOKEN_OVER},          {"(", TOKEN_OPEN},
    {")", TOKEN_CLOSE},         {",", TOKEN_COMMA},
    {"<=", TOKEN_LESS_EQUAL},   {"≤", TOKEN_LESS_EQUAL},
    {"<", TOKEN_LESS},          {">=", TOKEN_GREATER_EQUAL},
    {"≥", TOKEN_GREATER_EQUAL}, {">", TOKEN_GREATER},
    {"==", TOKEN_EQUAL},        {"!=", TOKEN_NOT_EQUAL},
    {"≠", TOKEN_NOT_EQUAL},     {"=", TOKEN_IS},
    {"[", TOKEN_OPEN_INDEX},    {"]", TOKEN_CLOSE_INDEX},
};

static const struct {
    const char *characters, *hint;
} STRANGERS[] = {
    {"\\", "write plain text, not LaTeX: sin(pi*x), a/b"},
    {"{}", "group with round brackets, and write derivatives as u_xx"},
    {"|", "write abs(x) for |x|, and the word or between conditions"},
    {"&", "write the word and between conditions"},
    {"%", "write mod(a, b)"},
    {"!", "write gamma(n + 1) for a factorial, and != for not equal"},
    {"\"", "write two single primes: y''"},
    {";", "give each formula as a string of its own, in a list"},
    {"?:", "write if(condition, a, b)"},
    {".", "write * for a product; a number has at most one point"},
    {"√", "write sqrt(x)"},
    {"∇∆", "write lap(u), or div(k*grad(u))"},
    {"∞", "write inf"},
};

typedef struct {
    uint32_t first, last;
} Range;

static const Range SPACES[] = {{0x09, 0x0d},     {0x20, 0x20},     {0xa0, 0xa0},
                               {0x2000, 0x200b}, {0x202f, 0x202f}, {0x205f, 0x205f},
                               {0x3000, 0x3000}, {0xfeff, 0xfeff}};

/* Latin, Greek, Cyrillic, Armenian, Hebrew, Arabic, Indic, letter-like signs, East Asian scripts
 * and the mathematical alphabets. */
static const Range LETTERS[] = {
    {'a', 'z'},       {'A', 'Z'},       {'_', '_'},       {0xb5, 0xb5},      {0xc0, 0xd6},
    {0xd8, 0xf6},     {0xf8, 0x2af},    {0x386, 0x386},   {0x388, 0x3f5},    {0x3f7, 0x556},
    {0x561, 0x587},   {0x5d0, 0x5ea},   {0x620, 0x64a},   {0x900, 0xe7f},    {0x1e00, 0x1fbc},
    {0x2100, 0x213f}, {0x3041, 0x9fff}, {0xac00, 0xd7a3}, {0x1d400, 0x1d7cb}};

/* What may follow a letter: digits, accents and subscripts. */
static const Range MARKS[] = {
    {'0', '9'}, {0x300, 0x36f}, {0x1d62, 0x1d6a}, {0x2080, 0x2089}, {0x2090, 0x209c}};

enum { PARTIAL_SIGN = 0x2202, SUPERSCRIPT_MINUS = 0x207b, INVALID = 0xfffd };

typedef struct {
    uint32_t code;
    size_t length;
} Character;

static Character decode(const char *text) {
    const unsigned char *byte = (const unsigned char *)text;
    if (byte[0] < 0x80)
        return (Character){byte[0], 1};
    size_t length = byte[0] >= 0xf0 ? 4 : 2 + (size_t)(byte[0] >= 0xe0);
    uint32_t code = byte[0] & (0x7fU >> length);
    for (size_t k = 1; k < length; k++) {
        if ((byte[k] & 0xc0) != 0x80)
            return (Character){INVALID, 1};
        code = code << 6 | (byte[k] & 0x3fU);
    }
    static const uint32_t SMALLEST[] = {0, 0, 0x80, 0x800, 0x10000};
    bool valid = byte[0] >= 0xc2 && byte[0] <= 0xf4 && code >= SMALLEST[length];
    return valid ? (Character){code, length} : (Character){INVALID, 1};
}

static bool within(uint32_t code, const Range ranges[], size_t count) {
    for (size_t k = 0; k < count; k++)
        if (code >= ranges[k].first && code <= ranges[k].last)
            return true;
    return false;
}

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static int superscript_digit(uint32_t code) {
    if (code == 0xb9)
        return 1;
    if (code == 0xb2 || code == 0xb3)
        return (int)code - 0xb0;
    return code == 0x2070 || (code >= 0x2074 && code <= 0x2079) ? (int)code - 0x2070 : -1;
}

static int prime_count(uint32_t code) {
    if (code >= 0x2032 && code <= 0x2034)
        return (int)code - 0x2031;
    return code == '\'' || code == 0x2019;
}

static Character upcoming(const Token *token) {
    return decode(token->text.start + token->text.length);
}

static void take(Token *token) {
    token->text.length += upcoming(token).length;
}

static TokenKind scan_name(Token *token) {
    do
        take(token);
    while (within(upcoming(token).code, LETTERS, COUNT(LETTERS)) ||
           within(upcoming(token).code, MARKS, COUNT(MARKS)));
    if (text_is(token->text, "and") || text_is(token->text, "or"))
        return token->text.length == 3 ? TOKEN_AND : TOKEN_OR;
    return token->text.length <= LONGEST_NAME ? TOKEN_NAME : TOKEN_BAD;
}

/* strtod would also read hexadecimal, where 0x means 0*x. */
static TokenKind scan_number(Token *token) {
    const char *start = token->text.start;
    char *end = NULL;
    bool hexadecimal = start[0] == '0' && (start[1] == 'x' || start[1] == 'X');
    token->value = hexadecimal ? 0 : strtod(start, &end);
    token->text.length = end ? (size_t)(end - start) : 1;
    return isfinite(token->value) && token->text.length > 0 ? TOKEN_NUMBER : TOKEN_BAD;
}

/* 1e−3 with a pasted minus is still one number. */
static TokenKind scan_pasted_exponent(Token *token) {
    Text minus = text_of("−");
    const char *rest = token->text.start + token->text.length;
    if ((*rest != 'e' && *rest != 'E') || strncmp(rest + 1, minus.start, minus.length) != 0 ||
        !is_digit(rest[1 + minus.length]))
        return TOKEN_NUMBER;
    const char *digits = rest + 1 + minus.length;
    Text exponent = {digits, strspn(digits, "0123456789")};
    char plain[2 * LONGEST_NAME];
    int length = snprintf(plain, sizeof plain, "%.*se-%.*s", SHOW(token->text), SHOW(exponent));
    char *end = NULL;
    token->value = strtod(plain, &end);
    token->text.length = (size_t)(digits - token->text.start) + exponent.length;
    return end == plain + length ? TOKEN_NUMBER : TOKEN_BAD;
}

static TokenKind scan_superscript(Token *token) {
    bool negative = upcoming(token).code == SUPERSCRIPT_MINUS;
    if (negative)
        take(token);
    if (superscript_digit(upcoming(token).code) < 0)
        return TOKEN_BAD;
    for (; superscript_digit(upcoming(token).code) >= 0; take(token))
        token->value = 10 * token->value + superscript_digit(upcoming(token).code);
    token->value *= negative ? -1 : 1;
    return TOKEN_SUPERSCRIPT;
}

static TokenKind scan(Token *token) {
    const char *start = token->text.start;
    uint32_t code = upcoming(token).code;
    if (code == 0)
        return TOKEN_END;
    if (is_digit(start[0]) || (start[0] == '.' && is_digit(start[1])))
        return scan_number(token) == TOKEN_BAD ? TOKEN_BAD : scan_pasted_exponent(token);
    if (code == PARTIAL_SIGN || within(code, LETTERS, COUNT(LETTERS)))
        return scan_name(token);
    if (code == SUPERSCRIPT_MINUS || superscript_digit(code) >= 0)
        return scan_superscript(token);
    for (; prime_count(upcoming(token).code) > 0; take(token))
        token->value += prime_count(upcoming(token).code);
    if (token->value > 0)
        return TOKEN_PRIMES;
    for (size_t k = 0; k < COUNT(SPELLINGS); k++) {
        const char *spelling = SPELLINGS[k].text;
        if (*spelling == *start && strncmp(start, spelling, strlen(spelling)) == 0) {
            token->text.length = strlen(spelling);
            return SPELLINGS[k].kind;
        }
    }
    take(token);
    return TOKEN_BAD;
}

Token token_next(const Token *token) {
    Token next = {.text = {token->text.start + token->text.length, 0}, .column = token->column};
    for (size_t k = 0; k < token->text.length; k++)
        next.column += (token->text.start[k] & 0xc0) != 0x80;
    while (within(upcoming(&next).code, SPACES, COUNT(SPACES))) {
        next.text.start += upcoming(&next).length;
        next.column++;
        next.spaced = true;
    }
    next.kind = scan(&next);
    return next;
}

Token token_first(const char *formula) {
    return token_next(&(Token){.text = {formula, 0}, .column = 1});
}

const char *token_spelling(TokenKind kind) {
    for (size_t k = 0; k < COUNT(SPELLINGS); k++)
        if (SPELLINGS[k].kind == kind)
            return SPELLINGS[k].text;
    return NULL;
}

bool token_refuse(const Token *token, Fault *fault) {
    Character first = decode(token->text.start);
    if (token->text.length > first.length && first.code <= '9') {
        fault_set(fault, FAULT_BAD_VALUE, "this number is out of range");
        return fault_hint(fault, "numbers reach 1.7e308; choose other units");
    }
    if (token->text.length > first.length)
        return fault_set(fault, FAULT_TOO_LARGE, "a name may have at most %d bytes", LONGEST_NAME);
    char character[5] = {0};
    memcpy(character, token->text.start, first.length);
    if (first.code < ' ' || first.code == INVALID)
        return fault_set(fault, FAULT_SYNTAX, "the formula holds a character that is not text");
    fault_set(fault, FAULT_SYNTAX, "'%s' has no meaning in a formula", character);
    for (size_t k = 0; k < COUNT(STRANGERS); k++)
        if (strstr(STRANGERS[k].characters, character))
            fault_hint(fault, "%s", STRANGERS[k].hint);
    return false;
}
