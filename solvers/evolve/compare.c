/* The differences between two runs: at the coarser one's nodes, midway between them, and wherever
 * the user reads the solution. */
#include "solvers/base/vectorised.h"
#include "solvers/evolve/run.h"
#include "solvers/linalg/vector.h"

/* Bounds the memory of a comparison: points of a lattice, or weights of an interpolation, at once.
 */
enum { SLAB = 1 << 19 };

typedef struct {
    Run *runs[2];        /* the coarser, and the finer */
    double *largest;     /* by station */
    double *means;       /* in the l1 norm: on the lattice in hand, by station and unknown */
    double share;        /* of one point of it */
    const Unknown *only; /* NULL: all */
} Pair;

VECTORISED static void add_squares(size_t count, double scale, const double *a, const double *b,
                                   double *restrict sum) {
    for (size_t i = 0; i < count; i++)
        sum[i] += (a[i] - b[i]) * scale * ((a[i] - b[i]) * scale);
}

static double sum_roots(const double *squares, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += sqrt(squares[i]);
    return sum;
}

static bool compare_slab(Pair *pair, const Lattice *lattice, Arena *scratch) {
    const Evolution *evolution = pair->runs[0]->evolution;
    const Problem *problem = evolution->problem;
    size_t count = extents_size(lattice->extents);
    double *values[] = {ARENA_NEW(scratch, double, count), ARENA_NEW(scratch, double, count)};
    double *squares = ARENA_NEW(scratch, double, count);
    Resampler onto[2];
    bool done = resampler_init(&onto[0], scratch, pair->runs[0]->box, lattice) &&
                resampler_init(&onto[1], scratch, pair->runs[1]->box, lattice);
    for (size_t i = 0; done && i < evolution->stations.count * problem->unknown_count; i++) {
        size_t station = i / problem->unknown_count;
        size_t u = i % problem->unknown_count;
        /* The output at the start is the user's own formula. */
        if ((station == 0 && problem->unknowns[u].time_order > 0) ||
            (pair->only && pair->only != &problem->unknowns[u]))
            continue;
        memset(squares, 0, count * sizeof *squares);
        for (size_t part = 0; part < problem->parts; part++) {
            for (int k = 0; k < 2; k++)
                done &= resampler_apply(
                    &onto[k],
                    run_snapshot(pair->runs[k], station, problem->unknowns[u].first + part), NULL,
                    values[k]);
            add_squares(count, 1 / pair->runs[1]->scale[u], values[0], values[1], squares);
        }
        if (pair->means) {
            pair->means[i] += pair->share * sum_roots(squares, count);
            continue;
        }
        double apart = sqrt(vector_largest(squares, count));
        pair->largest[station] = isnan(apart) ? INFINITY : fmax(pair->largest[station], apart);
    }
    return done;
}

static bool compare_on(Pair *pair, Lattice lattice) {
    size_t rows = lattice.extents.of[0];
    size_t width = extents_stride(lattice.extents, 0);
    for (int k = 0; k < 2 && lattice.at[0]; k++)
        width = pair->runs[k]->box->basis[0]->widest > width ? pair->runs[k]->box->basis[0]->widest
                                                             : width;
    size_t step = 1 + SLAB / width;
    bool done = true;
    for (size_t first = 0; done && first < rows; first += step) {
        Lattice slab = lattice;
        Arena scratch = {0};
        slab.at[0] = first ? lattice.at[0] + first : lattice.at[0];
        slab.extents.of[0] = rows - first < step ? rows - first : step;
        done = compare_slab(pair, &slab, &scratch);
        arena_release(&scratch);
    }
    return done;
}

static Lattice midpoints(const Box *box, Arena *arena) {
    Lattice lattice = box_nodes(box);
    for (int a = 0; a < box->dimensions; a++) {
        double *at = ARENA_NEW(arena, double, lattice.extents.of[a]);
        for (size_t i = 0; at && i < lattice.extents.of[a]; i++)
            at[i] = (lattice.at[a][i] + basis_cell_end(box->basis[a], i)) / 2;
        lattice.at[a] = at;
    }
    return lattice;
}

/* A few samples meet a jump now and then, so their mean is `pooled` over the outputs in time. */
static bool compare_means(Pair *pair, Lattice lattice, bool pooled, Arena *arena) {
    const Evolution *evolution = pair->runs[0]->evolution;
    const Stations *stations = &evolution->stations;
    size_t unknowns = evolution->problem->unknown_count;
    pair->means = ARENA_NEW(arena, double, stations->count *unknowns);
    pair->share = 1 / (double)extents_size(lattice.extents);
    if (arena->failed || !compare_on(pair, lattice))
        return false;
    for (size_t u = 0; u < unknowns; u++) {
        double pool = 0;
        for (size_t i = 0; pooled && i < stations->output_count; i++)
            pool += pair->means[stations_find(stations, stations->outputs[i]) * unknowns + u] /
                    (double)stations->output_count;
        for (size_t s = 1; s < stations->count; s++) {
            double mean = pooled ? pool : pair->means[s * unknowns + u];
            pair->largest[s] = isnan(mean) ? INFINITY : fmax(pair->largest[s], mean);
        }
    }
    return true;
}

static bool compare_everywhere(Pair *pair, Arena *arena) {
    const Evolution *evolution = pair->runs[0]->evolution;
    const Box *box = pair->runs[0]->box;
    Lattice between = midpoints(box, arena);
    Lattice outputs = box_nodes(box);
    Lattice reported = box_nodes(box);
    bool has_outputs = false;
    bool has_reported = false;
    for (int a = 0; a < box->dimensions; a++) {
        if (evolution->output_places[a]) {
            outputs.at[a] = evolution->output_places[a];
            outputs.extents.of[a] = evolution->request->output[a].count;
            has_outputs = true;
        }
        if (evolution->report_places[a].count) {
            reported.at[a] = evolution->report_places[a].at;
            reported.extents.of[a] = evolution->report_places[a].count;
            has_reported = true;
        }
    }
    if (evolution->jump)
        return compare_means(pair, box_nodes(pair->runs[1]->box), false, arena) &&
               (!has_outputs || compare_means(pair, outputs, true, arena));
    /* Every combination of many reported positions is more than the midpoints leave to find. */
    has_reported &= extents_size(reported.extents) <= SLAB;
    return !arena->failed &&
           (evolution->at_outputs_only || (compare_on(pair, box_nodes(box)) &&
                                           (box->dimensions == 0 || compare_on(pair, between)))) &&
           (!has_outputs || compare_on(pair, outputs)) &&
           (!has_reported || compare_on(pair, reported));
}

/* A station past a stop is no output; the times of the stop are compared instead. */
static void mark_unreached(const Run *coarse, const Run *fine, double *differences) {
    for (size_t s = 0; s < coarse->evolution->stations.count; s++)
        if (!run_has(coarse, s) || !run_has(fine, s))
            differences[s] = coarse->finished && fine->finished ? 0 : INFINITY;
}

/* The time of an event counts as an error too, relative to the length of the solve. A crossing that
 * one run lacks is taken to be at its end. */
static double compare_event(const Run *coarse, const Run *fine, size_t event, double *differences) {
    const Stations *stations = &coarse->evolution->stations;
    const Places *a = &coarse->crossings[event];
    const Places *b = &fine->crossings[event];
    double span = fmax(fabs(fine->work.reached - stations->time[0]), 1e-300);
    double largest = 0;
    for (size_t i = 0; i < a->count || i < b->count; i++) {
        double first = i < a->count ? a->at[i] : coarse->work.reached;
        double second = i < b->count ? b->at[i] : fine->work.reached;
        size_t station =
            stations_find(stations, stations->direction * (first - second) < 0 ? first : second);
        largest = fmax(largest, fabs(first - second));
        differences[station] = fmax(differences[station], fabs(first - second) / span);
        differences[stations->count - 1] =
            fmax(differences[stations->count - 1], fabs(first - second) / span);
    }
    return largest;
}

/* A faint unknown on which two solves do not agree at all is nothing but their errors. It counts as
 * zero throughout, whose scale is 1, or that of the largest unknown if that is less. */
static bool recognise_zeros(Run *a, Run *b, double *differences) {
    const Problem *problem = a->evolution->problem;
    size_t stations = a->evolution->stations.count;
    for (size_t u = 0;
         problem->dimensions > 0 && a->finished && b->finished && u < problem->unknown_count; u++) {
        if (!run_is_faint(b, u))
            continue;
        Pair pair = {{a, b},
                     memset(differences, 0, stations * sizeof *differences),
                     .only = &problem->unknowns[u]};
        if (!compare_on(&pair, box_nodes(a->box)))
            return false;
        double usual = fmin(vector_largest(b->scale, problem->unknown_count), 1);
        /* The coarser may have been recognised already, by a comparison along another knob. */
        if (vector_largest(differences, stations) > 0.25 || (a->vanishes && a->vanishes[u])) {
            a->scale[u] = b->scale[u] = usual;
            b->vanishes =
                b->vanishes ? b->vanishes : ARENA_NEW(b->arena, bool, problem->unknown_count);
            if (!b->vanishes)
                return false;
            b->vanishes[u] = true;
        }
    }
    return true;
}

bool run_compare(Trial *coarse, Trial *fine, double *differences) {
    Run *a = coarse->solution;
    Run *b = fine->solution;
    const Evolution *evolution = a->evolution;
    size_t stations = evolution->stations.count;
    size_t reports = evolution->request->reports.count;
    if (!recognise_zeros(a, b, differences))
        return false;
    Arena scratch = {0};
    Pair pair = {{a, b}, .largest = memset(differences, 0, stations * sizeof *differences)};
    bool ready = compare_everywhere(&pair, &scratch);
    if (ready) {
        for (size_t s = 1; s < stations; s++)
            differences[s] += fmax(a->rounding, b->rounding);
        mark_unreached(a, b, differences);
        for (size_t r = 0; r < reports; r++)
            differences[stations + r] = b->finished
                                            ? hypot(a->values[2 * r] - b->values[2 * r],
                                                    a->values[2 * r + 1] - b->values[2 * r + 1])
                                            : INFINITY;
        for (size_t e = 0; e < evolution->events.count; e++)
            differences[stations + reports + e] = compare_event(a, b, e, differences);
    }
    arena_release(&scratch);
    return ready;
}
