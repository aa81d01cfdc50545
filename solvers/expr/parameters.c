/* Reads the parameters in order of dependence. The search keeps its own stack, since a chain of
 * them may be as long as the spec. */
#include "solvers/expr/reader.h"

#include <math.h>
#include <stdio.h>

typedef enum { WAITING, OPEN, DONE } Progress;

typedef struct {
    Progress progress;
    int caller; /* the parameter that needs this one, or -1 */
    size_t next_need, end_of_needs;
} Visit;

typedef struct {
    Scope *scope;
    Symbol *parameters;
    Fault *fault;
    Arena scratch;
    Visit *visits;
    int *needs; /* of all the parameters, one after another */
    size_t need_count;
} Search;

static bool list_needs(Search *search, const Syntax *syntax) {
    const Symbol *symbol =
        syntax->kind == SYNTAX_NAME ? symbol_behind(search->scope, syntax->name) : NULL;
    if (symbol && symbol->kind == SYMBOL_PARAMETER) {
        search->needs =
            arena_extend(&search->scratch, search->needs, search->need_count, sizeof(int));
        if (!search->needs)
            return fault_no_memory(search->fault);
        search->needs[search->need_count++] = symbol->index;
    }
    for (const Syntax *part = syntax->first; part; part = part->next)
        if (!list_needs(search, part))
            return false;
    return true;
}

static bool open_parameter(Search *search, int index, int caller) {
    const Formula *source = &search->parameters[index].source;
    size_t first = search->need_count;
    Arena trees = {0};
    Statement statement;
    bool listed = !source->text ||
                  (scope_parse(search->scope, &trees, source, false, &statement, search->fault) &&
                   list_needs(search, statement.left));
    arena_release(&trees);
    search->visits[index] = (Visit){OPEN, caller, first, search->need_count};
    return listed;
}

static bool read_parameter(Search *search, int index) {
    Symbol *symbol = &search->parameters[index];
    search->visits[index].progress = DONE;
    if (symbol->table)
        return table_give_meaning(search->scope, symbol, search->fault);
    if (!symbol->source.text) {
        symbol->meaning.part[0] = expr_number(search->scope->pool, symbol->source.number);
        return true;
    }
    Reader reader;
    Fault fault;
    bool parsed = reader_open(&reader, search->scope, &symbol->source, READ_REPORT, false, &fault);
    bool read = parsed && read_meaning(&reader, reader.statement.left, &symbol->meaning);
    if (!read && search->scope->is_lenient)
        symbol->meaning = (Meaning){.part = {expr_number(search->scope->pool, NAN)}};
    if (reader_close(&reader, read || search->scope->is_lenient))
        return true;
    *search->fault = fault;
    return false;
}

/* Each open parameter is waiting for the need that it took last. */
static bool refuse_circle(const Search *search, int start) {
    const Formula *source = &search->parameters[start].source;
    char circle[4 * LONGEST_NAME] = "";
    size_t length = 0;
    int at = start;
    do {
        at = search->needs[search->visits[at].next_need - 1];
        bool full = length > sizeof circle / 2;
        length += (size_t)snprintf(circle + length, sizeof circle - length, " -> %s",
                                   full ? "..." : search->parameters[at].source.name);
        at = full ? start : at;
    } while (at != start);
    fault_at(search->fault, FAULT_BAD_VALUE, source->pointer,
             "parameters are defined in a circle: %s%s", source->name, circle);
    return fault_hint(search->fault, "give one of them a value; a parameter also hides a built-in "
                                     "name within its own formula");
}

static bool read_from(Search *search, int root) {
    if (!open_parameter(search, root, -1))
        return false;
    for (int at = root; at >= 0;) {
        Visit *visit = &search->visits[at];
        if (visit->next_need == visit->end_of_needs) {
            if (!read_parameter(search, at))
                return false;
            at = visit->caller;
            continue;
        }
        int need = search->needs[visit->next_need++];
        if (search->visits[need].progress == OPEN)
            return refuse_circle(search, need);
        if (search->visits[need].progress == DONE)
            continue;
        if (!open_parameter(search, need, at))
            return false;
        at = need;
    }
    return true;
}

bool parameters_read(Scope *scope, Fault *fault) {
    size_t count = scope->first_unknown - scope->first_parameter;
    if (count == 0)
        return true;
    Search search = {scope, scope->symbols + scope->first_parameter, .fault = fault};
    search.visits = ARENA_NEW(&search.scratch, Visit, count);
    bool read = search.visits || fault_no_memory(fault);
    for (size_t k = 0; search.visits && read && k < count; k++)
        read = search.visits[k].progress == DONE || read_from(&search, (int)k);
    arena_release(&search.scratch);
    return read;
}
