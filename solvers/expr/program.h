/* Register code, as both kinds of kernel run it. */
#ifndef COURANT_EXPR_PROGRAM_H
#define COURANT_EXPR_PROGRAM_H

#include "solvers/expr/expr.h"

/* The instructions that are plain arithmetic on a, b and c, for numbers and vectors alike. Those
 * of three operands are two operations in one pass, rounded twice as the two would be. */
#define ARITHMETIC_CODES(X)                                                                        \
    X(COPY, a)                                                                                     \
    X(ADD, a + b)                                                                                  \
    X(SUB, a - b)                                                                                  \
    X(MUL, (a) * (b))                                                                              \
    X(DIV, a / b)                                                                                  \
    X(ADD_ADD, (a + b) + c)                                                                        \
    X(ADD_SUB, (a + b) - c)                                                                        \
    X(ADD_MUL, (a + b) * c)                                                                        \
    X(ADD_FROM, c - (a + b))                                                                       \
    X(SUB_ADD, (a - b) + c)                                                                        \
    X(SUB_SUB, (a - b) - c)                                                                        \
    X(SUB_MUL, (a - b) * c)                                                                        \
    X(SUB_FROM, c - (a - b))                                                                       \
    X(MUL_ADD, (a * b) + c)                                                                        \
    X(MUL_SUB, (a * b) - c)                                                                        \
    X(MUL_MUL, (a * b) * c)                                                                        \
    X(MUL_FROM, c - (a * b))

#define CODE_NAME(name, formula) CODE_##name,
typedef enum { ARITHMETIC_CODES(CODE_NAME) CODE_CALL, CODE_LOOKUP } Code;
#undef CODE_NAME

typedef struct {
    uint8_t code;
    uint8_t op;      /* the ExprOp that CODE_CALL applies */
    uint8_t scalars; /* in the body: bit k is set if in[k] is a scalar, not a column */
    uint32_t out, in[EXPR_MOST_ARGUMENTS];
    const Expr *table; /* of CODE_LOOKUP; so the pool must outlast the program */
} Instruction;

typedef struct {
    Instruction *items;
    size_t count;
} Instructions;

/* Scalars are numbered: the uniform inputs, then constants and results. Columns are numbered: the
 * array inputs, the outputs, then the registers. */
typedef struct {
    double *scalars;
    Instructions setup; /* on scalars */
    Instructions body;  /* on columns; it writes every output */
    size_t register_count;
    uint32_t *results; /* the scalar that holds each output, if there is no body */
} Program;

typedef struct {
    ExprList outputs, arrays, uniform;
    const Expr *extra; /* NULL, or one more uniform input, after the others */
    bool scalar_only;
} Signature;

bool program_compile(Arena *arena, ExprPool *pool, const Signature *signature, Program *program,
                     Fault *fault);

void program_run_setup(const Program *program);

#endif
