/* Tabulates the weights block by block. A complex block of w rows is treated as a real one of 2w,
 * with [a -b; b a] for each entry a + ib. */
#include "solvers/time/propagator.h"

#include "solvers/linalg/blocks.h"
#include "solvers/time/rational.h"

#include <lapacke.h>

enum { MOST_TABLES = 8, FEWEST_TABLES = 2, MOST_TERMS = 8 };

static const size_t CACHE_BYTES = (size_t)48 << 20; /* for tables beyond the fewest */

typedef struct {
    double h;
    size_t last_use;
    Blocks weights[PROPAGATOR_WEIGHTS];
} Table;

struct Propagator {
    Ode *ode;
    Arena *arena;
    const LinearPart *linear;
    const PhiWeight *weights;
    size_t weight_count;
    Rational *rational; /* in place of all that follows, if L has no entries */

    BlockShape shape;
    size_t rows; /* of one block as a real matrix */
    double *block;
    PhiMatrices *phi;
    lapack_int *pivots;
    Table tables[MOST_TABLES];
    size_t table_count, uses;
};

static double complex entry_of(const Propagator *p, size_t kind, size_t row, size_t column) {
    const LinearPart *linear = p->linear;
    size_t block = p->shape.example ? p->shape.example[kind] : kind;
    size_t number = (row * linear->width + column) * linear->blocks + block;
    if (!linear->is_complex)
        return linear->entries[number];
    return CMPLX(linear->entries[2 * number], linear->entries[2 * number + 1]);
}

static void prepare_tables(Propagator *p) {
    const LinearPart *linear = p->linear;
    p->shape = blocks_shape(p->arena, linear->blocks, linear->width, linear->is_complex ? 2 : 1,
                            linear->entries);
    p->rows = linear->width * (p->shape.has_imaginary ? 2 : 1);
    size_t fitting = CACHE_BYTES / sizeof(double) / p->weight_count / blocks_doubles(&p->shape);
    p->table_count = fitting > MOST_TABLES ? MOST_TABLES : fitting;
    p->table_count = fitting < FEWEST_TABLES ? FEWEST_TABLES : p->table_count;
    if (linear->width == 1)
        return;
    p->block = ARENA_NEW(p->arena, double, size_product(p->rows, p->rows));
    p->pivots = ARENA_NEW(p->arena, lapack_int, p->rows);
    p->phi = phi_matrices_new(p->arena, p->rows);
}

Propagator *propagator_new(Ode *ode, const Scale *scale, const PhiWeight *weights, size_t count) {
    Propagator p = {ode, ode->arena, ode->system->linear, weights, .weight_count = count};
    if (p.linear->entries)
        prepare_tables(&p);
    else
        p.rational = rational_new(ode, scale);
    return ode->arena->failed ? NULL : arena_copy(ode->arena, &p, 1, sizeof p);
}

static bool has_weights(const Propagator *p, WeightForm form) {
    for (size_t w = 0; w < p->weight_count; w++)
        if (p->weights[w].form == form)
            return true;
    return false;
}

/* Fills one entry of the weights of one form, from the functions that they are sums of. */
static void set_entry(const Propagator *p, Table *table, WeightForm form, size_t kind, size_t entry,
                      const double complex functions[PHI_COUNT]) {
    size_t width = p->shape.width;
    for (size_t w = 0; w < p->weight_count; w++) {
        if (p->weights[w].form != form)
            continue;
        double complex sum = 0;
        for (int k = 0; k < PHI_COUNT; k++)
            sum += p->weights[w].of[k] * functions[k];
        blocks_set(&p->shape, &table->weights[w], kind, entry / width, entry % width, sum);
    }
}

static void tabulate_number(const Propagator *p, Table *table, WeightForm form, size_t kind) {
    double complex z = table->h * entry_of(p, kind, 0, 0);
    double complex functions[PHI_COUNT] = {z};
    if (form == OF_INVERSE)
        functions[0] = 1 / (1 - z);
    else if (form != OF_MATRIX)
        phi_of_number(form == OF_HALF ? z / 2 : z, functions);
    set_entry(p, table, form, kind, 0, functions);
}

static void load_block(Propagator *p, size_t kind, double factor) {
    size_t width = p->shape.width;
    for (size_t r = 0; r < width; r++) {
        for (size_t c = 0; c < width; c++) {
            double complex entry = factor * entry_of(p, kind, r, c);
            p->block[r * p->rows + c] = creal(entry);
            if (!p->shape.has_imaginary)
                continue;
            p->block[(width + r) * p->rows + width + c] = creal(entry);
            p->block[(width + r) * p->rows + c] = cimag(entry);
            p->block[r * p->rows + width + c] = -cimag(entry);
        }
    }
}

/* block = (I + block)^-1, or NaN if there is none. */
static void invert_block(Propagator *p) {
    for (size_t i = 0; i < p->rows; i++)
        p->block[i * p->rows + i] += 1;
    lapack_int n = (lapack_int)p->rows;
    if (LAPACKE_dgetrf(LAPACK_COL_MAJOR, n, n, p->block, n, p->pivots) != 0 ||
        LAPACKE_dgetri(LAPACK_COL_MAJOR, n, p->block, n, p->pivots) != 0)
        vector_fill(p->block, NAN, p->rows * p->rows);
}

static void read_entry(const Propagator *p, WeightForm form, size_t row, size_t column,
                       double out[PHI_COUNT]) {
    if (form == OF_HALF || form == OF_WHOLE)
        phi_matrices_entry(p->phi, row, column, out);
    else
        out[0] = p->block[row * p->rows + column];
}

static void store_block(const Propagator *p, Table *table, WeightForm form, size_t kind) {
    size_t width = p->shape.width;
    for (size_t e = 0; e < width * width; e++) {
        double real[PHI_COUNT] = {0};
        double imaginary[PHI_COUNT] = {0};
        double complex functions[PHI_COUNT];
        read_entry(p, form, e / width, e % width, real);
        if (p->shape.has_imaginary)
            read_entry(p, form, width + e / width, e % width, imaginary);
        for (int k = 0; k < PHI_COUNT; k++)
            functions[k] = CMPLX(real[k], imaginary[k]);
        set_entry(p, table, form, kind, e, functions);
    }
}

/* The functions of the whole step follow from those of its half, by one doubling. */
static void tabulate_matrix(Propagator *p, Table *table, WeightForm form, size_t kind) {
    if (form == OF_WHOLE && has_weights(p, OF_HALF))
        return;
    load_block(p, kind, form == OF_INVERSE ? -table->h : table->h);
    if (form == OF_INVERSE)
        invert_block(p);
    else if (form != OF_MATRIX)
        phi_matrices_evaluate(p->phi, p->block, form == OF_HALF ? 0.5 : 1);
    store_block(p, table, form, kind);
    if (form == OF_HALF) {
        phi_matrices_double(p->phi);
        store_block(p, table, OF_WHOLE, kind);
    }
}

static bool tabulate(Propagator *p, Table *table, double h) {
    for (size_t w = 0; table->last_use == 0 && w < p->weight_count; w++)
        table->weights[w] = blocks_new(p->arena, &p->shape);
    if (p->arena->failed)
        return false;
    table->h = h;
    for (WeightForm form = 0; form < WEIGHT_FORMS; form++) {
        size_t kinds = has_weights(p, form) ? p->shape.kinds : 0;
        for (size_t kind = 0; kind < kinds; kind++) {
            if (p->phi)
                tabulate_matrix(p, table, form, kind);
            else
                tabulate_number(p, table, form, kind);
        }
    }
    return true;
}

/* Of two tables, the nearer in length is about to serve step doubling again. */
static bool is_less_needed(const Propagator *p, const Table *a, const Table *b, double h) {
    if (p->table_count > FEWEST_TABLES || a->last_use == 0 || b->last_use == 0)
        return a->last_use < b->last_use;
    double farther = fabs(log(a->h / h)) - fabs(log(b->h / h));
    return fabs(farther) < 0.1 ? a->last_use < b->last_use : farther > 0;
}

/* NULL if memory is out. */
static const Table *table_for(Propagator *p, double h) {
    Table *table = p->tables;
    for (size_t i = 1; i < p->table_count && table->h != h; i++)
        if (p->tables[i].h == h || is_less_needed(p, &p->tables[i], table, h))
            table = &p->tables[i];
    if ((table->h != h || table->last_use == 0) && !tabulate(p, table, h))
        return NULL;
    table->last_use = ++p->uses;
    return table;
}

static bool apply_by_solves(Propagator *p, double h, const PropagatorTerm *terms, size_t count,
                            double *out) {
    VectorTerm rows[PHI_COUNT][MOST_TERMS];
    RationalSum sums[PHI_COUNT];
    for (int k = 0; k < PHI_COUNT; k++) {
        sums[k] = (RationalSum){rows[k], 0};
        for (size_t j = 0; j < count; j++) {
            double weight = terms[j].factor * p->weights[terms[j].weight].of[k];
            if (weight != 0)
                rows[k][sums[k].count++] = (VectorTerm){weight, terms[j].vector};
        }
    }
    return rational_apply(p->rational, p->weights[terms->weight].form == OF_HALF ? h / 2 : h, sums,
                          out);
}

bool propagator_apply(Propagator *p, double h, const PropagatorTerm *terms, size_t count,
                      double *out) {
    if (p->rational)
        return apply_by_solves(p, h, terms, count, out);
    const Table *table = table_for(p, h);
    if (!table) {
        p->ode->setback = SETBACK_MEMORY;
        return false;
    }
    BlockTerm products[MOST_TERMS];
    for (size_t j = 0; j < count; j++)
        products[j] =
            (BlockTerm){terms[j].factor, &table->weights[terms[j].weight], terms[j].vector};
    blocks_apply(&p->shape, products, count, out);
    return true;
}
