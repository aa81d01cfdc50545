/* Interpolates a run in space. Its samples are laid out by place, so that one set of weights serves
 * every station and unknown in one sweep. */
#include "solvers/base/vectorised.h"
#include "solvers/evolve/run.h"

#include <string.h>

static size_t columns_of(const Run *run) {
    const Problem *problem = run->evolution->problem;
    return run->evolution->stations.count * problem->unknown_count * problem->parts;
}

static bool make_table(Run *run) {
    const Problem *problem = run->evolution->problem;
    size_t columns = columns_of(run);
    size_t places = run->basis ? run->basis->sample_count : 1;
    double *table = ARENA_NEW(run->arena, double, size_product(places, columns));
    for (size_t column = 0; table && column < columns; column++) {
        size_t unknown = column / problem->parts % problem->unknown_count;
        const double *samples =
            run_snapshot(run, column / problem->parts / problem->unknown_count,
                         problem->unknowns[unknown].first + column % problem->parts);
        Arena scratch = {0};
        if (run->basis)
            samples = basis_samples(run->basis, &scratch, samples, 0);
        for (size_t i = 0; samples && i < places; i++)
            table[i * columns + column] = samples[i];
        table = samples ? table : NULL;
        arena_release(&scratch);
    }
    run->table = table;
    return table;
}

bool reader_init(Reader *reader, Run *run, Arena *arena) {
    if (!run->table && !make_table(run))
        return false;
    *reader = (Reader){.run = run, .row = run->table};
    if (run->basis) {
        reader->weights.weight = ARENA_NEW(arena, double, run->basis->widest);
        reader->row = ARENA_NEW(arena, double, columns_of(run));
    }
    return !arena->failed;
}

VECTORISED static void add_multiple(size_t count, double factor, const double *restrict x,
                                    double *restrict sum) {
    for (size_t i = 0; i < count; i++)
        sum[i] += factor * x[i];
}

void reader_move(Reader *reader, double x) {
    const Basis *basis = reader->run->basis;
    size_t columns = columns_of(reader->run);
    if (!basis)
        return;
    basis->grid.space->weigh(basis, x, &reader->weights);
    memset(reader->row, 0, columns * sizeof *reader->row);
    for (size_t k = 0; k < reader->weights.count; k++)
        add_multiple(columns, reader->weights.weight[k],
                     reader->run->table +
                         (reader->weights.first + k) % basis->sample_count * columns,
                     reader->row);
}
