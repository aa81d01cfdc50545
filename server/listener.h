/* The listening socket. */
#ifndef COURANT_SERVER_LISTENER_H
#define COURANT_SERVER_LISTENER_H

#include "solvers/base/arena.h"
#include "solvers/base/fault.h"

typedef struct {
    int socket;
    const char *address; /* as in a URL, with the port that was really taken */
    bool is_loopback;
} Listener;

/* The arena closes the socket. */
bool listener_open(Arena *arena, const char *host, int port, Listener *listener, Fault *fault);

#endif
