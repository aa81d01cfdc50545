/* A formula as it was written: a tree of columns and names, with no meaning yet. A run of like
 * operators is one node, so the tree is only as deep as the formula is nested. */
#ifndef COURANT_EXPR_SYNTAX_H
#define COURANT_EXPR_SYNTAX_H

#include "solvers/base/arena.h"
#include "solvers/expr/token.h"

typedef enum {
    SYNTAX_NUMBER,
    SYNTAX_NAME,
    SYNTAX_CHAIN,      /* operands, each joined to those before it, from the left */
    SYNTAX_COMPARISON, /* sides, each compared with the one before it */
    SYNTAX_NEGATIVE,
    SYNTAX_DERIVATIVE, /* of order `number`; `name` is what follows the bar in dy/dt, or empty */
    SYNTAX_CALL,       /* what is called, then the arguments */
    SYNTAX_INDEX,      /* a name, then the index */
} SyntaxKind;

typedef struct Syntax Syntax;
struct Syntax {
    SyntaxKind kind;
    int column;
    double number;
    Text name;
    Text top; /* the dy of dy/dt */
    Syntax *first, *next;
    TokenKind joint; /* the operator before this operand */
    Text label;      /* the x of an argument x=1 */
};

typedef struct {
    Syntax *left, *right; /* right is NULL unless it is a relation */
    int boundary_column;  /* of "on boundary", or 0 */
} Statement;

/* The parts of what looks like d2y/dt2: "dy", "y", "dt" and "t". */
typedef struct {
    Text top, function, bottom, coordinate;
} Fraction;

typedef struct {
    bool relation;
    int deepest;
    /* Tells a derivative from a quotient of two names. NULL: always a derivative. */
    bool (*is_derivative)(const void *context, const Fraction *fraction);
    const void *context;
} Grammar;

/* The fault has a column, and no pointer yet. */
bool syntax_parse(Arena *arena, const char *text, const Grammar *grammar, Statement *statement,
                  Fault *fault);

/* The name without its leading d or ∂; NULL at `start` if it has neither. */
Text differential_subject(Text name);

typedef struct {
    Fraction fraction;
    double order, bottom_order;
    Token after;
} Leibniz;

/* Whether dy/dt, d2y/dt2, d^2y/dt^2 or the like starts at this token. */
bool leibniz_scan(const Token *token, Leibniz *found);

#endif
