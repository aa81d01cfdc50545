#include "solvers/space/sampled.h"

#include <math.h>

/* One part of a function, on its way to the common positions. */
typedef struct {
    size_t shape[ARRAY_MAX_RANK];
    const double *values;
    size_t step;
} Part;

typedef struct {
    size_t first, count;
} Span;

static size_t product(const size_t *shape, size_t from, size_t to) {
    size_t size = 1;
    for (size_t a = from; a < to; a++)
        size *= shape[a];
    return size;
}

static size_t common_start(const SampledAxis *a, const SampledAxis *b) {
    size_t count = 0;
    while (count < a->count && count < b->count && a->at[count] == b->at[count])
        count++;
    return count;
}

/* Half a cell beyond each end counts as covered, as it is for values at the centres of cells. */
static Span covered(const SampledAxis *coarse, const SampledAxis *fine) {
    const double *x = fine->at;
    size_t last = fine->count - 1;
    Span span = {0, coarse->count};
    while (span.count && coarse->at[span.first] < x[0] - 0.51 * (x[1] - x[0]))
        span = (Span){span.first + 1, span.count - 1};
    while (span.count && !fine->periodic &&
           coarse->at[span.first + span.count - 1] > x[last] + 0.51 * (x[last] - x[last - 1]))
        span.count--;
    return span;
}

static Basis *basis_through(Arena *arena, const SampledAxis *axis) {
    size_t n = axis->count;
    Axis range = {"", axis->at[0], axis->at[n - 1], .periodic = axis->periodic};
    range.to += axis->periodic ? axis_length(&range) / (double)(n - 1) : 0;
    double shift = axis->space->cells ? (axis->at[1] - axis->at[0]) / 2 : 0;
    range.from -= shift;
    range.to += axis->periodic ? -shift : shift;
    Basis *basis =
        basis_new(arena, &range, &(Grid){axis->space, .points = n, .rough = axis->rough});
    for (size_t i = 0; basis && i < n; i++)
        if (!(fabs(basis->nodes[i] - axis->at[i]) <= 1e-9 * axis_length(&range))) {
            range = (Axis){"", axis->at[0], axis->at[n - 1], .periodic = false};
            return basis_new(arena, &range, &(Grid){&SPACE_FD6, n, .nodes = axis->at});
        }
    return basis;
}

/* Replaces each line along an axis by its interpolant at the positions, or with no basis by a span
 * of itself. */
static bool map_lines(Arena *arena, Part *part, size_t rank, size_t axis, Basis *basis,
                      const double *at, Span span) {
    size_t n = part->shape[axis];
    size_t inner = product(part->shape, axis + 1, rank);
    size_t lines = product(part->shape, 0, axis) * inner;
    const Sparse *matrix =
        basis ? basis_interpolation(basis, arena, at + span.first, span.count) : NULL;
    double *line = ARENA_NEW(arena, double, n);
    double *mapped = ARENA_NEW(arena, double, span.count);
    double *out = ARENA_NEW(arena, double, size_product(lines, span.count));
    for (size_t k = 0; !arena->failed && k < lines; k++) {
        Arena scratch = {0};
        for (size_t i = 0; i < n; i++)
            line[i] = part->values[((k / inner * n + i) * inner + k % inner) * part->step];
        const double *samples = matrix ? basis_samples(basis, &scratch, line, 0) : line;
        if (samples && matrix)
            sparse_apply(matrix, samples, mapped);
        for (size_t i = 0; i < span.count; i++)
            out[(k / inner * span.count + i) * inner + k % inner] =
                matrix ? mapped[i] : line[span.first + i];
        arena->failed |= !samples;
        arena_release(&scratch);
    }
    part->shape[axis] = span.count;
    part->values = out;
    part->step = 1;
    return !arena->failed;
}

static bool align(Arena *arena, const Sampled *coarse, const Sampled *fine, Part parts[2]) {
    for (size_t a = 0; a < coarse->rank; a++) {
        const SampledAxis *to = &coarse->axes[a];
        const SampledAxis *from = &fine->axes[a];
        Span span = {0, common_start(to, from)};
        Basis *basis = NULL;
        if (span.count < to->count && from->space && from->count > 1) {
            span = covered(to, from);
            basis = basis_through(arena, from);
        }
        if (arena->failed ||
            (span.count < to->count &&
             !map_lines(arena, &parts[0], coarse->rank, a, NULL, NULL, span)) ||
            ((basis || span.count < from->count) &&
             !map_lines(arena, &parts[1], coarse->rank, a, basis, to->at, span)))
            return false;
    }
    return true;
}

static Part part_of(const Sampled *sampled, bool imaginary) {
    static const double ZERO = 0;
    const double *values = imaginary ? sampled->im : sampled->re;
    Part part = {.values = values ? values : &ZERO, .step = values ? sampled->step : 0};
    for (size_t a = 0; a < sampled->rank; a++)
        part.shape[a] = sampled->axes[a].count;
    return part;
}

static double part_at(const Part *part, size_t i) {
    return part->values[i * part->step];
}

bool sampled_distance(const Sampled *coarse, const Sampled *fine, bool mean, double *distance) {
    Arena scratch = {0};
    Part re[] = {part_of(coarse, false), part_of(fine, false)};
    Part im[] = {part_of(coarse, true), part_of(fine, true)};
    bool aligned = align(&scratch, coarse, fine, re) &&
                   (!(coarse->im || fine->im) || align(&scratch, coarse, fine, im));
    size_t count = aligned ? product(re[0].shape, 0, coarse->rank) : 0;
    *distance = count ? 0 : NAN;
    for (size_t i = 0; i < count && !isnan(*distance); i++) {
        double apart =
            hypot(part_at(&re[0], i) - part_at(&re[1], i), part_at(&im[0], i) - part_at(&im[1], i));
        *distance = !isfinite(apart) ? NAN
                    : mean           ? *distance + apart / (double)count
                                     : fmax(*distance, apart);
    }
    arena_release(&scratch);
    return aligned;
}

double sampled_size(const Sampled *sampled) {
    Part re = part_of(sampled, false);
    Part im = part_of(sampled, true);
    double size = 0;
    for (size_t i = product(re.shape, 0, sampled->rank); i-- > 0;)
        size = fmax(size, hypot(part_at(&re, i), part_at(&im, i)));
    return size;
}
