/* Cross-origin requests, from the origins of --cors. */
#ifndef COURANT_SERVER_CORS_H
#define COURANT_SERVER_CORS_H

#include "server/request.h"

/* The request's origin if it is one of them, "*" if all are welcome, or NULL. */
const char *cors_welcome_origin(const Request *request);

/* Replies if the request is a preflight from such an origin, and says whether it did. */
bool cors_answer_preflight(Request *request, const char *method);

/* Lets such an origin read the request's response. */
void cors_add_headers(Request *request);

#endif
