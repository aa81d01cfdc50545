/* The body of a program over one block of points, once for each instruction set. */
#ifndef COURANT_EXPR_BLOCK_H
#define COURANT_EXPR_BLOCK_H

#include "solvers/expr/kernel.h"
#include "solvers/expr/program.h"

typedef void BlockRunner(const Program *program, double *const columns[], size_t count);
BlockRunner block_run_baseline, block_run_avx2, block_run_avx512;

typedef enum { VECTORS_BASELINE, VECTORS_AVX2, VECTORS_AVX512, VECTORS_COUNT } Vectors;

/* Has the kernel use these instructions. False if the processor lacks them. */
bool kernel_choose_vectors(Kernel *kernel, Vectors vectors);

#endif
