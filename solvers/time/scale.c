/* Keeps the size of each group, and the norms that follow from it. */
#include "solvers/time/scale.h"

#include "solvers/base/vectorised.h"
#include "solvers/linalg/vector.h"

#include <float.h>
#include <math.h>

enum { LEADERS = 8 }; /* the young groups that are measured against themselves */

static const double YOUNG_POWER = 6;
static const double UNDERFLOW_MARGIN = 1e-290; /* errors below this never count */

bool scale_init(Scale *scale, const Ode *ode, const TimeMethod *method) {
    bool adaptive = method->dt == 0;
    *scale = (Scale){.ode = ode,
                     .groups = ARENA_NEW(ode->arena, GroupScale, ode->system->group_count),
                     .rtol = adaptive ? method->rtol : 16 * DBL_EPSILON,
                     .atol = adaptive ? method->atol : 0,
                     .peak_share = adaptive ? method->peak_share : 0,
                     .adaptive = adaptive};
    return scale->groups != NULL;
}

bool scale_survey(Scale *scale, const double *state) {
    const System *system = scale->ode->system;
    double largest = 0;
    for (size_t g = 0; g < system->group_count; g++) {
        const SystemGroup *group = &system->groups[g];
        scale->groups[g].latest = vector_largest(state + group->first, group->count);
        largest = larger_magnitude(largest, scale->groups[g].latest);
    }
    return isfinite(largest);
}

/* The young are reviewed each time their age has doubled. Those that rose by less than
 * 2^YOUNG_POWER are young no more. */
static void review_the_young(Scale *scale, double t) {
    double age = fabs(t - scale->young_since);
    if (age < 2 * scale->reviewed_age)
        return;
    double rise = pow(age / scale->reviewed_age, YOUNG_POWER);
    for (size_t g = 0; g < scale->ode->system->group_count; g++) {
        GroupScale *group = &scale->groups[g];
        bool is_slow =
            group->peak < rise * group->earlier_peak && group->earlier_peak > UNDERFLOW_MARGIN;
        if (group->young && is_slow) {
            group->young = false;
            scale->young_count--;
        }
        group->earlier_peak = group->peak;
    }
    scale->reviewed_age = age;
}

static double last_leader(const Scale *scale) {
    double leaders[LEADERS] = {0}; /* ascending */
    for (size_t g = 0; g < scale->ode->system->group_count; g++) {
        const GroupScale *group = &scale->groups[g];
        if (!group->young || group->peak <= leaders[0])
            continue;
        size_t place = 0;
        for (; place + 1 < LEADERS && leaders[place + 1] < group->peak; place++)
            leaders[place] = leaders[place + 1];
        leaders[place] = group->peak;
    }
    return leaders[0];
}

static void set_references(Scale *scale) {
    const System *system = scale->ode->system;
    double borrowed = scale->young_count >= LEADERS ? last_leader(scale) : 0;
    for (size_t g = 0; g < system->group_count; g++) {
        GroupScale *group = &scale->groups[g];
        int parent = system->groups[g].rate_of;
        double least =
            larger_magnitude(group->foreseen, group->young || group->peak == 0 ? borrowed : 0);
        if (parent >= 0 && scale->ode->span > 0)
            least = larger_magnitude(least, scale->groups[parent].peak / scale->ode->span);
        group->reference = larger_magnitude(group->peak, least);
    }
}

void scale_commit(Scale *scale, double t, double h) {
    bool by_peaks = scale->peak_share > 0;
    for (size_t g = 0; g < scale->ode->system->group_count; g++) {
        GroupScale *group = &scale->groups[g];
        if (group->latest <= group->peak)
            continue;
        if (by_peaks && group->peak == 0 && h != 0) {
            group->from_zero = group->young = true;
            if (scale->young_count++ == 0) {
                scale->young_since = t - h;
                scale->reviewed_age = 8 * fabs(h); /* until then, the error of the birth shows */
            }
        }
        group->reference = group->peak = group->latest;
    }
    if (scale->young_count)
        review_the_young(scale, t);
    if (by_peaks)
        set_references(scale);
}

static bool is_unborn(const Scale *scale, const GroupScale *group) {
    return scale->atol == 0 && group->reference == 0;
}

bool scale_sees_birth(const Scale *scale) {
    const System *system = scale->ode->system;
    for (size_t g = 0; scale->atol == 0 && g < system->group_count; g++)
        if (is_unborn(scale, &scale->groups[g]) && scale->groups[g].latest > 0 &&
            group_is_stepped(system, &system->groups[g]))
            return true;
    return false;
}

/* What every entry of a group may err by, given the group's size. */
static double allowance(const Scale *scale, const GroupScale *group, double size) {
    double share = scale->adaptive ? scale->peak_share : 1;
    return scale->atol + scale->rtol * share * size + group->noise + UNDERFLOW_MARGIN;
}

typedef struct {
    const double *from, *to, *error;
    double rtol, allowance;
} Errors;

static inline double error_ratio(const Errors *e, size_t i) {
    double before = fabs(e->from[i]);
    double after = fabs(e->to[i]);
    return e->error[i] / (e->allowance + e->rtol * (before > after ? before : after));
}

VECTORISED static double largest_ratio(Errors errors, size_t first, size_t end) {
    int64_t largest = 0;
    for (size_t i = first; i < end; i++) {
        int64_t rank = magnitude_rank(error_ratio(&errors, i));
        largest = rank > largest ? rank : largest;
    }
    return magnitude_of_rank(largest);
}

/* The size of a group in a step. Implicit equations are solved relative to the present state, not
 * to a peak that it may have long left behind. */
static double size_in_step(const Scale *scale, size_t g, const double *from, const double *to) {
    const SystemGroup *group = &scale->ode->system->groups[g];
    if (scale->adaptive && scale->groups[g].reference > 0)
        return scale->groups[g].reference;
    return larger_magnitude(vector_largest(from + group->first, group->count),
                            vector_largest(to + group->first, group->count));
}

double scale_norm(const Scale *scale, const double *from, const double *to, const double *error) {
    const Ode *ode = scale->ode;
    bool by_squares = scale->adaptive && scale->peak_share == 0;
    Errors errors = {from, to, error, scale->rtol, 0};
    double largest = 0;
    double squares = 0;
    for (size_t g = 0; g < ode->system->group_count; g++) {
        size_t first = ode->system->groups[g].first;
        size_t end = first + ode->system->groups[g].count;
        const GroupScale *group = &scale->groups[g];
        errors.allowance = scale->excuse_birth && is_unborn(scale, group)
                               ? INFINITY
                               : allowance(scale, group, size_in_step(scale, g, from, to));
        if (!by_squares && end - first >= VECTOR_BLOCK) {
            largest = larger_magnitude(largest, largest_ratio(errors, first, end));
            continue;
        }
        for (size_t i = first; i < end; i++) {
            double ratio = error_ratio(&errors, i);
            largest = larger_magnitude(largest, ratio);
            squares += ratio * ratio;
        }
    }
    if (!by_squares || squares == 0)
        return largest;
    return sqrt(squares / (double)(ode->size - ode->algebraic_count));
}

void scale_weights(const Scale *scale, const double *state, double *weights) {
    const System *system = scale->ode->system;
    for (size_t g = 0; g < system->group_count; g++) {
        const GroupScale *group = &scale->groups[g];
        double least =
            is_unborn(scale, group) ? INFINITY : allowance(scale, group, group->reference);
        size_t first = system->groups[g].first;
        for (size_t i = first; i < first + system->groups[g].count; i++)
            weights[i] = 1 / (least + scale->rtol * fabs(state[i]));
    }
}

bool scale_set_noise(Scale *scale, const double *noise) {
    const System *system = scale->ode->system;
    bool matters = false;
    for (size_t g = 0; g < system->group_count; g++) {
        GroupScale *group = &scale->groups[g];
        double level = vector_largest(noise + system->groups[g].first, system->groups[g].count);
        group->noise = 0;
        double size = scale->adaptive ? group->reference : group->latest;
        if (isfinite(level) && level > 0.1 * allowance(scale, group, size)) {
            group->noise = level;
            matters = true;
        }
    }
    return matters;
}

double scale_relative(const Scale *scale, const double *vector, size_t *where) {
    const System *system = scale->ode->system;
    double largest = 0;
    *where = 0;
    for (size_t g = 0; g < system->group_count; g++) {
        double size = scale->groups[g].reference;
        size_t first = system->groups[g].first;
        for (size_t i = first; size > 0 && i < first + system->groups[g].count; i++) {
            if (magnitude_rank(vector[i] / size) > magnitude_rank(largest)) {
                largest = fabs(vector[i] / size);
                *where = i;
            }
        }
    }
    return largest;
}
