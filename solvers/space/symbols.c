#include "solvers/space/symbols.h"

#include "solvers/base/vectorised.h"

#include <math.h>
#include <string.h>

VECTORISED void symbols_add_product(size_t length, const double *restrict a,
                                    const double *restrict u, double *restrict sum) {
    for (size_t i = 0; i < length; i += 2) {
        sum[i] += a[i] * u[i] - a[i + 1] * u[i + 1];
        sum[i + 1] += a[i] * u[i + 1] + a[i + 1] * u[i];
    }
}

static double complex term_at(const Symbols *symbols, const Term *term, size_t mode) {
    return term->factor * spectra_symbol(symbols->spectra, term->atom->order, mode);
}

/* Row r is equation r: its coefficients of the variables, then those of the remainders Nz. */
static void fill(const Symbols *symbols, size_t mode, size_t width, double complex *a) {
    memset(a, 0, symbols->size * width * sizeof *a);
    for (size_t row = 0; row < symbols->size; row++) {
        const Terms *terms = &symbols->splits[row].linear;
        for (size_t i = 0; i < terms->count; i++)
            a[row * width + symbols->slot[terms->items[i].atom->index]] +=
                term_at(symbols, &terms->items[i], mode);
        if (row >= symbols->differential)
            a[row * width + symbols->size + row - symbols->differential] = 1;
    }
}

/* Gauss-Jordan on the columns of z. Sets the row that gives each z, or SIZE_MAX if none does. */
static void eliminate(const Symbols *symbols, size_t width, double complex *a, size_t *pivot_row) {
    size_t n = symbols->size;
    for (size_t z = symbols->differential; z < n; z++) {
        size_t best = SIZE_MAX;
        for (size_t row = symbols->differential; row < n; row++) {
            bool used = false;
            for (size_t earlier = symbols->differential; earlier < z; earlier++)
                used |= pivot_row[earlier] == row;
            if (!used &&
                cabs(a[row * width + z]) > (best == SIZE_MAX ? 0 : cabs(a[best * width + z])))
                best = row;
        }
        pivot_row[z] = best;
        for (size_t row = 0; best != SIZE_MAX && row < n; row++) {
            double complex factor = a[row * width + z] / a[best * width + z];
            for (size_t j = 0; row != best && factor != 0 && j < width; j++) {
                double complex change = factor * a[best * width + j];
                a[row * width + j] -= change;
                /* What is left of a cancellation must not serve as a pivot. */
                a[row * width + j] *= cabs(a[row * width + j]) > 1e-14 * cabs(change);
            }
        }
    }
}

static void put(const Symbols *symbols, Arena *arena, double **entry, size_t mode,
                double complex value) {
    if (value != 0 && !*entry)
        *entry = ARENA_NEW(arena, double, symbols->spectra->length);
    if (value != 0 && *entry)
        memcpy(*entry + 2 * mode, &value, sizeof value);
}

static void note_singular(Symbols *symbols, size_t mode) {
    size_t *list = arena_extend(symbols->spectra->box->arena, symbols->singular,
                                symbols->singular_count, sizeof mode);
    if (!list)
        return;
    list[symbols->singular_count++] = mode;
    symbols->singular = list;
}

static void store_mode(Symbols *symbols, size_t mode, size_t width, const double complex *a,
                       const size_t *pivot_row, Arena *scratch) {
    size_t ny = symbols->differential;
    size_t n = symbols->size;
    bool singular = false;
    for (size_t row = 0; row < n; row++) {
        size_t source = row < ny ? row : pivot_row[row];
        singular |= source == SIZE_MAX;
        double complex scale = row < ny || source == SIZE_MAX ? 1 : -1 / a[source * width + row];
        for (size_t j = 0; source != SIZE_MAX && j < n; j++)
            put(symbols, row < ny && j < ny ? scratch : symbols->spectra->box->arena,
                &symbols->coupling[row * n + j], mode,
                scale * a[source * width + (j < ny ? j : n + j - ny)]);
    }
    if (singular)
        note_singular(symbols, mode);
}

/* Uncoupled variables make blocks of one. */
static bool pack_linear(Symbols *symbols) {
    double **entries = symbols->coupling;
    size_t ny = symbols->differential;
    size_t length = symbols->spectra->length;
    size_t width = 1;
    for (size_t i = 0; i < ny * ny; i++)
        width = i / ny != i % ny && entries[i / ny * symbols->size + i % ny] ? ny : width;
    double *packed =
        ARENA_NEW(symbols->spectra->box->arena, double, size_product(ny * width, length));
    symbols->linear = (LinearPart){
        .blocks = length / 2 * ny / width, .width = width, .is_complex = true, .entries = packed};
    for (size_t i = 0; packed && i < ny * ny; i++) {
        const double *entry = entries[i / ny * symbols->size + i % ny];
        entries[i / ny * symbols->size + i % ny] = NULL;
        if (entry)
            memcpy(packed + (i / ny * width + i % ny % width) * length, entry,
                   length * sizeof *entry);
    }
    return packed;
}

bool symbols_build(Symbols *symbols) {
    Arena *arena = symbols->spectra->box->arena;
    size_t n = symbols->size;
    size_t ny = symbols->differential;
    size_t width = 2 * n - ny;
    double complex *a = ARENA_NEW(arena, double complex, n *width);
    size_t *pivot_row = ARENA_NEW(arena, size_t, n);
    Arena scratch = {0}; /* for L, until it is packed */
    symbols->coupling = ARENA_NEW(arena, double *, n *n);
    for (size_t mode = 0; !arena->failed && 2 * mode < symbols->spectra->length; mode++) {
        fill(symbols, mode, width, a);
        eliminate(symbols, width, a, pivot_row);
        store_mode(symbols, mode, width, a, pivot_row, &scratch);
    }
    bool built = !arena->failed && !scratch.failed && pack_linear(symbols);
    arena_release(&scratch);
    return built;
}

static double complex entry_at(const double *spectrum, size_t mode) {
    return CMPLX(spectrum[2 * mode], spectrum[2 * mode + 1]);
}

/* The residual of a constraint at one mode; *size grows by the squares of its terms. */
static double residual_at(const Symbols *symbols, size_t row, size_t mode,
                          const double *const *spectra, const double *remainder, double *size) {
    const Terms *terms = &symbols->splits[row].linear;
    double complex sum = entry_at(remainder, mode);
    *size += creal(sum * conj(sum));
    for (size_t i = 0; i < terms->count; i++) {
        double complex term = term_at(symbols, &terms->items[i], mode) *
                              entry_at(spectra[symbols->slot[terms->items[i].atom->index]], mode);
        sum += term;
        *size += creal(term * conj(term));
    }
    return cabs(sum);
}

double symbols_imbalance(const Symbols *symbols, const double *const *spectra,
                         const double *const *remainders) {
    double worst = 0;
    for (size_t row = symbols->differential; symbols->singular_count && row < symbols->size;
         row++) {
        double size = 0;
        double miss = 0;
        for (size_t k = 0; k < symbols->singular_count; k++)
            miss = fmax(miss, residual_at(symbols, row, symbols->singular[k], spectra,
                                          remainders[row], &size));
        for (size_t mode = 0; miss > 0 && 2 * mode < symbols->spectra->length; mode++)
            residual_at(symbols, row, mode, spectra, remainders[row], &size);
        worst = miss > 0 ? fmax(worst, miss / sqrt(size)) : worst;
    }
    return worst;
}
