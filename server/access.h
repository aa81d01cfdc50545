/* Who may ask: the rules on the token, the Origin and the Host. */
#ifndef COURANT_SERVER_ACCESS_H
#define COURANT_SERVER_ACCESS_H

#include "server/request.h"

/* Loads the token. Refuses to serve beyond this machine with none, unless --no-auth allows it. */
bool access_open(Arena *arena, Service *service, Fault *fault);

/* Judges a request by its headers. Returns false if it has replied, with a refusal or to a
 * preflight. */
bool access_admit(Request *request, const char *method);

#endif
