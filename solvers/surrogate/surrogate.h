/* A neural flow map for an autonomous system: a network N, trained on computed trajectories, with
 *     u(t + dt) = u + output_scale * N((u - centre) / radius),
 * and its roll-out from the conditions, measured against the true solution. */
#ifndef COURANT_SURROGATE_SURROGATE_H
#define COURANT_SURROGATE_SURROGATE_H

#include "solvers/surrogate/flow.h"
#include "solvers/surrogate/network.h"
#include "solvers/verify/answer.h"

/* Zero leaves a thing to be chosen, but for the seed, the tolerance and the memory. */
typedef struct {
    const Range *box; /* one for each component of the state */
    double dt;
    size_t trajectories;
    size_t hidden[NETWORK_MOST_HIDDEN], hidden_count;
    uint64_t seed;
    double tolerance; /* of the roll-out */
    size_t memory;    /* bytes that the job may use */
} Training;

enum { VALUE_ONE_STEP, VALUE_ROLLOUT, VALUE_TRAINING, SURROGATE_VALUE_COUNT };

extern const char *const SURROGATE_VALUE_NAMES[SURROGATE_VALUE_COUNT];

typedef struct Surrogate Surrogate;

/* Finds every reason to refuse, without solving. The problem's arena owns the result; the flow must
 * outlive it. */
Surrogate *surrogate_prepare(Flow *flow, const Training *training, Fault *fault);

bool surrogate_solve(Surrogate *surrogate, const Monitor *monitor, Answer *answer, Fault *fault);

#endif
