/* Tabulates the weights block by block. A complex block of w rows is treated as a real one of 2w,
 * with [a -b; b a] for each entry a + ib. */
#include "solvers/time/propagator.h"

#include "solvers/linalg/blocks.h"
#include "solvers/linalg/vector.h"

enum { MOST_TABLES = 8, MOST_TERMS = 8 };

static const size_t CACHE_BYTES = (size_t)256 << 20; /* beyond which only three tables are kept */

typedef struct {
    double h;
    size_t last_use;
    Blocks weights[PROPAGATOR_WEIGHTS];
} Table;

struct Propagator {
    Arena *arena;
    const LinearPart *linear;
    BlockShape shape;
    const PhiWeight *weights;
    size_t weight_count;
    Blocks matrix; /* L, if the remainder is ours to compute */
    double *sum;

    size_t rows; /* of one block as a real matrix */
    double *block;
    PhiMatrices *phi;

    Table tables[MOST_TABLES];
    size_t table_count, uses;
    const Table *current;
};

static double complex entry_of(const LinearPart *linear, size_t block, size_t row, size_t column) {
    size_t number = (row * linear->width + column) * linear->blocks + block;
    if (!linear->is_complex)
        return linear->entries[number];
    return linear->entries[2 * number] + I * linear->entries[2 * number + 1];
}

static bool has_imaginary_part(const LinearPart *linear) {
    size_t numbers = linear->blocks * linear->width * linear->width;
    for (size_t k = 0; linear->is_complex && k < numbers; k++)
        if (linear->entries[2 * k + 1] != 0)
            return true;
    return false;
}

static void copy_matrix(Propagator *p) {
    const LinearPart *linear = p->linear;
    p->matrix = blocks_new(p->arena, &p->shape);
    p->sum = ARENA_NEW(p->arena, double, linear->blocks * linear->width * p->shape.parts);
    for (size_t b = 0; !p->arena->failed && b < linear->blocks; b++)
        for (size_t r = 0; r < linear->width; r++)
            for (size_t c = 0; c < linear->width; c++)
                blocks_set(&p->shape, &p->matrix, b, r, c, entry_of(linear, b, r, c));
}

Propagator *propagator_new(Arena *arena, const LinearPart *linear, const PhiWeight *weights,
                           size_t count) {
    BlockShape shape = {linear->blocks, linear->width, linear->is_complex ? 2 : 1,
                        has_imaginary_part(linear)};
    Propagator p = {.arena = arena,
                    .linear = linear,
                    .shape = shape,
                    .weights = weights,
                    .weight_count = count,
                    .rows = linear->width * (shape.has_imaginary ? 2 : 1)};
    size_t table_bytes = size_product(blocks_doubles(&shape), count * sizeof(double));
    p.table_count = table_bytes > CACHE_BYTES / MOST_TABLES ? 3 : MOST_TABLES;
    if (linear->width > 1) {
        p.block = ARENA_NEW(arena, double, size_product(p.rows, p.rows));
        p.phi = phi_matrices_new(arena, p.rows);
    }
    if (!linear->remainder)
        copy_matrix(&p);
    return arena->failed ? NULL : arena_copy(arena, &p, 1, sizeof p);
}

/* Fills one entry of the weights that take the half step, or of those that take the whole. */
static void set_entry(const Propagator *p, Table *table, bool halved, size_t block, size_t row,
                      size_t column, const double complex phi[PHI_COUNT]) {
    for (size_t w = 0; w < p->weight_count; w++) {
        const PhiWeight *weight = &p->weights[w];
        if (weight->halved != halved)
            continue;
        double complex sum = 0;
        for (int k = 1; k < PHI_COUNT; k++)
            sum += weight->of[k] * phi[k];
        blocks_set(&p->shape, &table->weights[w], block, row, column,
                   weight->of[0] * phi[0] + table->h * sum);
    }
}

static void tabulate_number(const Propagator *p, Table *table, size_t block) {
    double complex z = table->h * entry_of(p->linear, block, 0, 0);
    double complex phi[PHI_COUNT];
    phi_of_number(z / 2, phi);
    set_entry(p, table, true, block, 0, 0, phi);
    phi_of_number(z, phi);
    set_entry(p, table, false, block, 0, 0, phi);
}

static void load_block(Propagator *p, size_t block) {
    size_t width = p->linear->width;
    for (size_t r = 0; r < width; r++) {
        for (size_t c = 0; c < width; c++) {
            double complex entry = entry_of(p->linear, block, r, c);
            p->block[r * p->rows + c] = creal(entry);
            if (!p->shape.has_imaginary)
                continue;
            p->block[(width + r) * p->rows + width + c] = creal(entry);
            p->block[(width + r) * p->rows + c] = cimag(entry);
            p->block[r * p->rows + width + c] = -cimag(entry);
        }
    }
}

static void store_block(const Propagator *p, Table *table, bool halved, size_t block) {
    size_t width = p->linear->width;
    for (size_t e = 0; e < width * width; e++) {
        double real[PHI_COUNT];
        double imaginary[PHI_COUNT] = {0};
        double complex phi[PHI_COUNT];
        phi_matrices_entry(p->phi, e / width, e % width, real);
        if (p->shape.has_imaginary)
            phi_matrices_entry(p->phi, width + e / width, e % width, imaginary);
        for (int k = 0; k < PHI_COUNT; k++)
            phi[k] = real[k] + I * imaginary[k];
        set_entry(p, table, halved, block, e / width, e % width, phi);
    }
}

static void tabulate_matrix(Propagator *p, Table *table, size_t block) {
    load_block(p, block);
    phi_matrices_evaluate(p->phi, p->block, table->h / 2);
    store_block(p, table, true, block);
    phi_matrices_double(p->phi);
    store_block(p, table, false, block);
}

static bool tabulate(Propagator *p, Table *table, double h) {
    for (size_t w = 0; table->last_use == 0 && w < p->weight_count; w++)
        table->weights[w] = blocks_new(p->arena, &p->shape);
    if (p->arena->failed)
        return false;
    table->h = h;
    for (size_t b = 0; b < p->linear->blocks; b++) {
        if (p->phi)
            tabulate_matrix(p, table, b);
        else
            tabulate_number(p, table, b);
    }
    return true;
}

bool propagator_set_step(Propagator *p, double h) {
    Table *table = p->tables;
    for (size_t i = 1; i < p->table_count && table->h != h; i++)
        if (p->tables[i].h == h || p->tables[i].last_use < table->last_use)
            table = &p->tables[i];
    if (table->h != h && !tabulate(p, table, h))
        return false;
    table->last_use = ++p->uses;
    p->current = table;
    return true;
}

void propagator_apply(Propagator *p, const PropagatorTerm *terms, size_t count, double *out) {
    BlockTerm products[MOST_TERMS];
    for (size_t j = 0; j < count; j++)
        products[j] =
            (BlockTerm){terms[j].factor, &p->current->weights[terms[j].weight], terms[j].vector};
    blocks_apply(&p->shape, products, count, out);
}

void propagator_subtract_linear(Propagator *p, const double *state, double *out) {
    blocks_apply(&p->shape, &(BlockTerm){1, &p->matrix, state}, 1, p->sum);
    vector_add(out, out, -1, p->sum, p->shape.count * p->shape.width * p->shape.parts);
}
