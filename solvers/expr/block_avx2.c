/* The vector interpreter for AVX2: four lanes. */
#include <stddef.h>

#ifdef __AVX2__
#include <immintrin.h>
#include <sleef.h>

typedef __m256d Lanes;

static inline __m256i first_lanes(size_t count) {
    return _mm256_cmpgt_epi64(_mm256_set1_epi64x((long long)count), _mm256_set_epi64x(3, 2, 1, 0));
}

static inline Lanes load_some(const double *from, size_t count) {
    return _mm256_maskload_pd(from, first_lanes(count));
}

static inline void store_some(double *to, size_t count, Lanes x) {
    _mm256_maskstore_pd(to, first_lanes(count), x);
}

#define lanes_sqrt _mm256_sqrt_pd
#define SLEEF(name, accuracy) Sleef_##name##d4_##accuracy##avx2
#define BLOCK_RUN block_run_avx2
#include "solvers/expr/block_template.h"
#endif
