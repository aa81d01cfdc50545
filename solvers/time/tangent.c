/* The direct way with the matrix of tangent.h. Each floating unknown borders it with one more
 * column, for the source that balances its data, and one more row, for its mean. */
#include "solvers/time/tangent.h"

#include "solvers/linalg/lu.h"
#include "solvers/linalg/vector.h"
#include "solvers/time/balance.h"

#include <math.h>

typedef struct {
    Lu *lu;
    double *values;
} Factors;

typedef struct {
    Tangent tangent;
    Arena *arena;
    const System *system;
    size_t count, borders;
    size_t *entry; /* of each row; NULL if they are all there */
    int *place;    /* the row of each entry, or -1 */
    Sparse *block; /* of J, with a full diagonal and the borders */
    Factors factors[2];
    double *packed; /* a right side, by rows */
    double *units;  /* of each entry, by which its column is scaled; NULL if they are all 1 */
} Direct;

static size_t entry_of(const Direct *direct, size_t row) {
    return direct->entry ? direct->entry[row] : row;
}

static int place_of(const Direct *direct, size_t entry) {
    return direct->place ? direct->place[entry] : (int)entry;
}

static void append(Sparse *block, int row, int column, double value) {
    int k = block->start[row + 1]++;
    block->column[k] = column;
    block->value[k] = value;
}

/* An infinite slope, as of sqrt(u) at 0, is dropped where an approximation will do. */
static void copy_row(const Direct *direct, const Sparse *jacobian, int row) {
    size_t entry = entry_of(direct, (size_t)row);
    bool has_diagonal = false;
    for (int k = jacobian->start[entry]; k < jacobian->start[entry + 1]; k++) {
        int column = place_of(direct, (size_t)jacobian->column[k]);
        double value = jacobian->value[k];
        if (!has_diagonal && column > row)
            append(direct->block, row, row, 0);
        has_diagonal |= column >= row;
        if (column >= 0)
            append(direct->block, row, column, direct->entry || isfinite(value) ? value : 0);
    }
    if (!has_diagonal)
        append(direct->block, row, row, 0);
}

/* Small beside every row that it enters, so that elimination comes to it last. */
static double source_size(const Sparse *jacobian, const Floating *floating) {
    double least = INFINITY;
    for (size_t i = 0; i < floating->count; i++) {
        const int *start = jacobian->start + floating->first + i;
        if (floating->takes_source[i])
            least = fmin(least,
                         vector_largest(jacobian->value + *start, (size_t)(start[1] - start[0])));
    }
    return least / 1024;
}

static void copy_block(const Direct *direct, const Sparse *jacobian) {
    Sparse *block = direct->block;
    const Floating *floating = direct->system->floating;
    double source = 0;
    for (size_t row = 0, b = 0; row < direct->count; row++) {
        block->start[row + 1] = block->start[row];
        copy_row(direct, jacobian, (int)row);
        if (b == direct->borders || entry_of(direct, row) < floating[b].first)
            continue;
        size_t i = entry_of(direct, row) - floating[b].first;
        source = i == 0 ? source_size(jacobian, &floating[b]) : source;
        if (floating[b].takes_source[i])
            append(block, (int)row, (int)(direct->count + b), source);
        b += i + 1 == floating[b].count;
    }
    for (size_t b = 0, row = direct->count; b < direct->borders; b++, row++) {
        block->start[row + 1] = block->start[row];
        for (size_t i = 0; i < floating[b].count; i++)
            append(block, (int)row, place_of(direct, floating[b].first + i),
                   floating[b].weights[i]);
    }
}

static bool allocate_block(Direct *direct, const Sparse *jacobian) {
    size_t rows = direct->count + direct->borders;
    size_t entries = direct->count * (direct->borders ? 3 : 1);
    for (size_t row = 0; row < direct->count; row++) {
        const int *start = jacobian->start + entry_of(direct, row);
        for (int k = start[0]; k < start[1]; k++)
            entries += place_of(direct, (size_t)jacobian->column[k]) >= 0;
    }
    direct->tangent.row_length = (double)jacobian->start[jacobian->rows] / (double)jacobian->rows;
    direct->packed = ARENA_NEW(direct->arena, double, 2 * rows);
    direct->block = direct->packed ? sparse_new(direct->arena, rows, rows, entries) : NULL;
    return direct->block;
}

static TangentOutcome take(Tangent *tangent, double t, const double *state) {
    Direct *direct = (Direct *)tangent;
    const System *system = direct->system;
    const ConstraintStage *stage = tangent->options.stage;
    const Sparse *jacobian = stage ? stage->jacobian(stage->context, t, state)
                                   : system->jacobian(system->context, t, state);
    if (!jacobian || (!direct->block && !allocate_block(direct, jacobian)))
        return TANGENT_NO_MEMORY;
    tangent->jacobian = jacobian;
    copy_block(direct, jacobian);
    return tangent->options.stage || balance_units(direct->arena, system, jacobian, &direct->units)
               ? TANGENT_DONE
               : TANGENT_NO_MEMORY;
}

static void shift(const Direct *direct, double complex gamma, size_t parts, double *values) {
    const Sparse *block = direct->block;
    const bool *algebraic = direct->system->algebraic;
    for (int i = 0; i < block->rows; i++) {
        bool is_constraint =
            algebraic && ((size_t)i >= direct->count || algebraic[entry_of(direct, (size_t)i)]);
        double complex factor = is_constraint ? 1 : -gamma;
        for (int k = block->start[i]; k < block->start[i + 1]; k++) {
            size_t column = (size_t)block->column[k];
            double identity = !is_constraint && column == (size_t)i;
            double unit = direct->units && column < direct->count ? direct->units[column] : 1;
            values[(size_t)k * parts] = unit * (identity + creal(factor) * block->value[k]);
            if (parts == 2)
                values[(size_t)k * parts + 1] = unit * cimag(factor) * block->value[k];
        }
    }
}

static TangentOutcome factor(Tangent *tangent, double complex gamma) {
    Direct *direct = (Direct *)tangent;
    size_t parts = cimag(gamma) == 0 ? 1 : 2;
    Factors *factors = &direct->factors[parts - 1];
    if (!factors->lu) {
        size_t entries = (size_t)direct->block->start[direct->block->rows];
        factors->values = ARENA_NEW(direct->arena, double, parts *entries);
        factors->lu = lu_new(direct->arena, direct->block, parts == 2);
        if (!factors->lu)
            return TANGENT_NO_MEMORY;
        char form = *lu_form_name(factors->lu);
        tangent->method = form == 'b' ? "banded" : form == 'd' ? "lu" : "sparse_lu";
    }
    shift(direct, gamma, parts, factors->values);
    LuOutcome outcome = lu_factor(factors->lu, factors->values);
    if (outcome != LU_DONE)
        return outcome == LU_SINGULAR ? TANGENT_SINGULAR : TANGENT_NO_MEMORY;
    return tangent->options.wary && lu_is_nearly_singular(factors->lu, direct->packed)
               ? TANGENT_SINGULAR
               : TANGENT_DONE;
}

static TangentOutcome solve(Tangent *tangent, bool is_complex, TangentSlack slack, double *x) {
    (void)slack;
    Direct *direct = (Direct *)tangent;
    Lu *lu = direct->factors[is_complex].lu;
    if (!direct->entry && !direct->borders && !direct->units) {
        lu_solve(lu, x);
        return TANGENT_DONE;
    }
    size_t parts = 1 + is_complex;
    for (size_t row = 0; row < direct->count; row++)
        for (size_t part = 0; part < parts; part++)
            direct->packed[row * parts + part] = x[entry_of(direct, row) * parts + part];
    vector_fill(direct->packed + direct->count * parts, 0, direct->borders * parts);
    lu_solve(lu, direct->packed);
    for (size_t row = 0; row < direct->count; row++)
        for (size_t part = 0; part < parts; part++)
            x[entry_of(direct, row) * parts + part] =
                (direct->units ? direct->units[row] : 1) * direct->packed[row * parts + part];
    return TANGENT_DONE;
}

static bool number_rows(Direct *direct, const bool *entries) {
    size_t size = direct->system->size;
    direct->count = 0;
    for (size_t i = 0; i < size; i++)
        direct->count += entries[i];
    direct->entry = ARENA_NEW(direct->arena, size_t, direct->count);
    direct->place = ARENA_NEW(direct->arena, int, size);
    for (size_t i = 0, row = 0; !direct->arena->failed && i < size; i++) {
        direct->place[i] = entries[i] ? (int)row : -1;
        if (entries[i])
            direct->entry[row++] = i;
    }
    return !direct->arena->failed;
}

Tangent *tangent_new_direct(Arena *arena, const System *system, TangentOptions options) {
    static const TangentForm FORM = {take, factor, solve};
    Direct *direct = ARENA_NEW(arena, Direct, 1);
    if (!direct)
        return NULL;
    *direct = (Direct){{&FORM, .options = options}, arena, system, .count = system->size};
    if (options.stage && !number_rows(direct, options.stage->entries))
        return NULL;
    /* A stage of boundary rules holds only the edge of a floating unknown, which it does fix. */
    direct->borders = system->floating_count;
    for (size_t i = 0; direct->borders && i < system->floating->count; i++)
        direct->borders *= place_of(direct, system->floating->first + i) >= 0;
    return &direct->tangent;
}

Tangent *tangent_new(Arena *arena, const System *system, TangentOptions options) {
    return (system->tangent ? system->tangent : tangent_new_direct)(arena, system, options);
}

double floating_centre(const Floating *floating, double *state) {
    double *values = state + floating->first;
    double mean = 0;
    for (size_t i = 0; i < floating->count; i++)
        mean += floating->weights[i] * values[i];
    for (size_t i = 0; i < floating->count; i++)
        values[i] -= mean;
    return mean;
}
