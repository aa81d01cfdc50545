/* Runs a program over arrays, in blocks small enough that its registers stay in the first cache. */
#include "solvers/expr/block.h"

#include <string.h>

enum { CACHED_NUMBERS = 3072, SMALLEST_BLOCK = 32, LARGEST_BLOCK = 512 };

struct Kernel {
    Program program;
    BlockRunner *run_block;
    size_t array_count, uniform_count, output_count;
    size_t block;
    double **columns;
};

static BlockRunner *find_runner(Vectors vectors) {
#ifdef __x86_64__
    if (vectors == VECTORS_AVX512 && __builtin_cpu_supports("avx512f") &&
        __builtin_cpu_supports("avx512dq"))
        return block_run_avx512;
    if (vectors == VECTORS_AVX2 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return block_run_avx2;
#endif
    return vectors == VECTORS_BASELINE ? block_run_baseline : NULL;
}

bool kernel_choose_vectors(Kernel *kernel, Vectors vectors) {
    BlockRunner *runner = find_runner(vectors);
    if (runner)
        kernel->run_block = runner;
    return runner != NULL;
}

static bool allocate_registers(Arena *arena, Kernel *kernel) {
    size_t first = kernel->array_count + kernel->output_count;
    size_t count = kernel->program.register_count;
    kernel->block = LARGEST_BLOCK;
    while (kernel->block > SMALLEST_BLOCK && kernel->block * (first + count) > CACHED_NUMBERS)
        kernel->block /= 2;
    kernel->columns = ARENA_NEW(arena, double *, first + count);
    double *registers = ARENA_NEW(arena, double, size_product(count, kernel->block));
    if (!kernel->columns || !registers)
        return false;
    for (size_t k = 0; k < count; k++)
        kernel->columns[first + k] = registers + k * kernel->block;
    return true;
}

Kernel *kernel_compile(Arena *arena, ExprPool *pool, ExprList outputs, ExprList arrays,
                       ExprList uniform, Fault *fault) {
    Kernel kernel = {
        .array_count = arrays.count, .uniform_count = uniform.count, .output_count = outputs.count};
    Signature signature = {.outputs = outputs, .arrays = arrays, .uniform = uniform};
    if (!program_compile(arena, pool, &signature, &kernel.program, fault))
        return NULL;
    for (Vectors vectors = VECTORS_BASELINE; vectors < VECTORS_COUNT; vectors++)
        kernel_choose_vectors(&kernel, vectors);
    Kernel *kept =
        allocate_registers(arena, &kernel) ? arena_copy(arena, &kernel, 1, sizeof kernel) : NULL;
    if (!kept)
        fault_no_memory(fault);
    return kept;
}

void kernel_run(Kernel *kernel, size_t count, const double *const arrays[], const double uniform[],
                double *const outputs[]) {
    if (kernel->uniform_count > 0 && uniform)
        memcpy(kernel->program.scalars, uniform, kernel->uniform_count * sizeof(double));
    program_run_setup(&kernel->program);
    double **columns = kernel->columns;
    for (size_t start = 0; start < count; start += kernel->block) {
        /* No instruction writes to the column of an input. */
        for (size_t k = 0; k < kernel->array_count; k++)
            columns[k] = arrays[k] ? (double *)arrays[k] + start : NULL;
        for (size_t k = 0; k < kernel->output_count; k++)
            columns[kernel->array_count + k] = outputs[k] + start;
        size_t left = count - start;
        kernel->run_block(&kernel->program, columns, left < kernel->block ? left : kernel->block);
    }
}
