#include "api/plot_smooth.h"

#include <math.h>
#include <string.h>

/* Mapped grids are not. */
static bool is_lobatto(const double *x, size_t count) {
    double half = (x[count - 1] - x[0]) / 2;
    for (size_t j = 0; j < count; j++)
        if (!(fabs(x[j] - x[0] - half * (1 - cos(M_PI * (double)j / (double)(count - 1)))) <=
              1e-9 * half))
            return false;
    return isfinite(half);
}

Smoothing smoothing_new(const char *space, const double *nodes, size_t count, size_t parts) {
    if (!space || !nodes)
        return (Smoothing){0};
    bool is_periodic = strcmp(space, "fourier") == 0;
    bool exists = is_periodic || (strcmp(space, "chebyshev") == 0 && is_lobatto(nodes, count));
    return (Smoothing){nodes, count, exists ? parts : 0, is_periodic};
}

size_t smoothing_count(const Smoothing *smoothing) {
    return (smoothing->count - 1) * smoothing->parts + 1;
}

static double position(const Smoothing *smoothing, size_t i) {
    const double *x = smoothing->nodes + i / smoothing->parts;
    double share = (double)(i % smoothing->parts) / (double)smoothing->parts;
    return share > 0 ? x[0] + share * (x[1] - x[0]) : x[0];
}

double *smoothing_positions(Arena *arena, const Smoothing *smoothing) {
    double *positions = ARENA_NEW(arena, double, smoothing_count(smoothing));
    for (size_t i = 0; positions && i < smoothing_count(smoothing); i++)
        positions[i] = position(smoothing, i);
    return positions;
}

/* The weight of node j at position i, up to a factor that does not depend on j. */
static double term(const Smoothing *smoothing, size_t i, size_t j) {
    if (i % smoothing->parts == 0)
        return i / smoothing->parts == j;
    const double *x = smoothing->nodes;
    double distance = position(smoothing, i) - x[j], sign = j % 2 ? -1 : 1;
    if (!smoothing->is_periodic)
        return sign / distance / (j == 0 || j == smoothing->count - 1 ? 2 : 1);
    double angle = M_PI * distance / ((double)smoothing->count * (x[1] - x[0]));
    return sign / (smoothing->count % 2 ? sin(angle) : tan(angle));
}

double *smoothing_apply(Arena *arena, const Smoothing *smoothing, const double *values,
                        size_t outer, size_t inner) {
    size_t count = smoothing->count, fine = smoothing_count(smoothing);
    double *made = ARENA_NEW(arena, double, size_product(outer * fine, inner));
    for (size_t i = 0; made && i < fine; i++) {
        double total = 0;
        for (size_t j = 0; j < count; j++)
            total += term(smoothing, i, j);
        for (size_t j = 0; j < count; j++) {
            double weight = term(smoothing, i, j) / total;
            for (size_t row = 0; row < outer; row++)
                for (size_t k = 0; k < inner; k++)
                    made[(row * fine + i) * inner + k] +=
                        weight * values[(row * count + j) * inner + k];
        }
    }
    return made;
}
