/* The scanned interval is sampled, and each run of stable samples is followed outwards from its
 * middle to its two ends. */
#include "solvers/analysis/typed.h"

#include "solvers/analysis/search.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { INTERVALS = 120, OCTAVES = 24, MOST_SAMPLES = INTERVALS + 2 * OCTAVES + 2 };

static const double ANY_WAVE[AXIS_SPACE_COUNT] = {0.83, 1.21, 0.57};

typedef struct {
    const Typed *typed;
    WaveSearch search;
    double origin, direction; /* the search's parameter is the distance from here */

    double at; /* the value that the rest is for */
    double complex *coefficients;
    bool determined; /* the scheme gives its newest level, for most waves */
    size_t drift;
} Scan;

static bool solve_wave(const Scan *scan, const double *theta) {
    const Typed *typed = scan->typed;
    recurrence_clear(typed->recurrence);
    for (size_t i = 0; i < typed->count; i++) {
        const TypedTerm *term = &typed->terms[i];
        double phase = 0;
        for (int a = 0; a < typed->dimensions; a++)
            phase += theta[a] * term->offset[a];
        recurrence_add(typed->recurrence, term->row, term->unknown, term->age,
                       scan->coefficients[i] * cexp(I * phase));
    }
    return recurrence_solve(typed->recurrence);
}

static void move_to(Scan *scan, double distance) {
    const Typed *typed = scan->typed;
    double point[AXIS_COUNT] = {[AXIS_TIME] = scan->origin + scan->direction * distance};
    if (point[AXIS_TIME] == scan->at)
        return;
    scan->at = point[AXIS_TIME];
    for (size_t i = 0; i < typed->count; i++)
        scan->coefficients[i] =
            CMPLX(expr_value(typed->pool, typed->terms[i].coefficient.re, point),
                  expr_value(typed->pool, typed->terms[i].coefficient.im, point));
    scan->determined = solve_wave(scan, (double[AXIS_SPACE_COUNT]){0});
    scan->drift = scan->determined ? recurrence_drift(typed->recurrence) : 0;
    scan->determined = scan->determined || solve_wave(scan, ANY_WAVE);
}

static bool grows(void *context, const double *theta, double distance, double slack) {
    Scan *scan = context;
    move_to(scan, distance);
    return !scan->determined || (solve_wave(scan, theta) &&
                                 recurrence_grows(scan->typed->recurrence, slack, scan->drift));
}

static size_t roots(void *context, const double *theta, double distance, Mode *out) {
    Scan *scan = context;
    const Recurrence *recurrence = scan->typed->recurrence;
    move_to(scan, distance);
    if (!solve_wave(scan, theta))
        return 0;
    memcpy(out, recurrence->roots, recurrence->size * sizeof *out);
    return recurrence->size;
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Evenly, and ever closer to 0, where a short stable range is most likely to hide. */
static size_t list_samples(const Typed *typed, double *samples) {
    double span = typed->to - typed->from;
    size_t count = 0;
    for (int i = 0; i <= INTERVALS; i++)
        samples[count++] = i == INTERVALS ? typed->to : typed->from + span * i / INTERVALS;
    for (int k = -OCTAVES; k <= OCTAVES; k++) {
        double sample = k ? copysign(ldexp(span / INTERVALS, -abs(k)), k) : 0;
        if (sample > typed->from && sample < typed->to)
            samples[count++] = sample;
    }
    qsort(samples, count, sizeof *samples, ascending);
    return count;
}

/* From the origin towards `bound`, which is unstable or the end of the scan. */
static double find_end(Scan *scan, double bound, double *estimate) {
    double reach = fabs(bound - scan->origin);
    scan->direction = copysign(1, bound - scan->origin);
    Threshold limit =
        reach > 0 ? search_limit(&scan->search, reach / 2, reach, reach) : (Threshold){0};
    if (isinf(limit.value))
        return bound;
    double within = limit.estimate + 1e-12 * reach;
    *estimate = fmax(*estimate, within);
    return limit.value > 0 ? sheet_round(scan->origin + scan->direction * limit.value, within)
                           : scan->origin;
}

/* A true range has stable values on both sides of its middle. What has not is a single point, with
 * a fringe in which growth is below rounding. */
static bool find_range(Scan *scan, const double bounds[2], double ends[2], double *estimate) {
    for (int attempt = 0; attempt < 2 && (attempt == 0 || ends[0] < ends[1]); attempt++) {
        double own = *estimate;
        scan->origin = (ends[0] + ends[1]) / 2;
        for (int side = 0; side < 2; side++)
            ends[side] = find_end(scan, bounds[side], &own);
        if (ends[0] < scan->origin && scan->origin < ends[1]) {
            *estimate = own;
            return true;
        }
    }
    return false;
}

static size_t find_ranges(Scan *scan, double *ends, double *estimate) {
    double samples[MOST_SAMPLES];
    size_t count = list_samples(scan->typed, samples);
    size_t found = 0;
    for (size_t first = 0, end = 0; first < count; first = ++end) {
        scan->origin = 0;
        scan->direction = 1;
        while (end < count && !search_any_grows(&scan->search, samples[end], SEARCH_MOST_SLACK))
            end++;
        if (end == first)
            continue;
        double bounds[] = {samples[first - (first > 0)], samples[end - (end == count)]};
        ends[found] = samples[first];
        ends[found + 1] = samples[end - 1];
        found += find_range(scan, bounds, ends + found, estimate) ? 2 : 0;
    }
    return found;
}

static bool is_ever_determined(Scan *scan) {
    const Typed *typed = scan->typed;
    for (int i = 0; i <= INTERVALS; i++) {
        move_to(scan, typed->from + (typed->to - typed->from) * i / INTERVALS);
        if (scan->determined)
            return true;
    }
    return false;
}

static double judge_as_it_is(Scan *scan, Sheet sheet) {
    double largest = search_largest(&scan->search, 0);
    bool stable = largest < 1 + 1e-6 && !search_any_grows(&scan->search, 0, 1);
    sheet_flag(sheet, "stable", stable);
    sheet_number(sheet, "max_amplification", stable ? fmin(largest, 1) : largest, 1e-12 * largest);
    if (!stable && largest == 1)
        answer_warn(sheet.answer, "unstable",
                    "no root lies outside the unit circle, but a repeated one on it lacks an "
                    "eigenvector: some waves grow as a power of the number of steps");
    return 1e-12;
}

static double scan_ranges(Scan *scan, Sheet sheet) {
    const Typed *typed = scan->typed;
    double *ends = ARENA_NEW(sheet.arena, double, MOST_SAMPLES + 2);
    double estimate = 0;
    size_t count = ends ? find_ranges(scan, ends, &estimate) : 0;
    sheet_value(sheet,
                (Value){"stable_ranges", true, count, ends, .estimate = estimate, .columns = 2});
    answer_set(sheet.answer, (Setting){"scan", .text = typed->scanned});
    return estimate / fmax(fabs(typed->from), fabs(typed->to));
}

bool typed_analyse(const Typed *typed, const Monitor *monitor, Sheet sheet, Fault *fault) {
    Scan scan = {typed,
                 {typed->dimensions, typed->is_complex, &scan, grows, roots, .monitor = monitor},
                 .direction = 1,
                 .at = NAN,
                 .coefficients = ARENA_NEW(sheet.arena, double complex, typed->count)};
    if (!search_init(&scan.search, sheet.arena))
        return fault_no_memory(fault);
    if (!is_ever_determined(&scan)) {
        fault_at(fault, FAULT_SINGULAR, "/scheme",
                 "the scheme does not determine its newest level");
        return fault_hint(fault, "each unknown needs an equation that holds its newest level, with "
                                 "finite coefficients");
    }
    answer_set(sheet.answer, (Setting){"dimensions", .number = typed->dimensions});
    double estimate = (typed->scanned ? scan_ranges : judge_as_it_is)(&scan, sheet);
    if (scan.search.expired)
        return fault_set(fault, FAULT_TIMEOUT, "time ran out while the waves were searched");
    return sheet_close(sheet, estimate,
                       "a search of all waves, with rounding allowed for at three levels", fault);
}
