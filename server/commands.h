/* The program's commands. Each returns an exit status. */
#ifndef COURANT_SERVER_COMMANDS_H
#define COURANT_SERVER_COMMANDS_H

#include "server/artefacts.h"

enum { EXIT_REFUSED = 2 };

int command_serve(const Options *options);
int command_run(const Options *options);
int command_run_remotely(const Options *options, const Artefacts *artefacts);

#endif
