/* Sets up the names of a spec, and reads its formulas among them. */
#include "solvers/expr/reader.h"

#include <math.h>

/* Nodes that the reading of one spec may visit while it differentiates and substitutes. */
static const size_t ALLOWANCE = EXPR_MOST_NODES / 2;

static bool declare_coordinates(Scope *scope, const Formula coordinates[], Fault *fault) {
    for (int axis = 0; axis < AXIS_COUNT; axis++) {
        const char *name = coordinates[axis].name;
        if (!name)
            continue;
        if (!symbol_declare(scope, SYMBOL_COORDINATE, axis, &coordinates[axis], fault))
            return false;
        scope->coordinates[axis] = name;
        /* A lone coordinate stands on the axis of time, whatever it is. */
        if (axis != AXIS_TIME || (scope->space_count == 0 && strcmp(name, "t") != 0))
            scope->space[scope->space_count++] = axis;
    }
    return true;
}

static bool declare_all(Scope *scope, SymbolKind kind, FormulaList list, Fault *fault) {
    for (size_t k = 0; k < list.count; k++)
        if (!symbol_declare(scope, kind, (int)k, &list.items[k], fault))
            return false;
    return true;
}

/* A column whose heading is no name cannot be used, and does no harm. */
static bool declare_functions(Scope *scope, Fault *fault) {
    for (size_t k = 0; scope->tables && k < scope->tables->count; k++) {
        const Tabulated *function = &scope->tables->functions[k];
        Formula source = {function->re->name, .pointer = function->re->pointer};
        size_t number = scope->names.count;
        if (!symbol_may_be_named(source.name))
            continue;
        if (!symbol_declare(scope, SYMBOL_PARAMETER, (int)(number - scope->first_parameter),
                            &source, fault))
            return false;
        scope->symbols[number].table = function;
    }
    return true;
}

static bool check_clashes(const Scope *scope, Fault *fault) {
    for (size_t k = 0; k < scope->names.count; k++) {
        const Formula *source = &scope->symbols[k].source;
        Suffix suffix = symbol_suffix(scope, scope->names.items[k], false);
        if (suffix.ways > 0 && symbol_varies(symbol_find(scope, suffix.base))) {
            fault_at(fault, FAULT_BAD_VALUE, source->pointer,
                     "the name '%s' also reads as a derivative of %.*s", source->name,
                     SHOW(suffix.base));
            return fault_hint(fault, "choose another name, for example without the _");
        }
    }
    return true;
}

static bool declare(Scope *scope, const Declarations *declarations, Fault *fault) {
    if (!declare_coordinates(scope, declarations->coordinates, fault))
        return false;
    if (declarations->eigenvalue.name &&
        !symbol_declare(scope, SYMBOL_EIGENVALUE, AXIS_TIME, &declarations->eigenvalue, fault))
        return false;
    scope->first_parameter = scope->names.count;
    if (!declare_all(scope, SYMBOL_PARAMETER, declarations->parameters, fault) ||
        !declare_functions(scope, fault))
        return false;
    scope->first_unknown = scope->names.count;
    bool found = declarations->unknowns.count > 0
                     ? declare_all(scope, SYMBOL_UNKNOWN, declarations->unknowns, fault)
                     : unknowns_discover(scope, declarations, fault);
    for (size_t k = 0; found && k < declarations->constants.count; k++)
        found = symbol_declare(scope, SYMBOL_UNKNOWN, (int)scope_unknown_count(scope),
                               &declarations->constants.items[k], fault);
    return found;
}

Scope *scope_new(Arena *arena, ExprPool *pool, const Declarations *declarations, Fault *fault) {
    Scope *scope = ARENA_NEW(arena, Scope, 1);
    if (!scope || !pool) {
        fault_no_memory(fault);
        return NULL;
    }
    *scope = (Scope){.arena = arena,
                     .pool = pool,
                     .names = {.arena = arena},
                     .longest_formula = declarations->longest_formula,
                     .deepest_formula = declarations->deepest_formula,
                     .jacobian = declarations->jacobian,
                     .tables = declarations->tables,
                     .is_lenient = declarations->is_lenient,
                     .allowance = ALLOWANCE};
    bool sound = declare(scope, declarations, fault) && parameters_read(scope, fault) &&
                 expr_pool_check(pool, fault) && check_clashes(scope, fault);
    return sound ? scope : NULL;
}

ExprPool *scope_pool(const Scope *scope) {
    return scope->pool;
}

bool scope_uses_jacobian(const Scope *scope) {
    return scope->uses_jacobian;
}

size_t scope_unknown_count(const Scope *scope) {
    return scope->names.count - scope->first_unknown;
}

const char *scope_unknown_name(const Scope *scope, size_t index) {
    return scope->symbols[scope->first_unknown + index].source.name;
}

int scope_unknown_index(const Scope *scope, const char *name) {
    const Symbol *symbol = symbol_find(scope, text_of(name));
    return symbol && symbol->kind == SYMBOL_UNKNOWN ? symbol->index : -1;
}

const Expr *scope_read(Scope *scope, const Formula *formula, Reading reading, Fault *fault) {
    if (!formula->text)
        return expr_number(scope->pool, formula->number);
    Reader reader;
    bool parsed = reader_open(&reader, scope, formula, reading, false, fault);
    const Expr *e = parsed ? read_scalar(&reader, reader.statement.left) : NULL;
    if (e)
        table_note_use(&reader, e, NULL);
    return reader_close(&reader, e != NULL) ? e : NULL;
}

bool scope_read_number(Scope *scope, const Formula *formula, double *number, Fault *fault) {
    const Expr *e = scope_read(scope, formula, READ_CONSTANT, fault);
    if (!e)
        return false;
    *number = constant_value(scope->pool, e);
    return isfinite(*number) ||
           fault_at(fault, FAULT_BAD_VALUE, formula->pointer, "this is not a real, finite number");
}

static bool read_sides(Reader *reader, Relation *relation) {
    const Statement *statement = &reader->statement;
    *relation = (Relation){.on_boundary = statement->boundary_column > 0};
    if (relation->on_boundary && reader->reading != READ_CONDITION) {
        reader_refuse(reader, FAULT_SYNTAX, &(Syntax){.column = statement->boundary_column},
                      "only a condition can hold on the boundary");
        return fault_hint(reader->fault, "move it to conditions");
    }
    relation->left = read_scalar(reader, statement->left);
    relation->right = relation->left ? read_scalar(reader, statement->right) : NULL;
    if (relation->right)
        table_note_use(reader, relation->left, relation->right);
    return relation->right != NULL;
}

bool scope_read_relation(Scope *scope, const Formula *formula, Reading reading, Relation *relation,
                         Fault *fault) {
    Reader reader;
    bool parsed = reader_open(&reader, scope, formula, reading, true, fault);
    return reader_close(&reader, parsed && read_sides(&reader, relation));
}
