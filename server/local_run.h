/* A sweep with no server, through workers like the server's. */
#ifndef COURANT_SERVER_LOCAL_RUN_H
#define COURANT_SERVER_LOCAL_RUN_H

#include "server/attempt.h"
#include "server/options.h"

/* Runs the children of a valid sweep on options->workers workers, and fills attempt->state. */
void local_run_sweep(const Options *options, Attempt *attempt);

#endif
