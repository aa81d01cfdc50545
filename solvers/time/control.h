/* Step-size control: takes steps as long as the tolerances allow, and tells when none will do. */
#ifndef COURANT_TIME_CONTROL_H
#define COURANT_TIME_CONTROL_H

#include "solvers/time/clock.h"
#include "solvers/time/engine.h"
#include "solvers/time/noise.h"
#include "solvers/time/stiffness.h"

/* Steps of an interval's length over a power of two, whose coefficients can be cached. */
typedef struct {
    double start, end, length;
    double done, piece; /* exact fractions of it */
} Halving;

typedef struct {
    Ode *ode;
    Scale *scale;
    Clock *clock;
    Engine engines[2]; /* the second is the stiff partner of an unnamed stepper */
    Engine *engine;
    bool may_change;
    Stiffness stiffness;
    Probe probe;

    double wanted;           /* the length of the next step; 0 if it is to be chosen afresh */
    double longest;          /* that the caller allows the next step */
    double last_h;           /* of the last accepted step, */
    double last_error;       /* and its error; 0 if there is none to go by */
    double longest_rejected; /* since the last birth */
    Halving halving;

    Noise noise;
    bool noisy;
    size_t noise_steps, noise_rejections; /* the counts when it was last measured */

    size_t rejections_seen; /* at the last look for a pole */
    size_t forced;          /* steps in a row at the shortest length */
    size_t failures;        /* attempts that were not finite, since the last look for a crawl */
} Control;

/* With fixed steps, this only sets up the engine. */
bool control_init(Control *control, Ode *ode, Scale *scale, Clock *clock, const TimeMethod *method,
                  Fault *fault);

/* The equations are about to change, so the next step's length is chosen afresh. */
void control_forget(Control *control);

/* Takes one acceptable step from step->t, no further than `limit`, with control->engine. */
bool control_step(Control *control, Step *step, double limit, Fault *fault);

#endif
