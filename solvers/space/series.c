#include "solvers/space/series.h"

#include <fftw3.h>
#include <limits.h>
#include <math.h>
#include <string.h>

long series_first_mode(const Space *space, size_t modes) {
    return space == &SPACE_FOURIER ? -(long)(modes / 2) : space == &SPACE_SINE;
}

double *series_list_modes(Arena *arena, const Space *space, size_t modes) {
    double *numbers = ARENA_NEW(arena, double, modes);
    for (size_t i = 0; numbers && i < modes; i++)
        numbers[i] = (double)(series_first_mode(space, modes) + (long)i);
    return numbers;
}

/* By rotation, started afresh often enough that rounding does not build up. */
void series_functions(const Space *space, size_t modes, double s, double complex *out) {
    double angle = space == &SPACE_CHEBYSHEV ? acos(fmin(fmax(2 * s - 1, -1), 1))
                                             : (space == &SPACE_FOURIER ? 2 : 1) * M_PI * s;
    long first = series_first_mode(space, modes);
    double turn_re = cos(angle), turn_im = sin(angle);
    double re = 0, im = 0;
    for (size_t i = 0; i < modes; i++) {
        double phase = (double)(first + (long)i) * angle;
        double turned = i % 32 ? re * turn_re - im * turn_im : cos(phase);
        im = i % 32 ? re * turn_im + im * turn_re : sin(phase);
        re = turned;
        out[i] = space == &SPACE_FOURIER ? CMPLX(re, im) : space == &SPACE_SINE ? im : re;
    }
}

/* FFTW's transform of one line, in place. A sine transform leaves out the ends. */
typedef struct {
    const Space *space;
    size_t points, modes;
    double complex *line;
    fftw_plan plan;
} Transform;

static void destroy_plan(void *plan) {
    fftw_destroy_plan(plan);
}

static bool transform_init(Transform *t, Arena *arena, int sign) {
    t->line = ARENA_NEW(arena, double complex, t->points);
    if (!t->line || t->points > INT_MAX)
        return false;
    int n = (int)series_modes(t->space, t->points);
    fftw_r2r_kind kind = t->space == &SPACE_SINE ? FFTW_RODFT00 : FFTW_REDFT00;
    double *parts = (double *)(t->line + (t->space == &SPACE_SINE));
    t->plan = t->space == &SPACE_FOURIER
                  ? fftw_plan_dft_1d(n, t->line, t->line, sign, FFTW_ESTIMATE)
                  : fftw_plan_many_r2r(1, &n, 2, parts, NULL, 2, 1, parts, NULL, 2, 1, &kind,
                                       FFTW_ESTIMATE);
    return t->plan && arena_defer(arena, destroy_plan, t->plan);
}

static size_t place_of(const Transform *t, size_t mode) {
    long n = series_first_mode(t->space, t->modes) + (long)mode;
    return (size_t)(n < 0 ? n + (long)t->points : n);
}

/* A real transform counts each inner term twice. Chebyshev's nodes ascend, so its odd terms change
 * sign. */
static double multiplicity(const Transform *t, size_t place) {
    bool once = t->space == &SPACE_FOURIER || place == 0 || place + 1 == t->points;
    return (once ? 1 : 2) * (t->space == &SPACE_CHEBYSHEV && place % 2 ? -1 : 1);
}

static void analyse_line(const void *context, const double complex *in, double complex *out,
                         size_t stride) {
    const Transform *t = context;
    double period = (double)(t->space == &SPACE_FOURIER ? t->points : 2 * (t->points - 1));
    for (size_t j = 0; j < t->points; j++)
        t->line[j] = in[j * stride];
    fftw_execute(t->plan);
    for (size_t i = 0; i < t->modes; i++)
        out[i * stride] = t->line[place_of(t, i)] * multiplicity(t, place_of(t, i)) / period;
}

/* On a finer grid the Nyquist mode is split in halves. */
static void synthesise_line(const void *context, const double complex *in, double complex *out,
                            size_t stride) {
    const Transform *t = context;
    memset(t->line, 0, t->points * sizeof *t->line);
    for (size_t i = 0; i < t->modes; i++)
        t->line[place_of(t, i)] = in[i * stride] / multiplicity(t, place_of(t, i));
    if (t->space == &SPACE_FOURIER && t->modes % 2 == 0 && t->points > t->modes)
        t->line[t->modes / 2] = t->line[place_of(t, 0)] = in[0] / 2;
    fftw_execute(t->plan);
    for (size_t j = 0; j < t->points; j++)
        out[j * stride] = t->line[j];
}

typedef void (*LineMap)(const void *context, const double complex *in, double complex *out,
                        size_t stride);

static bool map_lines(Arena *arena, LineMap map, const void *context, int axis, size_t length,
                      Block *block) {
    Block mapped = *block;
    mapped.extents.of[axis] = length;
    mapped.data = ARENA_NEW(arena, double complex, extents_size(mapped.extents));
    for (size_t k = 0; mapped.data && k < extents_size(mapped.extents) / length; k++)
        map(context, block->data + extents_line(block->extents, axis, k),
            mapped.data + extents_line(mapped.extents, axis, k),
            extents_stride(mapped.extents, axis));
    *block = mapped;
    return mapped.data;
}

bool series_analyse(Arena *arena, const Space *space, int axis, Block *block) {
    size_t points = block->extents.of[axis];
    Transform t = {space, points, .modes = series_modes(space, points)};
    return transform_init(&t, arena, FFTW_FORWARD) &&
           map_lines(arena, analyse_line, &t, axis, t.modes, block);
}

bool series_synthesise(Arena *arena, const Space *space, int axis, size_t points, Block *block) {
    Transform t = {space, points, .modes = block->extents.of[axis]};
    return transform_init(&t, arena, FFTW_BACKWARD) &&
           map_lines(arena, synthesise_line, &t, axis, points, block);
}

bool series_sum(Arena *arena, const Space *space, int axis, Places s, Block *block) {
    size_t modes = block->extents.of[axis];
    size_t stride = extents_stride(block->extents, axis);
    Block sums = *block;
    sums.extents.of[axis] = s.count;
    sums.data = ARENA_NEW(arena, double complex, extents_size(sums.extents));
    double complex *functions = ARENA_NEW(arena, double complex, modes);
    for (size_t j = 0; sums.data && functions && j < s.count; j++) {
        series_functions(space, modes, s.at[j], functions);
        if (space == &SPACE_FOURIER && modes % 2 == 0)
            functions[0] = creal(functions[0]);
        for (size_t k = 0; k < extents_size(block->extents) / modes; k++) {
            const double complex *line = block->data + extents_line(block->extents, axis, k);
            double complex *sum = sums.data + extents_line(sums.extents, axis, k) + j * stride;
            for (size_t i = 0; i < modes; i++)
                *sum += functions[i] * line[i * stride];
        }
    }
    *block = sums;
    return sums.data && functions;
}

const double *block_release(Block block, bool is_complex) {
    double *numbers = (double *)block.data;
    for (size_t i = 0; !is_complex && i < extents_size(block.extents); i++)
        numbers[i] = numbers[2 * i];
    return numbers;
}
