/* The vector interpreter, written once. The file that includes it first defines
 *   Lanes, a vector of doubles, and BLOCK_RUN, the name of the runner;
 *   load_some and store_some, for fewer numbers than a vector holds, and lanes_sqrt;
 *   SLEEF(name, accuracy), the name of that function for Lanes, if SLEEF has one. */
#include "solvers/expr/block.h"
#include "solvers/expr/operators.h"

#include <math.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))

enum { WIDTH = sizeof(Lanes) / sizeof(double) };
typedef int64_t Mask __attribute__((vector_size(sizeof(Lanes))));
typedef Lanes Operation(Lanes a, Lanes b, Lanes c);

typedef struct {
    double *out;
    const double *in[3];
    unsigned scalars;
    size_t count;
} Operands;

INLINE Lanes all(double x) {
    return x - (Lanes){0};
}

INLINE Lanes load(const double *from) {
    Lanes x;
    memcpy(&x, from, sizeof x);
    return x;
}

/* Scalars stay in registers. Where `scalars` is a constant, the tests of it compile away. */
INLINE void sweep(Operation *operation, Operands x, unsigned scalars) {
    Lanes a = all(*x.in[0]);
    Lanes b = all(*x.in[1]);
    Lanes c = all(*x.in[2]);
    size_t k = 0;
#pragma GCC unroll 2
    for (; k + WIDTH <= x.count; k += WIDTH) {
        Lanes result =
            operation(scalars & 1 ? a : load(x.in[0] + k), scalars & 2 ? b : load(x.in[1] + k),
                      scalars & 4 ? c : load(x.in[2] + k));
        memcpy(x.out + k, &result, sizeof result);
    }
    size_t rest = x.count - k;
    if (rest > 0)
        store_some(x.out + k, rest,
                   operation(scalars & 1 ? a : load_some(x.in[0] + k, rest),
                             scalars & 2 ? b : load_some(x.in[1] + k, rest),
                             scalars & 4 ? c : load_some(x.in[2] + k, rest)));
}

/* Arithmetic is so cheap that each pattern of scalars earns a loop of its own. */
INLINE void sweep_arithmetic(Operation *operation, Operands x) {
    switch (x.scalars) {
    case 0: sweep(operation, x, 0); break;
    case 1: sweep(operation, x, 1); break;
    case 2: sweep(operation, x, 2); break;
    case 4: sweep(operation, x, 4); break;
    case 5: sweep(operation, x, 5); break;
    case 6: sweep(operation, x, 6); break;
    default: sweep(operation, x, x.scalars);
    }
}

INLINE Lanes pick(Mask mask, Lanes then, Lanes otherwise) {
    return (Lanes)((mask & (Mask)then) | (~mask & (Mask)otherwise));
}

INLINE Lanes truth(Mask mask) {
    return pick(mask, all(1), all(0));
}

INLINE Lanes magnitude(Lanes a) {
    return (Lanes)((Mask)a & INT64_MAX);
}

INLINE Lanes spread_nan(Lanes a, Lanes b, Lanes value) {
    return pick((a <= b) | (a > b), value, all(NAN));
}

/* Functions that need no library. */
#define PLAIN_FUNCTIONS(X)                                                                         \
    X(LESS, spread_nan(a, b, truth(a < b)))                                                        \
    X(LESS_EQUAL, spread_nan(a, b, truth(a <= b)))                                                 \
    X(EQUAL, spread_nan(a, b, truth(a == b)))                                                      \
    X(NOT_EQUAL, spread_nan(a, b, truth(a != b)))                                                  \
    X(AND, pick((a == 0) | (b == 0), all(0), spread_nan(a, b, all(1))))                            \
    X(OR, pick((magnitude(a) > 0) | (magnitude(b) > 0), all(1), spread_nan(a, b, all(0))))         \
    X(IF, spread_nan(a, a, pick(a != 0, b, c)))                                                    \
    X(SIGN, spread_nan(a, a, truth(a > 0) - truth(a < 0)))                                         \
    X(STEP, spread_nan(a, a, (truth(a > 0) + truth(a >= 0)) / 2))                                  \
    X(MIN, spread_nan(a, b, pick(a < b, a, b)))                                                    \
    X(MAX, spread_nan(a, b, pick(a < b, b, a)))                                                    \
    X(ABS, magnitude(a))                                                                           \
    X(SQRT, lanes_sqrt(a))

#ifdef SLEEF
/* Some of SLEEF's functions overflow before the true value does. Those lanes are done again. */
static Lanes mend(ExprOp op, Lanes a, Lanes value) {
    for (int k = 0; k < WIDTH; k++)
        if (!isfinite(value[k]))
            value[k] = OPERATORS[op].unary(a[k]);
    return value;
}

#define LIBRARY_FUNCTIONS(X)                                                                       \
    X(POW, spread_nan(a, b, SLEEF(pow, u10)(a, b)))                                                \
    X(SIN, SLEEF(sin, u10)(a))                                                                     \
    X(COS, SLEEF(cos, u10)(a))                                                                     \
    X(TAN, SLEEF(tan, u10)(a))                                                                     \
    X(SINH, mend(EXPR_SINH, a, SLEEF(sinh, u10)(a)))                                               \
    X(COSH, mend(EXPR_COSH, a, SLEEF(cosh, u10)(a)))                                               \
    X(TANH, SLEEF(tanh, u10)(a))                                                                   \
    X(SECH, 1 / mend(EXPR_COSH, a, SLEEF(cosh, u10)(a)))                                           \
    X(ASIN, SLEEF(asin, u10)(a))                                                                   \
    X(ACOS, SLEEF(acos, u10)(a))                                                                   \
    X(ATAN, SLEEF(atan, u10)(a))                                                                   \
    X(ASINH, mend(EXPR_ASINH, a, SLEEF(asinh, u10)(a)))                                            \
    X(ACOSH, mend(EXPR_ACOSH, a, pick(a < 1, all(NAN), SLEEF(acosh, u10)(a))))                     \
    X(ATANH, SLEEF(atanh, u10)(a))                                                                 \
    X(ATAN2, SLEEF(atan2, u10)(a + 0.0, b + 0.0))                                                  \
    X(EXP, SLEEF(exp, u10)(a))                                                                     \
    X(EXPM1, SLEEF(expm1, u10)(a))                                                                 \
    X(LOG, SLEEF(log, u10)(a))                                                                     \
    X(LOG1P, mend(EXPR_LOG1P, a, SLEEF(log1p, u10)(a)))                                            \
    X(LOG2, SLEEF(log2, u10)(a))                                                                   \
    X(LOG10, SLEEF(log10, u10)(a))                                                                 \
    X(CBRT, SLEEF(cbrt, u10)(a))                                                                   \
    X(HYPOT, spread_nan(a, b, SLEEF(hypot, u05)(a, b)))                                            \
    X(ERF, SLEEF(erf, u10)(a))
#else
#define LIBRARY_FUNCTIONS(X)
#endif

#define DEFINE_SWEEP(name, formula, loop)                                                          \
    INLINE Lanes lanes_##name(Lanes a, Lanes b, Lanes c) {                                         \
        (void)b;                                                                                   \
        (void)c;                                                                                   \
        return formula;                                                                            \
    }                                                                                              \
    static void sweep_##name(const Operands *x) {                                                  \
        loop;                                                                                      \
    }
#define DEFINE_CODE(name, formula) DEFINE_SWEEP(name, formula, sweep_arithmetic(lanes_##name, *x))
#define DEFINE_CALL(name, formula) DEFINE_SWEEP(name, formula, sweep(lanes_##name, *x, x->scalars))
ARITHMETIC_CODES(DEFINE_CODE)
PLAIN_FUNCTIONS(DEFINE_CALL)
LIBRARY_FUNCTIONS(DEFINE_CALL)

typedef void Sweep(const Operands *x);
#define CODE_ROW(name, formula) [CODE_##name] = sweep_##name,
#define CALL_ROW(name, formula) [EXPR_##name] = sweep_##name,
static Sweep *const CODE_SWEEPS[CODE_CALL] = {ARITHMETIC_CODES(CODE_ROW)};
static Sweep *const CALL_SWEEPS[EXPR_OP_COUNT] = {PLAIN_FUNCTIONS(CALL_ROW)
                                                      LIBRARY_FUNCTIONS(CALL_ROW)};

/* For the operators that have no vector form. None of them has a third argument. */
static void sweep_by_point(ExprOp op, const Operands *x) {
    for (size_t k = 0; k < x->count; k++)
        x->out[k] = operator_apply(op, x->in[0][x->scalars & 1 ? 0 : k],
                                   x->in[1][x->scalars & 2 ? 0 : k], 0);
}

static void sweep_table(const Program *program, const Instruction *at, double *const columns[],
                        size_t count) {
    for (size_t point = 0; point < count; point++) {
        double x[EXPR_MOST_ARGUMENTS];
        for (int k = 0; k < EXPR_MOST_ARGUMENTS; k++)
            x[k] = at->scalars >> k & 1 ? program->scalars[at->in[k]] : columns[at->in[k]][point];
        columns[at->out][point] = node_apply(at->table, x);
    }
}

void BLOCK_RUN(const Program *program, double *const columns[], size_t count) {
    const Instruction *end = program->body.items + program->body.count;
    for (const Instruction *at = program->body.items; at < end; at++) {
        if (at->code == CODE_LOOKUP) {
            sweep_table(program, at, columns, count);
            continue;
        }
        Operands x = {.out = columns[at->out], .scalars = at->scalars, .count = count};
        for (int k = 0; k < 3; k++)
            x.in[k] = at->scalars >> k & 1 ? &program->scalars[at->in[k]] : columns[at->in[k]];
        Sweep *vectorised = at->code == CODE_CALL ? CALL_SWEEPS[at->op] : CODE_SWEEPS[at->code];
        if (vectorised)
            vectorised(&x);
        else
            sweep_by_point(at->op, &x);
    }
}
