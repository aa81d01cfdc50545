/* One run of a job, as it is handed to a worker. It says nothing of where the worker is, nor of
 * where the outcome goes. */
#ifndef COURANT_SERVER_ATTEMPT_H
#define COURANT_SERVER_ATTEMPT_H

#include "api/envelope.h"
#include "server/vault.h"

#include <stdatomic.h>

typedef struct {
    const char *id, *spec;
    double timeout;
    Vault *vault;
    ChunkSink *sink; /* may block, to slow the worker down */
    void *context;

    _Atomic double progress;
    void (*show_progress)(void *display, double fraction); /* may be NULL */
    void *display;

    Arena arena; /* holds the texts of the state; the owner of the attempt releases it */
    JobState state;
    bool has_crashed; /* the worker died by itself */
} Attempt;

#endif
