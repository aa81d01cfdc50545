/* An HTTP client for another courant, through libcurl. */
#ifndef COURANT_SERVER_CLIENT_H
#define COURANT_SERVER_CLIENT_H

#include "server/options.h"

#include <stdio.h>

typedef struct Client Client;

/* For options->server: an http or https URL, or a host and a port. */
Client *client_new(Arena *arena, const Options *options, Fault *fault);

/* Posts `body`, or with NULL gets, and writes the reply to `file`. Returns the reply's status, or 0
 * with a fault if there is none. */
long client_call(Client *client, const char *path, const Bytes *body, FILE *file, Fault *fault);

#endif
