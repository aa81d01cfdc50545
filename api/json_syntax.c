#include "api/json_syntax.h"

#include "api/utf8.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_NUMBER = 63 }; /* cJSON reads no further */

typedef struct {
    const char *start, *at, *end;
    int deepest;
    Fault *fault;
} Scanner;

#define HINT_SEND "send a JSON object; with curl, a file is --data-binary @spec.json"
#define HINT_COMMENT "JSON has no comments; remove this one"
#define HINT_QUOTES "JSON takes straight double quotes: \"like this\""
#define HINT_FINITE                                                                                \
    "JSON has only finite numbers; an unbounded end of a domain is the string \"inf\""
#define HINT_LITERAL "JSON writes true, false and null in lower case"

/* What people write where JSON has something else. */
static const struct {
    const char *text, *hint;
} SLIPS[] = {
    {"//", HINT_COMMENT},
    {"/*", HINT_COMMENT},
    {"#", HINT_COMMENT},
    {"'", HINT_QUOTES},
    {"“", HINT_QUOTES},
    {"”", HINT_QUOTES},
    {"„", HINT_QUOTES},
    {"‘", HINT_QUOTES},
    {"’", HINT_QUOTES},
    {"NaN", HINT_FINITE},
    {"Infinity", HINT_FINITE},
    {"True", HINT_LITERAL},
    {"False", HINT_LITERAL},
    {"None", HINT_LITERAL},
    {"\xC2\xA0", "this is a no-break space; replace it with a plain one"},
    {"−", "this is a typographic minus; replace it with -"},
    {"`", "remove the backticks"},
};

static bool looks_at(const Scanner *scanner, const char *text) {
    return strncmp(scanner->at, text, strlen(text)) == 0;
}

static bool take(Scanner *scanner, const char *text) {
    if (!looks_at(scanner, text))
        return false;
    scanner->at += strlen(text);
    return true;
}

static void skip_space(Scanner *scanner) {
    scanner->at += strspn(scanner->at, " \t\r\n");
}

static bool refuse(const Scanner *scanner, const char *reason, const char *hint) {
    size_t line = 1;
    size_t column = 1;
    for (const char *c = scanner->start; c < scanner->at; c++) {
        bool ends_line = *c == '\n' || (*c == '\r' && c[1] != '\n');
        line += ends_line;
        column = ends_line ? 1 : column + ((*c & 0xC0) != 0x80);
    }
    fault_set(scanner->fault, FAULT_BAD_JSON, "line %zu, column %zu: %s", line, column, reason);
    return fault_hint(scanner->fault, "%s", hint);
}

/* As refuse, unless what stands here explains more. */
static bool refuse_token(const Scanner *scanner, const char *reason, const char *hint) {
    if (scanner->at == scanner->end)
        return refuse(scanner, "the text ends too soon", "close every quote, bracket and brace");
    if (*scanner->at == '\0')
        return refuse(scanner, "a NUL byte", "send the spec as UTF-8 text");
    for (size_t k = 0; k < sizeof SLIPS / sizeof *SLIPS; k++)
        if (looks_at(scanner, SLIPS[k].text))
            return refuse(scanner, reason, SLIPS[k].hint);
    return refuse(scanner, reason, hint);
}

/* The value of \uXXXX, or -1. */
static long code_unit(const char *text) {
    char digits[5] = {0};
    if (text[0] != '\\' || text[1] != 'u')
        return -1;
    for (size_t k = 0; k < 4; k++) {
        if (!isxdigit((unsigned char)text[2 + k]))
            return -1;
        digits[k] = text[2 + k];
    }
    return strtol(digits, NULL, 16);
}

static bool scan_escape(Scanner *scanner) {
    if (scanner->at[1] && strchr("\"\\/bfnrt", scanner->at[1])) {
        scanner->at += 2;
        return true;
    }
    long unit = code_unit(scanner->at);
    if (unit < 0)
        return refuse(scanner, "an unknown escape",
                      "formulas need no backslash: write sin(pi*x); a backslash itself is \\\\");
    if (unit == 0)
        return refuse(scanner, "a NUL character in a string", "remove \\u0000");
    bool is_pair = (unit & ~0x3FFL) == 0xD800 && (code_unit(scanner->at + 6) & ~0x3FFL) == 0xDC00;
    if ((unit & ~0x7FFL) == 0xD800 && !is_pair)
        return refuse(scanner, "half of a surrogate pair", "write the character itself, in UTF-8");
    scanner->at += is_pair ? 12 : 6;
    return true;
}

static bool scan_string(Scanner *scanner) {
    for (scanner->at++; *scanner->at != '"';) {
        size_t length = utf8_character_length(scanner->at);
        if (length == 0)
            return refuse(scanner, "a byte that is not UTF-8", "save the file as UTF-8");
        if ((unsigned char)*scanner->at < ' ')
            return refuse_token(scanner, "a line break or control character in a string",
                                "close the string with \" on the line where it starts");
        if (*scanner->at != '\\')
            scanner->at += length;
        else if (!scan_escape(scanner))
            return false;
    }
    scanner->at++;
    return true;
}

static bool take_digits(Scanner *scanner) {
    const char *first = scanner->at;
    while (isdigit((unsigned char)*scanner->at))
        scanner->at++;
    return scanner->at > first;
}

static bool take_number(Scanner *scanner) {
    take(scanner, "-");
    bool has_whole_part = take(scanner, "0") ? !take_digits(scanner) : take_digits(scanner);
    if (!has_whole_part || (take(scanner, ".") && !take_digits(scanner)))
        return false;
    if (!take(scanner, "e") && !take(scanner, "E"))
        return true;
    if (!take(scanner, "-"))
        take(scanner, "+");
    return take_digits(scanner);
}

static bool scan_number(Scanner *scanner) {
    const Scanner first = *scanner;
    if (!take_number(scanner))
        return refuse(&first, "a malformed number",
                      "write numbers as 0.5, -2 or 1e-3, and formulas in double quotes");
    if (scanner->at - first.at > LONGEST_NUMBER)
        return refuse(&first, "a number of over 63 characters", "17 digits fix any double");
    if (isinf(strtod(first.at, NULL)))
        return refuse(&first, "a number too large for a double", HINT_FINITE);
    return true;
}

static bool scan_key(Scanner *scanner) {
    if (*scanner->at != '"')
        return refuse_token(scanner, "expected a key", "put each key in double quotes");
    if (!scan_string(scanner))
        return false;
    skip_space(scanner);
    return take(scanner, ":") ||
           refuse_token(scanner, "expected a colon", "a member is written \"key\": value");
}

static bool scan_value(Scanner *scanner, int depth);

static bool scan_container(Scanner *scanner, int depth) {
    if (depth > scanner->deepest) {
        refuse(scanner, "the nesting is too deep", "");
        return fault_hint(scanner->fault, "the limit is %d levels", scanner->deepest);
    }
    bool is_object = *scanner->at++ == '{';
    const char *closer = is_object ? "}" : "]";
    skip_space(scanner);
    while (!take(scanner, closer)) {
        if ((is_object && !scan_key(scanner)) || !scan_value(scanner, depth))
            return false;
        const Scanner comma = *scanner;
        bool has_comma = take(scanner, ",");
        skip_space(scanner);
        if (has_comma && looks_at(scanner, closer))
            return refuse(&comma, "a trailing comma", "remove the comma after the last item");
        if (!has_comma && !looks_at(scanner, closer))
            return refuse_token(scanner, is_object ? "expected , or }" : "expected , or ]",
                                "put commas between items, and formulas in double quotes");
    }
    return true;
}

static bool scan_bare_value(Scanner *scanner, int depth) {
    char first = *scanner->at;
    if (first == '{' || first == '[')
        return scan_container(scanner, depth + 1);
    if (first == '"')
        return scan_string(scanner);
    if (isdigit((unsigned char)first) || first == '-' || first == '+' || first == '.')
        return scan_number(scanner);
    return take(scanner, "true") || take(scanner, "false") || take(scanner, "null") ||
           refuse_token(scanner, "expected a value", "put text and formulas in double quotes");
}

static bool scan_value(Scanner *scanner, int depth) {
    skip_space(scanner);
    if (!scan_bare_value(scanner, depth))
        return false;
    skip_space(scanner);
    return true;
}

bool json_syntax_check(const char *text, size_t length, int deepest, Fault *fault) {
    Scanner scanner = {text, text, text + length, deepest, fault};
    skip_space(&scanner);
    if (scanner.at == scanner.end)
        return refuse(&scanner, "the spec is empty", HINT_SEND);
    /* A file's name, a form, or the boundary of a multipart upload. */
    if (isalpha((unsigned char)*scanner.at) || strspn(scanner.at, "@.~") ||
        looks_at(&scanner, "--"))
        return refuse(&scanner, "this is not a JSON object", HINT_SEND);
    if (!scan_value(&scanner, 0))
        return false;
    return scanner.at == scanner.end ||
           refuse_token(&scanner, "text after the end of the JSON",
                        "send one object, and check that its braces pair up");
}

bool json_syntax_blame_key(const char *text, size_t index, const char *reason, Fault *fault) {
    Scanner scanner = {.start = text, .at = text, .fault = fault};
    for (size_t keys = 0;;) {
        scanner.at = strchrnul(scanner.at, '"');
        const Scanner key = scanner;
        if (!*scanner.at || !scan_string(&scanner))
            return refuse(&key, reason, "");
        skip_space(&scanner);
        if (*scanner.at == ':' && keys++ == index)
            return refuse(&key, reason, "");
    }
}
