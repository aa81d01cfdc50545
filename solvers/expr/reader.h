/* Gives a syntax tree its meaning within a scope. A function here that fails has filled in the
 * fault, with its pointer and column. */
#ifndef COURANT_EXPR_READER_H
#define COURANT_EXPR_READER_H

#include "solvers/base/nearest.h"
#include "solvers/expr/symbols.h"

typedef struct {
    Scope *scope;
    ExprPool *pool;
    const Formula *formula;
    Reading reading;
    Fault *fault;
    bool judging; /* an expectation, in which results have names */
    const Binding *bindings;
    size_t binding_count;
    bool met_gap; /* one of them was missing, or NaN */
    Arena scratch;
    Statement statement;
} Reader;

/* Parses the formula. Whatever it returns, reader_close must follow; that passes `read` on, unless
 * the pool has given up meanwhile. */
bool reader_open(Reader *reader, Scope *scope, const Formula *formula, Reading reading,
                 bool relation, Fault *fault);
bool reader_close(Reader *reader, bool read);

bool read_meaning(Reader *reader, const Syntax *syntax, Meaning *meaning);
const Expr *read_scalar(Reader *reader, const Syntax *syntax);

/* A name, perhaps differentiated, before it is known whether it may stand in this reading. */
bool read_subject(Reader *reader, const Syntax *syntax, Meaning *meaning);
bool read_call(Reader *reader, const Syntax *call, Meaning *meaning);
const Expr *read_point(Reader *reader, const Syntax *call);

/* The column that a call gives each of its arguments, by position; NULL for any other call. */
const Symbol *table_called(const Reader *reader, const Syntax *call);
const Expr *read_lookup(Reader *reader, const Syntax *call, const Tabulated *function);
void table_note_use(Reader *reader, const Expr *left, const Expr *right); /* right may be NULL */

const Expr *read_result(Reader *reader, const Binding *binding, const Syntax *syntax);

const Binding *reader_binding(const Reader *reader, Text name);
const Expr *reader_differentiate(Reader *reader, const Syntax *where, const Expr *e, int axis,
                                 double order);

/* The axis of a coordinate that the formula names; -1, refused, if there is none. */
int reader_axis(Reader *reader, const Syntax *where, Text name);

/* The value of a constant, through complex numbers if it holds i; NaN unless that is real. */
double constant_value(ExprPool *pool, const Expr *e);

bool reader_refuse(Reader *reader, FaultCode code, const Syntax *where, const char *format, ...)
    PRINTF_LIKE(4);
bool reader_refuse_name(Reader *reader, const Syntax *name, bool called);

/* The built-in names. */
bool builtin_is_function(Text name);
bool builtin_is_constant(Text name);
bool builtin_differentiates(Text name);
void builtin_offer(Nearest *nearest, bool functions);
const Expr *builtin_constant(ExprPool *pool, Text name);

#endif
