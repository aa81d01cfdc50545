#include "solvers/analysis/transform.h"

#include "solvers/analysis/quadrature.h"
#include "solvers/linalg/vector.h"

#include <float.h>

typedef struct {
    const Transformation *job;
    const Problem *problem;
    Sheet sheet;
    Lattice nodes, modes, sums;
    bool is_summed;
    double estimate;
} Pass;

static bool lay_out(Pass *pass) {
    const Transformation *job = pass->job;
    const Axis *axes = pass->problem->axes;
    Arena *arena = pass->sheet.arena;
    pass->nodes = pass->sums = (Lattice){axes, .extents = job->points};
    pass->modes = (Lattice){axes, .extents = job->modes};
    pass->is_summed = job->way == TRANSFORM_INVERSE;
    for (int a = 0; a < pass->problem->dimensions; a++) {
        const Basis *basis =
            basis_new(arena, &axes[a], &(Grid){job->spaces[a], .points = job->points.of[a]});
        if (!basis)
            return false;
        pass->nodes.at[a] = pass->sums.at[a] = basis->nodes;
        pass->modes.at[a] = series_list_modes(arena, job->spaces[a], job->modes.of[a]);
        if (job->output[a].count) {
            pass->sums.at[a] = job->output[a].at;
            pass->sums.extents.of[a] = job->output[a].count;
            pass->is_summed = true;
        }
    }
    return !arena->failed;
}

static bool take_block(const Pass *pass, size_t source, const Lattice *lattice, Arena *arena,
                       Block *block, Fault *fault) {
    size_t size = extents_size(lattice->extents), parts = pass->problem->parts;
    double *values = ARENA_NEW(arena, double, size);
    *block = (Block){lattice->extents, ARENA_NEW(arena, double complex, size)};
    if (arena->failed)
        return fault_no_memory(fault);
    for (size_t part = 0; part < parts; part++) {
        if (!samples_take(&pass->job->samples, source * parts + part, lattice, values, fault))
            return false;
        for (size_t i = 0; i < size; i++)
            block->data[i] += part ? CMPLX(0, values[i]) : values[i];
    }
    return true;
}

static bool find_coefficients(Pass *pass, size_t source, const Monitor *monitor, Arena *arena,
                              Block *block, Fault *fault) {
    const Transformation *job = pass->job;
    if (job->way == TRANSFORM_INVERSE)
        return take_block(pass, source, &pass->modes, arena, block, fault);
    if (job->way == TRANSFORM_TRUE) {
        TrueSeries series = {&job->samples, source, job->spaces, job->modes, .monitor = monitor};
        bool found = quadrature_find_series(&series, arena, fault);
        *block = series.coefficients;
        pass->estimate = larger_magnitude(pass->estimate, series.estimate);
        return found;
    }
    bool found = take_block(pass, source, &pass->nodes, arena, block, fault);
    for (int a = 0; found && a < pass->problem->dimensions; a++)
        found = series_analyse(arena, job->spaces[a], a, block) || fault_no_memory(fault);
    return found;
}

static bool sum_series(const Pass *pass, Arena *arena, Block *block) {
    const Transformation *job = pass->job;
    for (int a = 0; a < pass->problem->dimensions; a++) {
        const Axis *axis = &pass->problem->axes[a];
        Places s = {ARENA_NEW(arena, double, job->output[a].count), job->output[a].count};
        for (size_t j = 0; s.at && j < s.count; j++)
            s.at[j] = (job->output[a].at[j] - axis->from) / axis_length(axis);
        if (!s.at ||
            !(s.count ? series_sum(arena, job->spaces[a], a, s, block)
                      : series_synthesise(arena, job->spaces[a], a, job->points.of[a], block)))
            return false;
    }
    return true;
}

static bool has_imaginary_part(Block block) {
    double re = 0, im = 0;
    for (size_t i = 0; i < extents_size(block.extents); i++) {
        re = fmax(re, fabs(creal(block.data[i])));
        im = fmax(im, fabs(cimag(block.data[i])));
    }
    return im > 32 * DBL_EPSILON * re;
}

/* Copies the block. The axes have the coordinates' names, with a suffix. */
static void add_array(const Pass *pass, const char *name, const char *suffix, Block block,
                      bool is_complex) {
    Arena *arena = pass->sheet.arena;
    Array array = {name, is_complex, .rank = (size_t)pass->problem->dimensions};
    for (size_t a = 0; a < array.rank; a++) {
        array.axes[a] = arena_format(arena, "%s%s", pass->problem->axes[a].name, suffix);
        array.shape[a] = block.extents.of[a];
    }
    block.data = arena_copy(arena, block.data, extents_size(block.extents), sizeof *block.data);
    array.data = block.data ? block_release(block, is_complex) : NULL;
    sheet_array(pass->sheet, array);
}

static const char *name_of_sum(const Pass *pass, const char *name) {
    size_t length = strlen(name);
    bool has_hat = length > 4 && strcmp(name + length - 4, "_hat") == 0;
    return pass->job->way == TRANSFORM_INVERSE && has_hat
               ? arena_format(pass->sheet.arena, "%.*s", (int)length - 4, name)
               : name;
}

static bool transform_source(Pass *pass, size_t source, const Monitor *monitor, Fault *fault) {
    const Transformation *job = pass->job;
    const char *name = job->samples.sources[source].formula.name;
    bool is_complex = pass->problem->parts == 2;
    for (int a = 0; a < pass->problem->dimensions; a++)
        is_complex |= job->spaces[a] == &SPACE_FOURIER;
    Arena scratch = {0};
    Block block;
    bool done = find_coefficients(pass, source, monitor, &scratch, &block, fault);
    if (done && job->way != TRANSFORM_INVERSE)
        add_array(pass, arena_format(pass->sheet.arena, "%s_hat", name), "_mode", block,
                  is_complex);
    if (done && pass->is_summed)
        done = sum_series(pass, &scratch, &block) || fault_no_memory(fault);
    if (done && pass->is_summed)
        add_array(pass, name_of_sum(pass, name), "", block, has_imaginary_part(block));
    arena_release(&scratch);
    return done;
}

static void describe(const Pass *pass) {
    const Transformation *job = pass->job;
    Sheet sheet = pass->sheet;
    sheet_spaces(sheet, "basis", pass->problem->axes, job->spaces);
    for (int a = 0; job->way != TRANSFORM_TRUE && a < pass->problem->dimensions; a++)
        answer_set(sheet.answer, (Setting){"points", pass->problem->axes[a].name,
                                           .number = (double)job->points.of[a]});
    for (int a = 0; a < pass->problem->dimensions; a++) {
        const char *name = pass->problem->axes[a].name;
        answer_set(sheet.answer, (Setting){"modes", name, .number = (double)job->modes.of[a]});
        if (job->way != TRANSFORM_INVERSE)
            sheet_axis(sheet, arena_format(sheet.arena, "%s_mode", name), pass->modes.at[a],
                       job->modes.of[a]);
        if (pass->is_summed)
            sheet_axis(sheet, name, pass->sums.at[a], pass->sums.extents.of[a]);
    }
}

static const char *explain(const Pass *pass) {
    if (pass->job->way == TRANSFORM_INVERSE)
        return "rounding only: the sum of the modes that were given";
    if (pass->job->way == TRANSFORM_DISCRETE)
        return "rounding only: these are the coefficients of the interpolant, with their aliases; "
               "\"modes\" gives the true series";
    return isnan(pass->estimate) ? "the integrals do not settle, or the formula has too many jumps"
                                 : "of the coefficients, against a coarser quadrature";
}

bool transform_solve(const Transformation *job, const Monitor *monitor, Sheet sheet, Fault *fault) {
    Pass pass = {job, &job->samples.problem, .sheet = sheet};
    if (!lay_out(&pass))
        return fault_no_memory(fault);
    pass.estimate = DBL_EPSILON * (4 + log2((double)extents_size(job->points)));
    for (int a = 0; a < pass.problem->dimensions; a++)
        pass.estimate += job->output[a].count ? DBL_EPSILON * (double)job->modes.of[a] : 0;
    describe(&pass);
    for (size_t source = 0; source < job->samples.count; source++)
        if (!transform_source(&pass, source, monitor, fault))
            return false;
    if (isnan(pass.estimate))
        answer_warn(sheet.answer, "tolerance_not_met", explain(&pass));
    return sheet_close(sheet, pass.estimate, explain(&pass), fault);
}
