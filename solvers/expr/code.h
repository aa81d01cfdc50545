/* Formulas of coordinates as the functions of another program. The text is only handed to the user:
 * nothing here compiles or runs it. */
#ifndef COURANT_EXPR_CODE_H
#define COURANT_EXPR_CODE_H

#include "solvers/expr/language.h"

typedef struct {
    const char *name;   /* an identifier */
    const char *remark; /* for a comment: a name of the user's, or NULL */
    ExprParts value;    /* in real arithmetic; im is NULL for a real function */
} CodeFunction;

typedef struct {
    const char *arguments[AXIS_COUNT]; /* identifiers, by axis; NULL on one that is unused */
    const CodeFunction *functions;
    size_t count;
} CodeModule;

/* A file that stands alone. Shared terms are computed once, and a branch only if it is taken. */
const char *code_write(Arena *arena, ExprPool *pool, const Language *language,
                       const CodeModule *module, Fault *fault);

/* A user's name as one that no language has taken, and that differs in more than case from the
 * `count` that have been given out, some of which may be NULL. It is the same if it is one letter
 * or spells a Greek one. With a prefix, that alone keeps it apart from keywords. */
const char *code_identifier(Arena *arena, const char *prefix, const char *name,
                            const char *const given[], size_t count);

#endif
