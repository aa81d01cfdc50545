/* The vector interpreter for any processor: two lanes, which is SSE2 on x86-64. */
#include <math.h>
#include <stddef.h>

typedef double Lanes __attribute__((vector_size(16)));

static inline Lanes load_some(const double *from, size_t count) {
    (void)count;
    return (Lanes){*from, *from};
}

static inline void store_some(double *to, size_t count, Lanes x) {
    (void)count;
    *to = x[0];
}

static inline Lanes lanes_sqrt(Lanes x) {
    return (Lanes){sqrt(x[0]), sqrt(x[1])};
}

#ifdef __x86_64__
#include <sleef.h>
#define SLEEF(name, accuracy) Sleef_##name##d2_##accuracy##sse2
#endif

#define BLOCK_RUN block_run_baseline
#include "solvers/expr/block_template.h"
