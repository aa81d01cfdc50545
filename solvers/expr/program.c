/* Compiles formulas to register code in three passes over a list of values, each assigned once:
 * lowering, fusing pairs of operations, and giving each value its place. */
#include "solvers/expr/program.h"

#include "solvers/expr/operators.h"
#include "solvers/expr/walk.h"

#include <math.h>
#include <stdlib.h>

enum { HIGHEST_MULTIPLIED_POWER = 16 };
static const uint32_t NOWHERE = UINT32_MAX;

typedef struct {
    Code code;
    ExprOp op;
    int arity; /* 0 for an input, a constant, or what has been fused into its reader */
    uint32_t in[EXPR_MOST_ARGUMENTS];
    bool varies; /* from point to point */
    double constant;
    uint32_t readers;
    uint32_t place;
    const Expr *table;
} Value;

typedef struct {
    ExprPool *pool;
    Notes numbers; /* of the nodes' values */
    Value *values;
    uint32_t count;
    bool stray; /* some node is neither an input nor computable */
} Compiler;

static uint32_t append(Compiler *compiler, Value value) {
    compiler->values =
        walk_extend(compiler->pool, compiler->values, compiler->count, sizeof(Value));
    if (!compiler->values)
        return 0;
    for (int k = 0; k < value.arity; k++) {
        compiler->values[value.in[k]].readers++;
        value.varies |= compiler->values[value.in[k]].varies;
    }
    compiler->values[compiler->count] = value;
    return compiler->count++;
}

static uint32_t append_constant(Compiler *compiler, double constant) {
    return append(compiler, (Value){.constant = constant, .place = NOWHERE});
}

static Code code_of(ExprOp op) {
    switch (op) {
    case EXPR_ADD: return CODE_ADD;
    case EXPR_SUB: return CODE_SUB;
    case EXPR_MUL: return CODE_MUL;
    case EXPR_DIV: return CODE_DIV;
    default: return CODE_CALL;
    }
}

static uint32_t emit(Compiler *compiler, ExprOp op, uint32_t a, uint32_t b, uint32_t c) {
    return append(compiler,
                  (Value){code_of(op), op, OPERATORS[op].arity, {a, b, c}, .place = NOWHERE});
}

/* x^(halves/2), by squaring. */
static uint32_t emit_power(Compiler *compiler, uint32_t x, int halves) {
    if (halves < 0) {
        uint32_t one = append_constant(compiler, 1);
        return emit(compiler, EXPR_DIV, one, emit_power(compiler, x, -halves), 0);
    }
    if (halves <= 2)
        return halves == 2 ? x : emit(compiler, EXPR_SQRT, x, 0, 0);
    if (halves % 4 == 0) {
        uint32_t root = emit_power(compiler, x, halves / 2);
        return emit(compiler, EXPR_MUL, root, root, 0);
    }
    int odd = halves % 2 ? 1 : 2;
    uint32_t rest = emit_power(compiler, x, halves - odd);
    return emit(compiler, EXPR_MUL, rest, emit_power(compiler, x, odd), 0);
}

static uint32_t lower(Compiler *compiler, const Expr *e);

static uint32_t lower_table(Compiler *compiler, const Expr *e) {
    Value value = {CODE_LOOKUP, e->op, e->arity, .place = NOWHERE, .table = e};
    for (int k = 0; k < e->arity; k++)
        value.in[k] = lower(compiler, e->arg[k]);
    return append(compiler, value);
}

static uint32_t lower_operator(Compiler *compiler, const Expr *e) {
    if (e->op == EXPR_TABLE)
        return lower_table(compiler, e);
    if (e->op == EXPR_REAL || e->op == EXPR_CONJ)
        return lower(compiler, e->arg[0]);
    if (e->op == EXPR_NEG) { /* as a product, which can be fused */
        uint32_t minus_one = append_constant(compiler, -1);
        return emit(compiler, EXPR_MUL, minus_one, lower(compiler, e->arg[0]), 0);
    }
    if (e->op == EXPR_POW && e->arg[1]->op == EXPR_NUMBER) {
        double halves = 2 * e->arg[1]->value;
        if (halves != 0 && halves == floor(halves) && fabs(halves) <= 2 * HIGHEST_MULTIPLIED_POWER)
            return emit_power(compiler, lower(compiler, e->arg[0]), (int)halves);
    }
    /* The deeper argument goes first, so that fewer registers wait for it. */
    uint32_t in[3] = {0};
    int first = e->arity > 1 && e->arg[1]->depth > e->arg[0]->depth;
    for (int k = first; k < first + e->arity; k++)
        in[k % e->arity] = lower(compiler, e->arg[k % e->arity]);
    return emit(compiler, e->op, in[0], in[1], in[2]);
}

static uint32_t lower(Compiler *compiler, const Expr *e) {
    const Note *known = notes_find(&compiler->numbers, e);
    if (known)
        return known->index;
    if (!pool_spend(compiler->pool))
        return 0;
    bool pointwise = operator_is_pointwise(e->op);
    compiler->stray |= !pointwise && e->op != EXPR_NUMBER;
    uint32_t index = pointwise ? lower_operator(compiler, e) : append_constant(compiler, e->value);
    notes_put(&compiler->numbers, e, (Note){.index = index});
    return index;
}

static void declare_inputs(Compiler *compiler, ExprList inputs, bool varies, size_t first_place) {
    for (size_t k = 0; k < inputs.count; k++) {
        Value input = {.varies = varies, .place = (uint32_t)(first_place + k)};
        uint32_t index = append(compiler, input);
        const Expr *e = inputs.items[k];
        if (e->op != EXPR_NUMBER && !notes_find(&compiler->numbers, e))
            notes_put(&compiler->numbers, e, (Note){.index = index});
    }
}

static bool is_fusible(const Value *value) {
    return value->arity == 2 && value->code >= CODE_ADD && value->code <= CODE_MUL;
}

/* Takes into `outer` an operand that nothing else reads. */
static void fuse(Value values[], Value *outer) {
    static const Code FUSED[3][4] = {
        {CODE_ADD_ADD, CODE_ADD_SUB, CODE_ADD_MUL, CODE_ADD_FROM},
        {CODE_SUB_ADD, CODE_SUB_SUB, CODE_SUB_MUL, CODE_SUB_FROM},
        {CODE_MUL_ADD, CODE_MUL_SUB, CODE_MUL_MUL, CODE_MUL_FROM},
    };
    for (int k = 0; k < 2 && is_fusible(outer); k++) {
        Value *inner = &values[outer->in[k]];
        if (!is_fusible(inner) || inner->readers != 1 || inner->varies != outer->varies)
            continue;
        unsigned column = outer->code == CODE_SUB && k == 1 ? 3 : outer->code - CODE_ADD;
        outer->code = FUSED[inner->code - CODE_ADD][column];
        outer->arity = 3;
        outer->in[2] = outer->in[1 - k];
        outer->in[0] = inner->in[0];
        outer->in[1] = inner->in[1];
        inner->arity = 0;
        inner->place = 0;
    }
}

typedef struct {
    Program *program;
    Value *values;
    uint32_t scalar_count;
    uint32_t first_register;
    uint32_t *idle; /* registers whose values are spent */
    size_t idle_count;
} Layout;

static void place_value(Layout *layout, Value *value) {
    Program *program = layout->program;
    Instruction instruction = {
        .code = (uint8_t)value->code, .op = (uint8_t)value->op, .table = value->table};
    for (int k = 0; k < (value->table ? EXPR_MOST_ARGUMENTS : 3); k++) {
        Value *operand = k < value->arity ? &layout->values[value->in[k]] : NULL;
        instruction.in[k] = operand ? operand->place : 0;
        if (!operand || !operand->varies)
            instruction.scalars |= 1U << k;
        else if (--operand->readers == 0 && operand->place >= layout->first_register)
            layout->idle[layout->idle_count++] = operand->place;
    }
    if (value->place == NOWHERE && !value->varies) {
        value->place = layout->scalar_count++;
        program->scalars[value->place] = value->constant;
    } else if (value->place == NOWHERE) {
        value->place = layout->idle_count
                           ? layout->idle[--layout->idle_count]
                           : layout->first_register + (uint32_t)program->register_count++;
    }
    instruction.out = value->place;
    Instructions *list = value->varies ? &program->body : &program->setup;
    if (value->arity > 0)
        list->items[list->count++] = instruction;
}

static bool lay_out(Arena *arena, Compiler *compiler, const Signature *signature,
                    Program *program) {
    size_t counts[2] = {0};
    size_t scalar_count = signature->uniform.count + 1;
    for (uint32_t k = 0; k < compiler->count; k++) {
        const Value *value = &compiler->values[k];
        counts[value->varies] += value->arity > 0;
        scalar_count += !value->varies && value->place == NOWHERE;
    }
    program->scalars = ARENA_NEW(arena, double, scalar_count);
    program->setup.items = ARENA_NEW(arena, Instruction, counts[0]);
    program->body.items = ARENA_NEW(arena, Instruction, counts[1]);
    Layout layout = {program, compiler->values, (uint32_t)signature->uniform.count + 1,
                     (uint32_t)(signature->arrays.count + signature->outputs.count),
                     .idle = calloc(counts[1] + 1, sizeof(uint32_t))};
    bool ready = program->scalars && program->setup.items && program->body.items && layout.idle;
    for (uint32_t k = 0; ready && k < compiler->count; k++)
        place_value(&layout, &compiler->values[k]);
    for (size_t k = 0; ready && k < signature->outputs.count; k++)
        program->results[k] = compiler->values[program->results[k]].place;
    free(layout.idle);
    return ready;
}

/* An output is computed in its own column, or else copied there. */
static void bind_output(Compiler *compiler, uint32_t index, const Signature *signature, size_t k) {
    Value *value = &compiler->values[index];
    uint32_t column = (uint32_t)(signature->arrays.count + k);
    value->readers++;
    if (value->varies && value->place == NOWHERE)
        value->place = column;
    else if (!signature->scalar_only)
        append(compiler, (Value){CODE_COPY, .arity = 1, {index}, true, .place = column});
}

static bool compile(Arena *arena, Compiler *compiler, const Signature *signature, Program *program,
                    Fault *fault) {
    const Expr *extra = signature->extra;
    declare_inputs(compiler, signature->arrays, true, 0);
    declare_inputs(compiler, signature->uniform, false, 0);
    declare_inputs(compiler, (ExprList){&extra, extra != NULL}, false, signature->uniform.count);
    for (size_t k = 0; k < signature->outputs.count; k++) {
        program->results[k] = lower(compiler, signature->outputs.items[k]);
        if (compiler->values && compiler->pool->state == POOL_SOUND)
            bind_output(compiler, program->results[k], signature, k);
    }
    if (!expr_pool_check(compiler->pool, fault))
        return false;
    if (!compiler->values) /* there are no inputs and no outputs */
        return true;
    if (compiler->stray)
        return fault_set(fault, FAULT_INTERNAL, "a kernel needs a value that is not its input");
    for (uint32_t k = 0; k < compiler->count; k++)
        fuse(compiler->values, &compiler->values[k]);
    return lay_out(arena, compiler, signature, program) || fault_no_memory(fault);
}

bool program_compile(Arena *arena, ExprPool *pool, const Signature *signature, Program *program,
                     Fault *fault) {
    *program = (Program){.results = ARENA_NEW(arena, uint32_t, signature->outputs.count)};
    if (!program->results)
        return fault_no_memory(fault);
    Compiler compiler = {.pool = pool, .numbers = {.pool = pool}};
    bool compiled = compile(arena, &compiler, signature, program, fault);
    notes_release(&compiler.numbers);
    free(compiler.values);
    return compiled;
}
