#include "solvers/space/modes.h"

#include "solvers/linalg/vector.h"

#include <lapacke.h>
#include <math.h>

enum { BATCH = 16, LINE_ALIGNMENT = 8 }; /* neighbouring lines are gathered together */

bool line_rules_solve(LineRules *rules, Arena *scratch) {
    size_t r = rules->count;
    size_t n = rules->nodes;
    double *square = ARENA_NEW(scratch, double, r *r);
    lapack_int *pivots = ARENA_NEW(scratch, lapack_int, r);
    if (scratch->failed)
        return false;
    for (size_t i = 0; i < r; i++) {
        double *row = rules->rows + i * n;
        vector_add(row, NULL, 1 / vector_largest(row, n), row, n);
        for (size_t j = 0; j < r; j++)
            square[i * r + j] = row[rules->node[j]];
    }
    return r == 0 || (isfinite(vector_largest(rules->rows, r * n)) &&
                      LAPACKE_dgesv(LAPACK_ROW_MAJOR, (lapack_int)r, (lapack_int)n, square,
                                    (lapack_int)r, pivots, rules->rows, (lapack_int)n) == 0);
}

bool line_rules_agree(const LineRules *a, const LineRules *b) {
    if (a->count != b->count || memcmp(a->node, b->node, a->count * sizeof *a->node) != 0)
        return false;
    for (size_t i = 0; i < a->count * a->nodes; i++)
        if (fabs(a->rows[i] - b->rows[i]) > 1e-11)
            return false;
    return true;
}

static size_t free_node(const LineRules *rules, size_t index) {
    for (size_t r = 0; r < rules->count && rules->node[r] <= index; r++)
        index++;
    return index;
}

Sparse *line_rules_extension(const LineRules *rules, Arena *arena) {
    size_t n = rules->nodes;
    size_t m = n - rules->count;
    Sparse *matrix = sparse_new(arena, n, m, m * (rules->count + 1));
    for (size_t i = 0, r = 0, filled = 0; matrix && i < n; i++) {
        bool is_ruled = r < rules->count && rules->node[r] == i;
        for (size_t j = is_ruled ? 0 : i - r; j < (is_ruled ? m : i - r + 1); j++) {
            matrix->column[filled] = (int)j;
            matrix->value[filled++] = is_ruled ? -rules->rows[r * n + free_node(rules, j)] : 1;
        }
        matrix->start[i + 1] = (int)filled;
        r += is_ruled;
    }
    return matrix;
}

static Modes *modes_new(Arena *arena, ModesKind kind, size_t nodes, size_t count) {
    Modes modes = {kind, nodes, count, .leads_pair = ARENA_NEW(arena, bool, count)};
    return arena->failed ? NULL : arena_copy(arena, &modes, 1, sizeof modes);
}

Modes *modes_of_nodes(Arena *arena, const LineRules *rules) {
    size_t m = rules->nodes - rules->count;
    Modes *modes = modes_new(arena, MODES_NODES, rules->nodes, m);
    Sparse *selection = sparse_new_identity(arena, m);
    const Sparse *extension = line_rules_extension(rules, arena);
    if (arena->failed)
        return NULL;
    selection->columns = (int)rules->nodes;
    for (size_t i = 0; i < m; i++)
        selection->column[i] = (int)free_node(rules, i);
    modes->analysis = selection;
    modes->synthesis = extension;
    return modes;
}

/* An odd multiple of a cache line, so that the lines of a batch do not evict each other. */
static size_t line_length(const Modes *modes) {
    return ((modes->fft.points + LINE_ALIGNMENT - 1) / LINE_ALIGNMENT | 1) * LINE_ALIGNMENT;
}

Modes *modes_of_waves(Arena *arena, size_t nodes, bool periodic) {
    Modes *modes = modes_new(arena, periodic ? MODES_CIRCLE : MODES_SINES, nodes,
                             periodic ? nodes : nodes - 2);
    if (!modes || !fft_init(&modes->fft, arena, 1, &(size_t){periodic ? nodes : 2 * (nodes - 1)}))
        return NULL;
    for (size_t k = 1; periodic && k + 1 < nodes; k += 2)
        modes->leads_pair[k] = true;
    modes->lines = ARENA_NEW(arena, double, BATCH *line_length(modes));
    return modes->lines ? modes : NULL;
}

/* Fills `vectors` and `inverse`, by rows. False if LAPACK fails. */
static bool diagonalise(Modes *modes, Arena *scratch, double *matrix, double *vectors,
                        double *inverse) {
    lapack_int m = (lapack_int)modes->count;
    double *re = ARENA_NEW(scratch, double, modes->count);
    double *im = ARENA_NEW(scratch, double, modes->count);
    lapack_int *pivots = ARENA_NEW(scratch, lapack_int, modes->count);
    if (scratch->failed || !isfinite(vector_largest(matrix, modes->count * modes->count)) ||
        LAPACKE_dgeev(LAPACK_ROW_MAJOR, 'N', 'V', m, matrix, m, re, im, NULL, m, vectors, m) != 0)
        return false;
    for (size_t k = 0; k < modes->count; k++)
        modes->leads_pair[k] = im[k] > 0;
    vector_copy(inverse, vectors, modes->count * modes->count);
    return LAPACKE_dgetrf(LAPACK_ROW_MAJOR, m, m, inverse, m, pivots) == 0 &&
           LAPACKE_dgetri(LAPACK_ROW_MAJOR, m, inverse, m, pivots) == 0;
}

static void keep_eigenvectors(Modes *modes, Arena *arena, const LineRules *rules,
                              const double *vectors, const double *inverse) {
    size_t n = modes->nodes;
    size_t m = modes->count;
    Sparse *analysis = sparse_new_full(arena, m, n);
    Sparse *synthesis = sparse_new_full(arena, n, m);
    const Sparse *extension = line_rules_extension(rules, arena);
    if (arena->failed)
        return;
    for (size_t j = 0; j < m; j++)
        for (size_t k = 0, node = free_node(rules, j); k < m; k++)
            analysis->value[k * n + node] = inverse[k * m + j];
    tensor_apply_along(extension, (Extents){{m, m, 1}}, 0, vectors, synthesis->value);
    modes->analysis = analysis;
    modes->synthesis = synthesis;
}

Modes *modes_of_operator(Arena *arena, const LineRules *rules, const double *image,
                         double most_condition) {
    size_t m = rules->nodes - rules->count;
    Modes *modes = modes_new(arena, MODES_EIGEN, rules->nodes, m);
    Arena scratch = {0};
    double *matrix = ARENA_NEW(&scratch, double, size_product(3 * m, m));
    for (size_t i = 0; matrix && i < m; i++)
        vector_copy(matrix + i * m, image + free_node(rules, i) * m, m);
    /* The vectors have length 1, so their inverse tells their condition. */
    if (modes && matrix &&
        diagonalise(modes, &scratch, matrix, matrix + m * m, matrix + 2 * m * m) &&
        vector_largest(matrix + 2 * m * m, m * m) <= most_condition)
        keep_eigenvectors(modes, arena, rules, matrix + m * m, matrix + 2 * m * m);
    arena->failed |= scratch.failed;
    arena_release(&scratch);
    return modes && modes->synthesis ? modes : NULL;
}

/* The sine transform is its own inverse but for a factor. Entry 0 of the line is the first end. */
static void transform_sines(const Modes *modes, double scale, double *line) {
    size_t last = modes->nodes - 1;
    line[0] = line[last] = 0;
    for (size_t j = 1; j < last; j++)
        line[2 * last - j] = -line[j];
    fft_forward(&modes->fft, line);
    for (size_t k = 1; k < last; k++)
        line[k] = scale * modes->fft.spectrum[2 * k + 1];
}

/* Coefficients are those of the spectrum, less the imaginary parts that are always zero. */
static void transform_line(const Modes *modes, bool back, double *line) {
    const Fft *fft = &modes->fft;
    double scale = back ? 1 : 1 / (double)fft->points;
    if (modes->kind == MODES_SINES) {
        transform_sines(modes, scale, line);
    } else if (back) {
        fft->spectrum[0] = line[0];
        fft->spectrum[1] = fft->spectrum[2 * fft->modes - 1] = 0;
        vector_copy(fft->spectrum + 2, line + 1, modes->nodes - 1);
        fft_inverse(fft, line);
    } else {
        fft_forward(fft, line);
        line[0] = scale * fft->spectrum[0];
        vector_add(line + 1, NULL, scale, fft->spectrum + 2, modes->nodes - 1);
    }
}

/* Copies `lines` lines of `length` entries, given the steps along a line and between lines. */
typedef struct {
    size_t along, between;
} Steps;

static void copy_lines(size_t lines, size_t length, const double *in, Steps from, double *out,
                       Steps to) {
    if (from.along == 1 && to.along == 1)
        for (size_t l = 0; l < lines; l++)
            vector_copy(out + l * to.between, in + l * from.between, length);
    else
        for (size_t i = 0; i < length; i++)
            for (size_t l = 0; l < lines; l++)
                out[i * to.along + l * to.between] = in[i * from.along + l * from.between];
}

static void transform(const Modes *modes, Extents shape, int axis, bool back, const double *in,
                      double *out) {
    Extents result = shape;
    result.of[axis] = back ? modes->nodes : modes->count;
    size_t stride = extents_stride(shape, axis);
    size_t total = extents_size(shape) / shape.of[axis];
    size_t first_mode = modes->kind == MODES_SINES;
    Steps batch = {1, line_length(modes)};
    for (size_t line = 0, lines = 0; line < total; line += lines) {
        lines = stride > 1 ? stride - line % stride : 1;
        lines = lines < BATCH ? lines : BATCH;
        copy_lines(lines, shape.of[axis], in + extents_line(shape, axis, line), (Steps){stride, 1},
                   modes->lines + (back ? first_mode : 0), batch);
        for (size_t l = 0; l < lines; l++)
            transform_line(modes, back, modes->lines + l * batch.between);
        copy_lines(lines, result.of[axis], modes->lines + (back ? 0 : first_mode), batch,
                   out + extents_line(result, axis, line), (Steps){stride, 1});
    }
}

void modes_analyse(const Modes *modes, Extents shape, int axis, const double *in, double *out) {
    if (modes->analysis)
        tensor_apply_along(modes->analysis, shape, axis, in, out);
    else
        transform(modes, shape, axis, false, in, out);
}

void modes_synthesise(const Modes *modes, Extents shape, int axis, const double *in, double *out) {
    if (modes->synthesis)
        tensor_apply_along(modes->synthesis, shape, axis, in, out);
    else
        transform(modes, shape, axis, true, in, out);
}

static void turn_pair(size_t width, bool back, double *re, double *im) {
    for (size_t p = 0, q = width; p < width; p++, q++) {
        double a = re[p], b = im[p], c = re[q], d = im[q];
        re[p] = back ? (a + c) / 2 : a - d;
        im[p] = back ? (b + d) / 2 : b + c;
        re[q] = back ? (b - d) / 2 : a + d;
        im[q] = back ? (c - a) / 2 : b - c;
    }
}

void modes_turn(const Modes *modes, Extents shape, int axis, bool back, double *re, double *im) {
    size_t width = extents_stride(shape, axis);
    for (size_t slab = 0, size = extents_size(shape); slab < size; slab += width * modes->count)
        for (size_t k = 0; k < modes->count; k++)
            if (modes->leads_pair[k])
                turn_pair(width, back, re + slab + k * width, im + slab + k * width);
}
