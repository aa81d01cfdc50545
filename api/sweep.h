/* A spec with `sweep`: the specs of its children, and its result from theirs. Whoever has a sweep
 * runs the children; nothing here solves. A Sweep is for one thread at a time. */
#ifndef COURANT_API_SWEEP_H
#define COURANT_API_SWEEP_H

#include "api/envelope.h"
#include "api/submission.h"

typedef struct Sweep Sweep;

bool sweep_is_asked(const cJSON *spec);

/* Finds every reason for refusing the whole. One that holds only at some values of the parameters
 * fails those children later. The tree and the limits must last as long as the arena. */
Sweep *sweep_read(Arena *arena, const cJSON *spec, const Limits *limits, const Archive *archive,
                  Fault *fault);

size_t sweep_count(const Sweep *sweep);

/* A child has the id that it would have if it were posted alone. False if memory is out. */
bool sweep_child(const Sweep *sweep, size_t index, Arena *arena, Submission *child);

typedef struct {
    JobId id;
    JobState state; /* it has ended */
} SweepChild;

/* The state of the whole, whose texts go in the arena. */
JobState sweep_gather(const Sweep *sweep, const SweepChild children[], double seconds,
                      Arena *arena);

#endif
