/* Marks a function of plain loops to be compiled for each vector width and chosen at load time.
 * Contraction is off in the build, so every width gives the same bits. */
#ifndef COURANT_BASE_VECTORISED_H
#define COURANT_BASE_VECTORISED_H

#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define VECTORISED
#endif

#endif
