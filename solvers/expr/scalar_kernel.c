/* Runs register code on single numbers. */
#include "solvers/expr/kernel.h"
#include "solvers/expr/operators.h"
#include "solvers/expr/program.h"

struct ScalarKernel {
    Program program;
    size_t input_count, output_count;
};

static inline double execute(const Instruction *instruction, const double *x) {
    double a = x[instruction->in[0]];
    double b = x[instruction->in[1]];
    double c = x[instruction->in[2]];
    switch ((Code)instruction->code) {
#define CASE(name, formula)                                                                        \
    case CODE_##name: return formula;
        ARITHMETIC_CODES(CASE)
#undef CASE
    case CODE_LOOKUP:
        return node_apply(instruction->table, (double[]){a, b, c, x[instruction->in[3]]});
    default: return operator_apply(instruction->op, a, b, c);
    }
}

void program_run_setup(const Program *program) {
    double *x = program->scalars;
    const Instruction *at = program->setup.items;
    for (size_t left = program->setup.count; left > 0; left--, at++)
        x[at->out] = execute(at, x);
}

ScalarKernel *scalar_kernel_compile(Arena *arena, ExprPool *pool, ExprList outputs, ExprList inputs,
                                    Fault *fault) {
    ScalarKernel *kernel = ARENA_NEW(arena, ScalarKernel, 1);
    if (!kernel) {
        fault_no_memory(fault);
        return NULL;
    }
    kernel->input_count = inputs.count;
    kernel->output_count = outputs.count;
    Signature signature = {.outputs = outputs,
                           .uniform = inputs,
                           .extra = expr_coordinate(pool, AXIS_TIME),
                           .scalar_only = true};
    return program_compile(arena, pool, &signature, &kernel->program, fault) ? kernel : NULL;
}

/* The copies go a number at a time: the caller has just stored them so, and a wider load would
 * wait for those stores to reach the cache. */
void scalar_kernel_run(ScalarKernel *kernel, double t, const double inputs[], double outputs[]) {
    volatile double *x = kernel->program.scalars;
    for (size_t k = 0; k < kernel->input_count; k++)
        x[k] = inputs[k];
    x[kernel->input_count] = t;
    program_run_setup(&kernel->program);
    for (size_t k = 0; k < kernel->output_count; k++)
        outputs[k] = x[kernel->program.results[k]];
}
