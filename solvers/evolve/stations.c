#include "solvers/evolve/stations.h"

#include "solvers/evolve/places.h"

#include <float.h>
#include <math.h>

enum { LOOKOUTS = 20 };

static const size_t DEFAULT_OUTPUTS[AXIS_SPACE_COUNT + 1] = {101, 101, 11, 2};

const double *sampling_positions(Arena *arena, const Sampling *sampling, const Axis *axis,
                                 Fault *fault) {
    double *positions = ARENA_NEW(arena, double, sampling->count);
    if (!positions) {
        fault_no_memory(fault);
        return NULL;
    }
    if (!sampling->at && axis_is_endless(axis)) {
        fault_at(fault, FAULT_BAD_VALUE, sampling->pointer,
                 "samples cannot be spaced evenly over an infinite interval");
        fault_hint(fault, "list their positions");
        return NULL;
    }
    size_t gaps = sampling->count - !axis->periodic;
    for (size_t i = 0; i < sampling->count; i++) {
        positions[i] = sampling->at ? sampling->at[i]
                       : i == gaps  ? axis->to
                                    : axis->from + axis_length(axis) * (double)i / (double)gaps;
        if (!axis_check_holds(axis, &positions[i], sampling->pointer, fault))
            return NULL;
    }
    return positions;
}

static bool alike(double a, double b) {
    return fabs(a - b) <= 4 * DBL_EPSILON * fabs(b);
}

size_t stations_find(const Stations *stations, double time) {
    size_t low = 0;
    size_t high = stations->count - 1;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (stations->direction * (stations->time[middle] - time) >= 0 ||
            alike(stations->time[middle], time))
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

static void merge(Stations *stations, const Axis *axis, size_t count) {
    double *time = stations->time;
    for (size_t i = 0; i < count; i++)
        time[i] *= stations->direction;
    places_sort(time, count);
    for (size_t i = 0; i < count; i++)
        if (stations->count == 0 ||
            !alike(time[i] * stations->direction, time[stations->count - 1]))
            time[stations->count++] = time[i] * stations->direction;
    stations->count += stations->count == 1;
    time[0] = axis->from;
    time[stations->count - 1] = axis->to;
}

static bool make_lone_station(Stations *stations, Arena *arena, Fault *fault) {
    double *time = ARENA_NEW(arena, double, 1);
    *stations = (Stations){time, arena_copy(arena, &(bool){true}, 1, sizeof(bool)), 1, 1, time, 1};
    return !arena->failed || fault_no_memory(fault);
}

bool stations_init(Stations *stations, const Problem *problem, const Request *request, Places read,
                   Fault *fault) {
    if (problem->steady)
        return make_lone_station(stations, problem->arena, fault);
    const Axis *axis = &problem->axes[AXIS_TIME];
    Sampling sampling = request->output[AXIS_TIME];
    sampling.count = sampling.count ? sampling.count : DEFAULT_OUTPUTS[problem->dimensions];
    *stations = (Stations){.direction = axis_length(axis) > 0 ? 1 : -1,
                           .outputs = sampling_positions(problem->arena, &sampling, axis, fault),
                           .output_count = sampling.count};
    if (!stations->outputs)
        return false;
    size_t most = sampling.count + read.count + LOOKOUTS + 1;
    double *time = stations->time = ARENA_NEW(problem->arena, double, most);
    stations->counted = ARENA_NEW(problem->arena, bool, most);
    if (problem->arena->failed)
        return fault_no_memory(fault);
    size_t count = 0;
    time[count++] = axis->from;
    time[count++] = axis->to;
    /* Reading a grid between pinned steps is too dear for what a lookout tells. */
    bool looks_out =
        request->estimate && sampling.count <= LOOKOUTS &&
        (problem->dimensions == 0 || (problem->dimensions == 1 && request->pins.time.dt == 0));
    for (int i = 1; looks_out && i < LOOKOUTS; i++)
        time[count++] = axis->from + axis_length(axis) * i / LOOKOUTS;
    size_t first_counted = count;
    for (size_t i = 0; i < sampling.count + read.count; i++)
        time[count++] = i < sampling.count ? stations->outputs[i] : read.at[i - sampling.count];
    merge(stations, axis, count);
    for (size_t i = 0; i < count - first_counted; i++)
        stations->counted[stations_find(
            stations, i < sampling.count ? stations->outputs[i] : read.at[i - sampling.count])] =
            true;
    return true;
}
