/* No keyword, library function or temporary is one letter, the name of a Greek letter, or ends with
 * a single underscore; the exceptions are I, gamma and lambda. */
#include "solvers/expr/code.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum { LONGEST_STEM = 24, GREEK_COUNT = 25 };

static const char *const GREEK[GREEK_COUNT] = {
    "alpha", "beta",   "gamma",   "delta", "epsilon", "zeta",    "eta",  "theta", "iota",
    "kappa", "lambda", "mu",      "nu",    "xi",      "omicron", "pi",   "rho",   "sigma",
    "sigma", "tau",    "upsilon", "phi",   "chi",     "psi",     "omega"};

/* NULL unless the text starts with a Greek letter, which has two bytes. */
static const char *spell_greek(const unsigned char *text) {
    if (text[0] != 0xCE && text[0] != 0xCF)
        return NULL;
    unsigned code = (text[0] & 0x1FU) << 6 | (text[1] & 0x3FU);
    unsigned place = code - (code >= 0x3B1 ? 0x3B1 : 0x391);
    return place < GREEK_COUNT ? GREEK[place] : NULL;
}

static void transliterate(const char *name, char *stem) {
    char *out = stem;
    for (const unsigned char *in = (const unsigned char *)name; *in && out < stem + LONGEST_STEM;
         in++)
        if (spell_greek(in))
            out = stpcpy(out, spell_greek(in));
        else if (*in < 0x80 && (isalpha(*in) || out > stem))
            *out++ = (char)*in;
    while (out > stem && out[-1] == '_')
        out--;
    stpcpy(out, out == stem ? "v" : "");
}

static bool is_free(const char *stem) {
    for (size_t k = 0; k < GREEK_COUNT; k++)
        if (strcmp(stem, GREEK[k]) == 0)
            return strcmp(stem, "gamma") != 0 && strcmp(stem, "lambda") != 0;
    return !stem[1] && *stem != 'I';
}

static bool is_given(const char *name, const char *const given[], size_t count) {
    for (size_t k = 0; k < count; k++)
        if (given[k] && strcasecmp(given[k], name) == 0)
            return true;
    return false;
}

const char *code_identifier(Arena *arena, const char *prefix, const char *name,
                            const char *const given[], size_t count) {
    char stem[2 * LONGEST_STEM];
    transliterate(name, stem);
    const char *mark = *prefix || is_free(stem) ? "" : "_";
    const char *identifier = arena_format(arena, "%s%s%s", prefix, stem, mark);
    for (size_t number = count + 1; identifier && is_given(identifier, given, count); number++)
        identifier = arena_format(arena, "%s%s_%zu%s", prefix, stem, number, *prefix ? "" : "_");
    return identifier;
}
