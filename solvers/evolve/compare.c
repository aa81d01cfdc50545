/* The differences between two runs: at the coarser one's nodes, midway between them, and wherever
 * the user reads the solution. */
#include "solvers/evolve/run.h"

typedef struct {
    Reader coarse, fine;
    double *largest; /* by station and unknown */
} Pair;

static void compare_at(Pair *pair, double x) {
    const Evolution *evolution = pair->coarse.run->evolution;
    size_t parts = evolution->problem->parts;
    reader_move(&pair->coarse, x);
    reader_move(&pair->fine, x);
    for (size_t i = 0; i < evolution->stations.count * evolution->problem->unknown_count; i++) {
        double apart =
            parts_distance(pair->coarse.row + i * parts, pair->fine.row + i * parts, parts);
        if (!(apart <= pair->largest[i]))
            pair->largest[i] = isnan(apart) ? INFINITY : apart;
    }
}

static void compare_everywhere(Pair *pair) {
    const Evolution *evolution = pair->coarse.run->evolution;
    const Basis *basis = pair->coarse.run->basis;
    if (!basis) {
        compare_at(pair, 0);
        return;
    }
    for (size_t i = 0, n = basis->count[SITE_NODES]; i < n; i++) {
        double next = i + 1 < n ? basis->nodes[i + 1] : basis->axis.to;
        compare_at(pair, basis->nodes[i]);
        if (next > basis->nodes[i])
            compare_at(pair, (basis->nodes[i] + next) / 2);
    }
    for (size_t i = 0; i < evolution->report_places.count; i++)
        compare_at(pair, evolution->report_places.at[i]);
    for (size_t i = 0; i < evolution->request->output[0].count; i++)
        compare_at(pair, evolution->output_places[i]);
}

static double station_difference(const Pair *pair, size_t station) {
    const Run *coarse = pair->coarse.run;
    const Run *fine = pair->fine.run;
    const Problem *problem = coarse->evolution->problem;
    /* A station past a stop is no output; the times of the stop are compared instead. */
    if (!run_has(coarse, station) || !run_has(fine, station))
        return coarse->finished && fine->finished ? 0 : INFINITY;
    double largest = 0;
    for (size_t u = 0; u < problem->unknown_count; u++)
        /* The output at the start is the user's own formula. */
        if (station > 0 || problem->unknowns[u].time_order == 0)
            largest =
                fmax(largest, pair->largest[station * problem->unknown_count + u] / fine->scale[u]);
    return largest;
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

bool run_compare(Trial *coarse, Trial *fine, double *differences) {
    Run *a = coarse->solution;
    Run *b = fine->solution;
    const Evolution *evolution = a->evolution;
    size_t stations = evolution->stations.count;
    size_t reports = evolution->request->reports.count;
    Arena scratch = {0};
    Pair pair = {.largest =
                     ARENA_NEW(&scratch, double, stations * evolution->problem->unknown_count)};
    bool ready = reader_init(&pair.coarse, a, &scratch) && reader_init(&pair.fine, b, &scratch);
    if (ready) {
        compare_everywhere(&pair);
        for (size_t s = 0; s < stations; s++)
            differences[s] = station_difference(&pair, s);
        for (size_t r = 0; r < reports; r++)
            differences[stations + r] =
                b->finished ? parts_distance(a->values + 2 * r, b->values + 2 * r, 2) : INFINITY;
        for (size_t e = 0; e < evolution->events.count; e++)
            differences[stations + reports + e] = compare_event(a, b, e, differences);
    }
    arena_release(&scratch);
    return ready;
}
