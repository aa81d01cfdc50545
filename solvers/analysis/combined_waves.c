/* In the terms of solvers/time/combined.h, let M be -A / dx, R the rest, z the shift by one node
 * and P = 1 - p + p z. The predictor is v = (P + a h (R P + M (z - 1))) u, and a step adds h times
 *     (smoothing (z - 2 + 1/z) / h + (1 - c) R + M (1 - 1/z) (present[0] + present[1] z)) u
 *     + c (R P* + M (1 - 1/z)) v,
 * where c is `predicted`, and P* is P with 1/z for z. */
#include "solvers/analysis/combined_waves.h"

#include "solvers/analysis/characteristics.h"

/* A matrix of terms, and a stencil: the weight of a node, and that of its neighbour. */
typedef struct {
    const Waves *matrix;
    double here, beside;
} Operator;

/* NULL if memory is out. */
static const WaveFactor *join(Arena *arena, const WaveFactor *first, const WaveFactor *then) {
    if (!first)
        return then;
    WaveFactor copy = {first->difference, first->axis, join(arena, first->next, then)};
    return arena_copy(arena, &copy, 1, sizeof copy);
}

static void append(Waves *waves, Arena *arena, WaveTerm term) {
    WaveTerm *terms = arena_extend(arena, waves->terms, waves->count, sizeof term);
    if (!terms)
        return;
    terms[waves->count++] = term;
    waves->terms = terms;
}

/* The two stencils become one, whose symmetry then holds to the last bit. */
static const WaveFactor *convolve(Arena *arena, Operator backward, Operator forward) {
    Difference stencil = {.count = 3,
                          {-1, 0, 1},
                          {backward.beside * forward.here,
                           backward.here * forward.here + backward.beside * forward.beside,
                           backward.here * forward.beside},
                          .reach = 1};
    stencil.order = stencil.weights[0] == -stencil.weights[2] && stencil.weights[1] == 0;
    difference_take_series(&stencil);
    WaveFactor factor = {.difference = arena_copy(arena, &stencil, 1, sizeof stencil)};
    return arena_copy(arena, &factor, 1, sizeof factor);
}

/* Adds weight * h^power * backward * forward. */
static void add_product(Waves *waves, Arena *arena, double weight, int power, Operator backward,
                        Operator forward) {
    const WaveFactor *stencil = convolve(arena, backward, forward);
    for (size_t i = 0; weight != 0 && i < backward.matrix->count; i++)
        for (size_t j = 0; j < forward.matrix->count; j++) {
            const WaveTerm *outer = &backward.matrix->terms[i], *inner = &forward.matrix->terms[j];
            if (outer->column == inner->row)
                append(
                    waves, arena,
                    (WaveTerm){outer->row, inner->column,
                               .factors = join(arena, outer->factors,
                                               join(arena, inner->factors, stencil)),
                               .step_power = power,
                               .at_unit_step = weight * outer->coefficient * inner->coefficient});
        }
}

static void add_step(Waves *waves, Arena *arena, const Combined *scheme, const Waves *identity,
                     const Waves *m, const Waves *r) {
    double p = scheme->offset, c = scheme->predicted;
    Operator one = {identity, 1, 0}, mean = {identity, 1 - p, p};
    Operator predictor[] = {{r, 1 - p, p}, {m, -1, 1}}, corrector[] = {{r, 1 - p, p}, {m, 1, -1}};
    add_product(waves, arena, scheme->smoothing, -1, (Operator){identity, 1, -1},
                (Operator){identity, -1, 1});
    add_product(waves, arena, 1 - c, 0, (Operator){r, 1, 0}, one);
    /* The present and the predicted flux are each one-sided where their sum is central. */
    add_product(waves, arena, 1, 0, corrector[1],
                (Operator){identity, scheme->present[0] + c * (1 - p), scheme->present[1] + c * p});
    add_product(waves, arena, c, 0, corrector[0], mean);
    for (int k = 0; k < 4; k++)
        add_product(waves, arena, c * scheme->fraction, 1, corrector[k / 2], predictor[k % 2]);
}

bool waves_init_combined(Waves *waves, Arena *arena, const Scheme *scheme, const WaveGrid *grid,
                         const Combined *combined, Fault *fault) {
    Law law;
    Scheme rest = *scheme;
    Waves identity = {0}, m = {0}, r;
    size_t n = scheme->problem.variable_count;
    double a[LAW_MOST_VARIABLES * LAW_MOST_VARIABLES];
    rest.problem.variables = arena_copy(arena, scheme->problem.variables, n, sizeof(Variable));
    if (!law_read(&law, arena, &scheme->problem))
        return fault_no_memory(fault);
    for (size_t v = 0; v < n; v++)
        rest.problem.variables[v].equation = law.rest[v];
    if (!characteristics_matrix(&law, grid->frozen_at, a, fault) ||
        !waves_init(&r, arena, &rest, grid, fault))
        return false;
    double rate = 0; /* of the size of the fastest wave's */
    for (size_t e = 0; e < n * n; e++) {
        if (e / n == e % n)
            append(&identity, arena, (WaveTerm){e / n, e % n, .coefficient = 1});
        if (a[e] != 0)
            append(&m, arena, (WaveTerm){e / n, e % n, .coefficient = -a[e] / grid->spacing[0]});
        rate += sqrt(fabs(a[e] * a[e % n * n + e / n])) / grid->spacing[0];
    }
    for (size_t i = 0; i < r.count; i++)
        rate += r.terms[i].row == r.terms[i].column ? cabs(r.terms[i].coefficient) : 0;
    *waves = r;
    waves->problem = &scheme->problem;
    waves->terms = NULL;
    waves->count = 0;
    waves->by_step = true;
    add_step(waves, arena, combined, &identity, &m, &r);
    waves_set_step(waves, rate > 0 ? 1 / rate : 1);
    return !arena->failed || fault_no_memory(fault);
}
