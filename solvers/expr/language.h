/* How formulas are written out: in this project's own language, and as C, Python and Fortran. In a
 * pattern, $0, $1 and $2 stand for what is put in. */
#ifndef COURANT_EXPR_LANGUAGE_H
#define COURANT_EXPR_LANGUAGE_H

#include "solvers/expr/expr.h"

/* How tightly a text holds together. */
typedef enum {
    BINDS_LOOSELY,
    BINDS_AS_SUM,
    BINDS_AS_SIGNED, /* a product that starts with a minus */
    BINDS_AS_PRODUCT,
    BINDS_AS_POWER,
    BINDS_AS_ATOM,
} Tightness;

typedef struct {
    const char *text;
    Tightness binds;
} Phrase;

typedef struct {
    const char *name;

    /* Terms. A function with no pattern is called by its own name, after the prefix. */
    const char *prefix, *calls[EXPR_OP_COUNT];
    const char *power;   /* the operator; NULL if there is none */
    const char *literal; /* of digits with a point or an exponent; NULL if any digits will do */
    const char *truth;   /* a comparison, as a number */
    const char *not_equal;

    /* Statements, each of one or more lines. */
    const char *head, *tail;
    const char *helpers[EXPR_OP_COUNT]; /* what a function needs defined, after the head */
    const char *opening, *closing;      /* $0: the name; $1: the arguments; $2: the type */
    const char *types[2];               /* real, and complex */
    const char *results[2];             /* $0 and $1: the parts */
    const char *argument, *unused, *comment;
    const char *temporary, *storage; /* of a number; and of their count, if they need declaring */
    const char *define, *declare, *assign;
    const char *when, *otherwise, *end;
    const char *continuation; /* ends a line that goes on; NULL if lines may be long */
    int indent;
} Language;

enum { LANGUAGE_COUNT = 3 };
extern const Language LANGUAGES[LANGUAGE_COUNT], LANGUAGE_FORMULA;

/* These return "" if memory is out. */
const char *pattern_fill(Arena *arena, const char *pattern, const char *const fillings[3]);
Phrase phrase_of_number(Arena *arena, const Language *language, double number);

/* A node, from the terms of its arguments. A comparison is a truth value, and binds loosely. */
Phrase phrase_of_node(Arena *arena, const Language *language, const Expr *e,
                      const Phrase arguments[]);

/* The text of a formula of coordinates. NULL if it has more than `longest` bytes. */
const char *formula_write(Arena *arena, ExprPool *pool, const Expr *e,
                          const char *const coordinates[AXIS_COUNT], size_t longest);

#endif
