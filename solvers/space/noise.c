#include "solvers/space/noise.h"

#include <math.h>
#include <string.h>

/* The finaliser of SplitMix64. */
static uint64_t scramble(uint64_t x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31);
}

/* In (0, 1). */
static double uniform(uint64_t key, uint64_t number) {
    return ((double)(scramble(key + 0x9e3779b97f4a7c15U * (number + 1)) >> 12) + 0.5) * 0x1p-52;
}

static double draw(NoiseKind kind, uint64_t key, uint64_t number) {
    double first = uniform(key, 2 * number);
    if (kind == NOISE_UNIFORM)
        return first;
    if (kind == NOISE_EXPONENTIAL)
        return -log(first);
    return sqrt(-2 * log(first)) * cos(2 * M_PI * uniform(key, 2 * number + 1));
}

/* On a bounded axis the period is longer than the domain, so that the ends are unrelated. */
static double period_of(const Axis *axis) {
    return axis_length(axis) * (axis->periodic ? 1 : 1.5);
}

static double highest_mode(const Expr *noise, const Axis *axis) {
    return floor(period_of(axis) / noise->arg[1]->value * (1 + 1e-12));
}

double noise_waves(const Expr *noise, const Problem *problem) {
    double waves = 1;
    for (int a = 0; noise->index == NOISE_SMOOTH && a < problem->dimensions; a++)
        waves *= 2 * highest_mode(noise, &problem->axes[a]) + 1;
    return waves;
}

/* Column 0 is constant; then come a cosine and a sine of each mode, all with mean square 1. */
static const Sparse *waves_along(Arena *arena, const Lattice *lattice, int axis, size_t columns) {
    const Axis *range = &lattice->axes[axis];
    Sparse *matrix = sparse_new_full(arena, lattice->extents.of[axis], columns);
    for (size_t i = 0; matrix && i < lattice->extents.of[axis]; i++)
        for (size_t j = 0; j < columns; j++) {
            size_t mode = (j + 1) / 2;
            double phase =
                2 * M_PI * (double)mode * (lattice->at[axis][i] - range->from) / period_of(range);
            matrix->value[i * columns + j] =
                j == 0 ? 1 : M_SQRT2 * (j % 2 ? cos(phase) : sin(phase));
        }
    return matrix;
}

/* Normal amplitudes for all the waves no shorter than the length, scaled to a variance of 1. */
static void sample_smooth(Arena *arena, const Expr *noise, uint64_t key, const Lattice *lattice,
                          double *values) {
    Tensor tensor = {.from = {{1, 1, 1}}};
    for (int a = 0; a < AXIS_SPACE_COUNT && lattice->at[a]; a++) {
        tensor.from.of[a] = 2 * (size_t)highest_mode(noise, &lattice->axes[a]) + 1;
        tensor.along[a] = waves_along(arena, lattice, a, tensor.from.of[a]);
    }
    size_t count = extents_size(tensor.from);
    double *amplitudes = ARENA_NEW(arena, double, count);
    double *scratch = ARENA_NEW(arena, double, tensor_scratch(&tensor));
    if (arena->failed)
        return;
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        double frequency = 0;
        for (int a = 0; a < AXIS_SPACE_COUNT && lattice->at[a]; a++) {
            size_t mode = (extents_index(tensor.from, i, a) + 1) / 2;
            frequency = hypot(frequency, (double)mode / period_of(&lattice->axes[a]));
        }
        bool keep = frequency * noise->arg[1]->value <= 1 + 1e-12;
        amplitudes[i] = keep ? draw(NOISE_NORMAL, key, i) : 0;
        kept += keep;
    }
    for (size_t i = 0; i < count; i++)
        amplitudes[i] /= sqrt((double)kept);
    tensor_apply(&tensor, amplitudes, values, scratch);
}

const double *noise_sample(Arena *arena, const Expr *noise, const Lattice *lattice) {
    size_t count = extents_size(lattice->extents);
    double *values = ARENA_NEW(arena, double, count);
    double seed = noise->arg[0]->value + 0.0;
    uint64_t key = 0;
    memcpy(&key, &seed, sizeof key);
    key = scramble(scramble(key) + (uint64_t)noise->index);
    if (values && noise->index == NOISE_SMOOTH)
        sample_smooth(arena, noise, key, lattice, values);
    for (size_t i = 0; values && noise->index != NOISE_SMOOTH && i < count; i++)
        values[i] = draw((NoiseKind)noise->index, key, i);
    return arena->failed ? NULL : values;
}
