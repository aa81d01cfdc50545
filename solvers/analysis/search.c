#include "solvers/analysis/search.h"

#include "solvers/analysis/edge.h"

#include <math.h>

enum { LENGTHS = 20, SCANNED = 12, STARTS = 6, MOST_MOVES = 300 };

/* By the number of dimensions: intervals from 0 to pi. */
static const int DIVISIONS[SEARCH_AXES + 1] = {0, 256, 24, 8};

static const double LONGEST_WAVE = 1e-20; /* as theta, without slack */
static const double NEGLIGIBLE = 1e-13;   /* gain, relative */

static double length_of(const Angles *wave) {
    return fmax(fmax(fabs(wave->of[0]), fabs(wave->of[1])), fabs(wave->of[2]));
}

/* Adds the points of a cube of integers, times `unit`; with `shell`, only those on its surface. */
static void add_cube(WaveSearch *search, Arena *arena, int reach, double unit, bool shell) {
    int side = 2 * reach + 1;
    int count = (int)lround(pow(side, search->dimensions));
    for (int index = count - 1; index >= (search->both_signs ? 0 : count / 2); index--) {
        Angles wave = {{0}};
        for (int a = 0, rest = index; a < search->dimensions; a++, rest /= side)
            wave.of[a] = rest % side - reach;
        if (shell && length_of(&wave) < reach)
            continue;
        for (int a = 0; a < search->dimensions; a++)
            wave.of[a] = wave.of[a] / reach * unit;
        search->waves = arena_extend(arena, search->waves, search->count, sizeof wave);
        if (!search->waves)
            return;
        search->waves[search->count++] = wave;
    }
}

bool search_init(WaveSearch *search, Arena *arena) {
    int dimensions = search->dimensions;
    add_cube(search, arena, DIVISIONS[dimensions], M_PI, false);
    search->lattice_count = search->count;
    for (int k = 1; dimensions && !arena->failed && k <= LENGTHS; k++)
        add_cube(search, arena, dimensions == 2 ? 2 : 1, 1.5 * pow(10, -k), true);
    return !arena->failed;
}

/* One wave at one slack. */
typedef struct {
    WaveSearch *search;
    double slack;
    Angles wave;
    double parameter; /* where that is held, and the amplification sought */
} Probe;

static bool grows(void *context, double parameter) {
    Probe *probe = context;
    WaveSearch *search = probe->search;
    double length = length_of(&probe->wave);
    if (search->expired || (length > 0 && length < LONGEST_WAVE * probe->slack))
        return false;
    return search->grows(search->context, probe->wave.of, parameter, probe->slack);
}

static Probe probe_at(WaveSearch *search, double slack, size_t index) {
    if (index % 64 == 0)
        search->expired |= !monitor_tick(search->monitor, 0.5);
    return (Probe){search, slack, .wave = search->waves[index]};
}

bool search_any_grows(WaveSearch *search, double parameter, double slack) {
    if (grows(&(Probe){search, slack, .wave = search->worst}, parameter))
        return true;
    for (size_t i = 0; i < search->count; i++) {
        Probe probe = probe_at(search, slack, i);
        if (grows(&probe, parameter)) {
            search->worst = probe.wave;
            return true;
        }
    }
    return false;
}

/* Lowers *limit to the wave's own, if that is lower. */
static bool lower_to(Probe *probe, double *limit) {
    double below = *limit * (1 - NEGLIGIBLE);
    if (below == 0 || !grows(probe, below))
        return false;
    *limit = edge_below((Verdicts){grows, probe}, below);
    return true;
}

typedef bool (*Improves)(Probe *probe, double *best);

/* The Nyquist wave is approached from within, since a spectral derivative jumps there. */
static bool step_along_axes(Probe *probe, double step, Improves improves, double *best) {
    double edge = nextafter(M_PI, 0);
    bool moved = false;
    for (int way = 0; way < 2 * probe->search->dimensions; way++) {
        Probe next = *probe;
        double *angle = &next.wave.of[way / 2];
        *angle = fmax(fmin(*angle + (way % 2 ? step : -step), edge), -edge);
        if (improves(&next, best)) {
            *probe = next;
            moved = true;
        }
    }
    return moved;
}

static bool step_to_longer(Probe *probe, Improves improves, double *best) {
    Probe next = *probe;
    for (int a = 0; a < SEARCH_AXES; a++)
        next.wave.of[a] /= 4;
    if (length_of(&next.wave) == 0 || !improves(&next, best))
        return false;
    *probe = next;
    return true;
}

/* Moves a wave for as long as that improves on *best, then by half as far. Steps are relative to
 * its own angle, so that the direction of the longest waves is found too. */
static void climb(Probe *probe, Improves improves, double *best) {
    int dimensions = probe->search->dimensions;
    double share = 0.25;
    for (int moves = 0; dimensions && moves < MOST_MOVES && share > 1e-7; moves++) {
        double length = length_of(&probe->wave);
        double step = share * (length > 0 ? fmin(length, 4 * M_PI / DIVISIONS[dimensions]) : 0.1);
        if (!step_to_longer(probe, improves, best))
            share =
                step_along_axes(probe, step, improves, best) ? fmin(1.5 * share, 0.25) : share / 3;
    }
}

static double distance(const Angles *a, const Angles *b) {
    Angles between = {{a->of[0] - b->of[0], a->of[1] - b->of[1], a->of[2] - b->of[2]}};
    return length_of(&between);
}

/* From the worst wave, and from others far from it that come close. */
static double refine(WaveSearch *search, double slack, double limit) {
    Angles starts[STARTS] = {search->worst};
    size_t count = 1;
    double close = 1.05 * limit;
    for (size_t i = 0; i < search->count && count < STARTS; i++) {
        Probe probe = probe_at(search, slack, i);
        bool apart = true;
        for (size_t s = 0; s < count; s++)
            apart &= distance(&starts[s], &probe.wave) > 0.7;
        if (apart && grows(&probe, close))
            starts[count++] = probe.wave;
    }
    for (size_t s = 0; s < count; s++) {
        Probe probe = {search, slack, .wave = starts[s]};
        double own = s ? close : limit;
        lower_to(&probe, &own);
        climb(&probe, lower_to, &own);
        search->worst = own < limit ? probe.wave : search->worst;
        limit = fmin(limit, own);
    }
    return limit;
}

/* A few waves are followed all the way up, since stability may come back beyond a gap. The others
 * are only asked about the limit so far. */
static double limit_with_slack(WaveSearch *search, double slack, double first, double coarse,
                               double last) {
    double limit = last;
    size_t stride = search->lattice_count / SCANNED | 1;
    for (size_t i = 0; i < search->lattice_count && limit > first; i += stride) {
        Probe probe = probe_at(search, slack, i);
        double own = edge_scan((Verdicts){grows, &probe}, first, 1.3, coarse, limit);
        search->worst = own < limit ? probe.wave : search->worst;
        limit = fmin(limit, own);
    }
    for (size_t i = 0; i < search->count; i++) {
        /* In a scattered order, since along a slope each wave would lower the limit again. */
        Probe probe = probe_at(search, slack, i * 7919 % search->count);
        if (lower_to(&probe, &limit))
            search->worst = probe.wave;
    }
    if (limit == last)
        return INFINITY;
    return limit > 0 ? refine(search, slack, limit) : 0;
}

Threshold search_limit(WaveSearch *search, double first, double coarse, double last) {
    double tight = limit_with_slack(search, 1, first, coarse, last);
    if (tight == 0 || isinf(tight))
        return (Threshold){tight, 0};
    Angles worst = search->worst;
    double rise =
        fmin(limit_with_slack(search, sqrt(SEARCH_MOST_SLACK), first, coarse, last), last) - tight;
    Threshold limit = {tight, fabs(rise) + 4 * NEGLIGIBLE * tight};
    if (rise > 0.2 * tight) {
        limit = (Threshold){0, 0};
    } else if (rise > 1e-10 * tight) {
        double more =
            limit_with_slack(search, SEARCH_MOST_SLACK, first, coarse, last) - tight - rise;
        if (more > 1.2 * rise) {
            limit.value = tight - rise * rise / (more - rise);
            limit.estimate = tight - limit.value + 4 * NEGLIGIBLE * tight;
        }
    }
    search->worst = worst;
    return limit;
}

double search_amplification(const WaveSearch *search, const double *theta, double parameter) {
    Mode roots[MODES_MOST];
    double largest = NAN;
    for (size_t i = search->roots(search->context, theta, parameter, roots); i-- > 0;)
        largest = fmax(largest,
                       fabs(cabs(roots[i].value) - 1) <= roots[i].doubt ? 1 : cabs(roots[i].value));
    return largest;
}

static bool amplifies_more(Probe *probe, double *largest) {
    double own = search_amplification(probe->search, probe->wave.of, probe->parameter);
    if (!(own > *largest * (1 + NEGLIGIBLE / 100)))
        return false;
    *largest = own;
    return true;
}

double search_largest(WaveSearch *search, double parameter) {
    double largest = 0;
    Probe best = {search, .wave = search->worst, parameter};
    amplifies_more(&best, &largest);
    for (size_t i = 0; i < search->count && !search->expired; i++) {
        Probe probe = probe_at(search, 1, i);
        probe.parameter = parameter;
        best = amplifies_more(&probe, &largest) ? probe : best;
    }
    climb(&best, amplifies_more, &largest);
    /* A climb that runs off to ever longer waves has found a rate with no bound. */
    double length = length_of(&best.wave);
    return length > 0 && length < LONGEST_WAVE * LONGEST_WAVE ? INFINITY : largest;
}
