/* How nearly a vector alternates from node to node: its largest fourth difference over 16 times its
 * largest entry, which is sin(k h / 2)^4 for a wave. A mode that belongs to the grid is rough
 * however fine that is. By index, a Chebyshev series is a cosine series, so one measure serves
 * every space. */
#include "solvers/eigen/assembly.h"

#include <string.h>

static double size_of(double complex z) {
    return fabs(creal(z)) + fabs(cimag(z));
}

typedef enum { ENDS_OPEN, ENDS_MIRRORED, ENDS_JOINED } Ends;

static double roughest_in_line(const double complex *line, long count, size_t stride, Ends ends,
                               double complex *ripple) {
    static const double WEIGHTS[] = {1, -4, 6, -4, 1};
    long margin = ends == ENDS_OPEN ? 2 : 0;
    double most = 0;
    for (long i = margin; count > 2 && i < count - margin; i++) {
        double complex sum = 0;
        for (long j = i - 2; j <= i + 2; j++) {
            long mirrored = j < 0 ? -j : j < count ? j : 2 * (count - 1) - j;
            sum += WEIGHTS[j - i + 2] *
                   line[(size_t)(ends == ENDS_JOINED ? (j + count) % count : mirrored) * stride];
        }
        most = fmax(most, size_of(sum) / 16);
        if (ripple)
            ripple[(size_t)i * stride] += sum;
    }
    return most;
}

static double roughest_along(const Box *box, int axis, const double complex *values,
                             double complex *ripple) {
    const Basis *basis = box->basis[axis];
    size_t n = basis->grid.points, stride = extents_stride(box->extents, axis);
    Ends ends = basis->unmapped || basis->grid.space == &SPACE_CHEBYSHEV ? ENDS_MIRRORED
                : basis->axis.periodic                                   ? ENDS_JOINED
                                                                         : ENDS_OPEN;
    double most = 0;
    for (size_t line = 0; line < box->points / box->extents.of[axis]; line++) {
        for (size_t piece = 0; piece <= basis->grid.breaks.count; piece++) {
            size_t first = extents_line(box->extents, axis, line) + piece * n * stride;
            most = fmax(most, roughest_in_line(values + first, (long)n, stride, ends,
                                               ripple ? ripple + first : NULL));
        }
    }
    return most;
}

static double over_largest(double size, const double complex *vector, size_t count) {
    double largest = 0;
    for (size_t i = 0; i < count; i++)
        largest = fmax(largest, size_of(vector[i]));
    return largest > 0 ? size / largest : 1;
}

double box_roughness(const Box *box, size_t variables, int axis, const double complex *vector) {
    double roughest = 0;
    for (size_t v = 0; v < variables; v++)
        roughest = fmax(roughest, roughest_along(box, axis, vector + v * box->points, NULL));
    return over_largest(roughest, vector, variables * box->points);
}

/* A mode that reaches the last piece before a cut-off end belongs to the cut. */
static double reach_at_ends(const Assembly *assembly, const double complex *values) {
    static const double STRICTNESS = 1e4;
    const Box *box = assembly->box;
    double most = 0;
    for (Side side = SIDE_LOW; side < SIDE_COUNT; side++)
        for (size_t i = 0; assembly->cut_off[side] && i < box->basis[0]->grid.points; i++)
            most = fmax(most, size_of(values[side == SIDE_LOW ? i : box->points - 1 - i]));
    return STRICTNESS * most;
}

double assembly_roughness(const void *context, const double complex *vector,
                          double complex *ripple) {
    const Assembly *assembly = context;
    const Box *box = assembly->box;
    size_t size = assembly->terms->selecting.variable_count * box->points;
    double roughest = 0;
    if (ripple)
        memset(ripple, 0, size * sizeof *ripple);
    for (size_t first = 0; first < size; first += box->points) {
        for (int axis = 0; axis < box->dimensions; axis++)
            roughest = fmax(roughest, roughest_along(box, axis, vector + first,
                                                     ripple ? ripple + first : NULL));
        roughest = fmax(roughest, reach_at_ends(assembly, vector + first));
    }
    return over_largest(roughest, vector, size);
}
