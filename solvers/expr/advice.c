/* Works out what was probably meant by a name that is not known. Each guess gives a hint and
 * returns true, or leaves it to the next. */
#include "solvers/expr/reader.h"

#include <ctype.h>
#include <stdio.h>

typedef struct {
    const Reader *reader;
    const Scope *scope;
    Fault *fault;
    Text text;
    const char *name;
    bool called;
} Puzzle;

#define GUESS(puzzle, ...) (!fault_hint((puzzle)->fault, __VA_ARGS__))

static bool is_value(const Scope *scope, Text name) {
    return symbol_behind(scope, name) || builtin_is_constant(name);
}

static Nearest find_nearest(const Puzzle *puzzle) {
    Nearest nearest = {.wanted = puzzle->name};
    for (size_t k = 0; k < puzzle->reader->binding_count; k++)
        nearest_offer(&nearest, puzzle->reader->bindings[k].name);
    if (puzzle->called)
        builtin_offer(&nearest, true);
    for (size_t k = 0; k < puzzle->scope->names.count; k++)
        nearest_offer(&nearest, puzzle->scope->symbols[k].source.name);
    builtin_offer(&nearest, false);
    return nearest;
}

static bool guess_coordinate(const Puzzle *puzzle) {
    if (text_is(puzzle->text, "t"))
        return GUESS(puzzle, "add t to domain if it is time, or else to parameters");
    const char *bar = strrchr(puzzle->name, '_');
    const Symbol *base =
        bar ? symbol_find(puzzle->scope, (Text){puzzle->name, (size_t)(bar - puzzle->name)}) : NULL;
    if (!base || base->kind != SYMBOL_UNKNOWN || !isalpha((unsigned char)bar[1]))
        return false;
    return GUESS(puzzle, "for a derivative, '%s' must be made of coordinates in domain", bar + 1);
}

static bool guess_derivative(const Puzzle *puzzle) {
    Text subject = differential_subject(puzzle->text);
    if (!subject.start || (subject.length > 0 && symbol_axis(puzzle->scope, subject) < 0) ||
        !(puzzle->called || *puzzle->name != 'd' || strstr(puzzle->reader->formula->text, "d/d")))
        return false;
    return GUESS(puzzle, "write a derivative as du/dx, or as diff(f, x)");
}

/* x2, kx and sinx. */
static bool guess_missing_operator(const Puzzle *puzzle) {
    for (size_t cut = puzzle->text.length - 1; cut > 0; cut--) {
        Text head = {puzzle->name, cut};
        const char *tail = puzzle->name + cut;
        bool digits = strspn(tail, "0123456789") == strlen(tail);
        bool factor = puzzle->called ? builtin_is_function(text_of(tail))
                                     : is_value(puzzle->scope, text_of(tail));
        if (digits && !puzzle->called && is_value(puzzle->scope, head))
            return GUESS(puzzle, "did you mean %.*s^%s or %.*s*%s?", SHOW(head), tail, SHOW(head),
                         tail);
        if (factor && is_value(puzzle->scope, head))
            return GUESS(puzzle, "did you mean %.*s*%s?", SHOW(head), tail);
        if (factor && !puzzle->called && builtin_is_function(head))
            return GUESS(puzzle, "did you mean %.*s(%s)?", SHOW(head), tail);
    }
    return false;
}

static bool guess_spelling(const Puzzle *puzzle, size_t shortest) {
    if (puzzle->text.length < shortest)
        return false;
    Nearest nearest = find_nearest(puzzle);
    return nearest_is_close(&nearest) && GUESS(puzzle, "did you mean %s?", nearest.best);
}

static void advise(const Puzzle *puzzle) {
    /* Among short names nearly everything is close, so other guesses go first. */
    if (guess_coordinate(puzzle) || guess_derivative(puzzle) || guess_spelling(puzzle, 5) ||
        guess_missing_operator(puzzle) || guess_spelling(puzzle, 3))
        return;
    Nearest nearest = find_nearest(puzzle);
    char near[LONGEST_NAME + 32] = "";
    if (nearest_is_close(&nearest))
        (void)snprintf(near, sizeof near, "did you mean %s? If not, ", nearest.best);
    if (puzzle->reader->judging)
        fault_hint(puzzle->fault, "%sgive it a formula in report", near);
    else if (puzzle->called)
        fault_hint(puzzle->fault, "%sdefine it in parameters, as a formula of the coordinates",
                   near);
    else
        fault_hint(puzzle->fault,
                   "%sgive it a value in parameters, or if it is to be solved for, list every "
                   "unknown in unknowns",
                   near);
}

bool reader_refuse_name(Reader *reader, const Syntax *name, bool called) {
    char string[LONGEST_NAME + 1];
    (void)snprintf(string, sizeof string, "%.*s", SHOW(name->name));
    if (text_is(name->name, "inf"))
        return reader_refuse(
            reader, FAULT_BAD_VALUE, name,
            "inf may stand only as an end of the domain, or as a position, as in u(inf)");
    if (builtin_is_function(name->name)) {
        reader_refuse(reader, FAULT_UNKNOWN_NAME, name, "'%s' is a function, and has no value",
                      string);
        return fault_hint(reader->fault, "write %s(...), or give %s a value in parameters", string,
                          string);
    }
    reader_refuse(reader, FAULT_UNKNOWN_NAME, name, "'%s' is not a known %s", string,
                  called ? "function" : "name");
    advise(&(Puzzle){reader, reader->scope, reader->fault, name->name, string, called});
    return false;
}
