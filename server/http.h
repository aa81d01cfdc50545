/* libmicrohttpd, driven from the event loop. */
#ifndef COURANT_SERVER_HTTP_H
#define COURANT_SERVER_HTTP_H

#include "server/service.h"

typedef struct Http Http;

/* Releasing the arena closes every connection. None may be suspended then. */
Http *http_new(Arena *arena, Service *service, Fault *fault);

/* One turn of the loop, which waits no longer than `until`, and then the requests that it moved. */
void http_turn(Http *http, double until);

#endif
