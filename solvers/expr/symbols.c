/* Declares and finds names, and takes derivative suffixes apart. */
#include "solvers/expr/symbols.h"

#include "solvers/expr/algebra.h"

const char *symbol_kind_name(SymbolKind kind) {
    static const char *const NAMES[] = {"a coordinate", "a parameter", "an unknown",
                                        "the eigenvalue"};
    return NAMES[kind];
}

const Symbol *symbol_find(const Scope *scope, Text name) {
    int number = names_find(&scope->names, name);
    return number < 0 ? NULL : &scope->symbols[number];
}

int symbol_axis(const Scope *scope, Text name) {
    const Symbol *symbol = symbol_find(scope, name);
    return symbol && symbol->kind == SYMBOL_COORDINATE ? symbol->index : -1;
}

bool symbol_varies(const Symbol *symbol) {
    const Meaning *meaning = &symbol->meaning;
    return symbol->kind != SYMBOL_COORDINATE && symbol->kind != SYMBOL_EIGENVALUE &&
           (meaning->is_vector || !expr_is_constant(meaning->part[0]));
}

bool symbol_may_be_named(const char *name) {
    Token token = token_first(name);
    return token.kind == TOKEN_NAME && text_is(token.text, name) &&
           !text_starts(token.text, text_of("∂"));
}

static bool check_name(const Scope *scope, SymbolKind kind, const Formula *source, Fault *fault) {
    if (!symbol_may_be_named(source->name)) {
        fault_at(fault, FAULT_BAD_VALUE, source->pointer, "this cannot be the name of %s",
                 symbol_kind_name(kind));
        return fault_hint(fault,
                          "a name is a letter, then letters, digits and _, in at most %d bytes; "
                          "'and' and 'or' are taken",
                          LONGEST_NAME);
    }
    const Symbol *taken = symbol_find(scope, text_of(source->name));
    if (taken)
        fault_at(fault, FAULT_BAD_VALUE, source->pointer, "'%s' is already %s", source->name,
                 taken->table ? "a column of data" : symbol_kind_name(taken->kind));
    else if (kind == SYMBOL_COORDINATE && strcmp(source->name, "n") == 0)
        fault_at(fault, FAULT_BAD_VALUE, source->pointer,
                 "no coordinate may be named n, since u_n is the normal derivative");
    else
        return true;
    return fault_hint(fault, "choose another name");
}

bool symbol_declare(Scope *scope, SymbolKind kind, int index, const Formula *source, Fault *fault) {
    if (!check_name(scope, kind, source, fault))
        return false;
    Symbol symbol = {kind, index, *source, {{NULL}, false}, NULL};
    if (kind == SYMBOL_COORDINATE || kind == SYMBOL_EIGENVALUE)
        symbol.meaning.part[0] = expr_coordinate(scope->pool, index);
    if (kind == SYMBOL_UNKNOWN)
        symbol.meaning.part[0] = expr_field(scope->pool, index, NULL);
    size_t number = scope->names.count;
    Symbol *symbols = arena_extend(scope->arena, scope->symbols, number, sizeof(Symbol));
    if (!symbols || !names_add(&scope->names, text_of(source->name)))
        return fault_no_memory(fault);
    scope->symbols = symbols;
    symbols[number] = symbol;
    return true;
}

/* ways[k] counts the splittings of the letters from k on, and first[k] is the axis that starts
 * one. */
static void split_suffix(const Scope *scope, Text letters, Suffix *suffix) {
    int ways[LONGEST_NAME + 1] = {0};
    int first[LONGEST_NAME + 1] = {0};
    ways[letters.length] = 1;
    for (size_t k = letters.length; k-- > 0;)
        for (int axis = 0; axis < AXIS_COUNT; axis++) {
            const char *name = scope->coordinates[axis];
            if (!name || !text_starts(text_after(letters, k), text_of(name)))
                continue;
            int more = ways[k + strlen(name)];
            first[k] = more ? axis : first[k];
            ways[k] = ways[k] + more > 1 ? 2 : ways[k] + more;
        }
    for (size_t k = 0; ways[0] && k < letters.length; k += strlen(scope->coordinates[first[k]]))
        suffix->order[first[k]]++;
    suffix->normal = scope->space_count > 0 && text_is(letters, "n");
    suffix->ways = ways[0] + suffix->normal;
}

Suffix symbol_suffix(const Scope *scope, Text name, bool any_base) {
    for (size_t after = name.length - 1; after > 1 && after < name.length; after--) {
        Suffix suffix = {.base = {name.start, after - 1}};
        if (name.start[after - 1] != '_' || !(any_base || symbol_find(scope, suffix.base)))
            continue;
        split_suffix(scope, text_after(name, after), &suffix);
        if (suffix.ways > 0)
            return suffix;
    }
    return (Suffix){.ways = 0};
}

const Symbol *symbol_behind(const Scope *scope, Text name) {
    const Symbol *symbol = symbol_find(scope, name);
    if (symbol)
        return symbol;
    Suffix suffix = symbol_suffix(scope, name, false);
    return suffix.ways ? symbol_find(scope, suffix.base) : NULL;
}

/* dt/dx of two parameters is a quotient. What might be either passes as a derivative here, and is
 * refused when it is read. */
static bool is_derivative(const void *context, const Fraction *fraction) {
    const Scope *scope = context;
    bool top_declared = symbol_find(scope, fraction->top) != NULL;
    bool bottom_declared = symbol_find(scope, fraction->bottom) != NULL;
    if (symbol_axis(scope, fraction->coordinate) < 0)
        return !top_declared && !bottom_declared;
    if (!bottom_declared && fraction->function.length == 1)
        return true;
    const Symbol *function = symbol_behind(scope, fraction->function);
    return !top_declared || (function && function->kind != SYMBOL_COORDINATE);
}

bool scope_parse(const Scope *scope, Arena *scratch, const Formula *formula, bool relation,
                 Statement *statement, Fault *fault) {
    if (!formula->text)
        return fault_at(fault, FAULT_BAD_VALUE, formula->pointer,
                        "a formula is needed here, not a number");
    size_t longest = scope->longest_formula;
    if (longest > 0 && strlen(formula->text) > longest) {
        fault_at(fault, FAULT_TOO_LARGE, formula->pointer, "a formula may have at most %zu bytes",
                 longest);
        return fault_hint(fault, "name some of its parts in parameters");
    }
    Grammar grammar = {relation, scope->deepest_formula, is_derivative, scope};
    return syntax_parse(scratch, formula->text, &grammar, statement, fault) ||
           fault_locate(fault, formula->pointer, fault->column);
}
