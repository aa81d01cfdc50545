/* Formulas as a graph of shared, immutable nodes. The constructors simplify, and equal formulas are
 * the same node, so pointers compare for equality.
 *
 * Constructors never return NULL. When memory or the pool's budget runs out they return a NaN and
 * the pool remembers: build freely, then ask expr_pool_check once. */
#ifndef COURANT_EXPR_EXPR_H
#define COURANT_EXPR_EXPR_H

#include "solvers/base/arena.h"
#include "solvers/base/fault.h"

#include <stdint.h>

/* Axes 0 to 2 are space, in alphabetical order. */
enum { AXIS_SPACE_COUNT = 3, AXIS_TIME = 3, AXIS_COUNT = 4 };

typedef enum {
    /* Leaves. */
    EXPR_NUMBER,     /* value */
    EXPR_IMAGINARY,  /* the built-in i */
    EXPR_COORDINATE, /* index: the axis */
    EXPR_FIELD,      /* index: the unknown; order: its derivatives along each axis */

    /* Operators that need a grid or a solution: no kernel computes them. */
    EXPR_DIFF,   /* d arg[0] / d axis `index`, left whole to keep its conservative form */
    EXPR_NORMAL, /* the derivative of arg[0] along the outward normal */
    EXPR_AT,     /* arg[0] where the axis `index` equals arg[1] */
    EXPR_INTEGRAL,
    EXPR_MEAN,
    EXPR_MAXIMUM,
    EXPR_MINIMUM,
    EXPR_NOISE, /* index: a NoiseKind; arg[0]: the seed; arg[1]: the length of a smooth one.
                   Numbers. */

    /* Pointwise operators. NaN spreads through all of them, comparisons, min and max too, except
     * from the branch that `if` does not take and past an `and` or `or` that the other side
     * settles. */
    EXPR_TABLE, /* a spline at its arguments; order: its derivatives in each of them */
    EXPR_ADD,
    EXPR_SUB,
    EXPR_MUL,
    EXPR_DIV,
    EXPR_NEG,
    EXPR_POW,
    EXPR_LESS,
    EXPR_LESS_EQUAL,
    EXPR_EQUAL,
    EXPR_NOT_EQUAL,
    EXPR_AND,
    EXPR_OR,
    EXPR_IF,
    EXPR_SIN,
    EXPR_COS,
    EXPR_TAN,
    EXPR_SINH,
    EXPR_COSH,
    EXPR_TANH,
    EXPR_SECH,
    EXPR_ASIN,
    EXPR_ACOS,
    EXPR_ATAN,
    EXPR_ASINH,
    EXPR_ACOSH,
    EXPR_ATANH,
    EXPR_ATAN2,
    EXPR_EXP,
    EXPR_EXPM1,
    EXPR_LOG,
    EXPR_LOG1P,
    EXPR_LOG2,
    EXPR_LOG10,
    EXPR_SQRT,
    EXPR_CBRT,
    EXPR_HYPOT,
    EXPR_ERF,
    EXPR_ERFC,
    EXPR_GAMMA,
    EXPR_LGAMMA,
    EXPR_POLYGAMMA, /* (n, x); arises from differentiating gamma */
    EXPR_BESSELJ,
    EXPR_BESSELY,
    EXPR_FLOOR,
    EXPR_CEIL,
    EXPR_SIGN,
    EXPR_STEP,
    EXPR_MIN,
    EXPR_MAX,
    EXPR_MOD,
    EXPR_ABS,
    EXPR_REAL,
    EXPR_IMAG,
    EXPR_CONJ,
    EXPR_OP_COUNT
} ExprOp;

typedef enum { NOISE_UNIFORM, NOISE_NORMAL, NOISE_EXPONENTIAL, NOISE_SMOOTH } NoiseKind;

/* What occurs in a node or anywhere below it. Bit `axis` stands for that coordinate, written out.
 */
enum {
    USES_SPACE = (1 << AXIS_SPACE_COUNT) - 1,
    USES_TIME = 1 << AXIS_TIME,
    USES_FIELD = 1 << 4,
    USES_IMAGINARY = 1 << 5,
    USES_DIFF = 1 << 6,
    USES_NORMAL = 1 << 7,
    USES_AT = 1 << 8,
    USES_REDUCTION = 1 << 9,
    USES_JUMP = 1 << 10,  /* a comparison, if, floor, ceil, sign, step or mod */
    USES_KINK = 1 << 11,  /* abs, min or max */
    USES_NOISE = 1 << 12, /* which also counts as using all of space */
};

/* A pool's budget. Long sums and products are regrouped as they grow, and so stay shallow. */
enum { EXPR_MOST_NODES = 1 << 22, EXPR_DEEPEST = 2000 };

enum { EXPR_MOST_ARGUMENTS = 4 }; /* only a table has more than three */

typedef struct Spline Spline;
typedef struct Expr Expr;
struct Expr {
    ExprOp op;
    uint32_t id; /* counts the pool's nodes from 0; above those of the arguments */
    unsigned uses;
    int index;
    uint8_t order[AXIS_COUNT];
    int depth; /* 0 for a leaf; at most EXPR_DEEPEST, so that walks may recurse */
    double value;
    int arity;
    const Expr *arg[EXPR_MOST_ARGUMENTS];
    const Spline *spline;
};

typedef struct ExprPool ExprPool;

ExprPool *expr_pool_new(Arena *arena);

/* False, with too_large or out_of_memory, if some constructor has given up. */
bool expr_pool_check(const ExprPool *pool, Fault *fault);

const Expr *expr_number(ExprPool *pool, double value);
const Expr *expr_imaginary(ExprPool *pool);
const Expr *expr_coordinate(ExprPool *pool, int axis);
const Expr *expr_field(ExprPool *pool, int index, const uint8_t order[AXIS_COUNT]); /* NULL: none */
const Expr *expr_unary(ExprPool *pool, ExprOp op, const Expr *a);
const Expr *expr_binary(ExprPool *pool, ExprOp op, const Expr *a, const Expr *b);
const Expr *expr_if(ExprPool *pool, const Expr *condition, const Expr *then, const Expr *otherwise);
const Expr *expr_at(ExprPool *pool, const Expr *e, int axis, const Expr *position);

const Expr *expr_table(ExprPool *pool, const Spline *spline, const uint8_t order[],
                       const Expr *const arguments[]);

/* A node like e, on other arguments. EXPR_DIFF is rebuilt by expr_diff. */
const Expr *expr_rebuild(ExprPool *pool, const Expr *e, const Expr *const arguments[]);

static inline bool expr_is(const Expr *e, double value) {
    return e->op == EXPR_NUMBER && e->value == value;
}

/* Replaces nodes from the top down. `rule` returns a node's replacement, which is not entered, or
 * NULL to have the node rebuilt on its rewritten arguments. It is asked once for each node, and may
 * itself call expr_rewrite. The cost follows the size of e, not of the pool. */
typedef const Expr *(*ExprRule)(void *context, const Expr *e);
const Expr *expr_rewrite(ExprPool *pool, const Expr *e, ExprRule rule, void *context);
const Expr *expr_substitute(ExprPool *pool, const Expr *e, const Expr *from, const Expr *to);

typedef struct {
    const Expr **items;
    size_t count;
} ExprList;

/* The distinct nodes below the roots that pass `test`, in order of id; they are not entered unless
 * `nested`. The list lives in `arena`, whose `failed` tells if it is incomplete. */
typedef bool (*ExprTest)(void *context, const Expr *e);
ExprList expr_collect(ExprPool *pool, Arena *arena, ExprList roots, ExprTest test, void *context,
                      bool nested);

/* The total derivative along an axis. It passes through sums and through factors that are constant
 * along the axis, raises the order of a field, and is worked out in full along time and for smooth
 * data. Along space, anything else becomes EXPR_DIFF: products and functions of fields, and data
 * with a jump or a kink, whose derivative may hold a delta. */
const Expr *expr_diff(ExprPool *pool, const Expr *e, int axis);

/* e with every EXPR_DIFF worked out by the chain rule: true at each point away from jumps. */
const Expr *expr_expand(ExprPool *pool, const Expr *e);

/* The partial derivative by a node, usually a leaf. Other fields, and operators that need a grid,
 * are independent of it. Jumps have slope 0. */
const Expr *expr_partial(ExprPool *pool, const Expr *e, const Expr *by);

/* e in real arithmetic, with principal branches. Field k becomes field 2k + i * field 2k+1;
 * coordinates are real. Operators that need a grid act on each part. */
typedef struct {
    const Expr *re, *im;
} ExprParts;
bool expr_split_complex(ExprPool *pool, const Expr *e, ExprParts *parts, Fault *fault);

/* The value of a formula of coordinates alone; NaN if it holds anything else. For occasional use:
 * kernels are the fast way. */
double expr_value(ExprPool *pool, const Expr *e, const double point[AXIS_COUNT]);

#endif
