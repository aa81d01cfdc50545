/* What each name of a spec stands for: the inside of a Scope. */
#ifndef COURANT_EXPR_SYMBOLS_H
#define COURANT_EXPR_SYMBOLS_H

#include "solvers/expr/names.h"
#include "solvers/expr/scope.h"
#include "solvers/expr/syntax.h"
#include "solvers/expr/tables.h"

/* A formula; or, on its way from grad to div, one for each axis of space. */
typedef struct {
    const Expr *part[AXIS_SPACE_COUNT];
    bool is_vector;
} Meaning;

typedef enum { SYMBOL_COORDINATE, SYMBOL_PARAMETER, SYMBOL_UNKNOWN, SYMBOL_EIGENVALUE } SymbolKind;

typedef struct {
    SymbolKind kind;
    int index; /* the axis, or the place among its kind */
    Formula source;
    Meaning meaning;        /* of a parameter, once it has been read */
    const Tabulated *table; /* if the parameter is a column of data */
} Symbol;

/* A formula that has been read, for tables_check. */
typedef struct {
    const Expr *sides[2];
    const char *pointer;
    Reading reading;
} Use;

struct Scope {
    Arena *arena;
    ExprPool *pool;
    Names names;
    Symbol *symbols; /* coordinates, parameters, then unknowns; numbered as their names */
    size_t first_parameter, first_unknown;
    const char *coordinates[AXIS_COUNT];
    int space[AXIS_SPACE_COUNT]; /* the axes that lap, div and grad run over */
    int space_count;
    size_t longest_formula;
    int deepest_formula;
    JacobianForm jacobian;
    bool uses_jacobian, is_lenient;
    const Tables *tables;
    Use *uses; /* kept only if there are tables */
    size_t use_count;
    size_t allowance; /* of work, for all formulas together */
};

bool symbol_may_be_named(const char *name);

/* Refuses what is no name, and a name that is taken. */
bool symbol_declare(Scope *scope, SymbolKind kind, int index, const Formula *source, Fault *fault);

const Symbol *symbol_find(const Scope *scope, Text name); /* NULL if there is none */
int symbol_axis(const Scope *scope, Text name);           /* -1 if it is no coordinate */
const char *symbol_kind_name(SymbolKind kind);            /* "a coordinate" */

/* An unknown, or a parameter that has been read and is not constant. */
bool symbol_varies(const Symbol *symbol);

/* A name such as u_xxt, taken apart. */
typedef struct {
    Text base;
    int ways; /* in which the suffix splits into coordinates: 0, 1, or 2 for more */
    int order[AXIS_COUNT];
    bool normal; /* the suffix is n */
} Suffix;

/* The base is a declared name, or with `any_base` whatever stands before the suffix. */
Suffix symbol_suffix(const Scope *scope, Text name, bool any_base);

/* The symbol that a name is, or is a derivative of; NULL if there is none. */
const Symbol *symbol_behind(const Scope *scope, Text name);

/* Parses, within the scope's limits. The tree lives in `scratch`. */
bool scope_parse(const Scope *scope, Arena *scratch, const Formula *formula, bool relation,
                 Statement *statement, Fault *fault);

/* Declares the unknowns that the equations and conditions imply. */
bool unknowns_discover(Scope *scope, const Declarations *declarations, Fault *fault);

bool table_give_meaning(Scope *scope, Symbol *symbol, Fault *fault);

/* Gives every parameter its meaning, each after those that it uses. */
bool parameters_read(Scope *scope, Fault *fault);

#endif
