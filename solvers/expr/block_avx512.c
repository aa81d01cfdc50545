/* The vector interpreter for AVX-512: eight lanes. */
#include <stddef.h>

#ifdef __AVX512F__
#include <immintrin.h>
#include <sleef.h>

typedef __m512d Lanes;

static inline Lanes load_some(const double *from, size_t count) {
    return _mm512_maskz_loadu_pd((__mmask8)((1U << count) - 1), from);
}

static inline void store_some(double *to, size_t count, Lanes x) {
    _mm512_mask_storeu_pd(to, (__mmask8)((1U << count) - 1), x);
}

#define lanes_sqrt _mm512_sqrt_pd
#define SLEEF(name, accuracy) Sleef_##name##d8_##accuracy##avx512f
#define BLOCK_RUN block_run_avx512
#include "solvers/expr/block_template.h"
#endif
