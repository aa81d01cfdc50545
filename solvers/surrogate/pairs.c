#include "solvers/surrogate/pairs.h"

#include "solvers/linalg/vector.h"

#include <math.h>

enum { POOL = 1 << 15, MOST_SAMPLES = 128, MOST_STEPS = 4096 };

/* Trajectories near the box's sides swing out of it, so states count up to this many radii. */
static const double REACH = 1.5;

static size_t samples_each(size_t trajectories) {
    return (size_t)fmin(ceil(POOL / (double)trajectories), MOST_SAMPLES);
}

size_t pairs_capacity(size_t trajectories) {
    return size_product(trajectories, samples_each(trajectories));
}

/* The times at which every trajectory is read. Sample j is the rows first[j] and first[j] + 1. */
typedef struct {
    double times[2 * MOST_SAMPLES];
    size_t first[MOST_SAMPLES];
    size_t time_count, count;
} Schedule;

/* Samples thin out with time, since the starts are all different and the ends often alike. */
static Schedule make_schedule(const PairSource *source, size_t trajectories) {
    double steps = fmin((double)source->steps, MOST_STEPS);
    Schedule schedule = {.time_count = 1,
                         .count = (size_t)fmin((double)samples_each(trajectories), steps)};
    double next = 0;
    for (size_t j = 0; j < schedule.count; j++) {
        double share = (double)j / (double)schedule.count;
        double step = fmax(next, floor(steps * share * share));
        if (step > next)
            schedule.times[schedule.time_count++] = step * source->dt;
        schedule.first[j] = schedule.time_count - 1;
        next = step + 1;
        schedule.times[schedule.time_count++] = next * source->dt;
    }
    return schedule;
}

/* Errors count against the box, which may be narrow beside its distance from zero. */
static double choose_rtol(const PairSource *source) {
    double share = 1;
    for (size_t k = 0; k < source->flow->size; k++)
        share = fmin(share, source->box[k].radius / fabs(source->box[k].centre));
    return fmax(1e-10 * share, 1e-13);
}

static void add_pair(Pairs *pairs, const Range *box, const double *rows) {
    double *state = pairs->states + pairs->count * pairs->size;
    double *change = pairs->changes + pairs->count * pairs->size;
    for (size_t k = 0; k < pairs->size; k++) {
        state[k] = (rows[k] - box[k].centre) / box[k].radius;
        change[k] = (rows[pairs->size + k] - rows[k]) / box[k].radius;
    }
    pairs->count += vector_largest(state, pairs->size) <= REACH;
}

static bool fail_by_deadline(Fault *fault) {
    fault_set(fault, FAULT_TIMEOUT, "time ran out before the training data were ready");
    return fault_hint(fault, "ask for fewer trajectories, or a longer timeout");
}

static bool fail_by_losses(const Pairs *pairs, const Fault *cause, Fault *fault) {
    fault_at(fault, FAULT_DIVERGED, "/train/box",
             "most of %zu trajectories from the box do not last one step; in one, %s",
             pairs->trajectories,
             cause->code ? cause->detail : "the state grows to hundreds of times the box");
    return fault_hint(fault, "shorten dt, or keep the box to where the equations have solutions");
}

bool pairs_gather(Pairs *pairs, Arena *arena, const PairSource *source, size_t trajectories,
                  Random random, const Monitor *monitor, Fault *fault) {
    size_t size = source->flow->size;
    Schedule schedule = make_schedule(source, trajectories);
    size_t capacity = size_product(pairs_capacity(trajectories), size);
    *pairs = (Pairs){.size = size,
                     .states = ARENA_NEW(arena, double, capacity),
                     .changes = ARENA_NEW(arena, double, capacity),
                     .trajectories = trajectories};
    Trajectory path = {.times = {schedule.times, schedule.time_count},
                       .rtol = choose_rtol(source),
                       .peak_share = 1e-2,
                       .box = source->box,
                       .monitor = &(Monitor){.deadline = monitor ? monitor->deadline : 0},
                       .states = ARENA_NEW(arena, double, size_product(schedule.time_count, size))};
    if (arena->failed)
        return fault_no_memory(fault);
    for (size_t i = 0, lost = 0; i < trajectories; i++) {
        Fault cause = {0};
        for (size_t k = 0; k < size; k++)
            path.states[k] = source->box[k].centre + source->box[k].radius * random_signed(&random);
        pairs->broken += !flow_follow(source->flow, &path, &cause) || path.work.stopped;
        if (cause.code == FAULT_OUT_OF_MEMORY)
            return fault_no_memory(fault);
        if (cause.code == FAULT_TIMEOUT || !monitor_tick(monitor, (double)i / (double)trajectories))
            return fail_by_deadline(fault);
        lost += path.reached < 2;
        if (2 * lost > trajectories)
            return fail_by_losses(pairs, &cause, fault);
        for (size_t j = 0; j < schedule.count && schedule.first[j] + 1 < path.reached; j++)
            add_pair(pairs, source->box, path.states + schedule.first[j] * size);
    }
    return true;
}

/* Lowers each state's squared distance to the chosen ones, and returns the farthest state. */
static size_t find_farthest(const Pairs *pairs, const double *chosen, double *gaps) {
    size_t farthest = 0;
    double widest = 0;
    for (size_t i = 0; i < pairs->count; i++) {
        const double *state = pairs->states + i * pairs->size;
        double gap = 0;
        for (size_t k = 0; k < pairs->size; k++)
            gap += (state[k] - chosen[k]) * (state[k] - chosen[k]);
        gaps[i] = gap < gaps[i] ? gap : gaps[i];
        if (gaps[i] > widest) {
            widest = gaps[i];
            farthest = i;
        }
    }
    return farthest;
}

/* Each next pair is the farthest from those before, so an attractor counts no more than its size.
 */
bool pairs_thin(Pairs *pairs, Arena *arena, size_t count, const Monitor *monitor, Fault *fault) {
    if (pairs->count <= count)
        return true;
    size_t size = pairs->size;
    Pairs kept = *pairs;
    kept.states = ARENA_NEW(arena, double, size_product(count, size));
    kept.changes = ARENA_NEW(arena, double, size_product(count, size));
    double *gaps = ARENA_NEW(arena, double, pairs->count);
    if (arena->failed)
        return fault_no_memory(fault);
    vector_fill(gaps, INFINITY, pairs->count);
    size_t next = 0;
    for (kept.count = 0; kept.count < count && gaps[next] > 0; kept.count++) {
        vector_copy(kept.states + kept.count * size, pairs->states + next * size, size);
        vector_copy(kept.changes + kept.count * size, pairs->changes + next * size, size);
        next = find_farthest(pairs, pairs->states + next * size, gaps);
        if (!monitor_tick(monitor, (double)kept.count / (double)count))
            return fail_by_deadline(fault);
    }
    *pairs = kept;
    return true;
}
