/* Makes the choices that were left open, and refuses what would not fit. */
#include "solvers/surrogate/job.h"

#include <math.h>

enum { DEFAULT_STEPS = 100, DEFAULT_TRAJECTORIES = 500, DEFAULT_HIDDEN = 1, FEWEST_UNSEEN = 25 };
enum { MOST_COMPONENTS = 256 };

/* A small state gets a network that Levenberg-Marquardt can afford; a larger one needs width. */
static size_t default_width(size_t components, size_t hidden_count) {
    if (components <= 3)
        return hidden_count == 1 ? 48 : hidden_count == 2 ? 16 : 12;
    double width = fmin(32 * (double)components, 256) / (double)hidden_count;
    return (size_t)fmax(width, 2 * (double)components);
}

static void choose_network(Surrogate *s) {
    Training *training = &s->training;
    if (training->hidden_count == 0)
        training->hidden_count = DEFAULT_HIDDEN;
    for (size_t l = 0; l < training->hidden_count; l++)
        if (training->hidden[l] == 0)
            training->hidden[l] = default_width(s->flow->size, training->hidden_count);
    s->network = network_shape(s->flow->size, training->hidden, training->hidden_count);
    s->fit = (Fit){.network = &s->network, .optimiser = fit_choose_optimiser(&s->network)};
}

static bool choose_steps(Surrogate *s, Fault *fault) {
    const Axis *axis = &s->flow->problem->axes[AXIS_TIME];
    double span = fabs(axis_length(axis));
    double dt = s->training.dt > 0 ? s->training.dt : span / DEFAULT_STEPS;
    double steps = floor(span / dt * (1 + 1e-12));
    if (steps < 1)
        return fault_at(fault, FAULT_BAD_VALUE, "/train/dt",
                        "dt = %g is longer than the domain, of length %g", dt, span);
    if (steps * (double)(5 * s->flow->size + 2) * sizeof(double) > (double)s->training.memory / 2) {
        fault_at(fault, FAULT_TOO_LARGE, "/train/dt",
                 "a roll-out of %.3g steps does not fit in the memory of one job", steps);
        return fault_hint(fault, "lengthen dt, or shorten the domain");
    }
    if (dt < 1e-12 * fmax(fabs(axis->from), fabs(axis->to)))
        return fault_at(fault, FAULT_BAD_VALUE, "/train/dt",
                        "dt = %g is lost in the rounding of the time", dt);
    s->steps = (size_t)steps;
    s->dt = copysign(dt, axis_length(axis));
    return true;
}

/* Half of the memory is the roll-out's, and a quarter each is for the data and the fit. */
static bool check_memory(const Surrogate *s, Fault *fault) {
    const Optimiser *optimiser = s->fit.optimiser;
    double room = (double)s->training.memory / 4 / sizeof(double);
    double pairs = (double)pairs_capacity(s->training.trajectories) +
                   (double)pairs_capacity(s->unseen_trajectories);
    if (pairs * (double)(2 * s->flow->size + 1) > room)
        return fault_at(fault, FAULT_TOO_LARGE, "/train/trajectories",
                        "%zu trajectories do not fit in the memory of one job",
                        s->training.trajectories);
    if (optimiser->doubles(&s->network, optimiser->rows) > room) {
        fault_at(fault, FAULT_TOO_LARGE, "/train/layers",
                 "training %zu weights does not fit in the memory of one job", s->network.size);
        return fault_hint(fault, "small networks train best: try [48] or [16, 16]");
    }
    return true;
}

static bool plan(Surrogate *s, Fault *fault) {
    if (s->flow->size > MOST_COMPONENTS)
        return fault_at(fault, FAULT_TOO_LARGE, "/equations",
                        "the state of a surrogate has at most %d components", MOST_COMPONENTS);
    if (s->training.trajectories == 0)
        s->training.trajectories = DEFAULT_TRAJECTORIES;
    s->unseen_trajectories = (size_t)fmax((double)s->training.trajectories / 4, FEWEST_UNSEEN);
    choose_network(s);
    return choose_steps(s, fault) && check_memory(s, fault) && surrogate_check_names(s, fault);
}

Surrogate *surrogate_prepare(Flow *flow, const Training *training, Fault *fault) {
    Surrogate *s = ARENA_NEW(flow->problem->arena, Surrogate, 1);
    if (!s) {
        fault_no_memory(fault);
        return NULL;
    }
    *s = (Surrogate){.arena = flow->problem->arena, .flow = flow, .training = *training};
    return plan(s, fault) ? s : NULL;
}
