/* What the stages of a surrogate's job share. */
#ifndef COURANT_SURROGATE_JOB_H
#define COURANT_SURROGATE_JOB_H

#include "solvers/surrogate/fit.h"
#include "solvers/surrogate/pairs.h"
#include "solvers/surrogate/surrogate.h"

struct Surrogate {
    Arena *arena;
    Flow *flow;
    Training training; /* with the choices made */
    Network network;
    size_t steps; /* of the roll-out */
    double dt;    /* negative if time runs backwards */
    size_t unseen_trajectories;

    /* A row for each time. `check` is the true solution again, at a looser tolerance. */
    double *times, *truth, *check, *rollout;

    Pairs seen, unseen;
    double change_scale; /* the network's outputs are changes of state in this many radii */
    Fit fit;
    double values[SURROGATE_VALUE_COUNT];
};

/* Refuses an unknown whose name one of the arrays needs. */
bool surrogate_check_names(const Surrogate *surrogate, Fault *fault);

bool surrogate_list_arrays(const Surrogate *surrogate, Answer *answer, Fault *fault);

/* Measures the roll-out, and gives the method, accuracy, values and warnings. */
bool surrogate_account(Surrogate *surrogate, Answer *answer, Fault *fault);

#endif
